"""The observer: it follows the true function along a run and decides when the run ends.

What it computes does not count as an evaluation, and none of it reaches the method.
"""

import math

from simulate.engine.jit import jitable
from simulate.engine.rounding import resolution, track_progress
from simulate.engine.state import Outcome, Run, Stop
from simulate.engine.vectors import Array, norm_from

STALL_LIMIT = 2000  # iterations that rounding robs of all progress before a run fails
LEAST_STEP_SIZE = 1e-200


@jitable
def begin(run: Run, x: Array) -> None:
    ledger = run.world.ledger
    move_to(run, x, run.world.value(run.world.data, x))
    ledger.least_f, ledger.least_grad_norm = ledger.f, ledger.grad_norm
    ledger.burst_ends_below = math.inf
    decide(run, math.inf)


@jitable
def move_to(run: Run, x: Array, f: float) -> None:
    """Take x, where the function is f, as the current iterate."""
    world, gradient = run.world, run.world.true_gradient
    world.gradient(world.data, x, gradient)
    if len(world.true_hessian):
        world.hessian(world.data, x, world.true_hessian)
    squares = sensitivity = 0.0
    for i in range(x.size):
        squares += gradient[i] * gradient[i]
        sensitivity += abs(x[i] * gradient[i])
    world.ledger.f = f
    world.ledger.grad_norm = norm_from(squares, gradient)
    world.ledger.f_error = resolution(
        abs(f) + run.rules.value_terms + sensitivity
    )  # of f's evaluation, and from the rounding of x


@jitable
def record(run: Run, iteration: tuple[float, ...]) -> None:
    """Queue one row of the trace for the watcher."""
    block, place = run.block, run.world.ledger.buffered
    for column, entry in enumerate(iteration):
        block[column, place] = entry
    run.world.ledger.buffered = place + 1


@jitable
def end_iteration(run: Run, step_size: float, true: bool, successful: bool, rounded: bool) -> None:
    """`rounded` says that the change of f that the iteration turned on is below the rounding error of f."""
    ledger = run.world.ledger
    ledger.k += 1
    ledger.true_iterations += true
    ledger.successful_iterations += successful
    ledger.rounded_iterations += rounded
    track_progress(run.world, step_size, rounded)
    decide(run, step_size)
    ended = ledger.outcome != Outcome.RUNNING.value
    if ledger.buffered == run.block.shape[1] or (ended and ledger.buffered > 0):
        run.watch(ledger, run.block, run.watcher_code, run.watcher_memory)
        ledger.buffered = 0


@jitable
def decide(run: Run, step_size: float) -> None:
    run.world.ledger.outcome = _outcome(run, step_size)


@jitable
def _outcome(run: Run, step_size: float) -> int:
    ledger, rules = run.world.ledger, run.rules
    if not (math.isfinite(ledger.f) and math.isfinite(ledger.grad_norm)):
        return Outcome.NOT_FINITE.value
    if rules.stop == Stop.GAP.value and rules.epsilon < resolution(rules.f_star):
        return Outcome.EPSILON_UNRESOLVED.value
    distance = ledger.f - rules.f_star if rules.stop == Stop.GAP.value else ledger.grad_norm
    if ledger.arrived or (rules.stop <= Stop.GAP.value and distance <= rules.epsilon):
        return Outcome.HIT.value
    if ledger.stalled_for >= STALL_LIMIT:
        return Outcome.STALLED.value
    if step_size < LEAST_STEP_SIZE:
        return Outcome.STEP_UNDERFLOW.value
    if ledger.k >= rules.max_iterations:
        return Outcome.CENSORED.value
    return Outcome.INTERRUPTED.value if rules.interrupted else Outcome.RUNNING.value
