import math

import mpmath
import numpy as np
import pytest
import sympy as sp
from matplotlib.figure import Figure

import bounds

THEOREM = bounds.claim("cartis2017.thm3.1")
CONSTANTS = {"theta": 0.5, "gamma": 0.5, "alpha_0": 1, "alpha_max": 2, "kappa": 0.5, "L": 1, "gap": 5}
MINE = THEOREM.subs(**CONSTANTS)  # 2p/(2p − 1)² · (160/ε² + 1)
p, epsilon, q, J, N = sp.symbols("p epsilon q J N")


def test_partial_substitution_stays_symbolic():
    assert sp.simplify(MINE.expr - 2 * p / (2 * p - 1) ** 2 * (160 / epsilon**2 + 1)) == 0
    assert list(MINE.parameters) == ["p", "epsilon"]
    assert MINE.as_variant("printed").evaluate(p=1, epsilon=1) == 162
    assert MINE.quantity("C") == 0.5
    with pytest.raises(bounds.BoundError, match="p > 1/2"):
        MINE.subs(p=0.3)


def test_arrays_in_and_out():
    ps, epsilons = np.array([[0.75], [1]]), [1, 0.1, 0.01]
    expected = 2 * ps / (2 * ps - 1) ** 2 * (160 / np.square(epsilons) + 1)
    np.testing.assert_allclose(MINE.evaluate(p=ps, epsilon=epsilons), expected, strict=True)
    assert abs(MINE.evaluate(p=1, epsilon=[1, 1e-300])[1] / mpmath.mpf("3.2e602") - 1) < 1e-15
    with pytest.raises(bounds.BoundError, match=r"p = 0\.5:"):
        MINE.evaluate(p=np.linspace(0.5, 1, 3), epsilon=1)
    with pytest.raises(bounds.BoundError, match="shapes"):
        MINE.evaluate(p=[1, 1], epsilon=epsilons)


def test_a_contraction_far_below_float64():
    values = CONSTANTS | {"p": 1, "epsilon": 1e-300, "mu": 1e-280}
    expected = 2 * 2 * math.log(5e300) / 1.25e-281
    assert bounds.claim("cartis2017.thm3.3").evaluate(**values) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("claim", "name", "budget", "values", "expected"),
    [
        (MINE, "p", 6 * 161, {"epsilon": 1}, 0.75),
        (MINE, "p", 161e20, {"epsilon": 1}, 0.5 + 0.5e-10),
        (MINE, "epsilon", 32002, {"p": 1}, 0.1),
        (MINE, "epsilon", "3.2e502", {"p": 1}, 1e-250),
        (MINE, "gap", 130, {"p": 1, "epsilon": 1}, 2),  # the greatest
        (bounds.claim("bergou2018.lem4.2"), "delta_f", 1600 * math.log(20), {"p": 0.9, "f_up": 1}, 0.1),
        (
            bounds.claim("mokhtari2019.thm1"),
            "n",
            0.1,
            {"p": 2, "C": 0.5, "tau": 1},
            648,
        ),  # log(647)/647 > 0.01
    ],
)
def test_inversion(claim, name, budget, values, expected):
    found = claim.solve(name, at_most=budget, **values)
    assert found == pytest.approx(expected, rel=1e-12)
    assert claim.evaluate(**values | {name: found}) <= mpmath.mpf(budget) * (1 + 1e-15)


@pytest.mark.parametrize(
    ("name", "budget", "values", "words"),
    [
        ("p", 100, {"epsilon": 1}, "no value of p brings .* down to 100: the least found is 322, at p = 1"),
        ("epsilon", 1, {"p": 1}, "no value of epsilon"),
        ("epsilon", 100, {"p": 0.4}, "p > 1/2"),
        ("epsilon", 100, {}, "needs p"),
        ("epsilon", 100, {"p": 1, "epsilon": 1}, "is the unknown"),
        ("mu", 100, {}, "unknown parameter"),
    ],
)
def test_inversion_that_has_no_answer(name, budget, values, words):
    with pytest.raises(bounds.BoundError, match=words):
        MINE.solve(name, at_most=budget, **values)


@pytest.mark.parametrize(
    ("id", "variant", "name", "values", "expected"),
    [
        ("cartis2017.thm3.1", None, "epsilon", {}, epsilon**-2),
        ("cartis2017.thm3.1", None, "p", {}, (p - sp.S.Half) ** -2),
        ("cartis2017.thm3.1", None, "L", {"to": math.inf}, sp.Symbol("L")),
        ("cartis2017.thm3.2", None, "epsilon", {}, 1 / epsilon),
        ("cartis2017.thm3.3", None, "epsilon", {}, sp.log(1 / epsilon)),
        ("cartis2017.thm3.3", "printed", "epsilon", {}, sp.log(1 / epsilon)),
        ("cartis2017.thm3.3", None, "mu", {}, 1 / sp.Symbol("mu")),
        ("cartis2017.thm4.1", None, "epsilon", {}, epsilon ** sp.Rational(-3, 2)),
        ("bellavia2020.thm1", None, "epsilon", {}, epsilon ** (-3 / (3 - q))),
        ("bellavia2020.thm1", None, "epsilon", {"q": 2}, epsilon**-3),
        ("bergou2018.thm4.3", "printed", "epsilon", {}, epsilon ** sp.Rational(-3, 2)),
        ("bergou2018.thm4.3", None, "epsilon", {}, epsilon**-2),
        ("bergou2018.prop4.2", None, "p", {}, p ** (-J - 1)),
        ("bergou2018.lem4.2", None, "p", {}, sp.log(1 / (1 - p))),
        ("mokhtari2019.thm4", None, "N", {}, N),
        ("mokhtari2019.thm2-m0", None, "p", {}, p * sp.log(p)),
        ("berahas2024.cor2.11-curvature", None, "epsilon", {}, epsilon**-3),
    ],
)
def test_order(id, variant, name, values, expected):
    assert bounds.claim(id, variant).order(name, **values) == expected


def test_sensitivity():
    found = bounds.claim("bergou2018.lem4.2").sensitivity(f_up=3, delta_f=0.1, p=0.9)
    assert list(found) == ["p", "f_up", "delta_f"]
    assert found == pytest.approx({"p": 9 / math.log(20), "f_up": 2, "delta_f": -2})
    # Between two points of the grid the rounded bound does not move with L, but its trend does.
    assert MINE.sensitivity(p=1, epsilon=1e-6, L=2)["L"] == pytest.approx(2 / 3)


def test_comparison():
    sarc = bounds.claim("bellavia2020.thm1").subs(gamma=2, theta=0.25, q=1, eta=0.5, alpha=0.5)
    shared = CONSTANTS | {"p": 1, "epsilon": [1, 0.1], "L_H": 1, "sigma_0": 1, "sigma_min": 0.5}
    table = bounds.compare([THEOREM, "cartis2017.thm3.1", sarc], **shared)
    assert table.index.tolist() == [1, 0.1] and table.iloc[:, 1].tolist() == [322, 32002]
    assert table["bellavia2020.thm1 (corrected)"][1] == pytest.approx(2 * (480 * 27 + 5))
    axes = bounds.plot([THEOREM, sarc], ax=Figure().subplots(), **shared)
    assert axes.lines[0].get_ydata().tolist() == [322, 32002] and len(axes.lines) == 2
    with pytest.raises(bounds.BoundError, match="did you mean 'gap'"):
        bounds.compare([THEOREM], gapp=1)
