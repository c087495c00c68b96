"""Matches a claim to an experiment: its setting, its values, and whether its hypotheses hold."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp

from bounds import BoundError, Claim
from bounds.numeric import Evaluator, plain, short
from bounds.statements import ANY_METHOD, Total
from simulate.engine.state import COUNTERS
from simulate.experiment import Experiment
from verify.accuracy import measured_p
from verify.constants import supplied_behind

PER_RUN = ("hitting_time", *COUNTERS)  # columns of the table of runs that claims can speak of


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


class _Needs(NamedTuple):
    claim: Claim
    needed: list[str]
    optional: list[str]
    constant: list[Any]  # those of its formulas that do not vary along a run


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
def _needs(general: Claim, place: int, stop: str, measured: frozenset[str]) -> _Needs:
    claim = general.within(general.settings[place])
    formulas: list[Any] = [claim.formula, *(hypothesis.relation for hypothesis in claim.hypotheses)]
    formulas += [side for part in claim.pathwise for side in (part.small, part.large, part.when)]
    formulas += [
        part for part in (claim.mean_of, claim.confidence, *claim.averages.values()) if part is not None
    ]
    formulas += [sp.Symbol("f_star")] if stop == "gap" else []
    needed = [name for name in claim.inputs(*formulas) if name not in {*measured, *map(str, claim.averages)}]
    optional = [name.name for name in claim.named(*formulas) if claim.paper.notation[name.name].optional]
    given = dict.fromkeys(needed)
    constant = [
        part for part in formulas if not claim.inputs(part, given=given) and not sp.S(part).has(Total)
    ]
    return _Needs(claim, needed, optional, constant)


def _bind(general: Claim, place: int, experiment: Experiment) -> Binding:
    setting, method, offered = general.settings[place], experiment.method, experiment.symbols()
    stop = setting.stop or experiment.stop
    claim, needed, optional, constant = _needs(
        general, place, stop, frozenset((*method.columns, *method.counters, *PER_RUN))
    )
    if experiment.spacing:
        obstacle = "With a spacing the observer skips iterations, so no claim can be checked on these runs."
        return Binding(claim, experiment.stop, {}, setting.name, obstacle=obstacle)
    values = {name: offered[name] for name in needed + optional if name in offered}
    if missing := [name for name in needed if name not in offered and name != "p"]:
        meanings = "; ".join(f"{name} ({claim.paper.notation[name].meaning})" for name in missing)
        obstacle = f"This {method.name} on {experiment.problem.name} has no certified value for {meanings}."
        return Binding(claim, stop, values, setting.name, obstacle=obstacle, concerned=False)
    caveats = []
    if "p" in needed and "p" not in offered:
        values["p"] = measured_p(experiment.replace(stop=stop))
        caveats.append(
            f"p = {values['p']:.3g} is a lower limit on the share of accurate models in other runs. The verdict "
            "is conditional on that share holding at every iterate."
        )
    if supplied := supplied_behind(experiment.problem, values):
        caveats.append(f"The verdict is conditional on the supplied {', '.join(supplied)}.")
    try:
        evaluate = claim.evaluator(claim.read(values))
        for formula in constant:
            evaluate(formula)
    except BoundError as error:
        return Binding(claim, stop, values, setting.name, obstacle=f"Outside the claim: {error}.")
    p = claim.paper.notation.get("p")  # a paper without it takes every model to be accurate
    accuracy = offered.get("p", 0.0) if p is None else 0.0 if p.domain.integer else values.get("p", 0.0)
    caveats += caveats_on(claim, evaluate)
    return Binding(claim, stop, values, setting.name, evaluate, caveats=tuple(caveats), accuracy=accuracy)


def caveats_on(claim: Claim, evaluate: Evaluator) -> list[str]:
    return [f"{c.remark} {short(plain(evaluate(c.quantity)), 2)}." for c in claim.caveats if evaluate(c.when)]
