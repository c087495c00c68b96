"""Where the names in a claim take their values from. A name that could mean two things is a question to the user."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import NamedTuple

from bounds import Claim
from bounds.own import OWN
from bounds.parsing import PARTS
from bounds.spelling import canonical, canonical_keys
from simulate import InputError
from simulate.errors import unknown
from simulate.experiment import Experiment
from simulate.methods import Method
from simulate.oracles import Oracle
from simulate.oracles.exact import ERROR_SIZES
from simulate.problems.base import CONSTANTS
from verify.judging.quantities import run_names

_MEASURED = "the runs"


class Meaning(NamedTuple):
    source: str
    value: float | None  # None where the runs give it


def plain_name(name: str) -> str:
    """Without the part that it may be qualified with, as in problem.mu."""
    return name.rpartition(".")[2]


def meanings(experiment: Experiment, by_paper: bool) -> dict[str, list[Meaning]]:
    """All that each name can stand for. A paper's claim has the meanings that its own method gives to symbols."""
    method, found = experiment.method, dict[str, list[Meaning]]()
    sources = {part: canonical_keys(values) for part, values in experiment.sources().items()}
    sources["run"] = {"epsilon": experiment.epsilon}
    offered = {name: Meaning(part, x) for part, values in sources.items() for name, x in values.items()}
    canonical_symbols = {canonical(name): x for name, x in experiment.symbols().items()}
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
    return frozenset((*(name for kind in kinds for name in kind.model_fields), *columns, *ERROR_SIZES))


def refuse_unknown(
    claim: Claim, missing: Iterable[str], experiment: Experiment, elsewhere: Iterable[str]
) -> None:
    """A constant that this problem cannot certify is a hypothesis that fails. Any other missing name is a slip."""
    for name in missing if claim.paper.key == OWN else ():
        part = name.rpartition(".")[0]
        constant = plain_name(name) in CONSTANTS and part in ("", "problem")
        if not constant and plain_name(name) not in elsewhere:
            columns = (
                () if claim.pathwise else experiment.method.columns.keys() - run_names(experiment.method)
            )
            known = {*meanings(experiment, False).keys() - columns, *CONSTANTS, *map(str, claim.definitions)}
            raise InputError(
                f"{claim.id}: " + unknown("symbol", name, (n for n in known if ("." in n) == bool(part)))
            )
