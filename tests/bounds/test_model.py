from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp

import bounds

VALUES = {"p": 1, "epsilon": 1, "theta": 0.5, "gamma": 0.5, "alpha_0": 1, "alpha_max": 2, "kappa": 0.5}
VALUES |= {"L": 1, "gap": 1}
THEOREM = bounds.claim("cartis2017.thm3.1")
ALL = [claim.as_variant(variant) for claim in bounds.claims() for variant in claim.variants]


def test_the_default_variant_is_the_corrected_one_where_there_is_one():
    assert THEOREM.variant == "corrected"
    assert bounds.claim("cartis2017.lem3.1").variant == "printed"


@pytest.mark.parametrize("claim", ALL, ids=lambda claim: f"{claim.id}-{claim.variant}")
def test_every_claim_is_complete_and_can_be_shown(claim):
    assert {symbol.name for symbol in claim.expr.free_symbols} <= claim.parameters.keys()
    assert claim.variant == "printed" or claim.note
    assert not claim.erratum or "corrected" in claim.variants
    assert all(bounds.claim(f"{claim.paper.key}.{label}") for label in claim.rests_on)
    for shown in (str(claim), claim._repr_markdown_()):
        assert claim.variant in shown and claim.paper.version in shown
    assert claim.latex().count("{") == claim.latex().count("}")


@pytest.mark.parametrize(
    "half", [0.5, "0.5", "1/2", Fraction(1, 2), sp.S.Half, np.float32(0.5), mpmath.mpf(0.5)]
)
def test_numbers_of_any_kind(half):
    assert THEOREM.evaluate(**VALUES | {"theta": half}) == 2 * (32 + 1)


def test_values_beyond_float64():
    found = THEOREM.evaluate(**VALUES | {"epsilon": 1e-300, "p": 0.5 + 1e-12})
    assert abs(found / mpmath.mpf("8e624") - 1) < 1e-11  # 1/(2e-12)² · 32/ε²


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"theta": 1}, r"theta = 1 is outside its domain, \(0, 1\)"),
        ({"thet": 1}, "did you mean 'theta'"),
        ({"L": float("nan")}, "L must be finite"),
        ({"L": "1/0"}, "L must be finite"),
        ({"L": "1e999999999"}, "must lie between"),
        ({"L": "__import__('os')"}, "L must be a number"),
        ({"L": True}, "L must be a number"),
        ({"L": 1j}, "L must be a number"),
    ],
)
def test_bad_values(changes, words):
    with pytest.raises(bounds.BoundError, match=words):
        THEOREM.evaluate(**VALUES | changes)


def test_missing_values_are_named_with_their_meaning():
    with pytest.raises(bounds.BoundError, match=r"needs L \(Lipschitz"):
        THEOREM.evaluate(**{name: value for name, value in VALUES.items() if name != "L"})


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["cartis2017.thm31"], "cartis2017.thm3.1"),
        (["cartis.thm3.1"], "cartis2017"),
        (["cartis2017.thm3.1", "print"], "printed"),
    ],
)
def test_unknown_names_get_a_suggestion(arguments, words):
    with pytest.raises(bounds.BoundError, match=f"did you mean '{words}"):
        bounds.claim(*arguments)


def test_a_redefined_quantity_makes_a_claim_that_is_no_erratum():
    changed = THEOREM.as_variant("printed").redefine(M=7)
    assert changed.evaluate(**VALUES) == 2 * (7 + 1)
    assert (changed.variant, changed.erratum) == ("modified", "")
    with pytest.raises(bounds.BoundError, match="through itself"):
        THEOREM.redefine(C=sp.Symbol("h"))
