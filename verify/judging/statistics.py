"""Confidence limits for means of non-negative samples, and a test of an oracle's accuracy.

The limits come from betting (Waudby-Smith and Ramdas, Estimating means of bounded random variables by
betting). If E[X] ≤ m and X ≥ 0, staking a share λ ≤ 1 of one's capital on X/m gives a capital
Π(1 − λ + λXᵢ/m) of mean at most 1. So does a mixture over λ, which by Markov's inequality reaches
1/level with probability at most `level`.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import logsumexp, xlogy
from scipy.stats import binom, binomtest

from simulate import InputError

DEFAULT_LEVEL = 1e-3
ASSUMED_CEILING = 2.0  # the upper limit takes no value to exceed this multiple of the largest seen

_STAKES = np.concatenate(([1 - 2**-10, 15 / 16, 3 / 4], 2.0 ** -np.arange(1, 11)))


def check_level(level: float) -> None:
    if not 0 < level < 0.5:
        raise InputError(f"level must lie between 0 and 0.5, not {level}")


def lower_limit(sample: ArrayLike, level: float) -> float:
    """Exceeds the true mean with probability at most `level`, for any law on [0, ∞) and any sample size."""
    values, counts = np.unique(np.asarray(sample, dtype=np.float64), return_counts=True)
    mean = float(values @ counts / counts.sum())

    def evidence(share: float) -> float:
        capitals = np.log1p(_STAKES[:, None] * (values / (share * mean) - 1)) @ counts
        return float(logsumexp(capitals) - math.log(len(_STAKES) / level))

    least = 1e-12
    if mean == 0 or evidence(least) <= 0:
        return 0.0
    return mean * brentq(evidence, least, 1.0, xtol=1e-15)


def upper_limit(sample: ArrayLike, level: float) -> float:
    """Approximate: no sample bounds a mean from above without an assumption on the tail."""
    values = np.asarray(sample, dtype=np.float64)
    ceiling = ASSUMED_CEILING * values.max()
    return float(ceiling - lower_limit(ceiling - values, level))


def proportion_limits(successes: int, trials: int, level: float) -> tuple[float, float]:
    """Clopper-Pearson limits, each one-sided at `level`."""
    interval = binomtest(successes, trials).proportion_ci(1 - 2 * level, method="exact")
    return float(interval.low), float(interval.high)


def quantile_ranks(size: int, share: float, level: float) -> tuple[int, int]:
    """The places, from 0, of the order statistics that limit a quantile. −1 and `size` mean that there is none."""
    return int(binom.ppf(level, size, share)) - 1, int(binom.isf(level, size, share))


def less_accurate_than(p: float, true: int, false: int, level: float) -> bool:
    """Whether these counts rule out that each model was accurate with conditional probability p or more.

    The likelihood ratio of any q < p is a supermartingale, so the test holds for runs that stop adaptively.
    """
    if p == 1:
        return false > 0
    if p == 0:
        return False
    rivals = p * (1 - 2.0 ** -np.arange(13))
    ratios = xlogy(true, rivals / p) + xlogy(false, (1 - rivals) / (1 - p))
    return bool(logsumexp(ratios) >= math.log(len(rivals) / level))
