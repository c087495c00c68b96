"""The formulas against values worked out by hand, or in plain floats from the paper."""

import math

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import bounds

# C = 0.5/(0.5 + 0.5) = 0.5 = γα₀, so c = 1. (1 + κα_max)² = 4 and 2p/(2p − 1)² = 6.
GRID = {"p": 0.75, "epsilon": 0.1, "theta": 0.5, "gamma": 0.5, "alpha_0": 1, "alpha_max": 2, "kappa": 0.5}
GRID |= {"L": 1, "mu": 0.01, "D": 3, "gap": 5, "beta": 0.5, "kappa_1": 0.5, "kappa_2": 1}


def value(label, variant=None, **changes):
    return bounds.claim(f"cartis2017.{label}", variant).evaluate(**GRID | changes)


@pytest.mark.parametrize(
    ("label", "variant", "expected"),
    [
        ("lem3.1", "printed", 0.5),
        ("lem3.2", "printed", 0.25),
        ("thm3.1", "printed", 6 * (8000 + 1)),  # h = 0.5·0.01·0.5/4 = 1/1600
        ("thm3.1", "corrected", 6 * (16000 + 1)),
        ("sec3.2", "printed", 6 * (2 * 5 * 12800 + 2)),  # h = 0.25·0.5·0.01·0.25/4
        ("sec3.2", "corrected", 6 * (2 * 5 * 12800 + 2)),
        ("thm3.2", "printed", 6 * (1440 + 1)),  # h = 0.5·0.5/36
        ("thm3.2", "corrected", 6 * (2880 + 1)),
        ("thm3.3", "printed", 6 * (-math.log(1 - 0.00125) * math.log(10) + 1)),
        ("thm3.3", "corrected", 6 * (2 * math.log(50) / -math.log(1 - 0.00125) + 1)),
    ],
)
def test_values_on_the_grid(label, variant, expected):
    assert value(label, variant) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("label", "variant", "values", "expected"),
    [
        ("thm2.1", "printed", {"F_epsilon": 50, "h": 1, "C": 0.125}, 618),
        ("thm2.1", "corrected", {"F_epsilon": 50, "h": 1, "C": 0.125}, 618),
        ("thm2.1", "corrected", {"F_epsilon": 50, "h": 1, "C": 0.2}, 618),
        ("lem2.2", "printed", {"k": 9}, 5),
        ("lem2.4", "printed", {"F_epsilon": 50, "h": 4}, 12.5),
        ("lem2.4", "corrected", {"F_epsilon": 50, "h": 4}, 13.5),
        ("lem2.5", "printed", {"C": 0.001, "gamma": 0.1}, 3),
        ("lem2.5", "corrected", {"C": 0.001, "gamma": 0.1}, 3),
        ("lem2.5", "corrected", {"C": 7}, 1),
        ("lem3.3", "printed", {"alpha_k": 1.8}, 0.025),
        ("lem3.4", "printed", {"alpha_k": 2, "Delta_k": 3}, 0.015),
        ("alg3.1", "printed", {"slope": -3}, 1.5),
        ("asm2.1", "printed", {"h_k": 2}, 2),
    ],
)
def test_values_from_named_quantities(label, variant, values, expected):
    assert value(label, variant, **values) == pytest.approx(expected, rel=1e-12)


def test_the_witness_has_a_printed_bound_of_two():
    assert value("thm3.3", "printed", p=1, epsilon=1e-6) == pytest.approx(2.0346, abs=1e-4)


@given(st.floats(0.01, 100), st.floats(0.05, 0.95), st.floats(0.01, 10), st.floats(1.01, 50))
def test_the_corrected_bound_rounds_c_down_to_a_reachable_step_size(L, gamma, alpha_0, headroom):
    def first_at_or_below(alpha, threshold):
        reductions = 0
        while alpha > threshold * (1 + 1e-13):
            alpha, reductions = alpha * gamma, reductions + 1
        return alpha, reductions

    alpha_max = alpha_0 * headroom
    threshold = min(0.5 / (L / 2 + 0.5), gamma * alpha_0)
    from_start, c = first_at_or_below(alpha_0, threshold)
    h = 0.5 * 0.01 * min(from_start, first_at_or_below(alpha_max, threshold)[0]) / (1 + alpha_max / 2) ** 2
    found = value("thm3.1", L=L, gamma=gamma, alpha_0=alpha_0, alpha_max=alpha_max)
    assert found == pytest.approx(6 * (10 / h + c), rel=1e-9)


def test_named_quantities_are_plain_sympy():
    claim = bounds.claim("cartis2017.thm3.1")
    theta, L, kappa = sp.symbols("theta L kappa")
    assert sp.simplify(claim.quantities["C"] - (1 - theta) / (L / 2 + kappa)) == 0
    assert {"h", "F_epsilon"} <= claim.quantities.keys()
    assert float(claim.expr.subs({k: sp.nsimplify(v) for k, v in GRID.items()})) == 96006


@pytest.mark.parametrize(
    ("label", "variant", "changes", "words"),
    [
        ("thm3.1", None, {"p": 0.5}, "p > 1/2"),
        ("thm3.1", None, {"alpha_max": 1}, "alpha_0 < alpha_max"),
        ("thm3.1", "printed", {"alpha_0": 0.1}, "c ≥ 1"),
        ("thm3.3", None, {"mu": 2}, "mu ≤ L"),
        ("thm3.3", "printed", {"epsilon": 1e300, "mu": 1}, "negative"),
    ],
)
def test_a_broken_hypothesis_is_named(label, variant, changes, words):
    with pytest.raises(bounds.BoundError, match=words):
        value(label, variant, **changes)


@pytest.mark.parametrize("label", ["thm3.1", "sec3.2", "thm3.2", "thm3.3"])
def test_off_the_grid_the_calculator_answers_with_a_note(label):
    with pytest.warns(bounds.BoundWarning, match="claims nothing.*whole c"):
        assert value(label, "printed", L=1.1) > 0
