"""Certificates and counterexamples for claims with known answers."""

import tomllib
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bounds
import simulate
import verify
from simulate.linalg import norm
from tests.symbolic import first_order as methods
from verify.studies.study import load_study

NOISE, BALL = {"L": 2, "alpha": 0.5, "sigma": 3}, {"L": 25, "mu": 1}
SEARCH = {"L": 1, "kappa": 0.5, "p": 0.7}
VALUES = SEARCH | {"slack": 0.1, "value_error": 0.01}
DESIGN = {"L": 1, "mu": 0.01, "kappa": 0.5, "alpha_max": 2}


def certified(claim, **values):
    verdict = verify.certify(claim, **values)
    assert (verdict.verdict, verdict.evidence) == ("supported", "certified"), verdict.reason
    again = verify.recheck(verdict.certificate, None if isinstance(claim, str) else claim)
    assert again.evidence == "certified", again.reason
    return verdict


@pytest.mark.parametrize(
    ("file", "name", "values", "tightness"),
    [
        ("gradient_descent", "true_rate", {"L": 2, "alpha": 0.3, "horizon": 5}, 1),
        ("gradient_descent", "true_lemma", NOISE, 1),
        ("gradient_descent", "true_average", NOISE | {"horizon": 5}, 1),
        ("heavy_ball", "true_quadratic", BALL | {"k": 2}, (1 + 2 * 5 / 3) / 5),  # 1 + k(1 + ρ), at L
        ("step_search", "true_threshold", SEARCH, 0.5),
        ("step_search", "true_increase", VALUES, 1),
        ("step_search", "true_time", SEARCH | {"gap": 1, "epsilon": 0.01}, None),
    ],
)
def test_true_claims_are_certified(planted, file, name, values, tightness):
    verdict = certified(getattr(planted(file), name), **values)
    assert 0 < verdict.tightness <= 1
    assert tightness is None or verdict.tightness == pytest.approx(tightness, rel=1e-5)


def assert_in_its_class(problem, least, L):
    points = np.random.default_rng(0).normal(size=(200, 2, problem.dimension)) + problem.start
    for x, y in points:
        excess = problem.value(y) - problem.value(x) - problem.gradient(x) @ (y - x)
        assert least - 1e-7 <= 2 * excess / ((y - x) @ (y - x)) <= L + 1e-7


@pytest.mark.parametrize(
    ("file", "name", "values", "least", "tightness"),
    [
        ("gradient_descent", "false_range", {"L": 1, "alpha": 1.6}, 0, 1.512),
        ("gradient_descent", "false_class", {"L": 1, "alpha": 1}, -1, None),
        ("gradient_descent", "false_lemma", {"L": 1, "alpha": 1.1, "sigma": 1}, -1, None),
        ("gradient_descent", "false_average", {"L": 1, "alpha": 1, "sigma": 1}, -1, None),
        ("heavy_ball", "false_class", BALL | {"k": 10}, 1, 13.779),
        ("step_search", "false_threshold", SEARCH | {"alpha_max": 0.52}, -1, None),
        ("step_search", "false_increase", VALUES, -1, None),
    ],
)
def test_false_claims_fall_in_a_study_of_their_class(
    planted, hitbound, tmp_path, file, name, values, least, tightness
):
    assigned = [f"{key}={value}" for key, value in values.items()]
    name = name.replace("_", "-")
    (picture := tmp_path / f"own.{name}.png").write_bytes(b"of an earlier counterexample")
    found = hitbound("certify", planted(file).path, "--claim", name, *assigned, "--out", tmp_path, "--json")
    (verdict,) = found.json["results"]
    assert (found.status, verdict["verdict"]) == (1, "refuted")
    assert tightness is None or verdict["tightness"] == pytest.approx(tightness, rel=1e-3)
    study = tmp_path / f"own.{name}.toml"
    assert hitbound("verify", study, "--json").json["results"][0]["verdict"] == "refuted"
    problem = load_study(study).rows[0].experiment.problem
    assert_in_its_class(problem, least, values["L"])
    assert picture.read_bytes().startswith(b"\x89PNG") if problem.dimension <= 2 else not picture.exists()


def test_a_state_that_runs_may_not_reach_is_said_to_be_one(planted):
    verdict = verify.certify(planted("step_search").false_threshold, **SEARCH)
    assert tomllib.loads(verdict.witness)["state"]["alpha"] == pytest.approx(0.5 / 0.95)
    assert verdict.verdict == "inconclusive" and "no run was found to reach" in verdict.reason


@pytest.mark.parametrize(
    ("alpha", "ratio", "decrease"),
    [(0.25, None, 0.197531), (0.5, 0.992016, 0.32), (1, 0.986740, 0.4), (2, 0.990878, 0.333333)],
)
def test_the_gains_of_the_line_search_are_pepits(alpha, ratio, decrease):
    if ratio:
        claimed = 2 * 0.01 * 0.5 * alpha / (1 + 0.5 * 2) ** 2  # 2μθα/(1 + κα_max)²
        tightness = certified("cartis2017.lem3.4", **DESIGN, alpha_k=alpha).tightness
        assert 1 - claimed / tightness == pytest.approx(ratio, abs=1e-6)
    smooth = bounds.define(
        "gain",
        each_iteration="grad_norm^2/100 <= f_k - f_next",
        when="true and successful",
        method=simulate.LineSearch,
        functions="smooth",
        oracle="probabilistic",
    )
    tightness = certified(smooth, L=1, kappa=0.5, alpha_max=2, alpha_k=alpha).tightness
    assert 0.01 / tightness == pytest.approx(decrease, rel=1e-5)


@pytest.mark.parametrize(("k", "worst"), [(3, 10.2619), (5, 11.6868), (10, 25.1793)])
def test_the_distances_of_the_heavy_ball_are_pepits(k, worst):
    claim = bounds.define(
        "far", at_every_k="dist_k^2 <= 30*R^2", method=methods.HeavyBall, functions="smooth-strongly-convex"
    )
    assert 30 * certified(claim, **BALL, alpha=1 / 9, beta=4 / 9, k=k).tightness == pytest.approx(
        worst, rel=1e-5
    )


def test_the_hitting_time_is_certified_far_below_the_theorem():
    verdict = certified("cartis2017.thm3.3", **DESIGN, p=0.8, gap=1, epsilon=1e-6)
    assert verdict.estimate <= 5750 and verdict.bound == pytest.approx(98_187, abs=1)


def test_a_bound_on_the_time_that_is_too_low_is_not_certified(planted):
    steps = planted("step_search")
    for claim, p, epsilon in ((steps.false_factor, 0.51, 0.1), (steps.false_order, 0.8, 1e-3)):
        assert verify.certify(claim, L=1, kappa=0.5, p=p, gap=1, epsilon=epsilon).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("file", "values"),
    [
        ("gradient_descent", {"L": 3, "alpha": 0.25}),
        ("sgd_nonconvex", NOISE),
        ("sgd_strongly_convex", NOISE | {"mu": 0.1}),
        ("saga", {"L": 1, "mu": 0.1, "N": 3, "alpha": 1 / 6}),
    ],
)
def test_a_potential_gives_every_k(shelf, file, values):
    assert "every k, by induction" in certified(shelf(file).rate, **values).reason


@pytest.mark.parametrize(
    ("file", "name", "values", "limits"),
    [
        ("gradient_descent", "potential", {"L": 1}, ()),
        ("nesterov", "potential", {"L": 1}, ("for k = 0 to 9",)),
        ("nesterov", "rate", {"L": 1, "horizon": 4}, ("for k = 1 to 4",)),
        ("sgd_nonconvex", "decrease", NOISE, ()),
        ("sgd_strongly_convex", "contraction", NOISE | {"mu": 0.1}, ()),
        ("saga", "lyapunov", {"L": 1, "mu": 0.1, "N": 3, "alpha": 1 / 6}, ()),
        ("step_search", "increase", SEARCH | {"value_error": 0.01}, ()),
    ],
)
def test_the_shelfs_lemmas_are_certified(shelf, file, name, values, limits):
    assert certified(getattr(shelf(file), name), **values).limits == limits


def test_a_bound_on_the_time_needs_a_value_for_r():
    stated = {"method": methods.Descent, "functions": "smooth-convex", "stop": "gap"}
    verdict = verify.certify(bounds.define("time", "R^2/epsilon", **stated), L=1, gap=1, epsilon=0.1, D=1)
    assert verdict.verdict == "inconclusive" and "needs a value for R" in verdict.reason


def test_an_induction_on_a_step_that_reads_k_goes_up_to_a_horizon(shelf):
    stated = shelf("nesterov").setting | {"where": None}
    potential = "alpha*k*(k + 2)/2*(f_k - f_star) + norm(z_k - x_star)^2"
    claim = bounds.define(
        "fast", at_every_k="f_k - f_star <= 2*R^2/(alpha*k*(k + 2))", potential=potential, **stated
    )
    assert "every k up to 20, by induction" in certified(claim, L=1, horizon=20).reason


@pytest.mark.parametrize(
    ("bound", "potential", "words", "verdict"),
    [
        ("R^2/(2*k)", "3*k*(f_k - f_star) + dist_k^2", "the potential does not rise", "inconclusive"),
        ("R^2/(2*k)", "k*(f_k - f_star) + dist_k^2", "that the claim follows", "inconclusive"),
        # True up to k = 3, and false from k = 5 on.
        ("R^2/(k^2 + 1)", "2*k*(f_k - f_star) + dist_k^2", "that the claim follows", "refuted"),
    ],
)
def test_a_failed_induction_certifies_only_the_k_that_are_asked_for(bound, potential, words, verdict):
    stated = {"potential": potential, "method": methods.Descent, "functions": "smooth-convex"}
    claim = bounds.define("rate", at_every_k=f"f_k - f_star <= {bound}", oracle="exact", **stated)
    assert verify.certify(claim, L=1).verdict == verdict
    asked = certified(claim, L=1, horizon=3)
    assert words in asked.reason and asked.heading == "supported (certified for k = 1 to 3)"


@pytest.mark.parametrize("p", [1, 0.75])
def test_a_promised_answer_still_leaves_both_branches_open(planted, p):
    """Above the threshold an accurate step can be rejected, which halves the step size."""
    stated = planted("step_search").setting | {"in_expectation": "alpha_next >= c*alpha_k"}
    claim, values = bounds.define("kept", **stated), {"L": 1, "kappa": 0.5, "p": p, "alpha_k": 1}
    certified(claim, c=0.5, **values)
    assert verify.certify(claim, c=0.51, **values).verdict == "refuted"


class Remembered(NamedTuple):
    x: simulate.Vector
    g: simulate.Vector


class Remembering(methods.Descent):
    def start(self, run, x):
        return Remembered(x, run.gradient(x))

    def step(self, run, state):
        x = state.x - self.alpha * state.g
        return Remembered(x, run.gradient(x))


def test_a_state_keeps_the_relations_that_each_step_keeps():
    claim = bounds.define("falls", each_iteration="f_next <= f_k", method=Remembering, functions="smooth")
    assert "g is ∇f(x)" in certified(claim, L=1, alpha=2).reason
    assert verify.certify(claim, L=1, alpha=2.01).verdict == "refuted"


class Normalised(methods.Descent):
    def step(self, run, state):
        g = run.gradient(state.x)
        return methods.Point(state.x - g / norm(g))


class Curved(methods.Descent):
    def step(self, run, state):
        g, hessian = run.model(state.x)
        return methods.Point(state.x - hessian @ g)


class Undecided(methods.Descent):
    def step(self, run, state):
        x, g = state.x, run.gradient(state.x)
        for i in range(1, 12):
            x = x - g if i * (g @ g) > 1 else x
        return methods.Point(x)


@pytest.mark.parametrize(
    ("method", "words"),
    [
        (Normalised, ["test_certify.py, line", "g / norm(g)", "divides"]),
        (Curved, ["test_certify.py, line", "run.model(state.x)", "Hessian"]),
        (Undecided, ["test_certify.py, line", "i * (g @ g) > 1", "more than 512 cases"]),
    ],
)
def test_what_cannot_be_run_on_symbols_is_named(method, words):
    claim = bounds.define("falls", each_iteration="f_next <= f_k", method=method, functions="smooth")
    verdict = verify.certify(claim, L=1)
    assert verdict.verdict == "inconclusive" and all(word in verdict.reason for word in words), verdict.reason


def test_bad_input_names_its_cause(planted, hitbound):
    file = planted("gradient_descent").path
    hitbound("certify", file, "--claim", "true-lemma", "L=1").refused("needs values for sigma")
    hitbound("certify", file, "--claim", "true-rate", "L=1", "alpah=1").refused("alpah", "alpha")
    hitbound("certify", file, "--claim", "true-rate", "L=0").refused("L must be above 0")
    hitbound("certify", "bergou2018.thm3.1", "L=1").refused("no form that can be run on symbols")
    outside = hitbound("certify", file, "--claim", "true-rate", "L=1", "alpha=2", "sigma=1", "--json")
    (verdict,) = outside.json["results"]
    assert (verdict["verdict"], verdict["caveats"]) == ("not-applicable", ["No use was made of sigma."])


def random_function(seed, mu):
    random = np.random.default_rng(seed)
    points, gradients = random.normal(size=(2, 6, 2)).tolist()
    least = {} if mu is None else {"x_star": [0, 0]}
    values, x0 = random.normal(size=6).tolist(), (3 * random.normal(size=2)).tolist()
    return simulate.Interpolant(L=1, mu=mu, points=points, gradients=gradients, values=values, x0=x0, **least)


@settings(max_examples=25)
@given(st.integers(0, 2**32), st.floats(0.1, 2), st.floats(0, 0.9), st.floats(0, 0.5), st.integers(1, 3))
def test_no_run_exceeds_a_certified_bound(seed, alpha, beta, delta, k):
    stated = {"method": methods.HeavyBall, "functions": "smooth-convex", "oracle": "relative-error"}
    values = {"L": 1, "alpha": alpha, "beta": beta, "delta": delta, "k": k}
    claim = bounds.define("gap", at_every_k="f_k - f_star <= c*R^2", **stated)
    c = 1.0001 * 100 * verify.certify(claim, c=100, **values).tightness
    certified(claim, c=c, **values)
    for problem in (random_function(seed, 0), simulate.Quadratic(eigenvalues=[1]), simulate.Huber(slope=0.3)):
        for direction in ("shorter", "longer", "turned"):
            oracle = simulate.RelativeError(delta=delta, direction=direction)
            runs = simulate.run(
                methods.HeavyBall(alpha=alpha, beta=beta), problem, oracle, horizon=k, seeds=5
            )
            gap = runs["f"].max() - problem.constants["f_star"]
            assert gap <= c * problem.further_constants["R"] ** 2


@settings(max_examples=8)
@given(st.integers(0, 2**32), st.sampled_from([0.25, 1, 4]), st.sampled_from([0.6, 0.8, 1]), st.floats(0, 2))
def test_no_mean_time_exceeds_a_certified_one(planted, seed, alpha_max, p, kappa):
    steps = planted("step_search")
    for problem in (random_function(seed, None), simulate.HardGradient()):
        oracle = simulate.Probabilistic(p=p, kappa=kappa, adversary="zero")
        runs = simulate.run(steps.StepSearch(alpha_max=alpha_max), problem, oracle, epsilon=0.3, seeds=40)
        known = {name: runs.experiment.problem.constants[name] for name in ("L", "gap")}
        verdict = certified(steps.true_time, **known, alpha_max=alpha_max, p=p, kappa=kappa, epsilon=0.3)
        assert runs["hitting_time"].mean() <= verdict.estimate
