"""The bound on the step-size process of cartis2017 Section 2, which other papers build on too."""

from typing import Any

import sympy as sp


def expected_iterations(p: Any, good_steps: Any, levels: Any) -> sp.Expr:
    """Theorem 2.1, for at most `good_steps` true successful steps, starting `levels` above the threshold."""
    return 2 * p / (2 * p - 1) ** 2 * (2 * good_steps + levels)


def below_threshold(p: Any, iterations: Any) -> sp.Expr:
    """Lemma 2.3: the expected number of iterations with a small step size."""
    return iterations / (2 * p)


def above_threshold(p: Any, good_steps: Any, levels: Any) -> sp.Expr:
    """Lemma 2.7: the expected number of iterations with a large step size."""
    return (2 * good_steps + levels) / (2 * p - 1)


def rounded_levels(threshold: Any, first: Any, cap: Any, shrink: Any, levels: sp.Symbol) -> tuple[Any, Any]:
    """The number of reductions from the first step size to the threshold, and the least step size there.

    Step sizes are first·shrinkʲ until the cap is met and cap·shrinkʲ afterwards. Of each kind, take the
    largest at or below both the threshold and shrink·first. `levels` is the caller's name for the number.
    """
    from_cap = sp.ceiling(sp.log(sp.Min(threshold, shrink * first) / cap, shrink))
    least = sp.Min(first * shrink**levels, cap * shrink**from_cap)
    return sp.Max(1, sp.ceiling(sp.log(threshold / first, shrink))), least
