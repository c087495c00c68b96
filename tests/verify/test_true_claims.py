"""A user's claim that is true is never refuted, and one that cannot be read is refused with its cause."""

import math
import warnings

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import bounds
import simulate
import verify
from verify.judging.intervals import Interval, enclose

QUADRATIC = simulate.Quadratic(eigenvalues=[1, 0.01], x0=[1, 10])
ORACLE = simulate.Probabilistic(p=0.8, kappa=0.5)


@simulate.method("clashing", deterministic=True)
def clashing(run, x, step=1.0, mu=0.9, L=7.0, sigma=3.0, k=2, n=5, epsilon=4.0, p=0.25, blow_up=-1, slip=-1):
    """Gradient descent, whose other parameters only take up names."""
    while run.running():
        if run.iteration() == slip:
            raise ValueError("a slip")
        x = x - (1e200 if run.iteration() == blow_up else step) * run.gradient(x, step)
        run.end_iteration(x, step, True)


def search(**options):
    return simulate.run(simulate.LineSearch(), QUADRATIC, ORACLE, **{"epsilon": 1e-6, "seeds": 60} | options)


def descend(options=None, **parameters):
    return simulate.run(clashing(**parameters), QUADRATIC, **{"epsilon": 1e-3, "seeds": 2} | (options or {}))


def verdict(runs, bound=None, **arguments):
    return verify.check(bounds.define("t", bound, **arguments), runs)


@pytest.mark.parametrize("probability", [None, 0.9])
def test_a_censored_run_says_nothing_of_the_last_gradient(probability):
    claim = {"mean_of": "grad_norm", "probability": probability}
    assert verdict(search(max_iterations=20), "epsilon", **claim).verdict == "inconclusive"
    assert verdict(search(seeds=200), "epsilon/100", **claim).verdict == "refuted"
    assert verdict(search(seeds=200), "2*epsilon", **claim).verdict == "supported"


def test_a_censored_run_bounds_a_count_and_what_rises_with_it():
    runs = search(max_iterations=20)
    assert verdict(runs, 100, mean_of="hitting_time^2").verdict == "refuted"
    assert verdict(runs, "1/100", mean_of="1/(1 + hitting_time)").verdict == "inconclusive"
    falling = bounds.define("t", 0.01, mean_of="1/hitting_time")
    assert verify.check_times([math.inf] * 50, falling, cap=5).verdict == "inconclusive"
    assert verify.check_times([5] * 50, falling).verdict == "refuted"


def test_a_quantity_with_no_least_value_gets_no_refutation_of_its_mean():
    """One run in a million could be long enough to bring this mean below 0."""
    claim = {"bound": 0, "mean_of": "10^6 - hitting_time"}
    assert "No least value" in verdict(search(), **claim).reason
    assert verdict(search(), **claim, probability=0.5).verdict == "refuted"


def test_a_floor_of_rounding_does_not_count_under_any_cap():
    """In exact arithmetic the corrected Theorem 3.3 holds for every ε, and a hundred iterations reach the floor."""
    problem = simulate.problem(
        lambda x: 1 + (x[0] - 1 / 3) ** 2 * 1.5, [1.0], jac=lambda x: 3 * x - 1 + 1e-17
    )
    for cap in (600, 10**6):
        runs = simulate.run(simulate.LineSearch(), problem, epsilon=1e-30, seeds=1, max_iterations=cap)
        assert runs["hitting_time"][0] >= 600
        assert verdict(runs, 200).verdict == "inconclusive" and verdict(runs, 10).verdict == "refuted"


@pytest.mark.parametrize("ending", [{"blow_up": 50}, {"slip": 50}])
def test_iterations_before_a_failure_count(ending):
    failed, capped = descend(**ending), descend({"max_iterations": 40}, **ending)
    assert (failed.count("failed"), capped.count("censored")) == (2, 2)
    assert [verdict(runs, 30).verdict for runs in (failed, capped)] == ["refuted", "refuted"]
    assert verdict(failed, 60).verdict == "inconclusive"


def test_an_overflow_is_no_counterexample():
    lemma = "f_next <= f_k - step*grad_norm^2 + problem.L*step^2*grad_norm^2/2"
    found = verdict(descend(step=1e3), each_iteration=lemma)
    assert (found.verdict, found.audit[0].violations) == ("inconclusive", 0)
    assert verdict(descend(step=1e3), each_iteration="f_next <= f_k").verdict == "refuted"
    assert "no real value" in verdict(descend(), each_iteration="log(f_k - 0.5) <= 1").reason


def test_a_strict_inequality_is_not_supported_by_equal_sides():
    assert verdict(search(), each_iteration="f_next <= f_k").verdict == "supported"
    assert "strict" in verdict(search(), each_iteration="f_next < f_k").reason
    assert verdict(descend(), each_iteration="f_next < f_k").verdict == "supported"


def test_a_method_that_is_wrongly_called_deterministic_gives_no_exact_evidence():
    @simulate.method("gambler", deterministic=True)
    def gambler(run, x):
        while run.running():
            run.end_iteration(x * (run.uniform() > 0.1), 1.0, True)

    runs = simulate.run(gambler(), QUADRATIC, epsilon=1e-3, seeds=200, compiled=False)
    found = verdict(runs, 10)  # the true mean
    assert (found.verdict, found.evidence) == ("inconclusive", "statistical")


@pytest.mark.parametrize("name", ["mu", "L", "sigma", "k", "n", "epsilon", "p"])
def test_a_name_with_two_meanings_is_a_question(name):
    with pytest.raises(simulate.InputError, match=f"several meanings.*method.{name}"):
        verdict(descend(), f"1000*{name}")
    assert verdict(descend(), f"method.{name}").bound == getattr(clashing(), name)


def test_the_true_rate_with_momentum_named_mu():
    rate = "f_next <= (1 - step*mu) * f_k"
    assert verdict(descend(), each_iteration=rate, where={"mu": "problem.mu"}).verdict == "supported"
    assert verdict(descend(), each_iteration=rate, where={"mu": "method.mu"}).verdict == "refuted"
    assert verdict(descend(mu=0.01), each_iteration=rate).verdict == "supported"
    assert "as the claim defines it" in verdict(search(), "L", where={"L": 1000}).caveats[0]
    flat = simulate.run(clashing(), simulate.Shoulder(), epsilon=1.0, seeds=1, max_iterations=5)
    assert "certifies no mu" in verdict(flat, "1/mu").caveats[0]


def test_a_papers_claim_asks_too_when_an_oracle_takes_one_of_its_names():
    @simulate.oracle("tilted")
    def tilted(state, x, step_size, theta=0.1, p=1.0):
        return state.gradient()

    runs = simulate.run(simulate.LineSearch(), QUADRATIC, tilted(), epsilon=1.0, seeds=1, compiled=False)
    with pytest.raises(simulate.InputError, match=r"method.theta = 0.5 and oracle.theta = 0.1"):
        verify.check("cartis2017.thm3.1", runs)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"each_iteration": "f_next <= f_k", "probability": 0.5}, "probability goes with a bound"),
        ({"each_iteration": "f_next <= f_k", "mean_of": "hitting_time"}, "mean_of goes with a bound"),
        ({"bound": 1, "when": "successful"}, "when goes with each_iteration"),
        ({"bound": 1, "method": simulate.LineSearch(theta=0.1)}, "theta == 0.1"),
        ({"each_iteration": "f_next <= f_k", "when": "2*k"}, "must be a condition"),
        ({"bound": "2*hitting_time"}, "move it into mean_of"),
        ({"bound": "K", "where": {"K": "hitting_time"}}, "move it into mean_of"),
        ({"bound": 1, "given": "hitting_time > 3"}, "move it into mean_of"),
        ({"bound": "10*k"}, "k is measured on one iteration"),
        ({"bound": 1, "given": "alpha_k < 1"}, "alpha_k is measured on one iteration"),
        ({"bound": 1, "probability": "1 - 1/f_evaluations"}, "f_evaluations is measured on a whole run"),
        ({"bound": 1, "mean_of": "f_k"}, "cannot stand in mean_of"),
        ({"each_iteration": "f_k <= f_evaluations"}, "cannot stand in each_iteration"),
        ({"bound": 1, "probability": 1.5}, "at most 1, not 3/2"),
        ({"bound": 1, "probability": -0.1}, "above 0"),
        ({"bound": 1, "probability": 0}, "claims nothing"),
        ({"bound": "1/epsilom"}, "unknown symbol 'epsilom'; did you mean 'epsilon'"),
        ({"bound": "method.thetta"}, "did you mean 'method.theta'"),
        ({"bound": 1, "stop": "gradeint"}, "did you mean 'gradient'"),
    ],
    ids=str,
)
def test_what_cannot_be_meant_is_refused(arguments, words):
    with pytest.raises((bounds.BoundError, simulate.InputError), match=words):
        verdict(search(seeds=2), **arguments)


def test_a_probability_that_the_values_put_out_of_range():
    found = verdict(search(), 1, probability="1 - 100*theta")
    assert found.verdict == "not-applicable" and "(0, 1]" in found.reason


STUDY = (
    'epsilon = 0.1\nseeds = 1\nbound = "{}"\n[problem]\nname = "shoulder"\n[method]\nname = "line-search"\n'
)


@pytest.mark.parametrize(("bound", "meant"), [("1/epsilom", "epsilon"), ("alpha", "alpha_0"), ("Gap", "gap")])
def test_a_misspelt_symbol_in_a_study(hitbound, tmp_path, bound, meant):
    (tmp_path / "study.toml").write_text(STUDY.format(bound))
    hitbound("verify", tmp_path / "study.toml").refused("unknown symbol", f"did you mean '{meant}")


def test_a_constant_that_the_problem_lacks_is_no_slip_but_fails_when_strict(hitbound, tmp_path):
    (tmp_path / "study.toml").write_text(STUDY.format("1/mu"))
    done = hitbound("verify", tmp_path / "study.toml", "--json")
    assert (done.status, done.json["results"][0]["verdict"]) == (0, "not-applicable")
    assert hitbound("verify", tmp_path / "study.toml", "--strict").status == 1
    (tmp_path / "study.toml").write_text(STUDY.format("10^6"))
    assert hitbound("verify", tmp_path / "study.toml", "--strict").status == 0
    (tmp_path / "times.csv").write_text("hitting_time\n1\n2\n")
    statuses = [
        hitbound("check", tmp_path / "times.csv", "--bound", 9, *flag).status for flag in ([], ["--strict"])
    ]
    assert statuses == [0, 1]


def test_an_internal_error_is_not_taken_for_a_refutation(hitbound, monkeypatch):
    for kind in (KeyError, ValueError):
        monkeypatch.setattr("bounds.claims", lambda kind=kind: (_ for _ in ()).throw(kind("a bug")))
        done = hitbound("list", "claims")
        assert done.status == 3 and "Traceback" in done.err and "internal error" in done.err


# Each holds on every finished run in exact arithmetic. On this quadratic, step 1 gives ‖∇f(x_k)‖ = 0.1·0.99^k.
TIME = "ceil(log(target/0.1)/log(0.99))"
OF_DESCENT = [
    ("hitting_time", TIME),
    ("g_evaluations", TIME),
    ("1/hitting_time", f"1/{TIME}"),
    ("exp(-hitting_time)", f"exp(-{TIME})"),
    ("abs(hitting_time - T)", "0"),
    ("(hitting_time - T)^2", "0"),
    ("-hitting_time", f"-{TIME}"),
    ("grad_norm", "target"),
    ("grad_norm^2", "target^2"),
    ("log(grad_norm)", "log(target)"),
    ("f - f_star", "target^2/(2*problem.mu)"),
    ("grad_norm*hitting_time", f"target*{TIME}"),
    ("max(0, grad_norm - target)", "0"),
]
OF_SEARCH = [
    ("grad_norm", "epsilon"),
    ("f", "epsilon^2/(2*mu)"),
    ("min(1, grad_norm/epsilon)", "1"),
    ("successful_iterations - hitting_time", "0"),
    ("true_iterations/hitting_time", "1"),
    ("1/hitting_time", "1/log(0.1/epsilon)"),
    ("hitting_time", "10^9"),
]
CAPS = st.sampled_from([1, 3, 30, 300, 10**5])
PROBABILITIES = st.sampled_from([None, None, 0.5, 0.9, 1])


@settings(max_examples=150)
@given(
    st.sampled_from(OF_DESCENT),
    PROBABILITIES,
    CAPS,
    st.sampled_from([1e-2, 1e-3, 1e-5]),
    st.fixed_dictionaries({}, optional={"slip": st.integers(0, 400), "mu": st.floats(0.01, 1)}),
)
def test_no_true_claim_on_a_deterministic_method_is_refuted(claim, probability, cap, epsilon, parameters):
    runs = descend({"epsilon": epsilon, "max_iterations": cap}, **parameters)
    where = {"T": TIME, "target": epsilon}
    found = verdict(runs, claim[1], mean_of=claim[0], probability=probability, where=where)
    assert found.verdict != "refuted"
    if runs.count("hit"):  # and the same claim, made false by a little, is
        false = f"{claim[1]} - abs({claim[1]})/2 - 1e-30"
        stronger = verdict(runs, false, mean_of=claim[0], probability=probability, where=where)
        assert stronger.verdict == "refuted" or claim[1] == "0"


@settings(max_examples=100)
@given(
    st.sampled_from(OF_SEARCH), PROBABILITIES, CAPS, st.sampled_from([1e-3, 1e-9, 1e-200]), st.integers(0, 99)
)
def test_no_true_claim_on_a_random_method_is_refuted(claim, probability, cap, epsilon, seed):
    runs = search(epsilon=epsilon, max_iterations=min(cap, 3000), seed=seed, seeds=40)
    assert verdict(runs, claim[1], mean_of=claim[0], probability=probability).verdict != "refuted"


@settings(max_examples=60)
@given(
    st.sampled_from(["mu", "L", "sigma", "n", "p"]),
    st.sampled_from([0.01, 0.5, 1.0, 1.9, 3.0, 1e30]),
    st.integers(-1, 20),
    CAPS,
)
def test_no_true_lemma_is_refuted_whatever_names_clash_and_however_the_run_ends(name, step, blow_up, cap):
    meant = {"mu": 0.01, "L": 1, "sigma": 0, "n": 2, "p": 1}[name]
    lemma = f"f_next <= f_k - step*grad_norm^2*(1 - step*(1 + 100*({meant} - {{}}))/2)"
    runs, part = (
        descend({"max_iterations": cap}, step=step),
        "oracle" if name in ("sigma", "p") else "problem",
    )
    assert verdict(runs, each_iteration=lemma.format(f"{part}.{name}")).verdict != "refuted"
    with pytest.raises(simulate.InputError):
        verdict(runs, each_iteration=lemma.format(name))
    diverged = descend({"max_iterations": cap}, step=step, blow_up=blow_up)
    assert verdict(diverged, each_iteration="grad_norm^4 <= 4*f_k^2").verdict != "refuted"


x, y = sp.symbols("x y")
FORMULAS = st.recursive(
    st.sampled_from([x, y, sp.S(2), sp.Rational(-1, 3)]),
    lambda inner: st.builds(
        lambda make, a, b: make(a, b),
        st.sampled_from(
            [
                *(
                    sp.Add,
                    sp.Mul,
                    lambda a, b: a - b,
                    lambda a, b: a / (b + x),
                    lambda a, b: a**2,
                    lambda a, b: a**3,
                ),
                *(
                    lambda a, b: sp.sqrt(a + y),
                    lambda a, b: sp.log(a + x),
                    lambda a, b: abs(a + y),
                    lambda a, b: 2**y,
                ),
                *(
                    lambda a, b: sp.Max(a, y),
                    lambda a, b: sp.floor(a),
                    lambda a, b: sp.Piecewise((a, x < y), (b, True)),
                ),
            ]
        ),
        inner,
        inner,
    ),
    max_leaves=5,
)
ENDS = st.lists(st.sampled_from([-3.0, -1.0, 0.0, 0.5, 2.0]), min_size=2, max_size=2).map(sorted)


@settings(max_examples=200)
@given(FORMULAS, ENDS, ENDS)
def test_an_enclosure_holds_every_value_on_a_grid(formula, first, second):
    if formula.has(sp.zoo, sp.nan, sp.I):
        return
    low, high = enclose(
        formula, {x: Interval(*map(np.float64, first)), y: Interval(*map(np.float64, second))}
    )
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        values = np.ravel(
            sp.lambdify([x, y], formula)(*np.meshgrid(np.linspace(*first, 9), np.linspace(*second, 9)))
        )
    values = values[np.isfinite(values)]
    assert ((low <= values + 1e-9 * abs(values)) & (values - 1e-9 * abs(values) <= high)).all()
