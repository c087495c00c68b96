"""What the observer notes about one iteration of cubic regularisation (cartis2017)."""

from typing import Any, NamedTuple

from simulate.linalg import norm
from simulate.methods.cubic import model_rounding, step_scale
from simulate.stepping import Matrix, Truth, Vector

ERRORS = {
    "successful": "tie",
    **dict.fromkeys(("f_trial", "f_next"), "f_error"),
    **dict.fromkeys(("curvature", "model_decrease"), "value_rounding"),
    **dict.fromkeys(("model_gradient", "grad_trial"), "gradient_rounding"),
}


class Trial(NamedTuple):
    predicted: float
    required: float
    tried: bool
    successful: bool


def meets_definition_4_1(truth: Truth, g: Vector, hessian: Matrix, step: Vector) -> bool:
    squared = step @ step
    along_step = truth.hessian_error_along(hessian, step) <= truth.oracle.kappa_H * squared
    return along_step and truth.gradient_error(g) <= truth.oracle.kappa_g * squared


def observe(
    truth: Truth,
    arc: Any,
    g: Vector,
    hessian: Matrix,
    step: Vector,
    sigma: float,
    radius: float,
    trial: Trial,
) -> None:
    """`radius` is 0 for Algorithm 4.1."""
    true = meets_definition_4_1(truth, g, hessian, step)
    fully = radius > 0 and arc.accurate_model(truth, g, hessian, radius)
    f_trial = truth.f_trial if trial.tried else truth.f
    tie = abs(truth.f - trial.required - f_trial) <= truth.f_error
    truth.judge(
        accurate=fully if radius > 0 else true,
        successful=trial.successful,
        rounded=trial.tried and tie and 0 < trial.required <= truth.f_error,
        step_size=step_scale(sigma, radius),
    )
    if not truth.watched:
        return
    length, bend, point = norm(step), hessian @ step, truth.x + step
    grad_trial, rounding = norm(truth.gradient_at(point)), model_rounding(g, hessian, sigma, length)
    floor = (
        truth.gradient_rounding(point, grad_trial)
        if trial.successful
        else truth.gradient_rounding(truth.x, truth.grad_norm)
    )
    truth.record(true=true and trial.tried, fully_accurate=fully, tie=tie)
    truth.record(alpha_k=1 / sigma, delta_k=radius, xi_k=radius * sigma)
    truth.record(f_trial=f_trial, f_error=truth.f_error, grad_trial=grad_trial)
    truth.record(
        g_norm=norm(g), g_error=truth.gradient_error(g), s_norm=length, slope=step @ g, curvature=step @ bend
    )
    truth.record(model_decrease=trial.predicted, model_gradient=norm(bend + sigma * length * step + g))
    truth.record(value_rounding=rounding * length, gradient_rounding=rounding + floor)
