"""Matches a claim to an experiment: its setting, its values, and whether its hypotheses hold."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from bounds import BoundError, Claim
from bounds.numeric import Evaluator, plain, short
from bounds.statements import Setting, Total
from simulate.engine.state import COUNTERS
from simulate.experiment import Experiment
from verify.accuracy import measured_p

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


def bind(claim: Claim, experiment: Experiment) -> Binding:
    """The first setting whose hypotheses hold, preferring the experiment's own stopping rule."""
    settings = [setting for setting in claim.settings if setting.algorithm in experiment.method.algorithms]
    if not settings:
        about = " or ".join(dict.fromkeys(setting.algorithm for setting in claim.settings)) or "no algorithm"
        obstacle = f"The claim is about {about}, which this {experiment.method.name} is not."
        return Binding(claim, experiment.stop, {}, obstacle=obstacle, concerned=False)
    bindings = [_bind(claim.within(setting), setting, experiment) for setting in settings]
    return min(bindings, key=lambda b: (not b.concerned, b.stop != experiment.stop, b.evaluate is None))


def _bind(claim: Claim, setting: Setting, experiment: Experiment) -> Binding:
    stop, offered = setting.stop or experiment.stop, experiment.symbols()
    formulas: list[Any] = [claim.formula, *(hypothesis.relation for hypothesis in claim.hypotheses)]
    formulas += [side for part in claim.pathwise for side in (part.small, part.large, part.when)]
    formulas += [claim.mean_of, *claim.averages.values()] if claim.mean_of is not None else []
    formulas += [sp.Symbol("f_star")] if stop == "gap" else []
    measured = {*experiment.method.columns, *PER_RUN, *map(str, claim.averages)}
    needed = [name for name in claim.inputs(*formulas) if name not in measured]
    optional = [name.name for name in claim.named(*formulas) if claim.paper.notation[name.name].optional]
    caveats = []
    if "p" in needed and "p" not in offered:
        offered["p"] = measured_p(
            experiment.replace(stop=stop) if "f_star" in offered or stop != "gap" else experiment
        )
        caveats.append(
            f"p = {offered['p']:.3g} is a lower limit on the share of accurate models in other runs. The verdict "
            "is conditional on that share holding at every iterate."
        )
    values = {name: offered[name] for name in needed + optional if name in offered}
    if missing := [name for name in needed if name not in offered]:
        meanings = "; ".join(f"{name} ({claim.paper.notation[name].meaning})" for name in missing)
        obstacle = f"This {experiment.problem.name} problem has no certified value for {meanings}."
        return Binding(claim, stop, values, setting.name, obstacle=obstacle, concerned=False)
    try:
        evaluate = claim.evaluator(claim.read(values))
        for formula in formulas:
            if not claim.inputs(formula, given=values) and not sp.S(formula).has(Total):
                evaluate(formula)
    except BoundError as error:
        return Binding(claim, stop, values, setting.name, obstacle=f"Outside the claim: {error}.")
    return Binding(
        claim, stop, values, setting.name, evaluate, caveats=(*caveats, *caveats_on(claim, evaluate))
    )


def caveats_on(claim: Claim, evaluate: Evaluator) -> list[str]:
    return [f"{c.remark} {short(plain(evaluate(c.quantity)), 2)}." for c in claim.caveats if evaluate(c.when)]
