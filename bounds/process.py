"""The bound on the step-size process of cartis2017 Section 2, which other papers build on too."""

from collections.abc import Callable
from typing import Any

import sympy as sp

SHARP = (
    "This project's form. With r good steps to go and the step size j levels above the threshold, 2r + |j| falls by 1 "
    "or more on a true iteration and rises by at most 1 on a false one. So the run ends no later than a ±1 walk with "
    "the up-probability p reaches m. Without a cap the worst adversary attains this."
)


def expected_iterations(p: Any, good_steps: Any, levels: Any) -> sp.Expr:
    """Theorem 2.1, for at most `good_steps` true successful steps, starting `levels` above the threshold."""
    return 2 * p / (2 * p - 1) ** 2 * (2 * good_steps + levels)


def below_threshold(p: Any, iterations: Any) -> sp.Expr:
    """Lemma 2.3: the expected number of iterations with a small step size."""
    return iterations / (2 * p)


def above_threshold(p: Any, good_steps: Any, levels: Any) -> sp.Expr:
    """Lemma 2.7: the expected number of iterations with a large step size."""
    return (2 * good_steps + levels) / (2 * p - 1)


def rounded_levels(threshold: Any, first: Any, cap: Any, shrink: Any, levels: sp.Symbol) -> tuple[Any, ...]:
    """The number of reductions from the first step size to the threshold, the least step size there, and the cap's level.

    Step sizes are first·shrinkʲ until the cap is met and cap·shrinkʲ afterwards. Of each kind, take the
    largest at or below both the threshold and shrink·first. `levels` is the caller's name for the number.
    """
    from_cap = sp.ceiling(sp.log(sp.Min(threshold, shrink * first) / cap, shrink))
    least = sp.Min(first * shrink**levels, cap * shrink**from_cap)
    return sp.Max(1, sp.ceiling(sp.log(threshold / first, shrink))), least, from_cap


def potential(remaining: Any, level: Any) -> sp.Expr:
    return 2 * remaining + sp.Abs(level)


def distance(good_steps: Any, levels: Any) -> sp.Expr:
    """m: how far the potential can fall, since the last step leaves the step size above the threshold."""
    return potential(good_steps, 0) + levels - 1


def broken_transitions(measure: Callable[[Any, Any], Any] = potential) -> tuple[int, list[str]]:
    """How many kinds of transition Assumption 2.1 allows, and those on which SymPy cannot prove the sharp bound's step."""
    r, i = sp.Symbol("r", integer=True, positive=True), sp.Symbol("i", integer=True, nonnegative=True)
    steps = {}
    for place, j in (("below", -1 - i), ("at", sp.S.Zero), ("above", 1 + i)):
        raised = {"": j + 1, ", at the cap": j} if place == "above" else {"": j + 1}
        for cap, up in raised.items():
            steps[f"true and successful {place} C{cap}"] = (
                measure(r, j) - measure(r - int(place != "below"), up) - 1
            )
            steps[f"false and successful {place} C{cap}"] = measure(r, j) - measure(r, up) + 1
        steps[f"false and unsuccessful {place} C"] = measure(r, j) - measure(r, j - 1) + 1
    steps["true and unsuccessful above C"] = measure(r, 1 + i) - measure(r, i) - 1
    steps["the end of the run"] = measure(0, 1 + i) - 1
    return len(steps), [name for name, slack in steps.items() if not sp.expand(slack).is_nonnegative]
