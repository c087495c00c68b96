"""Steps 2 to 6 of ALAS. Oracles call them too, since accuracy is defined at the point that they lead to."""

import math
from typing import NamedTuple

from simulate.engine.compiler.jit import jitable, subroutine
from simulate.engine.compiler.routine import call
from simulate.engine.protocol import model_data
from simulate.engine.rounding import accurate_difference
from simulate.engine.state import World
from simulate.engine.vectors import Array, add_scaled, dot, norm, scale
from simulate.linalg.tridiagonal import (
    RIGHT_SIDE,
    definite_shift,
    factorise,
    least_eigenvalue,
    least_eigenvector,
    prepare,
    rotate,
    solve,
)

_THETA, _ETA, EPSILON, HOLD, PATIENCE = range(5)
_NEGLIGIBLE = 1e-16  # only rounding can reject a step whose size and length are both as small as this


class Step(NamedTuple):
    curved: bool
    d_norm: float
    alpha: float
    backtracks: int
    evaluations: int
    value: float  # of the model at the iterate
    trial_value: float


@jitable
def _direction(model: Array, epsilon: float, form: Array, d: Array) -> bool:
    """Returns whether there is curvature below −√ε. Two factorisations place the eigenvalue faster than finding it."""
    prepare(model[1:], 0.0, model[0], form)
    n, g, root_g, root_epsilon = d.size, form[RIGHT_SIDE], math.sqrt(norm(model[0])), math.sqrt(epsilon)
    newton = factorise(form, n, -root_g)
    eigenvalue = 0.0 if newton or factorise(form, n, root_epsilon) else least_eigenvalue(form, n)
    if eigenvalue < -root_epsilon:  # step 3, (4)
        least_eigenvector(form, eigenvalue, d)
        scale(eigenvalue if dot(d, g) > 0 else -eigenvalue, d, d)
    else:  # steps 4 and 5, (5) and (6); for g = 0 both give the d = 0 of step 2
        if not factorise(form, n, 0.0 if newton else root_g + root_epsilon):
            definite_shift(form, n, eigenvalue)
        solve(form, -1.0, g, d)
    rotate(form, d, True)
    return eigenvalue < -root_epsilon


@subroutine
def propose_step(world: World, x: Array, model: Array, form: Array, step: Array, trial: Array) -> Step:
    parameters, data = world.method_parameters, model_data(world)
    curved = _direction(model, parameters[EPSILON], form, step)
    d_norm, value = norm(step), call(world.value, data, x) if world.ledger.sampled else world.ledger.f
    alpha, backtracks = 1.0, 0
    while True:  # step 6
        add_scaled(x, 1.0, step, trial)
        trial_value = call(world.value, data, trial)
        decrease = accurate_difference(world, data, value - trial_value, model[0], step, trial)
        negligible = not alpha * max(d_norm, 1.0) > _NEGLIGIBLE
        if decrease >= parameters[_ETA] / 6 * (alpha * d_norm) ** 3 or negligible:  # (7)
            return Step(curved, d_norm, alpha, backtracks, backtracks + 2, value, trial_value)
        scale(parameters[_THETA], step, step)
        alpha, backtracks = alpha * parameters[_THETA], backtracks + 1
