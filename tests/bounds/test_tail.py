"""The sharp bound: its proof, its value and its tail."""

import numpy as np
import pytest
import scipy.stats
import sympy as sp

import bounds
from bounds.process import broken_transitions

SHARP = bounds.claim("cartis2017.thm2.1", "sharp")


def walk_survival(p, m, steps):
    """P[T > t], by carrying the law of the walk forward."""
    mass, found = np.zeros(steps + m + 1), []
    mass[steps] = 1
    for _ in range(steps):
        found.append(mass.sum())
        mass = p * np.roll(mass, 1) + (1 - p) * np.roll(mass, -1)
        mass[-1] = 0
    return np.array(found)


def test_the_proof_covers_all_transitions_and_fails_for_other_potentials():
    assert broken_transitions() == (13, [])
    assert "true and successful above C" in broken_transitions(lambda r, j: r + sp.Abs(j))[1]
    assert "true and successful below C" in broken_transitions(lambda r, j: 2 * r + j)[1]


@pytest.mark.parametrize(("p", "K", "c"), [(0.75, 50, 3), (0.6, 2, 1), (0.95, 7, 2), (1, 3, 1)])
def test_the_tail_is_that_of_the_walk(p, K, c):
    values, expected = {"p": p, "F_epsilon": K - 1, "h": 1, "c": c}, walk_survival(p, 2 * K + c - 1, 2000)
    assert SHARP.evaluate(**values) == pytest.approx(expected.sum())
    np.testing.assert_allclose(
        [SHARP.tail(t, **values) for t in range(0, 400, 7)], expected[:400:7], atol=1e-12
    )
    assert SHARP.iterations_for(0.99, **values) == np.argmax(expected <= 0.01)


@pytest.mark.parametrize("K", [10**9, 10**15])
def test_a_long_walk_is_nearly_normal(K):
    excess = SHARP.iterations_for(0.99, p=0.75, F_epsilon=K - 1, h=1, c=1) - 4 * K
    # Beyond 10¹² steps Hoeffding's inequality gives up a constant factor of the excess.
    assert 0.999 <= excess / (scipy.stats.norm.ppf(0.99) * np.sqrt(12 * K)) <= (1.001 if K < 10**12 else 1.6)


def test_the_command_and_its_refusals(hitbound):
    arguments = ["bound", "cartis2017.thm2.1", "p=0.75", "F_epsilon=49", "h=1", "c=3", "--probability"]
    found = hitbound(*arguments, 0.99, "--json").json
    assert (found["variant"], found["value"], found["iterations"]) == ("sharp", 204, 270)
    hitbound(*arguments, 1).refused("between 0 and 1")
    hitbound(*arguments, 0.9, "--variant", "corrected").refused("its sharp variant has one")
