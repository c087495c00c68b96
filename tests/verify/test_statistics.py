"""Calibration on laws whose means are known."""

import numpy as np
import pytest
import scipy.stats

from verify.judging.rules import Sample, judge_mean, judge_quantile
from verify.judging.statistics import less_accurate_than, lower_limit, upper_limit

LAWS = {
    "geometric": (lambda rng, n: rng.geometric(0.01, n), 100),
    "pareto without a variance": (lambda rng, n: np.floor(rng.pareto(1.2, n) + 1), scipy.special.zeta(1.2)),
    "rare and huge": (lambda rng, n: 1000 * rng.binomial(1, 0.01, n), 10),
    "rarely zero": (lambda rng, n: 100 * rng.binomial(1, 0.95, n), 95),  # the hardest for a lower limit
    "censored geometric": (lambda rng, n: np.minimum(rng.geometric(0.01, n), 50), 100 * (1 - 0.99**50)),
}
LEVEL, REPEATS = 0.05, 600


def false_alarms(limit, law, size):
    draw, mean = LAWS[law]
    rng = np.random.default_rng(0)
    return sum(limit(draw(rng, size), LEVEL) > mean for _ in range(REPEATS))


def judged(values, bound, **facts):
    values = np.asarray(values)
    return judge_mean(Sample(values, values, **facts), bound, 1e-3)


@pytest.mark.parametrize("size", [3, 30, 300])
@pytest.mark.parametrize("law", LAWS)
def test_false_refutations_stay_within_the_level(law, size):
    assert false_alarms(lower_limit, law, size) <= LEVEL * REPEATS


def test_the_calibration_catches_a_normal_approximation():
    def normal_limit(sample, level):
        return sample.mean() - scipy.stats.norm.isf(level) * scipy.stats.sem(sample)

    assert false_alarms(normal_limit, "rarely zero", 30) > 2 * LEVEL * REPEATS


def test_nine_tenths_of_a_geometric_mean_is_refuted_with_10000_runs():
    rng = np.random.default_rng(1)
    for _ in range(20):
        times = rng.geometric(0.01, 10_000)
        verdicts = [judged(times, bound)["verdict"] for bound in (90, 100, 110)]
        assert verdicts == ["refuted", "inconclusive", "supported"]


def test_the_upper_limit_covers_a_light_tailed_mean():
    rng = np.random.default_rng(2)
    assert sum(upper_limit(rng.geometric(0.01, 100), LEVEL) < 100 for _ in range(REPEATS)) <= LEVEL * REPEATS


def test_censored_or_failed_runs_can_refute_but_never_support():
    times = np.minimum(np.random.default_rng(3).geometric(0.01, 2000), 200)
    assert judged(times, 50, censored=1)["verdict"] == "refuted"
    for shortfall in ({"censored": 1}, {"failed": 1}):
        assert judged(times, 1e9, **shortfall)["verdict"] == "inconclusive"


def test_a_few_random_runs_support_nothing_and_one_deterministic_run_is_exact():
    assert judged([5] * 10, 1e9)["verdict"] == "inconclusive"
    assert [judged([5], bound, deterministic=True)["verdict"] for bound in (4.9, 5)] == [
        "refuted",
        "supported",
    ]


def test_support_says_that_it_is_approximate():
    assert "approximate" in judged([5] * 100, 1e9)["reason"]


def test_the_accuracy_test_keeps_its_level_and_has_power():
    rng = np.random.default_rng(4)
    assert (
        sum(less_accurate_than(0.8, t, 500 - t, LEVEL) for t in rng.binomial(500, 0.8, REPEATS))
        <= LEVEL * REPEATS
    )
    assert less_accurate_than(0.8, 7700, 2300, 1e-3) and less_accurate_than(1, 10**6, 1, 1e-3)
    assert not less_accurate_than(0.8, 10_000, 0, 1e-3)


def test_a_true_quantile_is_refuted_within_the_level_and_a_false_one_always():
    rng = np.random.default_rng(5)

    def verdicts(bound):
        samples = (rng.random(300) for _ in range(REPEATS))
        return [judge_quantile(Sample(values, values), bound, 0.9, LEVEL)["verdict"] for values in samples]

    at_the_edge = verdicts(0.9)
    assert max(map(at_the_edge.count, ("refuted", "supported"))) <= LEVEL * REPEATS
    assert set(verdicts(0.75)) == {"refuted"} and set(verdicts(0.98)) == {"supported"}
