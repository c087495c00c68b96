"""What the observer notes about one iteration of ALAS."""

import math
from typing import NamedTuple

from simulate.linalg import least_eigenvalue, norm, resolution
from simulate.stepping import Matrix, Truth, Vector


class Search(NamedTuple):
    point: Vector
    form: Matrix  # of the model's Hessian
    curved: bool
    d_norm: float
    alpha: float
    backtracks: int


def measure(truth: Truth, g: Vector, hessian: Matrix, point: Vector, g_plus: Vector) -> tuple[bool, float]:
    """Whether the model meets (8) to (10) of Definition 3.1, and the true ‖∇f‖ at the point that it leads to."""
    if not truth.is_sampled:
        return True, norm(g_plus)
    (value, trial_value), f_trial, gradient = truth.model_values, truth.value(point), truth.gradient_at(point)
    accurate = (
        max(abs(value - truth.f), abs(trial_value - f_trial)) <= truth.oracle.delta_f
        and max(norm(gradient - g_plus), truth.gradient_error(g)) <= truth.oracle.delta_g
        and truth.hessian_is_within(hessian, truth.oracle.delta_H)
    )
    return accurate, norm(gradient)


def observe(
    truth: Truth, g: Vector, hessian: Matrix, found: Search, g_plus: Vector, stationary: bool, moves: bool
) -> None:
    accurate, grad_trial = measure(truth, g, hessian, found.point, g_plus)
    (value, trial_value), grad_least = truth.model_values, min(truth.grad_norm, grad_trial)
    decrease, f_error = value - trial_value, truth.f_error + resolution(value)
    flat = grad_least <= (1 + truth.oracle.kappa_g) * truth.epsilon
    lambda_k = lambda_min = least_eigenvalue(found.form) if flat or truth.watched else 0.0
    if truth.is_sampled and (flat or truth.watched):
        lambda_min = truth.least_eigenvalue()
    arrived = flat and lambda_min >= -(1 + truth.oracle.kappa_H) * math.sqrt(truth.epsilon)  # (33)
    if truth.rule == "second-order":  # the hitting time is the index of this iteration
        truth.stop(arrived, earlier=int(arrived))
    rounded = found.d_norm > 0 and not stationary and abs(decrease) <= f_error
    truth.judge(accurate=accurate, successful=moves, rounded=rounded, stationary=arrived)
    if truth.watched:
        truth.record(model_stationary=stationary, function_stationary=arrived, backtracks=found.backtracks)
        truth.record(alpha_k=found.alpha, d_norm=found.d_norm, s_norm=found.alpha * found.d_norm)
        truth.record(model_value=value, model_decrease=decrease, f_error=f_error, grad_least=grad_least)
        truth.record(g_norm=norm(g), g_least=min(norm(g), norm(g_plus)), g_error=truth.gradient_error(g))
        truth.record(lambda_k=lambda_k, lambda_min=lambda_min)
