"""Each check of the second-order papers can fail: on a wrong formula, in a built-in study that supports the right one."""

from dataclasses import replace
from functools import cache

import pytest
import sympy as sp

import bounds
import simulate
import verify
from verify.papers import check_for
from verify.studies.selection import find_study
from verify.studies.study import load_study


@cache
def runs(study, row=0):
    experiment = load_study(find_study(study)).rows[row].experiment
    return simulate.run(**dict(experiment) | {"max_iterations": 400}, seeds=300)


def overstated(claim):
    """The first inequality with its small side far larger, or the bound on a mean far smaller."""
    if not claim.pathwise:
        return replace(claim, formula=claim.formula / 10**15)
    first = claim.pathwise[0]
    return replace(claim, pathwise=(replace(first, small=10**12 * sp.S(first.small)),))


@pytest.mark.parametrize(
    ("study", "row", "labels"),
    [
        ("cartis2017-arc-adversaries", 0, "asm2.1 alg4.1 lem4.1 lem4.2 lem4.3 lem4.4 thm4.1"),
        ("cartis2017-fully-quadratic", 1, "lem5.1 lem5.1-radius lem5.1-xi"),
        ("bellavia2020-on-grid", 3, "alg1 lem1 lem2 lem3-large lem3 lem3-small thm1"),
        ("bergou2018-half", 0, "alg1 lem3.1 lem3.3 lem3.4"),
        ("bergou2018-nearly-full", 0, "lem3.2 thm4.3"),
        ("bergou2018-stopping-rule", 0, "prop4.2 cor4.1 cor4.1-values"),
    ],
)
def test_wrong_formulas_are_refuted(study, row, labels):
    sample = runs(study, row)
    for label in labels.split():
        claim = bounds.claim(f"{study.partition('-')[0]}.{label}")
        if claim.averages:  # the distribution-free limit on two means needs a low cap
            sample = simulate.run(**dict(sample.experiment) | {"max_iterations": 150}, seeds=3000)
        assert [verify.check(c, sample).verdict for c in (claim, overstated(claim))] == [
            "supported",
            "refuted",
        ], label


def test_a_wrong_expected_decrease_is_refuted():
    claim = bounds.claim("bergou2018.thm3.1")
    verdicts = list(check_for(claim)(replace(claim, formula=claim.formula * 10**4)))
    assert {v.verdict for v in verdicts if v.evidence == "statistical"} == {"refuted"}


def test_a_wrong_chance_of_false_alarms_is_refuted():
    claim = bounds.claim("bergou2018.prop4.1")
    (verdict,) = check_for(claim)(replace(claim, formula=sp.Rational(999, 1000)))
    assert verdict.verdict == "refuted"


def test_the_witness_of_the_short_step():
    printed, repaired = verify.run("bergou2018-witness-short-step")
    assert (printed.verdict, printed.evidence, repaired.verdict) == ("refuted", "pathwise", "supported")
    assert (printed.bound, printed.estimate) == pytest.approx((2.0e-4, 4.5e-3), rel=2e-3)


def test_claims_say_what_false_lemma_they_rest_on_and_that_rho_is_nearly_one():
    printed = verify.check(bounds.claim("bergou2018.thm4.3", "printed"), runs("bergou2018-nearly-full"))
    assert printed.verdict == "supported" and "bergou2018.lem3.3" in printed.false_premises
    assert "nearly full sampling" in printed.caveats[0]
    half = verify.check("bergou2018.thm4.3", runs("bergou2018-half"))
    assert (
        half.verdict == "not-applicable" and "nearly all the data" in half.reason and not half.false_premises
    )


def test_a_real_oracles_p_is_measured():
    sample = runs("cartis2017-minibatch")
    verdict = verify.check("cartis2017.thm3.1", sample)
    assert 0.5 < verdict.parameters["p"] < sample["true_iterations"].sum() / sample["models"].sum()
    assert verdict.verdict == "supported" and "conditional" in verdict.caveats[0]


@pytest.mark.parametrize(
    ("method", "oracle"),
    [
        (simulate.Arc(), simulate.Exact()),
        (simulate.Arc(gamma=0.13), simulate.Subsample(fraction=0.3)),
        (simulate.FullyQuadraticArc(), simulate.FiniteDifferences(failure=0.02)),
        (simulate.Sarc(q=2), simulate.Probabilistic(p=0.55, value_errors="worst")),
        (simulate.Alas(), simulate.Exact()),
    ],
    ids=lambda part: part.name,
)
@pytest.mark.parametrize("terms", [3, 12])  # with 3 the minimum is 0
def test_rounding_is_no_counterexample(method, oracle, terms):
    problem = simulate.Ripples(n=4, N=terms)
    sample = simulate.run(method, problem, oracle, epsilon=1e-25, seeds=5, max_iterations=600)
    verdicts = [verify.check(claim, sample) for claim in bounds.claims() if claim.pathwise]
    assert any(verdict.audit for verdict in verdicts)
    assert [verdict for verdict in verdicts if verdict.verdict == "refuted"] == []
