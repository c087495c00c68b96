"""Claims whose proofs rest on something that is not so. Each file's docstring has the truth."""

import json
from pathlib import Path
from typing import NamedTuple

import pytest
import sympy as sp

import bounds
import simulate
import verify

CLAIMS = Path(__file__).with_name("claims")


@pytest.mark.parametrize(
    ("name", "values", "verdict", "words"),
    [
        ("accuracy_in_k.descent", "L=1 alpha=1.5 p=1", "refuted", "f_next ≤ f_k fails"),
        ("crashes.time", "L=1 mu=0 alpha=1 gap=1 epsilon=0.1", "inconclusive", "with mu = 0"),
        ("crashes.moves", "L=1 alpha=1", "refuted", "at k = 4"),
        ("failed_induction.with-potential", "L=1 alpha=1", "refuted", "at k = 5"),
        ("failed_induction.without", "L=1 alpha=1", "refuted", "at k = 5"),
        ("fista_late_k.monotone", "L=1 alpha=1 k=23", "refuted", "f_next ≤ f_k fails"),
        (
            "global_random.descent",
            "L=1",
            "inconclusive",
            "np.random.rand() < 0.01 else 1.0`: it takes random",
        ),
        ("growing_step.decrease", "L=1", "refuted", "at k = 15"),
        ("inplace.descent", "L=1 alpha=3", "refuted", "at k = 0"),
        (
            "mean_vector.jensen-reversed",
            "L=1 alpha=1 sigma=1",
            "inconclusive",
            "E(x_k) is the mean of a vector",
        ),
        ("no_stop.time", "L=1 alpha=1 gap=1 epsilon=0.1", "inconclusive", "names no stopping rule"),
        ("potential_next.bounded", "L=1 alpha=3", "refuted", "at k = 4"),
        # A field of the state has no known least value, so no sample refutes a claim on its mean.
        (
            "random_multiple.weighted",
            "L=1 mu=0.5",
            "inconclusive",
            "'k = 4', where the solver's worst case is 1.95",
        ),
        ("reachable_only.prev", "L=1", "inconclusive", "no run was found to reach"),
        ("saga_view.saga-lyapunov", "L=1 mu=0.1 N=3 alpha=0.1", "refuted", "summed over all outcomes"),
        ("slack_induction.accelerated", "L=1 alpha=1", "refuted", "at k = 5"),
        ("slack_rate.accelerated", "L=1 alpha=1 mu=1e-13", "refuted", "fails"),
        ("slack_rate.linear-on-convex", "L=1 alpha=1", "refuted", "fails"),
        ("start_branch.time", "L=1 gap=1 epsilon=0.1", "inconclusive", "one first step size"),
        ("strict.strict-descent", "L=1 alpha=1", "inconclusive", "No proof was found"),
        ("strict.never", "L=1 alpha=1", "inconclusive", "No proof was found"),
        ("try_except.rate", "L=1 alpha=1", "inconclusive", "try_except.py, line"),
    ],
)
def test_the_verdict(hitbound, name, values, verdict, words):
    stem, _, label = name.partition(".")
    (found,) = hitbound("certify", CLAIMS / f"{stem}.py", "--claim", label, *values.split(), "--json").json[
        "results"
    ]
    assert (found["verdict"], found["certificate"]) == (verdict, None) and words in found["reason"], found[
        "reason"
    ]


@pytest.mark.parametrize("file", sorted((CLAIMS / "format-1").iterdir()), ids=lambda file: file.stem)
def test_a_false_certificate_in_format_1_does_not_recheck(hitbound, file):
    assert json.loads(file.read_text("utf-8"))["format"] == 1
    done = hitbound("recheck", file)
    assert done.status == 1 and "does not hold" in done.out, done


def test_a_norm_of_nothing_gets_a_verdict():
    setting = {"method": simulate.Sgd, "functions": "smooth", "oracle": "exact"}
    claim = bounds.define("nothing", each_iteration="norm(x_k - y)^2 <= alpha", where={"y": "x_k"}, **setting)
    assert verify.certify(claim, L=1).heading == "supported (certified)"


@pytest.mark.parametrize("where", [{"f_next": "f_k"}, {"x_next": "x_k - grad(x_k)/L"}, {"k": "0"}])
def test_an_abbreviation_does_not_hide_the_next_iterate_from_a_check(where):
    """On x²/2 the step size 3 doubles x, so f rises at once."""
    claim = bounds.define("level", at_every_k="f_k <= f_0", where=where)
    problem = simulate.Quadratic(eigenvalues=[1])
    for alpha, verdict in ((3, "refuted"), (0.5, "supported")):
        runs = simulate.run(simulate.Sgd(alpha=alpha), problem, simulate.Exact(), seeds=1, horizon=1)
        assert verify.check(claim, runs).verdict == verdict


@pytest.mark.parametrize(
    ("quantity", "expected"),
    # On x²/2 from 1 the step size 3 gives f = 1/2, 2, 8.
    [
        ("initial(f_k) + f_k", 8.5),
        ("avg(f_k)", 1.25),
        ("best(f_k)", 0.5),
        ("best(-f_k)", -8),
        ("k*avg(k)", 1),
    ],
)
def test_the_form_next_is_the_quantity_one_step_later(quantity, expected):
    problem = simulate.Quadratic(eigenvalues=[1], x0=1)
    runs = simulate.run(simulate.Sgd(alpha=3), problem, simulate.Exact(), seeds=1, horizon=2)
    for shift, verdict in ((0.01, "supported"), (-0.01, "refuted")):
        stated = {"at_every_k": f"P_next <= {expected + shift}", "given": "k <= 1", "where": {"P": quantity}}
        assert verify.check(bounds.define("later", **stated), runs).verdict == verdict


DESCENT = {
    "each_iteration": "f_next <= f_k - alpha/2*grad_norm^2",
    "method": simulate.Sgd,
    "functions": "smooth",
    "oracle": "exact",
}


@pytest.mark.parametrize(
    "claim",
    [
        bounds.define("lemma", **DESCENT).subs(alpha=0.5),
        bounds.define("lemma", **DESCENT, where={"alpha": "1/(2*L)"}),
    ],
)
def test_a_parameter_cannot_have_one_value_in_the_formulas_and_another_in_the_step(claim):
    with pytest.raises(simulate.InputError, match="in its formulas, but here it is 1;"):
        verify.certify(claim, L=1, alpha=1)
    with pytest.raises(simulate.InputError, match="does not set it in the runs"):
        verify.referee(claim, budget=1)
    assert verify.certify(claim, L=1, alpha=0.5).heading == "supported (certified)"


def test_runs_with_another_value_do_not_refute_a_claim_whose_value_is_filled_in():
    problem, claim = simulate.Quadratic(eigenvalues=[1]), bounds.define("lemma", **DESCENT)
    runs = simulate.run(simulate.Sgd(alpha=3), problem, simulate.Exact(), seeds=1, horizon=1)
    assert verify.check(claim.subs(alpha=0.5), runs).verdict == "not-applicable"
    assert verify.check(claim.subs(alpha=3), runs).verdict == "refuted"


def test_a_filled_in_k_is_for_the_calculator_alone():
    rate = bounds.define(
        "rate", **DESCENT | {"each_iteration": None, "at_every_k": "best(grad_norm^2) <= 2*L*gap/k"}
    )
    assert rate.subs(k=4).evaluate(L=1, gap=1) == 0.5
    with pytest.raises(simulate.InputError, match="runs measure it"):
        verify.certify(rate.subs(k=4), L=1, alpha=1, k=4)


def test_a_factor_that_is_redefined_to_be_random_is_refused():
    claim = bounds.define(
        "mean",
        **DESCENT | {"each_iteration": None, "in_expectation": "c*E(f_next) <= f_k", "where": {"c": "1"}},
    )
    with pytest.raises(simulate.InputError, match="f_next is decided by the step"):
        verify.certify(claim.redefine(c=sp.Symbol("f_next")), L=1)


@pytest.mark.parametrize("name", ["L", "problem.L"])
def test_l_is_that_of_the_components_however_it_is_written(name, shelf):
    """Cocoercivity holds with the greatest L of the components, and not with that of their mean."""
    method, problem = shelf("saga").Saga, simulate.LeastSquares(n=3, N=2)
    claim = bounds.define(
        "cocoercive",
        each_iteration=f"mean_i(norm(grad_i(x_k) - grad_i(x_star))^2) <= 2*{name}*(f_k - f_star)",
        method=method,
        functions="smooth-convex",
        oracle="components",
    )
    runs = simulate.run(method(), problem, simulate.Exact(), seeds=2, horizon=3)
    verdict = verify.check(claim, runs)
    assert verdict.verdict == "supported" and verdict.parameters[name] == problem.further_constants["L_max"]


class Point(NamedTuple):
    x: simulate.Vector


class ThroughAProperty(simulate.Algorithm):
    alpha: float = 3.0

    def derived_parameters(self, problem, epsilon):
        return {"alpha": 1 / problem.constants["L"]}

    @property
    def size(self):
        return self.alpha

    def start(self, run, x):
        return Point(x)

    def step(self, run, state):
        return Point(state.x - self.size * run.gradient(state.x))


@pytest.mark.parametrize("compiled", [True, False])
def test_a_property_sees_the_derived_parameters(compiled):
    """The step size 1/L reaches the minimiser of x² at once."""
    problem = simulate.Quadratic(eigenvalues=[2], x0=1)
    runs = simulate.run(
        ThroughAProperty(), problem, epsilon=1e-9, seeds=1, max_iterations=5, compiled=compiled
    )
    assert runs["hitting_time"].tolist() == [1]


@pytest.mark.parametrize(
    ("id", "change", "values"),
    [
        ("cartis2017.lem3.3", {"progress": 0}, {"kappa": 0.5, "alpha_k": 0.5}),
        ("berahas2024.lem3.8", {"L": 0}, {"theta_hat": 0, "sigma_hat": 1, "alpha": 0.1}),
    ],
)
def test_a_form_that_was_derived_by_hand_does_not_stand_for_a_changed_claim(id, change, values):
    assert verify.certify(id, L=1, **values).evidence == "certified"
    with pytest.raises(simulate.InputError, match="does not follow a change"):
        verify.certify(bounds.claim(id).redefine(**change), L=1, **values)


class Slowing(ThroughAProperty):
    def step(self, run, state):
        return Point(state.x - self.alpha / (run.k + 1) * run.gradient(state.x))


@pytest.mark.parametrize("potential", ["(f_k - f_star)/k", "f_k - log(k)", "f_k - exp(1/k)"])
def test_a_potential_without_a_value_at_the_start_gets_a_verdict(potential):
    setting = {"method": Slowing, "functions": "smooth-convex", "oracle": "exact"}
    claim = bounds.define("level", at_every_k="f_k <= f_0", potential=potential, **setting)
    verdict = verify.certify(claim, L=1, horizon=2)
    assert verdict.limits[0] == "for k = 1, 2" and "induction" in verdict.reason
