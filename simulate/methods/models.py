"""Second-order models, held as n + 1 rows: the gradient, and then the Hessian."""

import math

from simulate.engine.compiler.jit import jitable, subroutine, view
from simulate.engine.observer import refresh, refresh_hessian
from simulate.engine.rounding import resolution
from simulate.engine.state import SCRATCH_VECTORS, Run, World
from simulate.engine.vectors import Array, add_scaled, copy, dot, norm
from simulate.linalg.tridiagonal import FORM_ROWS, least_eigenvalue, reduce, spectral_norm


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


@jitable
def size_of(matrix: Array) -> float:
    """The Frobenius norm."""
    total = 0.0
    for i in range(len(matrix)):
        total += dot(matrix[i], matrix[i])
    return math.sqrt(total)


@jitable
def gradient_floor(run: Run, x: Array) -> float:
    """The rounding error of ∇f near the current iterate x: of its evaluation, and from the rounding of x."""
    total = run.rules.gradient_terms + run.world.ledger.grad_norm
    for i in range(x.size):
        for j in range(x.size):
            total += abs(run.world.true_hessian[i, j] * x[j])
    return resolution(total)


@subroutine
def least_true_eigenvalue(world: World) -> float:
    """Leaves the Hessian's form in the scratch space."""
    refresh_hessian(world)
    reduce(world.true_hessian, 1.0, 0.0, form_of(world))
    return least_eigenvalue(form_of(world), world.true_gradient.size)


@jitable
def step_scale(sigma: float, radius: float) -> float:
    """Stands for the step size in the test for underflow: models overflow long before 1/σ or a radius does."""
    return min(1 / sigma, radius if radius > 0 else math.inf, 1e50) ** 4


@subroutine
def gradient_error(world: World, g: Array) -> float:
    error = world.scratch[0]
    add_scaled(g, -1.0, world.true_gradient, error)
    return norm(error)


@jitable
def hessian_error(world: World, model: Array, limit: float, form: Array) -> float:
    """The spectral norm of the error, or a cheaper upper bound on it where that is within `limit`."""
    error = square_of(world)
    refresh_hessian(world)
    for i in range(len(error)):
        add_scaled(model[1 + i], -1.0, world.true_hessian[i], error[i])
    bound = size_of(error)
    return bound if bound <= limit else spectral_norm(error, form)
