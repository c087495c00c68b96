"""Where the names in a claim take their values from. A name that could mean two things is a question to the user."""

import keyword
from collections.abc import Collection, Iterable, Mapping
from functools import cache, lru_cache
from typing import Any, NamedTuple

from bounds import Claim
from bounds.own import OWN
from bounds.parsing import PARTS
from bounds.spelling import canonical, canonical_keys
from bounds.statements import ANY_METHOD
from simulate import InputError
from simulate.errors import unknown
from simulate.experiment import Experiment
from simulate.methods import Method
from simulate.oracles import Oracle
from simulate.oracles.exact import ERROR_SIZES
from simulate.problems.base import CONSTANTS, FURTHER_CONSTANTS
from verify.judging.ambiguity import refuse_ambiguous
from verify.judging.audit.probing import ANSWER_NAMES, probed_names
from verify.judging.run_columns import run_names

_MEASURED = "the runs"
# What a problem may lack. A claim that needs one of them is then about other problems.
_OF_PROBLEMS = (*CONSTANTS, *FURTHER_CONSTANTS, "x_star", "x_0", "dist_k", "dist_next")


class Meaning(NamedTuple):
    source: str
    value: float | None  # None where the runs give it


def plain_name(name: str) -> str:
    """Without the part that it may be qualified with, as in problem.mu."""
    return name.rpartition(".")[2]


def states_its_setting(claim: Claim) -> bool:
    """Whether a user's claim goes beyond a bound or an inequality on whatever it is checked on."""
    return any(
        part is not None
        for part in (claim.functions, claim.oracle, claim.accuracy, claim.index, claim.expected)
    )


@lru_cache(256)
def without_shadows(claim: Claim, method: Any) -> Claim:
    """With each abbreviation written out that hides a name of the method's runs.

    Judges and proofs bring in such names themselves, as x_next for x_k one step later, and mean the runs' by them.
    """
    if claim.paper.key != OWN:
        return claim
    of_states = (f"{name}_{when}" for name in ("dist", *method.outline.fields) for when in ("k", "next"))
    of_runs = {*method.outline.columns, *of_states, *run_names(method)}
    if filled := sorted(of_runs & {*map(str, claim.filled)}):
        raise InputError(
            f"{claim.id}: subs has given {filled[0]} a value, but runs measure it; restrict it with when, or give the "
            "value to certify"
        )
    return claim.without_definitions(of_runs)


def meanings(claim: Claim, experiment: Experiment) -> dict[str, list[Meaning]]:
    """All that each name can stand for."""
    if claim.paper.key != OWN:
        return _common_meanings(experiment, by_paper=True)
    found, further = _common_meanings(experiment, by_paper=False), experiment.further_sources()
    further["oracle"] |= experiment.oracle.contracts().get(claim.oracle or "", {})
    if claim.oracle == "components" and claim.functions:  # the class is that of each component
        for name, of_each in (("L", "L_max"), ("mu", "mu_min")):
            found[name] = [meaning for meaning in found.get(name, ()) if meaning.source != "problem"]
            found[f"problem.{name}"] = [
                Meaning("problem", x) for key, x in further["problem"].items() if key == of_each
            ]
            found[name] += found[f"problem.{name}"]
    for part, values in further.items():
        for name, value in canonical_keys(values).items():
            others = [meaning for meaning in found.get(name, ()) if meaning.source != part]
            # Otherwise a parameter such as N or R keeps the meaning that it has without these names.
            if not others or states_its_setting(claim):
                found[name] = [*others, Meaning(part, value)]
            found |= {f"{part}.{name}": [Meaning(part, value)]} if part in PARTS else {}
    in_accuracy = () if claim.accuracy is None else claim.inputs(claim.accuracy)
    for name in (*probed_names(experiment), *(name for name in ANSWER_NAMES if name in in_accuracy)):
        if not any(map(is_measured, found.setdefault(name, []))) and (not found[name] or name in in_accuracy):
            found[name].append(Meaning(_MEASURED, None))
    # A claim that was not given the method's class reads lambda_ as lambda.
    for name in experiment.method.symbols():
        if keyword.iskeyword(bare := name.removesuffix("_")) and bare not in found:
            found[bare] = found[name]
    return {name: some for name, some in found.items() if some}


def _common_meanings(experiment: Experiment, by_paper: bool) -> dict[str, list[Meaning]]:
    """A paper's claim has the meanings that its own method gives to symbols."""
    method, found = experiment.method, dict[str, list[Meaning]]()
    sources = {part: canonical_keys(values) for part, values in experiment.sources().items()}
    sources["run"] = {"epsilon": experiment.epsilon} if experiment.epsilon else {}
    offered = {name: Meaning(part, x) for part, values in sources.items() for name, x in values.items()}
    canonical_symbols = {canonical(name): x for name, x in experiment.symbols().items()}
    if not experiment.epsilon:
        del canonical_symbols["epsilon"]
    derived = {n: x for n, x in canonical_symbols.items() if n not in offered or x != offered[n].value}
    sources["method"] = sources["method"] | derived
    settled = {"problem": sources["method"], "oracle": derived} if by_paper and not method.own else {}
    for part, values in sources.items():
        for name, value in values.items():
            if name not in settled.get(part, ()):
                found.setdefault(name, []).append(Meaning(part, value))
            if part in PARTS:
                found[f"{part}.{name}"] = [Meaning(part, value)]
    if "oracle.p" not in found:
        found["oracle.p"] = [Meaning("oracle", None)]
        if not (by_paper and "p" in derived):
            found["p"] = [*found.get("p", ()), *found["oracle.p"]]
    for name in dict.fromkeys((*method.columns, *run_names(method))):
        found.setdefault(name, []).append(Meaning(_MEASURED, None))
    return found


def is_measured(meaning: Meaning) -> bool:
    return meaning.source == _MEASURED


def _shown(name: str, meaning: Meaning) -> str:
    if is_measured(meaning):
        return f"the column {name} of the runs"
    value = ", which is measured" if meaning.value is None else f" = {meaning.value:g}"
    return f"{meaning.source}.{name}{value}" if meaning.source in PARTS else f"the accuracy {name}{value}"


def only_meaning(claim: Claim, name: str, found: list[Meaning]) -> Meaning:
    """Sources that agree on the value are no clash."""
    if len(found) > 1 and (len({m.value for m in found}) > 1 or found[0].value is None):
        shown = " and ".join(_shown(name, meaning) for meaning in found)
        qualified = [f"{m.source}.{name}" for m in found if m.source in PARTS]
        remedy = f"write {' or '.join(qualified)} in the claim, or " if claim.paper.key == OWN else ""
        raise InputError(
            f"{claim.id}: {name} has several meanings here, {shown}; {remedy}rename the parameter"
        )
    return found[0]


def names_of_a_state(method: Any) -> set[str]:
    """What the iterate k decides before its step. A name that the step records is not, however it is spelt."""
    return {"k", "f_k", "grad_norm", "dist_k", *(f"{name}_k" for name in method.outline.fields)}


def refuse_names_of_a_step(claim: Claim, method: Any, measured: Collection[str]) -> None:
    """Where the claim was read as if a measured name had a value outside its step."""
    if unsteady := sorted(claim.steady & {*measured} - {"x_star", "x_0"}):
        raise InputError(
            f"{claim.id}: {unsteady[0]} has no value after the step, so a name that uses it has no form _next"
        )
    factors = () if claim.beside_means is None else claim.inputs(claim.beside_means)
    if random := sorted({*factors} & {*measured} - {*names_of_a_state(method), "x_star", "x_0"}):
        raise InputError(
            f"{claim.id}: {random[0]} is decided by the step, so in_expectation cannot have it beside E(…); "
            "move it inside"
        )


def remarks(claim: Claim, used: Iterable[str], found: Mapping[str, list[Meaning]]) -> list[str]:
    """On the names in a user's claim that were given a meaning other than the usual one."""
    said = [
        f"{name} is the parameter of the {found[name][0].source}; the problem certifies no {name}."
        for name in used
        if name in CONSTANTS and name in found and all(m.source != "problem" for m in found[name])
    ]
    said += [
        f"{name} is as the claim defines it, and not {_shown(name.name, found[name.name][0])}."
        for name, value in claim.definitions.items()
        if name.name in found and plain_name(str(value)) != name.name
    ]
    return said


@cache
def built_in_names() -> frozenset[str]:
    """Names that some other method or oracle has, so that a claim with them is about that one."""
    kinds = [*Method.choices().values(), *Oracle.choices().values()]
    columns = (name for kind in Method.choices().values() for name in (*kind.columns, *kind.counters))
    return frozenset(
        (
            *(name for kind in kinds for name in kind.model_fields),
            *columns,
            *ERROR_SIZES,
            "epsilon",
            "horizon",
        )
    )


def refuse_unknown(
    claim: Claim, missing: Iterable[str], experiment: Experiment, elsewhere: Iterable[str]
) -> None:
    """A constant that this problem cannot certify is a hypothesis that fails. Any other missing name is a slip."""
    for name in missing if claim.paper.key == OWN else ():
        part = name.rpartition(".")[0]
        constant = plain_name(name) in _OF_PROBLEMS and part in ("", "problem")
        if not constant and plain_name(name) not in elsewhere:
            columns = (
                ()
                if claim.inequalities
                else {*experiment.method.columns, *probed_names(experiment)}.difference(
                    run_names(experiment.method)
                )
            )
            known = {
                *meanings(claim, experiment).keys() - {*columns},
                *CONSTANTS,
                *map(str, claim.definitions),
            }
            if f"{name}_k" in known:
                raise InputError(f"{claim.id}: {name} changes with the step; write {name}_k or {name}_next")
            raise InputError(
                f"{claim.id}: " + unknown("symbol", name, (n for n in known if ("." in n) == bool(part)))
            )
    if claim.paper.key == OWN:
        # The errors of an exact oracle are 0, and say nothing of the components that a method takes.
        idle = "oracle" if claim.oracle == "components" else ""
        offered = meanings(claim, experiment)
        supplied = [name for name, found in offered.items() if any(one.source != idle for one in found)]
        is_concerned = claim.settings[0].algorithm in (ANY_METHOD, experiment.method.name)
        if is_concerned:
            # On given runs, mu is that of their problem.
            refuse_ambiguous(claim, type(experiment.method), [*supplied, "mu"])
