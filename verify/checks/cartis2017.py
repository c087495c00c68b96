"""The batch size of cartis2017 Section 5.1, on a sum in one variable whose derivatives take two values."""

import itertools
from collections.abc import Iterator
from fractions import Fraction

from bounds import Claim
from bounds.numeric import exact
from verify.checks import Check
from verify.checks.two_point import TwoPoint, judge_sample, prescribed_draws
from verify.verdict import Verdict


def _batch(claim: Claim) -> Iterator[Verdict]:
    population = TwoPoint(Fraction(0), Fraction(2))  # the derivative is 1, and so is the variance
    for alpha, p in itertools.product((0.01, 0.1, 1), (0.6, 0.9, 0.99)):
        values = {"w": 1, "grad_norm": 1, "kappa": 0.5, "alpha_k": alpha, "p": p}
        allowed = exact("kappa", values["kappa"]) * exact("alpha_k", alpha)
        # |g − 1| ≤ κα|g| holds exactly between these ends.
        probability = population.between(
            prescribed_draws(claim, values), 1 / (1 + allowed), 1 / (1 - allowed)
        )
        yield judge_sample(claim, values, f"A component's derivative is {population}", probability, p)


CHECKS: dict[str, Check] = {"sec5.1": _batch}
