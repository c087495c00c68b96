from dataclasses import replace

import pytest

import bounds
import simulate
import verify

METHOD = simulate.LineSearch(alpha_max=2)
QUADRATIC = simulate.Quadratic(eigenvalues=[1, 0.01], x0=[1, 10])


def runs(p=0.8, problem=QUADRATIC, method=METHOD, kind=simulate.Probabilistic, accurate="random", **options):
    oracle = kind(p=p, kappa=0.5, accurate=accurate)
    return simulate.run(method, problem, oracle, **{"epsilon": 1e-6, "seeds": 100} | options)


def test_the_witness_refutes_the_printed_theorem_under_the_stopping_rule_that_it_needs():
    sample = runs(p=1, accurate="exact")
    printed = verify.check(bounds.claim("cartis2017.thm3.3", "printed"), sample)
    assert (printed.verdict, printed.evidence, printed.estimate, printed.erratum) == (
        "refuted",
        "exact",
        326,
        True,
    )
    assert printed.tightness == pytest.approx(326 / 2.03456, rel=1e-5)
    assert verify.check("cartis2017.thm3.3", sample).verdict == "supported"


@pytest.mark.parametrize("label", ["thm2.1", "thm3.1", "sec3.2", "thm3.2", "thm3.3"])
def test_each_theorem_is_supported_and_a_wrong_version_is_refuted(label):
    claim, sample = bounds.claim(f"cartis2017.{label}"), runs()
    verdict = verify.check(claim, sample)
    assert verdict.verdict == "supported" and verdict.lower < verdict.estimate < verdict.upper < verdict.bound
    assert verify.check(claim.redefine(F_epsilon=1, h=1), sample).verdict == "refuted"


@pytest.mark.parametrize(
    ("label", "options", "words"),
    [
        ("thm3.1", {"p": 0.5, "max_iterations": 1000}, "p > 1/2"),
        ("thm3.3", {"problem": simulate.Shoulder()}, "no certified value for mu"),
        ("thm3.2", {"problem": simulate.DoubleWell()}, "no certified value for D"),
        ("thm3.1", {"method": simulate.LineSearch(direction="scaled", kappa_2=2)}, "steepest-descent"),
    ],
)
def test_outside_the_hypotheses(label, options, words):
    verdict = verify.check(f"cartis2017.{label}", runs(**options))
    assert verdict.verdict == "not-applicable" and words in verdict.reason and verdict.bound is None


@pytest.mark.parametrize("label", ["thm3.1", "lem3.1"])
def test_a_cap_that_censors_is_never_supported(label):
    longest = runs()["hitting_time"].max()
    verdict = verify.check(f"cartis2017.{label}", runs(max_iterations=longest - 1))
    assert (verdict.verdict, verdict.censored, verdict.upper) == ("inconclusive", 1, None)
    assert "max_iterations" in verdict.reason


def test_runs_that_rounding_stalls_count_until_it_does():
    sample = runs(problem=simulate.Logistic(data="sklearn:iris"), epsilon=1e-30, seeds=30)
    reached = runs(problem=simulate.Logistic(data="sklearn:iris"), epsilon=1e-6, seeds=30)[
        "hitting_time"
    ].mean()
    verdict = verify.check(bounds.define("mine", 3 * reached), sample)
    assert verdict.estimate > verdict.bound and (verdict.verdict, verdict.failed) == ("inconclusive", 30)
    assert verify.check(bounds.define("mine", reached / 3), sample).verdict == "refuted"


def test_an_oracle_that_overstates_its_p_is_noticed():
    class Boastful(simulate.Probabilistic):
        def symbols(self):
            return super().symbols() | {"p": 0.9}

    verdict = verify.check("cartis2017.thm3.1", runs(kind=Boastful))
    assert verdict.verdict == "not-applicable" and "rules out p = 0.9" in verdict.reason


@pytest.mark.parametrize("label", ["lem2.3", "lem2.6", "lem2.7"])
def test_expected_counts_agree_with_the_traces_and_a_wrong_bound_is_refuted(label):
    oracle = simulate.Probabilistic(p=0.7, kappa=0.5, bursts=True)
    problem = simulate.Quadratic(eigenvalues=[3, 1])  # C = ¼
    sample = simulate.run(METHOD, problem, oracle, epsilon=1e-6, seeds=300, max_iterations=400)
    counted = {
        "lem2.3": lambda t: t.alpha_k <= 0.25,
        "lem2.6": lambda t: ~t["true"] & (t.alpha_k >= 0.25),
        "lem2.7": lambda t: t.alpha_k > 0.25,
    }[label]
    claim = bounds.claim(f"cartis2017.{label}")
    verdict = verify.check(claim, sample)
    assert verdict.verdict == "supported"
    assert verdict.estimate == pytest.approx(
        sum(counted(sample.trace(run)).sum() for run in range(300)) / 300
    )
    too_small = replace(claim, formula=claim.formula * verdict.tightness / 10)
    assert verify.check(too_small, sample).verdict == "refuted"
