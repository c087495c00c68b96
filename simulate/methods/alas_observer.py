"""What the observer notes about one iteration of ALAS."""

import math

from simulate.engine.compiler.jit import subroutine
from simulate.engine.compiler.routine import call
from simulate.engine.observer import end_iteration, move_to, record, refresh, skips
from simulate.engine.rounding import resolution
from simulate.engine.state import Allowed, Run, Stop, World
from simulate.engine.vectors import Array, add_scaled, norm
from simulate.linalg.tridiagonal import least_eigenvalue
from simulate.methods.alas_step import PATIENCE, Step
from simulate.methods.models import form_of, gradient_error, hessian_error, least_true_eigenvalue

COLUMNS: dict[str, type] = {
    "k": int,
    "true": bool,  # the model met Definition 3.1
    "model_stationary": bool,
    "function_stationary": bool,
    "backtracks": int,
    **dict.fromkeys(("alpha_k", "d_norm", "s_norm", "f_k", "f_next", "model_decrease", "f_error"), float),
    **dict.fromkeys(
        ("grad_norm", "grad_least", "g_norm", "g_least", "g_error", "lambda_k", "lambda_min"), float
    ),
    "model_value": float,
    "grad_next": float,
}
ERRORS = {"model_decrease": "f_error"}


@subroutine
def measure_trial(
    world: World, trial: Array, model: Array, g_plus: Array, found: Step
) -> tuple[bool, float, float]:
    """Whether the model meets (8) to (10), and the true f and ‖∇f‖ at the trial point."""
    if not world.ledger.sampled:
        return True, found.trial_value, norm(g_plus)
    allowed, gradient = world.oracle_parameters, world.scratch[1]
    f_trial = call(world.value, world.data, trial)
    call(world.gradient, world.data, trial, gradient)
    grad_trial = norm(gradient)
    add_scaled(gradient, -1.0, g_plus, gradient)
    delta_H = allowed[Allowed.DELTA_H.value]
    accurate = (
        max(abs(found.value - world.ledger.f), abs(found.trial_value - f_trial))
        <= allowed[Allowed.DELTA_F.value]
        and max(norm(gradient), gradient_error(world, model[0])) <= allowed[Allowed.DELTA_G.value]
        and hessian_error(world, model, delta_H, form_of(world)) <= delta_H
    )
    return accurate, f_trial, grad_trial


@subroutine
def observe(
    run: Run,
    x: Array,
    trial: Array,
    model: Array,
    form: Array,
    g_plus: Array,
    found: Step,
    stationary: bool,
    moved: bool,
) -> None:
    world, ledger, rules, allowed = run.world, run.world.ledger, run.rules, run.world.oracle_parameters
    # Both hitting times are the index of an iteration, which has been carried out by the time that it is known.
    if rules.stop == Stop.MODEL.value:
        ledger.overrun = ledger.overrun + 1 if stationary else 0
        ledger.arrived = ledger.overrun > world.method_parameters[PATIENCE]
    if skips(run, x, ledger.arrived != 0):
        return
    refresh(world)
    true, f_trial, grad_trial = measure_trial(world, trial, model, g_plus, found)
    f, f_error, grad_norm = ledger.f, ledger.f_error + resolution(found.value), ledger.grad_norm
    g_norm, g_error, grad_least = norm(model[0]), gradient_error(world, model[0]), min(grad_norm, grad_trial)
    flat = grad_least <= (1 + allowed[Allowed.KAPPA_G.value]) * rules.epsilon
    lambda_k = lambda_min = least_eigenvalue(form, x.size) if flat or rules.watched else 0.0
    if ledger.sampled and (flat or rules.watched):
        lambda_min = least_true_eigenvalue(world)
    arrived = flat and lambda_min >= -(1 + allowed[Allowed.KAPPA_H.value]) * math.sqrt(rules.epsilon)  # (33)
    ledger.stationary_iterations += arrived
    if moved:
        move_to(world, x, f_trial)
    if rules.stop == Stop.SECOND_ORDER.value:
        ledger.overrun = ledger.arrived = arrived
    decrease = found.value - found.trial_value
    if rules.watched:
        flags = (1.0 * ledger.k, 1.0 * true, 1.0 * stationary, 1.0 * arrived, 1.0 * found.backtracks)
        steps = (found.alpha, found.d_norm, found.alpha * found.d_norm, f, ledger.f, decrease, f_error)
        sizes = (
            grad_norm,
            grad_least,
            g_norm,
            min(g_norm, norm(g_plus)),
            g_error,
            lambda_k,
            lambda_min,
            found.value,
            ledger.grad_norm,
        )
        record(run, flags + steps + sizes)
    end_iteration(run, 1.0, true, moved, found.d_norm > 0 and not stationary and abs(decrease) <= f_error)
