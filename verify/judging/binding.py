"""Matches a claim to an experiment: its setting, its values, and whether its hypotheses hold."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, NamedTuple

import sympy as sp

from bounds import BoundError, Claim
from bounds.assumptions import ROUNDING
from bounds.numeric import Evaluator, plain, short
from bounds.own import OWN
from bounds.statements import ANY_METHOD, Inequality, Total, inline, varies
from simulate import InputError
from simulate.experiment import HORIZON, Experiment
from verify.judging import names
from verify.judging.accuracy import measured_p
from verify.judging.assumptions import caveats_on_assumptions, unmet_assumption
from verify.judging.audit.conditions import starts_at_rest
from verify.judging.audit.finding import TOLERANCE
from verify.judging.audit.probing import ANSWER_NAMES, probed_names
from verify.judging.audit.program import Program, Translator
from verify.judging.constants import errors_of, premises_of, supplied_behind
from verify.judging.run_columns import run_names

_SLACK = 2 * float(ROUNDING)


@dataclass(frozen=True)
class Binding:
    claim: Claim  # within its setting
    stop: str  # the stopping rule that the runs need
    values: dict[str, float]
    case: str = ""
    evaluate: Evaluator | None = None  # None where the claim does not apply
    obstacle: str = ""  # why it does not
    caveats: tuple[str, ...] = ()
    concerned: bool = True  # whether the claim speaks of this method and this kind of problem at all
    accuracy: float = 0.0  # the probability of an accurate model that it assumes
    missing: tuple[str, ...] = ()  # names to which the experiment gives no value
    measured: frozenset[str] = frozenset()  # names whose values the runs give
    errors: tuple[
        tuple[str, float], ...
    ] = ()  # of those values that rounding may have changed by more than usual

    def varies(self, node: Any) -> bool:
        """Whether it can differ between runs or between iterations."""
        return varies(node, self.claim.definitions, self.measured)

    def written_out(self, node: Any) -> Any:
        """Without the named quantities that vary."""
        return inline(node, {name: x for name, x in self.claim.definitions.items() if self.varies(name)})

    def only_when(self, condition: Any, name: sp.Symbol) -> "Binding":
        """With a further condition, on the measured `name`, for each of its inequalities."""
        return self.measuring(name)._changed(lambda part: replace(part, when=sp.And(part.when, condition)))

    def measuring(self, *names: sp.Symbol) -> "Binding":
        """In which these columns of the runs can be used too."""
        return replace(self, measured=self.measured | {*map(str, names)})

    def _changed(self, change: Callable[[Inequality], Inequality]) -> "Binding":
        claim = self.claim
        claim = replace(
            claim,
            pathwise=tuple(map(change, claim.pathwise)),
            expected=claim.expected and change(claim.expected),
            every_k=claim.every_k and change(claim.every_k),
        )
        return replace(self, claim=claim)

    def translator(self, program: Program) -> Translator:
        assert self.evaluate
        return Translator(program, self.claim, self.evaluate, self.measured, self.blurred())

    def blurred(self) -> list[Evaluator]:
        """Each has one of the values at an end of the range that its error leaves."""
        moved = (
            self.values | {name: max(0.0, self.values[name] + side * error)}
            for name, error in self.errors
            for side in (-1, 1)
        )
        return [Evaluator(self.claim.read(values), self.claim.definitions, _SLACK) for values in moved]

    @property
    def accuracy_in_full(self) -> Any:
        """Claims can share their runs only if they agree in this."""
        claim = self.claim
        return (
            None if claim.accuracy is None or not self.evaluate else inline(claim.accuracy, claim.definitions)
        )


class _Needs(NamedTuple):
    claim: Claim
    fixed: list[str]  # names in the bound, the hypotheses and the probability
    of_runs: list[str]  # in the quantity of a run
    of_iterations: list[str]
    of_answers: list[str]  # in the definition of accuracy
    optional: list[str]
    formulas: list[Any]


def bind(claim: Claim, experiment: Experiment) -> Binding:
    """The first setting whose hypotheses hold, preferring the experiment's own stopping rule."""
    algorithms = enumerate(setting.algorithm for setting in claim.settings)
    places = [
        place
        for place, algorithm in algorithms
        if algorithm == ANY_METHOD or experiment.method.is_a(algorithm)
    ]
    if not places:
        about = " or ".join(dict.fromkeys(setting.algorithm for setting in claim.settings)) or "no algorithm"
        obstacle = f"The claim is about {about}, which this {experiment.method.name} is not."
        return Binding(claim, experiment.stop, {}, obstacle=obstacle, concerned=False)
    places.sort(key=lambda place: claim.settings[place].stop not in (None, experiment.stop))
    bindings = []
    for place in places:
        bindings.append(found := _bind(claim, place, experiment))
        if found.evaluate and found.stop == experiment.stop:
            break
    return min(bindings, key=lambda b: (not b.concerned, b.stop != experiment.stop, b.evaluate is None))


def values_for(claim: Claim, experiment: Experiment, **more: float) -> dict[str, Any]:
    """Those of the experiment's symbols, and of `more`, that the claim's paper has."""
    offered = experiment.symbols() | more
    return {name: value for name, value in offered.items() if name in claim.paper.notation}


@lru_cache(maxsize=2048)
def _needs(general: Claim, place: int, stop: str) -> _Needs:
    claim = general.within(general.settings[place])
    fixed: list[Any] = [hypothesis.relation for hypothesis in claim.hypotheses]
    fixed += [part for part in (claim.confidence,) if part is not None] + [sp.Symbol("f_star")] * (
        stop == "gap"
    )
    along = [side for part in claim.inequalities for side in (part.small, part.large, part.when)]
    (along if claim.mean_of is None and claim.tail_of is None else fixed).append(claim.formula)
    ends: list[Any] = []
    for quantity in (
        part for part in (claim.mean_of, claim.tail_of, *claim.averages.values()) if part is not None
    ):
        (along if isinstance(quantity, Total) else ends).append(quantity)
    formulas, averages = fixed + ends + along, dict.fromkeys(map(str, claim.averages))
    optional = [name.name for name in claim.named(*formulas) if claim.paper.notation[name.name].optional]
    first = claim.inputs(*fixed, given={**averages, str(claim.index): None})
    second, third = (claim.inputs(*part, given=averages) for part in (ends, along))
    third += ["k"] * bool(claim.every_k and "k" not in third)
    answers = [] if claim.accuracy is None else claim.inputs(claim.accuracy)
    return _Needs(claim, first, second, third, answers, optional, formulas)


def _refuse_misplaced(needs: _Needs, measured: frozenset[str], experiment: Experiment) -> None:
    of_runs, of_iterations = (
        run_names(experiment.method),
        [*experiment.method.columns, *probed_names(experiment)],
    )
    of_answers = [*ANSWER_NAMES, "k", "x_star", *(f"{name}_k" for name in experiment.method.outline.fields)]
    places = [
        (
            needs.fixed,
            (),
            "the part of this claim that is fixed before the runs: its bound, hypotheses and probability",
        ),
        (needs.of_runs, of_runs, f"mean_of, which takes the columns of a run: {', '.join(of_runs)}"),
        (
            needs.of_iterations,
            of_iterations,
            f"each_iteration or when, which take {', '.join(of_iterations)}",
        ),
        (needs.of_answers, of_answers, f"accurate, which takes {', '.join(of_answers)}"),
    ]
    for used, allowed, place in places:
        for name in (name for name in used if name in measured and name not in allowed):
            what = (
                "one iteration"
                if name not in of_runs or (needs.claim.inequalities and name in of_iterations)
                else "a whole run"
            )
            raise InputError(f"{needs.claim.id}: {name} is measured on {what}, so it cannot stand in {place}")
    names.refuse_names_of_a_step(needs.claim, experiment.method, measured)


def needs_a_rule(claim: Claim) -> bool:
    """A paper's runs end at a rule and not at a horizon, and so do runs whose length is the subject."""
    of_a_run = claim.tail_of if claim.mean_of is None else claim.mean_of
    return claim.paper.key != OWN or (of_a_run is not None and "hitting_time" in claim.inputs(of_a_run))


def _bind(general: Claim, place: int, experiment: Experiment) -> Binding:
    setting, method, own = general.settings[place], experiment.method, general.paper.key == OWN
    usual = method.stops[0] if experiment.has_horizon and needs_a_rule(general) else experiment.stop
    stop, stated_horizon = setting.stop or usual, experiment.horizon
    if stop == HORIZON and not experiment.spacing:
        experiment = experiment.replace(stop=stop)
    needs = _needs(names.without_shadows(general, type(method)), place, stop)
    offered = names.meanings(general, experiment)
    claim, used = (
        needs.claim,
        dict.fromkeys(needs.fixed + needs.of_runs + needs.of_iterations + needs.of_answers),
    )
    if stop != HORIZON and experiment.epsilon is None:
        obstacle = "The claim is about runs that stop at an accuracy epsilon, and these have only a horizon."
        return Binding(claim, experiment.stop, {}, setting.name, obstacle=obstacle, concerned=False)
    if experiment.spacing:
        obstacle = "With a spacing the observer skips iterations, so no claim can be checked on these runs."
        return Binding(claim, experiment.stop, {}, setting.name, obstacle=obstacle)
    if own and "method.pi" in offered and sp.Tuple(*needs.formulas, *claim.definitions.values()).has(sp.pi):
        raise InputError(
            f"{claim.id}: pi can mean π or method.pi here; write method.pi, or rename the parameter"
        )
    found = {
        name: names.only_meaning(claim, name, offered[name])
        for name in claim.paper.notation
        if name in offered and (name in used or name in needs.optional)
    }
    measured = frozenset(name for name, meaning in found.items() if names.is_measured(meaning))
    _refuse_misplaced(needs, measured, experiment)
    values = {name: meaning.value for name, meaning in found.items() if meaning.value is not None}
    missing = tuple(name for name in used if name not in found)
    if obstacle := unmet_assumption(claim, experiment):
        return Binding(claim, stop, values, setting.name, obstacle=obstacle, concerned=False, missing=missing)
    if missing:
        meanings = "; ".join(f"{name} ({claim.paper.notation[name].meaning})" for name in missing)
        obstacle = f"This {method.name} on {experiment.problem.name} has no certified value for {meanings}."
        return Binding(claim, stop, values, setting.name, obstacle=obstacle, concerned=False, missing=missing)
    caveats = names.remarks(general, used, offered) + caveats_on_assumptions(claim, experiment) if own else []
    if experiment.horizon != stated_horizon:
        caveats.append(f"No horizon was given, so the runs took {experiment.cap:,} steps.")
    for name in sorted(found.keys() - values.keys() - measured):  # the p of an oracle that states none
        known = Evaluator(claim.read(values), claim.definitions)
        define = None if claim.accuracy is None else partial(_define_accuracy, claim, known, measured)
        values[name] = measured_p(experiment.replace(stop=stop), define)
        caveats.append(
            f"p = {values[name]:.3g} is a lower limit on the share of accurate models in other runs. The verdict "
            "is conditional on that share holding at every iterate."
        )
    if supplied := supplied_behind(experiment.problem, premises_of(claim, {*values, *measured})):
        caveats.append(f"The verdict is conditional on the supplied {', '.join(supplied)}.")
    try:
        # A user's hypotheses need hold only within rounding.
        evaluate = claim.evaluator(claim.read(values), slack=_SLACK if own else 0.0)
        for formula in needs.formulas:
            if not claim.inputs(formula, given=values) and not varies(formula, claim.definitions, ()):
                evaluate(formula)
    except BoundError as error:
        return Binding(claim, stop, values, setting.name, obstacle=f"Outside the claim: {error}.")
    # A paper without a p takes every model to be accurate.
    assumed = [values[name] for name in ("p", "oracle.p") if name in found and found[name].source == "oracle"]
    stated = 0.0 if "p" in claim.paper.notation else offered["oracle.p"][0].value or 0.0
    caveats += caveats_on(claim, evaluate)
    accuracy = assumed[0] if assumed else stated
    return Binding(
        claim,
        stop,
        values,
        setting.name,
        evaluate,
        caveats=tuple(caveats),
        accuracy=accuracy,
        measured=measured,
        errors=tuple(_unusual_errors(found, experiment)) if own else (),
    )


def _unusual_errors(found: dict[str, names.Meaning], experiment: Experiment) -> Iterator[tuple[str, float]]:
    for name, (source, value) in found.items():
        if source != "problem" or value is None or names.plain_name(name) not in ("gap", "R"):
            continue
        error = errors_of(experiment.problem)[names.plain_name(name)]
        if error > TOLERANCE * value and not (value == 0 and starts_at_rest(experiment)):
            yield name, error


def _define_accuracy(claim: Claim, evaluate: Evaluator, measured: frozenset[str], program: Program) -> None:
    if "p" in claim.inputs(claim.accuracy):
        raise InputError(f"{claim.id}: p is measured by the definition of accuracy, so it cannot stand in it")
    Translator(program, claim, evaluate, measured)


def caveats_on(claim: Claim, evaluate: Evaluator) -> list[str]:
    return [f"{c.remark} {short(plain(evaluate(c.quantity)), 2)}." for c in claim.caveats if evaluate(c.when)]
