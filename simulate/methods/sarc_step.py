"""Step 2 of SARC and the accuracy (12). Oracles call them too, since accuracy depends on the step."""

import math

from simulate.engine.compiler.jit import jitable, subroutine
from simulate.engine.state import World
from simulate.engine.vectors import Array, add_scaled, dot, norm, scale
from simulate.linalg.subproblems import ball_step, cubic_step, quadratic_decrease
from simulate.linalg.tridiagonal import multiply
from simulate.methods.models import form_of, gradient_error, hessian_error

THETA, ETA, GAMMA, _ALPHA, SIGMA_0, SIGMA_MIN, ORDER, EPSILON_1, EPSILON_2, _INEXACTNESS, MATRIX_FREE = range(
    11
)


@jitable
def relative_accuracy(parameters: Array, sigma: float) -> float:
    return min(parameters[_ALPHA] * parameters[ETA] / 2, 1 / sigma)  # ω, (6)


@jitable
def cubic_gradient(g: Array, hessian: Array, sigma: float, step: Array, out: Array) -> None:
    multiply(hessian, step, out)
    add_scaled(out, sigma / 2 * norm(step), step, out)
    add_scaled(out, 1.0, g, out)


@subroutine
def model_measures(
    parameters: Array, model: Array, sigma: float, step: Array, form: Array, slope: Array, d: Array
) -> tuple[float, float]:
    """The left sides of (9). Sets the cubic model's gradient `slope`, and the maximiser `d` of the second."""
    cubic_gradient(model[0], model[1:], sigma, step, slope)
    second = ball_step(slope, model[1:], sigma * norm(step), form, d) if parameters[ORDER] == 2 else 0.0
    return norm(slope), second


@subroutine
def propose_step(
    parameters: Array, model: Array, sigma: float, form: Array, step: Array, spare: Array
) -> None:
    """The global minimiser of (7), shortened as far as (9) allows. Any shortening keeps (8).

    At the exact minimiser the right side of (12) is zero, so that only exact models would be accurate.
    """
    shift = cubic_step(model[0], model[1:], sigma / 2, form, step)
    first, second = parameters[THETA] * parameters[EPSILON_1], parameters[THETA] * parameters[EPSILON_2] / 2
    # Cutting off the share u leaves a gradient of at most u · reach.
    reach = norm(model[0]) + shift * norm(step)
    cut = parameters[_INEXACTNESS] * min(0.25, first / reach) if reach > 0 else 0.0
    while cut > 1e-16:
        scale(1 - cut, step, spare[0])
        measures = model_measures(parameters, model, sigma, spare[0], form, spare[1], spare[2])
        if measures[0] <= first and measures[1] <= second:
            scale(1 - cut, step, step)
            return
        cut /= 2


@subroutine
def allowed_errors(world: World, model: Array, sigma: float, step: Array) -> tuple[float, float]:
    """The right sides of (12), for the gradient and for the Hessian."""
    parameters, form = world.method_parameters, form_of(world)
    slope, true_slope, d = world.scratch[0], world.scratch[1], world.scratch[2]
    first, second = model_measures(parameters, model, sigma, step, form, slope, d)
    cubic_gradient(world.true_gradient, world.true_hessian, sigma, step, true_slope)
    length, true_length = norm(step), norm(true_slope)
    at_true_maximiser = dot(slope, true_slope) / true_length if true_length > 0 else 0.0
    least = min(quadratic_decrease(model[0], model[1:], 0.0, step), first, at_true_maximiser)
    if parameters[ORDER] == 2:
        ball_step(true_slope, world.true_hessian, sigma * length, form, d)
        least = min(least, second, quadratic_decrease(slope, model[1:], sigma * length, d))
    tau = max(1.0, length)  # the first-order maximisers have length 1
    allowed = relative_accuracy(parameters, sigma) * max(0.0, least) / (6 * tau)
    return (allowed, allowed / tau) if math.isfinite(allowed) else (0.0, 0.0)


@jitable
def meets_12(world: World, model: Array, sigma: float, step: Array) -> bool:
    for_gradient, for_hessian = allowed_errors(world, model, sigma, step)
    if not gradient_error(world, model[0]) <= for_gradient:
        return False
    return hessian_error(world, model, for_hessian, form_of(world)) <= for_hessian
