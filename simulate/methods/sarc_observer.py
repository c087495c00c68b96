"""The accuracy (12) and the stopping rule (3) of bellavia2020, and what the observer notes about an iteration."""

import math
from typing import Any

from simulate.linalg import ball_step, frobenius_norm, norm, quadratic_decrease, resolution
from simulate.methods.cubic import model_rounding, step_scale
from simulate.stepping import Matrix, Truth, Vector

ERRORS = {
    **dict.fromkeys(("f_trial", "seen_decrease"), "f_error"),
    **dict.fromkeys(("model_phi_1", "model_phi_2"), "gradient_rounding"),
    "taylor_decrease": "value_rounding",
}


def cubic_gradient(g: Vector, hessian: Matrix, sigma: float, step: Vector) -> Vector:
    return hessian @ step + sigma / 2 * norm(step) * step + g


def allowed_errors(
    truth: Truth, sarc: Any, g: Vector, hessian: Matrix, sigma: float, step: Vector
) -> tuple[float, float]:
    """The right sides of (12), for the gradient and for the Hessian."""
    slope, true_slope = (
        cubic_gradient(g, hessian, sigma, step),
        cubic_gradient(truth.gradient, truth.hessian, sigma, step),
    )
    length, true_length = norm(step), norm(true_slope)
    at_true_maximiser = slope @ true_slope / true_length if true_length > 0 else 0.0
    least = min(quadratic_decrease(g, hessian, 0.0, step), norm(slope), at_true_maximiser)
    if sarc.q == 2:
        d, _ = ball_step(true_slope, truth.hessian, sigma * length)
        least = min(
            least,
            ball_step(slope, hessian, sigma * length)[1],
            quadratic_decrease(slope, hessian, sigma * length, d),
        )
    tau = max(1.0, length)  # the first-order maximisers have length 1
    allowed = sarc.omega(sigma) * max(0.0, least) / (6 * tau)
    return (allowed, allowed / tau) if math.isfinite(allowed) else (0.0, 0.0)


def meets_12(truth: Truth, sarc: Any, g: Vector, hessian: Matrix, sigma: float, step: Vector) -> bool:
    for_gradient, for_hessian = allowed_errors(truth, sarc, g, hessian, sigma, step)
    return truth.gradient_error(g) <= for_gradient and truth.hessian_is_within(hessian, for_hessian)


def observe_model(truth: Truth, sarc: Any, g: Vector, hessian: Matrix, step: Vector, sigma: float) -> None:
    truth.judge(accurate=meets_12(truth, sarc, g, hessian, sigma, step))
    if truth.watched:
        first, second = sarc.model_measures(g, hessian, sigma, step)
        rounding = model_rounding(g, hessian, sigma, norm(step))
        truth.record(
            s_norm=norm(step), g_error=truth.gradient_error(g), model_phi_1=first, model_phi_2=second
        )
        truth.record(value_rounding=rounding * norm(step), gradient_rounding=rounding)


def observe_unformed_model(truth: Truth, sarc: Any, g: Vector, step: Vector, sigma: float) -> None:
    observe_model(truth, sarc, g, truth.model_hessian(), step, sigma)


def observe_trial(truth: Truth, sigma: float, predicted: float, seen: float, successful: bool) -> None:
    truth.judge(
        successful=successful, rounded=0 < predicted <= truth.f_error, step_size=step_scale(sigma, 0.0)
    )
    truth.record(f_trial=truth.f_trial if predicted > 0 else truth.f, f_error=truth.f_error)
    truth.record(taylor_decrease=predicted, seen_decrease=seen)


def observe_measures(truth: Truth, sarc: Any) -> None:
    """φ₁ and φ₂ of (4). They are recorded less their rounding errors."""
    phi_2 = ball_step(truth.gradient, truth.hessian, 0.0)[1] if sarc.q == 2 else 0.0
    if truth.rule == "measures":
        truth.stop(truth.grad_norm <= truth.epsilon and phi_2 <= sarc.epsilon_2 / 2)
    if truth.watched:
        floor = truth.gradient_rounding(truth.x, truth.grad_norm)
        phi_2 = phi_2 - floor - resolution(truth.x.size * frobenius_norm(truth.hessian))
        truth.record(phi_1=max(0.0, truth.grad_norm - floor), phi_2=max(0.0, phi_2))
