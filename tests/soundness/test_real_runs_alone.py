"""Each fault is put back into the symbolic run, which then proves a false claim. Real runs alone must stop it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest

import bounds
import simulate
from bounds.operators import Mean
from verify.power.symbolic import certifying
from verify.power.symbolic.arguing import choosing, every_k, induction, ledger, one_step, process
from verify.power.symbolic.running import arrays, cases, formulas, library, parts, rebinding, shapes, states


def arithmetic_in_place_makes_a_copy(patch):
    patch.setattr(arrays.Array, "__isub__", lambda self, other: self - other)


def a_row_is_a_copy(patch):
    patch.setattr(arrays.Table, "__getitem__", lambda self, i: self._rows[i].copy())
    patch.setattr(arrays.Table, "__setitem__", lambda self, i, row: self._rows[i].assign(row))


def asarray_makes_a_copy(patch):
    patch.setitem(library.SUBSTITUTES, np.asarray, lambda array: array.copy())


def code_is_not_vetted(patch):
    patch.setattr(rebinding, "_vet", lambda *_: None)


def anything_can_be_reached(patch):
    patch.setattr(rebinding.Rebinding, "_constant", lambda self, value, name: value)


def relations_are_learnt_from_the_first_step(patch):
    patch.setattr(one_step, "_MOST_FOLLOWED", 0)
    patch.setattr(shapes.Shape, "without_relations", lambda self: self)


def a_list_that_was_cut_is_complete(patch):
    patch.setattr(states, "MOST_STATES", 10)
    patch.setattr(one_step, "complete", lambda _, listed: [replace(listed, below=None, is_cut=False)])


def k_in_the_accuracy_is_not_seen(patch):
    patch.setattr(parts.Part, "reads_k", False)


def the_first_start_stands_for_all(patch):
    def first_states(self):
        found = states.at_all_k(self._instance)
        return replace(found, origins=found.origins[:1], proof=found.proof[:1])

    patch.setattr(process.Process, "_first_states", first_states)


def the_usual_stopping_rule_is_assumed(patch):
    def argue(instance, ledger):
        settings = (replace(instance.claim.settings[0], stop="gradient"),)
        return choosing.argue(replace(instance, claim=replace(instance.claim, settings=settings)), ledger)

    patch.setattr(certifying, "argue", argue)


def a_potential_may_look_ahead(patch):
    patch.setattr(induction, "looks_ahead", lambda *_, **__: False)


def a_multiple_may_be_random(patch):
    multipliers = induction._Induction._multipliers

    def any_multipliers(self):
        self._takes_means = False
        return multipliers(self)

    patch.setattr(induction._Induction, "_multipliers", any_multipliers)


def a_noisy_vector_is_its_own_mean(patch):
    operator = formulas.Scene._operator

    def without_means(self, node, at):
        if isinstance(node, Mean):
            return self.value(node.args[0], at._replace(path=at.paths[0][1]))
        return operator(self, node, at)

    patch.setattr(formulas.Scene, "_operator", without_means)


def equality_passes_for_a_strict_inequality(patch):
    case_of = parts.case_of
    patch.setattr(
        cases, "case_of", lambda *given, **details: case_of(*given, **details | {"is_strict": False})
    )


def slack_is_measured_against_the_bound_alone(patch):
    patch.setattr(parts.Case, "_promise", lambda self: self.ratio[1])


def an_induction_has_slack(patch):
    def relaxed(self):
        squares = [
            (abs(w), one, one)
            for side in (self.small, self.large)
            for w, *pair in side.products
            for one in pair
        ]
        return [replace(self, conceded=parts.Scalar(squares, {}), unrelaxed=self)]

    patch.setattr(parts.Case, "relaxed", relaxed)
    patch.setattr(
        ledger.Ledger, "shows_all", lambda self, part: all(self.shows(case, True) for case in part.cases)
    )


def a_failed_induction_leaves_three_values_of_k(patch):
    patch.setattr(every_k, "DEFAULT_HORIZON", 3)
    patch.setattr(choosing, "at_every_k", every_k._directly)


def the_start_is_taken_for_the_current_state(patch):
    patch.setattr(cases, "Path", lambda steps, last, k=0, start=None: formulas.Path(steps, last, k))


class Point(NamedTuple):
    x: simulate.Vector


class Descent(simulate.Algorithm):
    def start(self, run, x):
        return Point(x)

    def step(self, run, state):
        return Point(state.x - run.gradient(state.x))


class Aliased(Descent):
    def step(self, run, state):
        g = run.gradient(state.x)
        same = np.asarray(g)
        same *= 3
        return Point(state.x - g)


class Typed(Descent):
    def step(self, run, state):
        return Point(state.x - (3 if isinstance(state.x, np.ndarray) else 1) * run.gradient(state.x))


class TypedFarOut(Descent):
    def step(self, run, state):
        g = run.gradient(state.x)
        is_seen = 1e12 < g @ g < 2e12 and isinstance(g, np.ndarray)
        return Point(state.x - (3 if is_seen else 1) * g)


class Leaping(Descent):
    def start(self, run, x):
        return Point(1e30 * x)

    def step(self, run, state):
        return Point(state.x - run.gradient(state.x) / 2)


def falling(method):
    return bounds.define("falls", each_iteration="f_next <= f_k", method=method, functions="smooth")


CONVEX = {"method": Descent, "functions": "smooth-convex"}
OWN = {
    "aliased": falling(Aliased),
    "typed": falling(Typed),
    "typed far out": falling(TypedFarOut),
    "leaping": bounds.define(
        "time", "3*L*gap/epsilon^2", stop="gradient", method=Leaping, functions="smooth"
    ),
    "first": bounds.define("first", each_iteration="Phi_0 <= Phi_k", where={"Phi": "f_k"}, **CONVEX),
}
TIME = {"gap": 1, "epsilon": 0.1}


@pytest.mark.parametrize(
    ("fault", "name", "values"),
    [
        (arithmetic_in_place_makes_a_copy, "inplace", {"alpha": 3}),
        (a_row_is_a_copy, "saga_view", {"mu": 0.1, "N": 3, "alpha": 0.1}),
        (asarray_makes_a_copy, "aliased", {}),
        (code_is_not_vetted, "try_except", {"alpha": 1}),
        (anything_can_be_reached, "typed", {}),
        (anything_can_be_reached, "typed far out", {}),
        (relations_are_learnt_from_the_first_step, "fista_late_k", {"alpha": 1, "k": 23}),
        (a_list_that_was_cut_is_complete, "growing_step", {}),
        (k_in_the_accuracy_is_not_seen, "accuracy_in_k", {"alpha": 1.5, "p": 1}),
        (the_first_start_stands_for_all, "start_branch", TIME),
        (the_first_start_stands_for_all, "leaping", {"gap": 1, "epsilon": 0.3}),
        (the_usual_stopping_rule_is_assumed, "no_stop", TIME | {"alpha": 1}),
        (a_potential_may_look_ahead, "potential_next", {"alpha": 3}),
        (a_multiple_may_be_random, "random_multiple", {"mu": 0.5}),
        (a_noisy_vector_is_its_own_mean, "mean_vector", {"alpha": 1, "sigma": 1}),
        (equality_passes_for_a_strict_inequality, "strict.strict-descent", {"alpha": 1}),
        (equality_passes_for_a_strict_inequality, "strict.never", {"alpha": 1}),
        (slack_is_measured_against_the_bound_alone, "slack_rate.accelerated", {"alpha": 1, "mu": 1e-13}),
        (slack_is_measured_against_the_bound_alone, "slack_rate.linear-on-convex", {"alpha": 1}),
        (an_induction_has_slack, "slack_induction", {"alpha": 1, "horizon": 10}),
        (a_failed_induction_leaves_three_values_of_k, "failed_induction.with-potential", {"alpha": 1}),
        (the_start_is_taken_for_the_current_state, "first", {}),
    ],
    ids=lambda part: getattr(part, "__name__", part if isinstance(part, str) else ""),
)
def test_real_runs_stop_what_a_fault_lets_through(claim_in, attempt, monkeypatch, fault, name, values):
    claim, values = OWN.get(name) or claim_in(name), {"L": 1} | values
    with monkeypatch.context() as patch:
        patch.setattr(certifying, "objection", lambda *_: None)
        assert attempt(claim, **values).evidence != "certified"
        fault(patch)
        assert attempt(claim, **values).evidence == "certified"
    fault(monkeypatch)
    verdict = attempt(claim, **values)
    assert verdict.verdict == "inconclusive" and "So nothing is certified" in verdict.reason, verdict.reason
