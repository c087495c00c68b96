from fractions import Fraction
from math import comb

import pytest

import bounds
from verify.papers import check_for
from verify.papers.two_point import TwoPoint


@pytest.mark.parametrize("error", [Fraction(0), Fraction(1, 10), Fraction(7, 30), Fraction(5)])
def test_probabilities_agree_with_a_sum_of_fractions(error):
    share = Fraction(3, 10)
    near = [k for k in range(21) if abs(Fraction(2 * k, 20) - 2 * share) <= error]
    expected = sum(comb(20, k) * share**k * (1 - share) ** (20 - k) for k in near)
    assert TwoPoint(Fraction(-1), Fraction(1), share).within(20, error) == pytest.approx(float(expected))


def test_the_printed_sample_sizes_are_refuted_and_the_corrected_ones_pass(hitbound):
    done = hitbound("verify", "bergou2018.lem4.1", "bergou2018.lem4.2", "--json")
    results = done.json["results"]
    witnesses = [r for r in results if r["variant"] == "printed" and r["row"] == 0]
    assert [(r["verdict"], r["evidence"], round(r["estimate"], 3)) for r in witnesses] == [
        ("refuted", "exact", 0.419),
        ("refuted", "exact", 0.336),
    ]
    assert {r["verdict"] for r in results if r["variant"] == "corrected"} == {
        "supported"
    } and done.status == 0


@pytest.mark.parametrize(
    ("id", "wrong"),
    [
        ("bergou2018.lem4.1", {"L": 0.1}),
        ("bergou2018.lem4.2", {"f_up": 0.1}),
        ("bergou2018.lem4.3", {"U_g": 0.1}),
        ("bergou2018.thm4.4", {"size_f": 100}),
        ("bergou2018.sec4.3-xu", {"U_H": 0.1}),
        ("bergou2018.sec4.3-liu", {"L": 0.1}),
    ],
)
def test_too_small_a_sample_is_refuted(id, wrong):
    claim = bounds.claim(id).redefine(**wrong)
    assert "refuted" in {verdict.verdict for verdict in check_for(claim)(claim)}
