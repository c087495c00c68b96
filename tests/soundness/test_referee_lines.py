"""A first line says no more than is known of the claim as it was stated."""

import math
import runpy
import tomllib
from dataclasses import replace
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import pytest

import bounds
import simulate
import verify
from verify.power.refereeing import enlarging, referee
from verify.power.refereeing.examining import Examination
from verify.power.refereeing.failed_runs import breakdown
from verify.power.refereeing.growth import Growth, Level
from verify.power.refereeing.repairs import Repairs
from verify.power.searching.optimiser import checked_space
from verify.report import certified

AMPLE = 600  # seconds, for work that ends by itself


@cache
def claims(name):
    return SimpleNamespace(**runpy.run_path(str(Path(__file__).parent / "referee" / f"{name}.py")))


def examination_of(claim):
    return Examination(claim, checked_space(claim), 0)


def until(is_done, work):
    """So that a slow machine does as much as a fast one."""
    for _ in range(500):
        if is_done():
            return
        work(0.1)
    pytest.fail("it never came about")


def with_a_certificate(claim):
    found = examination_of(claim)
    until(lambda: found.certified or found.limited, lambda seconds: found.symbols.run(seconds, confirms=True))
    until(lambda: found.search.supporting, found.search.run)
    return found


@pytest.fixture
def shorter_runs(monkeypatch):
    monkeypatch.setattr(enlarging, "_STEPS", [10, 100, 1000, 10_000, 100_000])


def test_certificates_for_a_few_k_are_not_the_evidence(shorter_runs):
    found = with_a_certificate(claims("orders").true)
    found.enlarging.run(AMPLE)
    verdict = referee._unrefuted(found, 0.3)
    assert (verdict.heading, verdict.certificate, verdict.strength["points"]) == (
        "supported (pathwise)",
        None,
        [],
    )
    assert "holds only" in verdict.reason and "is certified" not in verdict.reason
    assert "No run went beyond k = 100,000." in verdict.reason


def test_a_potential_gives_certificates_for_every_k_and_the_first_line_counts_them():
    verdict = referee._unrefuted(with_a_certificate(claims("orders").with_potential), 0.3)
    points = verdict.strength["points"]
    assert points and not verdict.limits and not any("k" in point for point in points)
    assert verdict.heading.startswith(f"supported (certified at {len(points)} set")
    assert f"certified at {len(points)} set" in repr(verdict) and verdict.heading in verdict._repr_html_()


def test_the_first_line_says_that_the_exact_oracle_was_taken():
    setting = {"method": simulate.Sgd, "functions": "smooth", "given": "alpha <= 1/L"}
    found = with_a_certificate(bounds.define("falls", each_iteration="f_next <= f_k", **setting))
    assert referee._unrefuted(found, 0.3).heading.endswith(" of values, with the exact oracle)")


@pytest.mark.parametrize(("kind", "ending"), [("tested", ")"), ("weak", "no run came near the bound")])
def test_the_first_line_says_that_a_support_is_weak(kind, ending):
    verdict = replace(verify.check_times([8, 12] * 50, 20), strength={"kind": kind, "points": []})
    assert verdict.heading.startswith("supported (statistical)") and verdict.heading.endswith(ending)


def test_the_first_line_names_the_greatest_certified_sum():
    strength = {"kind": "certified", "points": [{"N": 2.0}, {"N": 8.0}], "factor": None}
    verdict = replace(verify.check_times([8, 12] * 50, 20), evidence="certified", strength=strength)
    assert verdict.heading == "supported (certified at 2 sets of values, with N ≤ 8)"


@pytest.mark.parametrize(
    ("lemma", "tie"),
    [
        # On x²/2 the step size 2 takes x to −x.
        ("grad_norm^2 <= 0", "f_next >= f_k"),
        # There the step size 1/2 halves the gradient, and lowers f by 3/8 of its square, not by 1/2.
        ("f_next <= f_k - alpha*grad_norm^2", "grad_next == grad_norm/2"),
    ],
)
def test_a_failure_that_only_the_symbols_show_leaves_the_claim_undecided(lemma, tie):
    setting = {"method": simulate.Sgd, "functions": "smooth-convex", "oracle": "exact"}
    found = with_a_certificate(
        bounds.define("tie", each_iteration=lemma, when=tie, given="alpha <= 2/L", **setting)
    )
    until(lambda: found.symbols.unconfirmed, lambda seconds: found.symbols.run(seconds, confirms=True))
    verdict = referee._unrefuted(found, 0.3)
    assert verdict.heading == "inconclusive" and verdict.reason.startswith("On symbols it fails with")


def test_runs_that_become_nan_leave_the_claim_undecided():
    found = examination_of(claims("nan_step").claim)
    until(lambda: found.search.with_failed_runs, found.search.run)
    verdict = referee._unrefuted(found, 0.3)
    assert verdict.heading == "inconclusive" and verdict.failed and "not finite" in verdict.reason


def test_runs_that_overflow_are_no_breakdown():
    """The descent lemma is true at every step size, also where the iterates diverge."""
    lemma = "f_next <= f_k - alpha*(1 - L*alpha/2)*grad_norm^2"
    setting = claims("orders").SETTING | {"given": "alpha == 100/L", "functions": "quadratic"}
    search = examination_of(bounds.define("lemma", each_iteration=lemma, **setting)).search
    until(lambda: search.with_failed_runs, search.run)
    assert breakdown(search) is None


def test_a_failure_after_a_million_steps_is_found():
    verdict = examination_of(claims("orders").late)._enlarged(AMPLE, deadline=0)
    assert verdict.verdict == "refuted" and tomllib.loads(verdict.witness)["horizon"] > 1.05e6


def test_a_ratio_that_does_not_slow_down_leaves_the_claim_undecided(shorter_runs):
    found = with_a_certificate(claims("orders").too_late)
    found.enlarging.run(AMPLE)
    for k, ratio, _ in found.enlarging.in_k.levels[-2:]:
        assert ratio == pytest.approx(2 * k**1.0215 / (4 * k + 2), rel=0.02)
    verdict = referee._unrefuted(found, 0.3)
    assert verdict.heading == "inconclusive" and "does not slow down" in verdict.reason


def test_a_failure_on_a_large_sum_is_found():
    verdict = examination_of(claims("large_sum").claim)._enlarged(AMPLE, deadline=0)
    assert verdict.verdict == "refuted" and verdict.parameters["N"] > 50


@pytest.mark.parametrize(("name", "grows"), [("wrong_order", True), ("wrong_constant", False)])
def test_no_constant_is_offered_while_the_factor_grows_slowly(shorter_runs, name, grows):
    found = examination_of(getattr(claims("orders"), name))
    until(lambda: found.search.failures, found.search.run)
    assert bool(Repairs(found, AMPLE)._late_growth()) == grows
    if grows:
        repairs = Repairs(found, 1).found()
        assert repairs[-1].startswith("No constant is offered") and "multiplied" not in " ".join(repairs)


def test_a_narrower_class_that_only_puts_off_the_failure_is_no_repair(shorter_runs):
    """On quadratics the worst case tends to L·R²/(4e·k), which also passes the bound in the end."""
    found = examination_of(replace(claims("orders").wrong_order, functions="quadratic"))
    assert not Repairs(found, AMPLE)._stands_when_large(found)
    found = examination_of(replace(claims("orders").true, functions="quadratic"))
    assert Repairs(found, AMPLE)._stands_when_large(found)


@pytest.mark.parametrize(
    ("ratio", "limit"),
    [
        (lambda k: k**0.001, math.inf),
        (math.log, math.inf),
        (lambda k: 2 - k**-0.5, 2),
        (lambda k: 1 / k, 0.01),
    ],
)
def test_where_a_ratio_is_heading(ratio, limit):
    growth = Growth("k = {}", [Level(k, ratio(k)) for k in (100, 1000, 10_000)])
    assert growth.limit == pytest.approx(limit) and growth.is_steady == math.isinf(limit)


@pytest.mark.parametrize("limits", [(), ("for the gradient step alone",)])
def test_a_report_counts_only_certificates_without_limits(monkeypatch, limits):
    claim = bounds.claim("berahas2024.eq2.13", "printed")
    verdicts = [
        replace(one, certificate=one.certificate | {"limits": limits})
        for one in certified._on_its_grid(claim.id, claim.variant)
    ]
    monkeypatch.setattr(certified, "_on_its_grid", lambda id, variant: verdicts)
    assert len(certified.certified_points(claim)) == (0 if limits else 12)
    assert ("only for the gradient step alone" in certified._on_a_grid(claim)["note"]) == bool(limits)
