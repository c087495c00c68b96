"""What the observer notes about one iteration of a two-step method.

It is true if its models meet Conditions 2.3, 2.5 and 2.7 of berahas2024. Those of Algorithm 3.1 hold in the mean only.
"""

from simulate.linalg import frobenius_norm, norm, resolution
from simulate.stepping import Matrix, Truth, Vector


def observe_curvature_step(
    truth: Truth, g: Vector, hessian: Matrix, q: Vector, eigenvalue: float, epsilon_H: float
) -> None:
    lambda_minus, seen = max(0.0, -truth.least_eigenvalue()), max(0.0, -eigenvalue)
    rounding = resolution(q.size * frobenius_norm(truth.hessian))
    q_error = abs(g @ q - truth.gradient @ q)
    accurate = (
        q_error <= truth.oracle.theta * abs(g @ q) + resolution(truth.grad_norm * norm(q))  # (2.3)
        and truth.hessian_error_along(hessian, q)
        <= (truth.oracle.gamma_H * seen + rounding) * norm(q)  # (2.4)
        and abs(seen - lambda_minus) <= truth.oracle.gamma_lambda * seen + rounding  # (2.5)
    )
    stationary = truth.grad_norm <= truth.epsilon and lambda_minus <= epsilon_H  # (1.2)
    truth.judge(accurate=accurate, stationary=stationary)
    if truth.rule == "second-order":  # the hitting time is the index of this iteration
        truth.stop(stationary, earlier=int(stationary))
    if truth.watched:
        truth.record(lambda_minus=lambda_minus, lambda_error=rounding, lambda_k=eigenvalue)
        truth.record(q_norm=norm(q), q_curvature=q @ (hessian @ q), q_error=q_error)


def observe_gradient_step(truth: Truth, g: Vector) -> None:
    error = truth.gradient_error(g)
    truth.judge(accurate=error <= truth.oracle.theta_hat * norm(g))  # (2.7)
    truth.record(grad_hat=truth.grad_norm, g_error=error)
