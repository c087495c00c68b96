"""Exact probabilities for the mean of a sample from a population with two values."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from scipy.stats import binom

from bounds import Claim
from verify.judging.verdict import Verdict


@dataclass(frozen=True)
class TwoPoint:
    """`high` with probability `share`, and otherwise `low`."""

    low: Fraction
    high: Fraction
    share: Fraction = Fraction(1, 2)

    @property
    def mean(self) -> Fraction:
        return self.low + self.share * (self.high - self.low)

    def between(self, draws: int, least: Fraction, greatest: Fraction) -> float:
        """The probability that the mean of so many draws with replacement lies in [least, greatest]."""
        fewest, most = (draws * (end - self.low) / (self.high - self.low) for end in (least, greatest))
        law = binom(float(draws), float(self.share))
        return float(1 - law.sf(float(math.floor(most))) - law.cdf(float(math.ceil(fewest) - 1)))

    def within(self, draws: int, error: Fraction) -> float:
        return self.between(draws, self.mean - error, self.mean + error)

    def __str__(self) -> str:
        return (
            f"{float(self.high):g} with probability {float(self.share):g} and otherwise {float(self.low):g}"
        )


def prescribed_draws(claim: Claim, values: dict[str, Any]) -> int:
    return math.ceil(claim.evaluate(**values))


def judge_sample(
    claim: Claim, values: dict[str, Any], population: str, probability: float, p: float
) -> Verdict:
    """The verdict on "the prescribed sample is accurate with probability p or more"."""
    reason = (
        f"{population}. The prescribed {prescribed_draws(claim, values):,} draws are accurate with probability "
        f"{probability:.3g} (exact binomial), where {p:g} is claimed."
    )
    return Verdict.on(
        claim,
        verdict="supported" if probability >= p else "refuted",
        evidence="exact",
        reason=reason,
        bound=p,
        estimate=probability,
        lower=probability,
        upper=probability,
        direction="probability",
        parameters=values,
    )
