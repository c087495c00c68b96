import math

import numpy as np
import pytest

import simulate
import verify


def value_iteration(p, K, c, top, up, down):
    """Over all states with levels from −150, with no knowledge of the solver's shortcuts."""
    levels = np.arange(-150, top + 1)
    raised, lowered = (np.clip(levels + move, -150, top) + 150 for move in (up, -down))
    values = np.zeros((K + 1, len(levels)))
    for remaining in range(1, K + 1):
        for _ in range(2500):
            here = values[remaining]
            succeeding = np.where(levels > -down, values[remaining - 1, raised], here[raised])
            true = np.where(levels <= 0, succeeding, np.maximum(succeeding, here[lowered]))
            values[remaining] = 1 + p * true + (1 - p) * np.maximum(here[raised], here[lowered])
    return values[K, c + 150]


def test_the_known_values(hitbound):
    free, capped = (
        hitbound("worst-case", "p=0.75", "K=50", "c=3", *top, "--json").json for top in ([], ["top=4"])
    )
    assert (free["value"], capped["value"]) == pytest.approx((204, 202.469), abs=5e-4)
    assert verify.worst_case(0.75, 10_000, 3).value == pytest.approx((2 * 10_000 + 2) / 0.5)


@pytest.mark.parametrize(
    ("p", "K", "c", "top", "up", "down"),
    [
        (0.75, 6, 3, 4, 1, 1),
        (0.7, 4, 1, 1, 1, 1),
        (0.8, 5, -6, None, 1, 1),
        (0.5, 4, 2, 5, 2, 1),
        (0.85, 4, 2, None, 2, 1),
        (0.9, 5, -2, 7, 1, 3),
        (0.8, 12, 4, None, 2, 3),
    ],
)
def test_value_policy_and_distribution_agree_with_brute_force(p, K, c, top, up, down):
    found = verify.worst_case(p, K, c, top, up, down)
    assert found.value == pytest.approx(value_iteration(p, K, c, top or 150, up, down), rel=1e-7)
    assert found.survival.sum() == pytest.approx(found.value, rel=1e-6)
    times = found.simulate(20_000)
    assert times.mean() == pytest.approx(found.value, abs=4 * times.std() / math.sqrt(len(times)))
    assert np.mean(times <= found.quantile(0.9)) >= 0.89 and np.mean(times < found.quantile(0.9)) <= 0.91


@pytest.mark.parametrize(
    ("up", "down", "top", "threshold"), [(2, 1, 6, 1 / 3), (2, 1, None, 2 / 3), (1, 3, 6, 3 / 4)]
)
def test_the_mean_has_a_pole_at_the_threshold(up, down, top, threshold):
    at, *near = (verify.worst_case(threshold + step, 3, 1, top, up, down) for step in (0, 1e-3, 1e-4, 1e-5))
    rises = np.diff([found.value for found in near])
    assert (at.value, at.threshold) == (math.inf, threshold) and rises[1] / rises[0] == pytest.approx(
        10, rel=0.1
    )


def test_the_optimal_adversary_plays_the_policy_on_a_real_problem():
    """C is just above 1, so α = 1 is level 0. Away from it, false iterations lead further away."""
    method = simulate.LineSearch(theta=0.96, alpha_0=2, alpha_max=16)
    oracle = simulate.Probabilistic(p=0.7, kappa=0.03, accurate="worst", adversary="optimal")
    rows = simulate.run(method, simulate.Huber(L=0.015), oracle, epsilon=1e-3, stop="gap", seeds=1).trace(0)
    assert rows.successful.equals(rows["true"] == (rows.alpha_k <= 1)) and rows.alpha_k.nunique() > 5


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ("p=0.75", "K is required"),
        ("p=2 K=1", "p should"),
        ("p=1 K=1 c=5 top=4", "must not exceed"),
        ("p=1 k=1", "'k'"),
    ],
)
def test_bad_values(hitbound, values, words):
    hitbound("worst-case", *values.split()).refused(words)
