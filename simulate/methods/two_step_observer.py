"""What the observer notes about one iteration of a two-step method."""

from typing import NamedTuple

from simulate.engine.compiler.jit import subroutine
from simulate.engine.observer import end_iteration, evaluate_at, record
from simulate.engine.rounding import resolution
from simulate.engine.state import Allowed, Run, Stop, World
from simulate.engine.vectors import Array, dot, norm
from simulate.methods.models import gradient_error, least_true_eigenvalue, size_of
from simulate.methods.two_step_direction import EPSILON_H

COLUMNS: dict[str, type] = {
    "k": int,
    "true": bool,  # the models met Conditions 2.3, 2.5 and 2.7; those of Algorithm 3.1 hold in the mean only
    **dict.fromkeys(("alpha_k", "beta_k", "f_k", "f_next", "f_error", "grad_norm", "grad_hat"), float),
    **dict.fromkeys(
        ("lambda_minus", "lambda_error", "lambda_k", "q_norm", "q_curvature", "q_error", "g_error"), float
    ),
}
ERRORS = {"f_next": "f_error", "lambda_minus": "lambda_error"}


class CurvatureStep(NamedTuple):
    true: bool
    f: float
    f_error: float
    grad_norm: float
    lambda_minus: float
    lambda_error: float
    lambda_k: float
    q_norm: float
    q_curvature: float  # qᵀHq
    q_error: float  # |(g − ∇f)ᵀq|


@subroutine
def observe_curvature_step(
    world: World, x: Array, model: Array, q: Array, eigenvalue: float
) -> CurvatureStep:
    """`x` is x̂, which becomes the current point."""
    ledger, allowed, error = world.ledger, world.oracle_parameters, world.scratch[0]
    lambda_minus, seen = max(0.0, -least_true_eigenvalue(world)), max(0.0, -eigenvalue)
    rounding, curvature = resolution(x.size * size_of(world.true_hessian)), 0.0
    for i in range(x.size):
        curvature += q[i] * dot(model[1 + i], q)
        error[i] = dot(model[1 + i], q) - dot(world.true_hessian[i], q)
    q_error = abs(dot(model[0], q) - dot(world.true_gradient, q))
    true = (
        q_error
        <= allowed[Allowed.THETA.value] * abs(dot(model[0], q))
        + resolution(ledger.grad_norm * norm(q))  # (2.3)
        and norm(error) <= (allowed[Allowed.GAMMA_H.value] * seen + rounding) * norm(q)  # (2.4)
        and abs(seen - lambda_minus) <= allowed[Allowed.GAMMA_LAMBDA.value] * seen + rounding  # (2.5)
    )
    found = CurvatureStep(
        true,
        ledger.f,
        ledger.f_error,
        ledger.grad_norm,
        lambda_minus,
        rounding,
        eigenvalue,
        norm(q),
        curvature,
        q_error,
    )
    if seen:
        evaluate_at(world, x)
    return found


@subroutine
def observe_gradient_step(
    run: Run, x: Array, model: Array, first: CurvatureStep, alpha: float, beta: float
) -> None:
    world, ledger, rules = run.world, run.world.ledger, run.rules
    grad_hat, g_error = ledger.grad_norm, gradient_error(world, model[0])
    # (2.7)
    true = first.true and g_error <= world.oracle_parameters[Allowed.THETA_HAT.value] * norm(model[0])
    evaluate_at(world, x)
    # (1.2)
    stationary = first.grad_norm <= rules.epsilon and first.lambda_minus <= world.method_parameters[EPSILON_H]
    ledger.stationary_iterations += stationary
    if rules.stop == Stop.SECOND_ORDER.value:  # the hitting time is the index of this iteration
        ledger.overrun = ledger.arrived = stationary
    elif rules.stop == Stop.HORIZON.value:
        ledger.arrived = ledger.k + 1 == rules.max_iterations
    f_error = first.f_error + ledger.f_error
    if rules.watched:
        values = (
            1.0 * ledger.k,
            1.0 * true,
            alpha,
            beta,
            first.f,
            ledger.f,
            f_error,
            first.grad_norm,
            grad_hat,
        )
        curvatures = (first.lambda_minus, first.lambda_error, first.lambda_k)
        record(run, values + curvatures + (first.q_norm, first.q_curvature, first.q_error, g_error))
    ledger.models -= 1  # the two models of an iteration are judged as one
    end_iteration(
        run, 1.0, true, True, rules.stop != Stop.HORIZON.value and abs(first.f - ledger.f) <= f_error
    )
