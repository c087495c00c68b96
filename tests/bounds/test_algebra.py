"""The discrepancies that fall out of redoing the papers' substitutions."""

import math

import pytest
import sympy as sp

import bounds

p, gamma = sp.symbols("p gamma")


def ratios(id):
    return [step.ratio for step in bounds.derivations(id.partition(".")[0]) if step.claim == id]


@pytest.mark.parametrize(
    ("id", "expected"),
    [
        ("cartis2017.thm2.1", [1]),
        ("cartis2017.thm3.1", [2, 1]),  # the dropped factor 2
        ("cartis2017.thm3.2", [2, 1]),
        ("cartis2017.thm4.1", [2, -1 / sp.log(gamma)]),  # and the logarithm's base
        ("bergou2018.thm3.1", [p]),  # the missing p
        ("bergou2018.thm4.3", [1]),
        ("bellavia2020.thm1", [1]),
        ("mokhtari2019.prop1", [1]),
    ],
)
def test_ratio(id, expected):
    assert ratios(id) == expected


def test_theorem_3_3_has_h_where_2_over_h_belongs():
    values = {"mu": 0.01, "theta": 0.5, "L": 1, "kappa": 0.5, "alpha_max": 2}
    assert float(ratios("cartis2017.thm3.3")[0].subs(values)) == pytest.approx(2 / math.log(1 - 0.00125) ** 2)


def test_theorem_4_4_has_344_and_drops_a_square():
    values, gradient, hessian = ratios("bergou2018.thm4.4")
    assert (values, hessian) == (sp.Rational(16 * 24, 344), 1)
    assert float(gradient.subs(p, 0.9)) == pytest.approx(1 + math.sqrt(8 * math.log(10)))


@pytest.mark.parametrize("label", ["cor2.11", "cor2.11-curvature"])
def test_corollary_2_11_follows_at_the_largest_step_sizes_only(label):
    steps = [step for step in bounds.derivations("berahas2024") if step.claim == f"berahas2024.{label}"]
    assert [step.agrees for step in steps] == [True, False]
