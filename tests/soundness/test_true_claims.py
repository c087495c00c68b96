"""A true claim is not refuted by a problem outside its class, by rounding, by the wrong x*, or by a misread name."""

import runpy
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import bounds
import simulate
import verify
from simulate.problems.base import Minimiser
from verify.judging.ambiguity import refuse_ambiguous
from verify.judging.membership import outside_its_class
from verify.studies.genes import Genes
from verify.studies.own_spaces import OwnSpace

FOLDER = Path(__file__).parent / "true"
ROUND = simulate.Quadratic(eigenvalues=[1])


@cache
def loaded(name):
    return runpy.run_path(str(FOLDER / f"{name}.py"))


def checked(problem, alpha=0.5, oracle_used=None, horizon=20, **statement):
    runs = simulate.run(simulate.Sgd(alpha=alpha), problem, oracle_used, horizon=horizon, seeds=2)
    return verify.check(bounds.define("t", **statement), runs)


def misstated(problem, minimiser=None, **constants):
    """The problem with constants that its function does not have."""
    problem = type(problem)(**dict(problem))
    vars(problem)["constants"] = dict(problem.constants) | constants
    if minimiser is not None:
        vars(problem)["minimiser"] = Minimiser(np.array(minimiser))
    return problem


@pytest.mark.parametrize("kind", [simulate.HardGradient, simulate.HardCubic, simulate.HardCurvature])
def test_the_hard_instances_are_continuous_left_of_zero(kind):
    problem = kind(target=0.1, cells=3)
    assert problem.value([-1e-19]) == pytest.approx(problem.value([0]), rel=1e-12) != 0
    assert problem.gradient([-1e-19]) == pytest.approx(problem.gradient([0]), rel=1e-9)


def test_taylors_theorem_holds_for_a_step_that_ends_just_left_of_zero():
    found = loaded("cell_edge")
    problem = simulate.HardGradient(target=0.1, cells=30, x0=np.nextafter(-1e-3, -1))
    runs = simulate.run(found["FixedRadius"](Delta=1e-3), problem, horizon=2, seeds=1)
    assert runs.trace(0)["f_next"][0] == pytest.approx(problem.value([0]))
    assert verify.check(found["claim"], runs).verdict == "supported"


@pytest.mark.parametrize("functions", ["smooth", "smooth-convex", "smooth-strongly-convex", "smooth-hessian"])
def test_the_problems_that_a_search_draws_keep_to_their_class_at_their_edges(functions):
    claim = bounds.define("t", each_iteration="f_next <= f_k", method=simulate.Sgd, functions=functions)
    space, rng = OwnSpace(claim), np.random.default_rng(0)
    problems = [space.experiment(space.study(Genes(lambda name: rng.random()))).problem for _ in range(40)]
    inside = [problem for problem in problems if functions in problem.classes()]
    assert len(inside) >= 20
    for problem in inside:
        edges = [np.full(problem.dimension, float(knot)) for knot in getattr(problem, "knots", [0])[:4]]
        edges += [problem.minimiser.point] if problem.minimiser else []
        near = [edge + side * 10.0**size for edge in edges for side in (-1, 1) for size in (-200, -19, -8, 1)]
        assert outside_its_class(claim, {"R", "gap"}, problem, edges + near) == ""


DESCENT = {"each_iteration": "f_next <= f_k - alpha*(1 - L*alpha/2)*grad_norm^2", "functions": "smooth"}
TWO_AXES = simulate.Quadratic(eigenvalues=[1, 0.1])


@pytest.mark.parametrize(
    ("problem", "wrong", "statement", "words"),
    [
        (ROUND, {"L": 0.9}, DESCENT, "0.9-smooth"),
        (TWO_AXES, {"mu": 0.2}, {"each_iteration": "grad_norm >= mu*dist_k"}, "0.2-strongly convex"),
        (ROUND, {"f_low": 0.1, "f_star": 0.1}, {"at_every_k": "f_k >= f_star"}, "lower bound 0.1"),
        (ROUND, {"minimiser": [0.5]}, {"each_iteration": "dist_next <= dist_k"}, "not least at its x*"),
        (
            simulate.DoubleWell(n=1),
            {"D": 5.0},
            {"each_iteration": "grad_next <= grad_norm", "functions": "smooth-convex", "alpha": 0.1},
            "not convex",
        ),
        (
            simulate.Shoulder(n=1),
            {"L_H": 0.0},
            {"each_iteration": "norm(grad(x_k) + grad(x_next) - 2*grad((x_k + x_next)/2)) <= L_H"},
            "0-Lipschitz Hessian",
        ),
        (
            simulate.Quadratic(eigenvalues=[1, 0]),
            {"minimiser": [0.0, 0.0]},
            {"at_every_k": "R <= norm(x_k - x_0)", "alpha": 1},
            "nearer to x0",
        ),
    ],
)
def test_a_problem_that_misstates_itself_refutes_nothing(problem, wrong, statement, words, monkeypatch):
    found = checked(misstated(problem, **wrong), **statement)
    assert found.verdict == "not-applicable" and words in found.reason
    monkeypatch.setattr("verify.judging.witnesses.outside_its_class", lambda *arguments: "")
    assert checked(misstated(problem, **wrong), **statement).verdict == "refuted"


def test_a_component_outside_the_class_is_named():
    claim = bounds.define("t", each_iteration="f_next <= f_k", functions="smooth", oracle="components")
    problem, points = simulate.LeastSquares(n=1, N=4), [np.ones(1)]
    assert outside_its_class(claim, (), problem, points) == ""
    vars(problem)["further_constants"] = {"L_max": problem.constants["L"]}
    assert "its component" in outside_its_class(claim, (), problem, points)


def test_a_wrong_constant_stops_the_refutation_of_a_papers_bound():
    problem = misstated(simulate.Quadratic(eigenvalues=[1, 1e-4], x0=[1, 100]), mu=0.9, D=3.0)
    runs = simulate.run(simulate.LineSearch(), problem, epsilon=1e-3, stop="gap", seeds=1)
    found = verify.check("cartis2017.thm3.3", runs)
    assert found.verdict == "not-applicable" and "strongly convex" in found.reason


@pytest.mark.parametrize("when", ["f_next >= f_k", "f_k <= f_star", "grad_norm^2 == 0", "not f_next < f_k"])
@pytest.mark.parametrize("kind", ["each_iteration", "in_expectation", "at_every_k"])
def test_a_condition_that_underflow_makes_true_refutes_nothing(kind, when):
    found = checked(ROUND, horizon=700, when=when, **{kind: "dist_k <= 0"})
    assert found.verdict == "inconclusive" and "rounding decides" in found.reason


def test_nor_does_it_among_random_steps():
    statement = {"in_expectation": "dist_k <= 0", "oracle_used": simulate.RelativeError(delta=0.1)}
    problem = simulate.Quadratic(eigenvalues=[1, 1])
    for when in ("f_k <= 0", "f_next >= f_k"):
        assert checked(problem, horizon=700, when=when, **statement).verdict == "inconclusive"
    assert checked(problem, when="f_k <= 1/10", **statement).verdict == "refuted"


def test_the_claim_on_stalling_is_not_refuted():
    claim, problem = loaded("stalling")["claim"], simulate.Spline(knots=[0], curvatures=[1])
    runs = simulate.run(simulate.Sgd(alpha=0.1), problem, horizon=300, seeds=1)  # f stalls long before x
    assert verify.check(claim, runs).verdict == "inconclusive"
    assert verify.certify(claim, L=8, mu=8, alpha=0.1).verdict != "refuted"


def test_ties_that_are_exact_still_count():
    top = simulate.DoubleWell(n=1, x0=0)
    for when in ("grad_norm <= 0", "f_next >= f_k"):
        assert checked(top, each_iteration="f_k <= f_star", when=when).verdict == "refuted"
        assert checked(top, at_every_k="f_k <= f_star", when=when).verdict == "refuted"
    runs = simulate.run(simulate.LineSearch(), simulate.Quadratic(eigenvalues=[3]), epsilon=1e-3, seeds=1)
    for when in ("f_next >= f_k", "alpha_k == alpha_0", "k <= 0 or grad_norm <= 0"):
        claim = bounds.define("t", each_iteration="alpha_next >= alpha_k", when=when)
        assert verify.check(claim, runs).verdict == "refuted"


def test_a_gap_that_is_lost_in_rounding_refutes_nothing():
    near = simulate.Spline(knots=[0], curvatures=[1], x0=1 + 1e-9)
    assert near.constants["gap"] == 0
    assert checked(near, each_iteration="grad_norm^2 <= 2*L*gap").verdict != "refuted"
    assert "Rounding decides" in checked(near, each_iteration="grad_norm <= 0", given="gap <= 0").reason
    far = simulate.Spline(knots=[0], curvatures=[1], x0=1.001)
    assert checked(far, each_iteration="grad_norm^2 <= 1.99*L*gap").verdict == "refuted"


@pytest.mark.parametrize(
    "statement",
    [
        {"each_iteration": "floor(dist_next/dist_k) <= C - 1"},
        {"at_every_k": "1/abs(f_k - f_star) >= (4/(C + 3/4)^2)^k/gap"},
        {"each_iteration": "exp(10^20*(f_next - f_k)) <= C"},
    ],
    ids=str,
)
def test_a_formula_that_magnifies_rounding_refutes_nothing(statement):
    """Each step halves the distance, so these hold for C = 1. Rounding ends that after about 50 steps."""
    problem = simulate.Spline(knots=[0], curvatures=[0.7], slope=-0.1)
    statement = statement | {"alpha": 0.5 / 0.7, "horizon": 500}
    assert checked(problem, where={"C": 1}, **statement).verdict != "refuted"
    assert checked(problem, where={"C": -0.5}, **statement).verdict == "refuted"


def flat(points, **fields):
    """Half the squared distance to the hull of the points, or the mean of such functions."""
    level = {"gradients": np.zeros_like(points).tolist(), "values": [0.0] * len(points)}
    return simulate.Interpolant(**{"L": 1, "mu": 0, "points": points} | level | fields)


TRIANGLE = [[0, 0], [2, 0], [0, 2]]


@pytest.mark.parametrize(
    ("problem", "nearest"),
    [
        (flat(TRIANGLE, x0=[3, 3]), [1, 1]),
        (flat(TRIANGLE, x0=[0.5, 0.25], x_star=[0, 0]), [0.5, 0.25]),
        (flat(TRIANGLE, x0=[1, -1e6], x_star=[0, 2]), [1, 0]),
        (flat(TRIANGLE, x0=[3, 2], mu=None), [2, 0]),
        (flat(TRIANGLE, x0=[3, 3], values=[0, 1e-9, 1e-9]), [0, 0]),
        (flat([*TRIANGLE, [0, 0], [3, 1]], components=[0, 0, 0, 1, 1], x0=[3, 3], x_star=[0, 0]), [1.5, 0.5]),
        # Both components are straight from 0 to 1, with opposite slopes.
        (
            simulate.Interpolant(
                L=1,
                mu=0,
                points=[[0], [1], [0], [2]],
                gradients=[[1], [1], [-1], [-1]],
                values=[0, 1, 0, -2],
                components=[0, 0, 1, 1],
                x_star=[0.25],
                x0=5,
            ),
            [1],
        ),
    ],
)
def test_the_interpolants_minimiser_is_the_nearest(problem, nearest):
    assert problem.minimiser.point == pytest.approx(nearest, abs=1e-9)
    assert problem.further_constants["R"] == pytest.approx(np.linalg.norm(problem.start - nearest), abs=1e-9)


def test_the_claim_on_the_nearest_minimiser_holds_on_a_flat_region():
    runs = simulate.run(simulate.Sgd(), flat(TRIANGLE, x0=[0.5, 0.5], x_star=[0, 0]), horizon=5, seeds=1)
    assert verify.check(loaded("nearest")["claim"], runs).verdict != "refuted"


def test_runs_from_random_starts_share_a_minimiser_only_if_it_is_unique():
    assert simulate.Shoulder(spread=1).minimiser and simulate.Quadratic(eigenvalues=[1], spread=1).minimiser
    several = [simulate.DoubleWell(spread=1), simulate.Quadratic(eigenvalues=[1, 0], spread=1)]
    several += [flat(TRIANGLE, spread=1), simulate.LeastSquares(N=2, regularization=0, spread=1)]
    assert not any(problem.minimiser for problem in several)


def test_lambda_is_the_parameter():
    found = loaded("lambda_parameter")
    claim, method = found["claim"], found["Descent"]
    runs = simulate.run(method(lambda_=0.25), ROUND, horizon=5, seeds=1)
    assert verify.check(claim, runs).verdict == "supported"
    assert verify.certify(claim, L=1, lambda_=0.25).evidence == "certified"
    assert OwnSpace(claim).free_constants == []
    for name in ("lambda_", "lambda", "λ", "method.lambda_"):
        for kind in (method, None):
            stated = bounds.define("t", each_iteration=f"{name} <= 0", method=kind)
            assert verify.check(stated, runs).estimate == 0.25


class Momentum(simulate.Sgd):
    beta1: float = 0.5
    damping: float = 0.5


def with_constant(name, **setting):
    setting = {"method": Momentum, "functions": "smooth", "oracle": "exact"} | setting
    return bounds.define("t", each_iteration=f"f_next <= f_k + {name}", given=f"{name} <= 1", **setting)


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        (r"\beta_1", "beta1"),
        ("beta", "beta1"),
        ("Alpha", "alpha"),
        ("alpha_", "alpha"),
        ("alpha_0", "alpha"),
        ("alhpa", "alpha"),
        ("dampng", "damping"),
        ("fstar", "f_star"),
        ("l", "L"),
        ("X_k", "x_k"),
    ],
)
def test_a_free_constant_that_resembles_a_name_is_a_question(name, meant):
    with pytest.raises(simulate.InputError, match=f"free constant, but it resembles .* {meant};"):
        verify.referee(with_constant(name), budget=1, jobs=1)


@pytest.mark.parametrize("name", ["beta2", "beta_2", "zeta", "c", "c1", "L_1", "rho", "problem.mu", "beta1"])
def test_a_free_constant_with_a_name_of_its_own_is_none(name):
    assert refuse_ambiguous(with_constant(name)) is None


@pytest.mark.parametrize(
    ("name", "setting", "words"),
    [
        ("sigma", {}, 'oracle="bounded-variance"'),
        ("delta", {"oracle": "bounded-variance"}, 'oracle="relative-error"'),
        ("kappa", {"oracle": "relative-error"}, 'oracle="probabilistic"'),
        ("mu", {}, 'functions="smooth-strongly-convex"'),
    ],
)
def test_the_constant_of_another_oracle_or_class_is_a_question(name, setting, words):
    with pytest.raises(simulate.InputError, match=words):
        refuse_ambiguous(with_constant(name, **setting))


def test_a_method_that_takes_no_component_is_a_question(hitbound, shelf):
    for command in ("referee", "verify", "search"):
        hitbound(command, FOLDER / "sgd_on_components.py").refused("sgd takes none", "run.component")
    runs = simulate.run(simulate.Sgd(), simulate.LeastSquares(), horizon=1, seeds=1)
    with pytest.raises(simulate.InputError, match="sgd takes none"):
        verify.check(loaded("sgd_on_components")["claim"], runs)
    with pytest.raises(simulate.InputError, match="sigma_star"):
        refuse_ambiguous(with_constant("sigma", method=shelf("saga").Saga, oracle="components"))


class Remembering(NamedTuple):
    x: simulate.Vector
    m: simulate.Vector


class AskingAtRandom(simulate.Algorithm):
    def start(self, run, x):
        return Remembering(x, 0 * x)

    def step(self, run, state):
        return Remembering(state.x, run.gradient(state.x, 1000.0 if run.uniform() < 0.6 else 0.0))


def test_an_error_that_is_accurate_at_one_step_size_is_not_served_at_another():
    """At the step size 0 an accurate answer is exact, so with the probability 0.4·0.5 the error is 0."""
    claim = bounds.define(
        "error",
        at_every_k="E(min(norm(m_k - grad(x_0)), norm(grad(x_0)))) <= 0.85*norm(grad(x_0))",
        method=AskingAtRandom,
        functions="smooth-convex",
        oracle="probabilistic",
    )
    assert verify.certify(claim, L=1, p=0.5, kappa=1, k=1).verdict == "inconclusive"
