"""The calls through which a method learns about the function."""

import math

from simulate.engine.jit import jitable
from simulate.engine.random import uniform
from simulate.engine.rounding import exact_decrease
from simulate.engine.state import Outcome, Run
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
def ask_model(run: Run, x: Array, step_parameter: float, out: Array) -> None:
    """A model at the current iterate: accurate with conditional probability p or more."""
    ledger = run.world.ledger
    ledger.models += 1
    failure = 1 - run.rules.p
    calm = run.rules.bursts and ledger.grad_norm <= ledger.burst_ends_below
    if calm:
        ledger.burst_ends_below = math.inf
        failure *= CALM_SHARE
    if failure > 0 and uniform(run.world.stream) < failure:
        if calm:
            ledger.burst_ends_below = BURST_PROGRESS * ledger.grad_norm
        run.adversary(run.world, x, step_parameter, out)
    else:
        run.accurate(run.world, x, step_parameter, out)
