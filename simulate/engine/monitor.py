"""Holds the constants that a user supplied against what the runs meet, less all that rounding can explain."""

import math
from typing import Any, NamedTuple

from simulate.engine.compiler.jit import jitable, kernel, subroutine
from simulate.engine.compiler.routine import call
from simulate.engine.state import MONITOR, Seen, World
from simulate.engine.vectors import EPS, Array, add_scaled, dot, norm

_SLACK = 1e-9  # the relative error granted to a user's values and derivatives


class _View(NamedTuple):
    ledger: Any
    rules: Any
    iterate: Array
    true_gradient: Array
    true_hessian: Array
    scratch: Array


@jitable
def _note(world: _View, place: int, value: float) -> None:
    if value > world.ledger.seen[place]:
        world.ledger.seen[place] = value


@jitable
def _curvature_over(world: _View, step: Array) -> float:
    total = 0.0
    for i in range(step.size):
        total += step[i] * dot(world.true_hessian[i], step)
    return total


@jitable
def _has_hessian(world: _View) -> bool:
    return len(world.true_hessian) > 0 and not world.ledger.stale_hessian


@subroutine
def _trial(world: _View, step: Array, decrease: float) -> None:
    """Taylor's theorem over a step from the current iterate, accepted or not."""
    ledger, squared, slope = world.ledger, dot(step, step), dot(world.true_gradient, step)
    if not (math.isfinite(decrease) and 1e-150 < squared < 1e150):
        return
    rest, error = (
        -decrease - slope,
        4 * ledger.f_error + _SLACK * (abs(ledger.f) + abs(decrease) + abs(slope)),
    )
    _note(world, Seen.L.value, 2 * (abs(rest) - error) / squared)
    _note(world, Seen.CONCAVITY.value, -2 * (rest + error) / squared)
    _note(world, Seen.DEPTH.value, decrease - ledger.f - error)
    if _has_hessian(world):
        bend = _curvature_over(world, step) / 2
        _note(world, Seen.L_H.value, 6 * (abs(rest - bend) - error - _SLACK * abs(bend)) / squared**1.5)


@subroutine
def _move(world: _View, x: Array, f: float, gradient: Array) -> None:
    """The change of the gradient from the current iterate to the next, x."""
    step, change, length = world.scratch[1], world.scratch[2], norm(gradient)
    _note(world, Seen.DEPTH.value, -f - _SLACK * abs(f))
    if length > 0:  # convexity gives f − f* ≤ D‖∇f‖
        _note(world, Seen.D.value, (f - world.rules.f_star - _SLACK * abs(f)) / length)
    add_scaled(x, -1.0, world.iterate, step)
    distance = norm(step)
    if not world.ledger.begun or not distance > math.sqrt(EPS) * norm(x) + 1e-75:
        return
    _trial(world, step, world.ledger.f - f)
    add_scaled(gradient, -1.0, world.true_gradient, change)
    error = _SLACK * (length + world.ledger.grad_norm) + 32 * EPS * world.ledger.seen[Seen.L.value] * norm(x)
    _note(world, Seen.L.value, (norm(change) - error) / distance)
    if _has_hessian(world):
        for i in range(x.size):
            change[i] -= dot(world.true_hessian[i], step)
        _note(world, Seen.L_H.value, 2 * (norm(change) - 2 * error) / distance**2)


# A kernel of its own, so that it is compiled once, and only for a problem that needs it.
@kernel(MONITOR)
def monitor(
    ledger: Any,
    rules: Any,
    iterate: Array,
    true_gradient: Array,
    hessian: Array,
    scratch: Array,
    point: Array,
    value: float,
    gradient: Array,
) -> None:
    world = _View(ledger, rules, iterate, true_gradient, hessian, scratch)
    if gradient.size:
        _move(world, point, value, gradient)
    else:
        _trial(world, point, value)


@subroutine
def monitor_move(world: World, x: Array, f: float, gradient: Array) -> None:
    call(
        world.monitor,
        world.ledger,
        world.rules,
        world.iterate,
        world.true_gradient,
        world.true_hessian,
        world.scratch,
        x,
        f,
        gradient,
    )


@jitable
def monitor_trial(world: World, step: Array, decrease: float) -> None:
    monitor_move(world, step, decrease, step[:0])
