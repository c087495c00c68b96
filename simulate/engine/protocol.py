"""The calls through which a method learns about the function."""

import math

from simulate.engine.compiler.jit import jitable, view
from simulate.engine.compiler.routine import call
from simulate.engine.random import uniform
from simulate.engine.rounding import exact_decrease
from simulate.engine.state import Allowed, Outcome, Run, World
from simulate.engine.vectors import Array

CALM_SHARE = 0.1  # of the allowed failure probability 1 − p, used between bursts
BURST_PROGRESS = 0.9  # a burst ends when ‖∇f‖ has fallen to this fraction of its value at the start


@jitable
def running(run: Run) -> bool:
    return run.world.ledger.outcome == Outcome.RUNNING.value


@jitable
def ask_decrease(run: Run, x: Array, step: Array, trial: Array) -> float:
    """The exact f(x) − f(x + step) at the current iterate, for one evaluation. Sets trial = x + step."""
    run.world.ledger.f_evaluations += 1
    return exact_decrease(run.world, x, step, trial)


@jitable
def ask_inexact_decrease(
    run: Run, x: Array, step: Array, trial: Array, error: float, required: float
) -> float:
    """The decrease from two values that are each within `error`. The worst errors reverse a test against `required`."""
    run.world.ledger.f_evaluations += 1
    decrease = ask_decrease(run, x, step, trial)
    kind = run.world.oracle_parameters[Allowed.VALUE_ERRORS.value]  # an index into VALUE_ERRORS
    if kind == 1:
        return decrease + 2 * error * (uniform(run.world.stream) - uniform(run.world.stream))
    return decrease + math.copysign(2 * error, required - decrease) if kind == 2 else decrease


@view
def model_data(world: World) -> Array:
    """The data on which the problem's kernels evaluate the current model."""
    return world.sample if world.ledger.sampled else world.data


@jitable
def ask_model_gradient(run: Run, x: Array, out: Array) -> None:
    """The gradient of the current model at another point."""
    run.world.ledger.g_evaluations += 1
    call(run.world.gradient, model_data(run.world), x, out)


@jitable
def ask_model_product(run: Run, x: Array, v: Array, out: Array) -> None:
    run.world.ledger.hessian_products += 1
    call(run.world.hessian_product, model_data(run.world), x, v, out)


@jitable
def ask_model(run: Run, x: Array, step_parameter: float, out: Array) -> None:
    """A model at the current iterate: accurate with conditional probability p or more."""
    ledger = run.world.ledger
    ledger.models += 1
    ledger.g_evaluations += 1
    failure = 1 - run.rules.p
    calm = run.rules.bursts and ledger.grad_norm < ledger.burst_ends_below
    if calm:
        ledger.burst_ends_below = math.inf
        failure *= CALM_SHARE
    if failure > 0 and uniform(run.world.stream) < failure:
        if calm:
            ledger.burst_ends_below = BURST_PROGRESS * ledger.grad_norm
        call(run.adversary, run.world, x, step_parameter, out)
    else:
        call(run.accurate, run.world, x, step_parameter, out)
