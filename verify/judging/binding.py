"""Matches a claim to an experiment: its setting, its values, and whether its hypotheses hold."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp

from bounds import BoundError, Claim
from bounds.numeric import Evaluator, plain, short
from bounds.own import OWN
from bounds.statements import ANY_METHOD, Total
from simulate import InputError
from simulate.experiment import Experiment
from verify.judging import names
from verify.judging.accuracy import measured_p
from verify.judging.constants import supplied_behind
from verify.judging.quantities import run_names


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


class _Needs(NamedTuple):
    claim: Claim
    fixed: list[str]  # names in the bound, the hypotheses and the probability
    of_runs: list[str]  # in the quantity of a run
    of_iterations: list[str]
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
    along = [side for part in claim.pathwise for side in (part.small, part.large, part.when)]
    (along if claim.mean_of is None else fixed).append(claim.formula)
    ends: list[Any] = []
    for quantity in (part for part in (claim.mean_of, *claim.averages.values()) if part is not None):
        (along if isinstance(quantity, Total) else ends).append(quantity)
    formulas, averages = fixed + ends + along, dict.fromkeys(map(str, claim.averages))
    optional = [name.name for name in claim.named(*formulas) if claim.paper.notation[name.name].optional]
    first, second, third = (claim.inputs(*part, given=averages) for part in (fixed, ends, along))
    return _Needs(claim, first, second, third, optional, formulas)


def _refuse_misplaced(needs: _Needs, measured: set[str], experiment: Experiment) -> None:
    of_runs, of_iterations = run_names(experiment.method), experiment.method.columns
    places = [
        (needs.fixed, (), "a bound, a hypothesis or a probability, which are fixed before the runs"),
        (needs.of_runs, of_runs, f"mean_of, which takes the columns of a run: {', '.join(of_runs)}"),
        (
            needs.of_iterations,
            of_iterations,
            f"each_iteration or when, which take {', '.join(of_iterations)}",
        ),
    ]
    for used, allowed, place in places:
        for name in (name for name in used if name in measured and name not in allowed):
            what = "a whole run" if name in of_runs else "one iteration"
            raise InputError(f"{needs.claim.id}: {name} is measured on {what}, so it cannot stand in {place}")


def _bind(general: Claim, place: int, experiment: Experiment) -> Binding:
    setting, method, own = general.settings[place], experiment.method, general.paper.key == OWN
    stop = setting.stop or experiment.stop
    needs, offered = _needs(general, place, stop), names.meanings(experiment, by_paper=not own)
    claim, used = needs.claim, dict.fromkeys(needs.fixed + needs.of_runs + needs.of_iterations)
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
    measured = {name for name, meaning in found.items() if names.is_measured(meaning)}
    _refuse_misplaced(needs, measured, experiment)
    values = {name: meaning.value for name, meaning in found.items() if meaning.value is not None}
    if missing := tuple(name for name in used if name not in found):
        meanings = "; ".join(f"{name} ({claim.paper.notation[name].meaning})" for name in missing)
        obstacle = f"This {method.name} on {experiment.problem.name} has no certified value for {meanings}."
        return Binding(claim, stop, values, setting.name, obstacle=obstacle, concerned=False, missing=missing)
    caveats = names.remarks(claim, used, offered) if own else []
    for name in sorted(found.keys() - values.keys() - measured):  # the p of an oracle that states none
        values[name] = measured_p(experiment.replace(stop=stop))
        caveats.append(
            f"p = {values[name]:.3g} is a lower limit on the share of accurate models in other runs. The verdict "
            "is conditional on that share holding at every iterate."
        )
    if supplied := supplied_behind(experiment.problem, values):
        caveats.append(f"The verdict is conditional on the supplied {', '.join(supplied)}.")
    try:
        evaluate = claim.evaluator(claim.read(values))
        for formula in needs.formulas:
            if not claim.inputs(formula, given=values) and not sp.S(formula).has(Total):
                evaluate(formula)
    except BoundError as error:
        return Binding(claim, stop, values, setting.name, obstacle=f"Outside the claim: {error}.")
    # A paper without a p takes every model to be accurate.
    assumed = [values[name] for name in ("p", "oracle.p") if name in found and found[name].source == "oracle"]
    stated = 0.0 if "p" in claim.paper.notation else offered["oracle.p"][0].value or 0.0
    caveats += caveats_on(claim, evaluate)
    accuracy = assumed[0] if assumed else stated
    return Binding(claim, stop, values, setting.name, evaluate, caveats=tuple(caveats), accuracy=accuracy)


def caveats_on(claim: Claim, evaluate: Evaluator) -> list[str]:
    return [f"{c.remark} {short(plain(evaluate(c.quantity)), 2)}." for c in claim.caveats if evaluate(c.when)]
