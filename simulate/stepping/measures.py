"""Models against the truth. An oracle makes a model as n + 1 rows: the gradient, and then the Hessian."""

import math

from simulate.engine.compiler.jit import jitable, subroutine, view
from simulate.engine.compiler.routine import rarely
from simulate.engine.compiler.values import contiguous
from simulate.engine.observer import refresh, refresh_hessian
from simulate.engine.rounding import resolution
from simulate.engine.state import SCRATCH_VECTORS, World
from simulate.engine.vectors import (
    Array,
    add_combination,
    add_scaled,
    copy,
    differ,
    dot,
    norm,
    scale,
    squared_distance,
)
from simulate.linalg.tridiagonal import FORM_ROWS, frobenius_norm, least_eigenvalue, reduce, spectral_norm


@view
def square_of(world: World) -> Array:
    """An n × n part of the scratch space."""
    return world.scratch[SCRATCH_VECTORS : SCRATCH_VECTORS + world.true_gradient.size]


@view
def form_of(world: World) -> Array:
    """The part of the scratch space that holds a tridiagonal form."""
    n = world.true_gradient.size
    return world.scratch[SCRATCH_VECTORS + n : SCRATCH_VECTORS + 2 * n + FORM_ROWS]


@subroutine
def copy_truth(world: World, model: Array) -> None:
    """A model of one row gets the gradient alone."""
    world.ledger.sampled = False
    refresh(world)
    copy(world.true_gradient, model[0])
    if len(model) > 1:
        refresh_hessian(world)
    for i in range(len(model) - 1):
        copy(world.true_hessian[i], model[1 + i])


def fitting(world: World, x: Array) -> Array:
    if x.shape != world.iterate.shape:
        raise ValueError("a vector has the wrong shape")
    return contiguous(x)


@subroutine
def gradient_floor(world: World, x: Array, grad_norm: float) -> float:
    """The rounding error of ∇f at x, near the current point: of its evaluation, and from the rounding of x."""
    total = world.rules.gradient_terms + grad_norm
    refresh_hessian(world)
    for i in range(len(world.true_hessian)):
        for j in range(x.size):
            total += abs(world.true_hessian[i, j] * x[j])
    return resolution(total)


@subroutine
def least_true_eigenvalue(world: World) -> float:
    """Leaves the Hessian's form in the scratch space."""
    refresh_hessian(world)
    reduce(world.true_hessian, 1.0, 0.0, form_of(world))
    return least_eigenvalue(form_of(world), world.true_gradient.size)


@jitable
def gradient_error(world: World, g: Array) -> float:
    squares = squared_distance(g, world.true_gradient)
    if 1e-290 < squares < 1e290:
        return math.sqrt(squares)
    return _rescaled_error(world, g) if rarely(differ(g, world.true_gradient)) else 0.0


@subroutine
def _rescaled_error(world: World, g: Array) -> float:
    add_scaled(g, -1.0, world.true_gradient, world.scratch[0])
    return norm(world.scratch[0])


@jitable
def has_relative_error(world: World, g: Array, factor: float) -> bool:
    squared_limit = factor * factor * dot(g, g)
    if rarely(not ((1e-200 < squared_limit < 1e200) & (1e-40 < factor < 1e40))):  # squares lose their digits
        return gradient_error(world, g) <= factor * norm(g)
    return squared_distance(g, world.true_gradient) <= squared_limit


@subroutine
def hessian_error(world: World, hessian: Array, limit: float) -> float:
    """The spectral norm of the error, or a cheaper upper bound on it where that is within `limit`."""
    error = square_of(world)
    refresh_hessian(world)
    for i in range(len(error)):
        add_scaled(hessian[i], -1.0, world.true_hessian[i], error[i])
    bound = frobenius_norm(error)
    return bound if bound <= limit else spectral_norm(error, form_of(world))


@jitable
def error_along(world: World, hessian: Array, v: Array) -> float:
    error = world.scratch[0]
    refresh_hessian(world)
    scale(0.0, v, error)
    for i in range(v.size):
        add_combination(world.true_hessian[i], hessian[i], (v[i], -v[i]), error)
    return norm(error)
