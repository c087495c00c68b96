"""The observer: it follows the true function along a run and decides when the run ends.

What it computes does not count as an evaluation, and none of it reaches the method.
"""

import math
from typing import Any

from simulate.engine.compiler.jit import jitable, subroutine
from simulate.engine.compiler.lanes import summed
from simulate.engine.compiler.routine import call, rarely
from simulate.engine.monitor import monitor_move
from simulate.engine.rounding import resolution, track_doubt, track_progress
from simulate.engine.state import Outcome, Run, Stop, World
from simulate.engine.vectors import Array, copy, norm

STALL_LIMIT = 2000  # iterations that rounding robs of all progress before a run fails
LEAST_STEP_SIZE = 1e-200


@summed
def _sensitivity(x: Any, gradient: Any, nothing: Any) -> Any:
    return abs(x * gradient)


@jitable
def begin(run: Run, x: Array) -> None:
    ledger = run.world.ledger
    ledger.seen[:] = -math.inf
    evaluate_at(run.world, x)
    ledger.least_f, ledger.least_grad_norm = ledger.f, ledger.grad_norm
    ledger.begun, ledger.burst_ends_below = True, math.inf
    decide(run, math.inf)


@jitable
def move_to(world: World, x: Array, f: float) -> None:
    """Take x, where the function is f, as the current iterate."""
    ledger, gradient = world.ledger, world.true_gradient
    if rarely(world.rules.monitored):
        _monitored_gradient(world, x, f)
    else:
        call(world.gradient, world.data, x, gradient)
    copy(x, world.iterate)
    ledger.f, ledger.grad_norm, ledger.stale, ledger.stale_hessian = f, norm(gradient), False, True
    # The error of f's evaluation, and that from the rounding of x.
    ledger.f_error = resolution(abs(f) + world.rules.value_terms + _sensitivity(x, gradient, 0.0))
    if world.rules.eager_hessian:
        refresh_hessian(world)


@subroutine
def _monitored_gradient(world: World, x: Array, f: float) -> None:
    call(world.gradient, world.data, x, world.scratch[0])
    monitor_move(world, x, f, world.scratch[0])
    copy(world.scratch[0], world.true_gradient)


@subroutine
def evaluate_at(world: World, x: Array) -> None:
    move_to(world, x, call(world.value, world.data, x))


@subroutine
def refresh_hessian(world: World) -> None:
    if world.ledger.stale_hessian and len(world.true_hessian):
        call(world.hessian, world.data, world.iterate, world.true_hessian)
        world.ledger.stale_hessian = False


@jitable
def refresh(world: World) -> None:
    """Catch up with iterations that the observer has skipped."""
    if rarely(world.ledger.stale):
        evaluate_at(world, world.iterate)


@subroutine
def skips(run: Run, x: Array, last: bool) -> bool:
    """With a spacing, ends an iteration that led to x without looking at f, unless a look is due."""
    ledger, rules = run.world.ledger, run.rules
    if last or ledger.k >= ledger.next_look or ledger.k + 1 >= rules.max_iterations or rules.interrupted:
        ledger.next_look = int(ledger.k * (1 + rules.spacing)) + 1
        return False
    copy(x, run.world.iterate)
    ledger.k, ledger.stale, ledger.stale_hessian = ledger.k + 1, True, True
    return True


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
    if rarely(rounded or ledger.doubt != 0):
        track_doubt(run.world, rounded)
    decide(run, step_size)
    if rarely(ledger.buffered == run.block.shape[1]):
        show_watcher(run)


@subroutine
def show_watcher(run: Run) -> None:
    if run.world.ledger.buffered:
        call(run.watch, run.world.ledger, run.block, run.watcher_code, run.watcher_memory)
        run.world.ledger.buffered = 0


@jitable
def decide(run: Run, step_size: float) -> None:
    run.world.ledger.outcome = _outcome(run, step_size)


@jitable
def _outcome(run: Run, step_size: float) -> int:
    ledger, rules = run.world.ledger, run.rules
    if rarely(not (math.isfinite(ledger.f) and math.isfinite(ledger.grad_norm))):
        return Outcome.NOT_FINITE.value
    if rarely(rules.stop == Stop.GAP.value and rules.epsilon < resolution(rules.f_star)):
        return Outcome.EPSILON_UNRESOLVED.value
    distance = ledger.f - rules.f_star if rules.stop == Stop.GAP.value else ledger.grad_norm
    if rarely(ledger.arrived or (rules.stop <= Stop.GAP.value and distance <= rules.epsilon)):
        return Outcome.HIT.value
    if rarely(ledger.stalled_for >= STALL_LIMIT):
        return Outcome.STALLED.value
    if rarely(step_size < LEAST_STEP_SIZE):
        return Outcome.STEP_UNDERFLOW.value
    if rarely(ledger.k >= rules.max_iterations or ledger.exhausted):
        return Outcome.CENSORED.value
    return Outcome.INTERRUPTED.value if rules.interrupted else Outcome.RUNNING.value
