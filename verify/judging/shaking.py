"""Tells a violation that a user's method makes out of rounding errors from one that it would make in exact arithmetic.

The audit allows for the rounding of what it measures, but a method can magnify rounding without limit, as when it divides
by a difference of two gradients. So the runs are repeated with every value and gradient moved by its rounding error.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import sympy as sp

from bounds.operators import ITERATION
from bounds.statements import Inequality
from simulate.engine.rounding import resolution
from simulate.engine.state import SHAKES
from simulate.engine.value_errors import UNDERFLOW
from verify.judging.audit.probing import GRADIENT_ROUNDING
from verify.judging.binding import Binding
from verify.judging.verdict import Verdict

# The share of a violation by which it may change. One that rounding has made is seldom that near twice.
_STEADY, _STEADY_IN_A_MEAN = 1e-3, 1e-2
_FEW_DIGITS = 1e-6


class Placed(NamedTuple):
    verdict: Verdict
    k: int | None  # of the violation, if it is of an inequality on iterations


# Judges the same seeds under a nudge, or only the one run.
Again = Callable[[Binding, int, int | None], Placed]


def _where(binding: Binding, condition: Any) -> Binding:
    return binding.only_when(condition, ITERATION)


def _excess(verdict: Verdict) -> float:
    return (
        math.nan
        if verdict.estimate is None or verdict.bound is None
        else float(verdict.estimate - verdict.bound)
    )


def _at(k: int) -> Any:
    return sp.And(sp.Ge(ITERATION, k), sp.Le(ITERATION, k))


def _has_converged(binding: Binding, iteration: int, run: int | None, again: Again) -> bool:
    """Whether the gradient has few good digits at both ends of the step.

    What a method then makes of it can seem steady, if it is clipped to the same wrong value each time.
    """
    ends = sp.symbols("grad_norm grad_next")
    floor = (resolution(1.0) * GRADIENT_ROUNDING + UNDERFLOW) / _FEW_DIGITS
    is_clear = Inequality("the gradient is clear", floor, sp.Max(*ends, evaluate=False), _at(iteration))
    binding = binding.measuring(ITERATION, *ends)
    claim = replace(binding.claim, pathwise=(is_clear,), every_k=None, expected=None)
    return again(replace(binding, claim=claim), 0, run).verdict.verdict == "refuted"


def _is_steady(verdict: Verdict, k: int, binding: Binding, again: Again) -> bool:
    """Only the run of the violation is repeated, unless that is of a mean over runs."""
    is_on_iterates, is_on_a_path = binding.claim.every_k is not None, verdict.evidence == "pathwise"
    run, share = (
        (None, _STEADY_IN_A_MEAN) if is_on_iterates and not is_on_a_path else (verdict.worst_run, _STEADY)
    )
    if is_on_a_path and _has_converged(binding, k - is_on_iterates, run, again):
        return False
    there = _where(binding, _at(k))
    # From one run there are fewer restarts, so their mean is not the verdict's.
    plain = again(there, 0, run).verdict if binding.claim.expected else verdict
    return all(
        abs(_excess(again(there, shake, run).verdict) - _excess(plain)) <= share * abs(_excess(verdict))
        for shake in SHAKES
    )


def without_magnified_rounding(found: Placed, binding: Binding, again: Again) -> Placed:
    """The verdict on the iterations before rounding took over."""
    end = None
    while (
        found.verdict.verdict == "refuted"
        and found.k is not None
        and not _is_steady(found.verdict, found.k, binding, again)
    ):
        end = found.k if end is None else (found.k + 1) // 2
        found = again(_where(binding, end > ITERATION), 0, None)
    if end is None or found.verdict.verdict == "refuted":
        return found
    caveat = (
        f"Only the iterations before k = {end:,} are judged. Later the inequality fails, but not in the same way once the "
        "values and gradients that the method gets are moved by their rounding errors, so rounding may be the cause."
    )
    return found._replace(verdict=replace(found.verdict, caveats=(*found.verdict.caveats, caveat)))
