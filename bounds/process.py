"""The bound on the step-size process of cartis2017 Section 2, which other papers build on too."""

from typing import Any

import sympy as sp


def expected_iterations(p: Any, good_steps: Any, levels: Any) -> sp.Expr:
    """Theorem 2.1, for at most `good_steps` true successful steps, starting `levels` above the threshold."""
    return 2 * p / (2 * p - 1) ** 2 * (2 * good_steps + levels)
