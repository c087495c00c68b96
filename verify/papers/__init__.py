"""For each built-in paper, a folder with its study files and the checks that need none, such as exact probabilities.

The folder's `CHECKS` maps a claim's label to a function
that takes one variant of the claim and yields verdicts. Where that is a `PointCheck`, a study can give other values
and `hitbound search` can look for them. A module `certified` has the `FORMS` in which the symbolic run takes some claims,
and a module `slack` says which claims are known to have room.
"""

import importlib
import importlib.util
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

import sympy as sp

from bounds import BoundError, Claim, catalog, papers
from simulate import InputError
from simulate.errors import unknown
from verify.judging.verdict import Verdict

Check = Callable[[Claim], Iterable[Verdict]]
Point = dict[str, Any]
# A symbolic form can define this as the bound on the noise at a state. A user's `where` only names abbreviations.
VARYING_SIGMA = sp.Symbol("<sigma>")


@dataclass(frozen=True)
class PointCheck:
    """A check at given values. `space` has for each the range that a search covers: of whole numbers, or of floats."""

    judge: Callable[[Claim, Point, int], Verdict]  # the last argument is a seed
    cases: Sequence[Point]
    space: Mapping[str, tuple[float, float]]
    further: Check | None = None  # settings that have no place in the space

    def __call__(self, claim: Claim) -> Iterator[Verdict]:
        yield from self.further(claim) if self.further else ()
        yield from (self.at(claim, point) for point in self.cases)

    def at(self, claim: Claim, point: Point, seed: int = 0) -> Verdict:
        for name, value in point.items():
            if name not in self.space:
                raise InputError(unknown(f"value of {claim.id}:", name, self.space))
            low, high = self.space[name]
            if type(value) not in (int, type(low)) or not low <= value <= high:
                raise InputError(
                    f"{name} must be a{' whole' * isinstance(low, int)} number from {low:g} to {high:g}"
                )
        point = self.cases[0] | point
        try:
            verdict = self.judge(claim, point, seed)
        except BoundError as error:
            verdict = Verdict.on(
                claim, verdict="not-applicable", evidence="exact", reason=f"Outside the claim: {error}."
            )
        return replace(verdict, parameters=verdict.parameters | point)


def grid(**axes: Iterable[Any]) -> list[Point]:
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


class Symbolic(NamedTuple):
    """A claim with its method, its class and its oracle. A `note` says how it differs from the one that it stands for."""

    claim: Claim
    note: str = ""
    limit: str = ""  # for the first line of a verdict, where it says less than the claim


def restated(claim: Claim, method: type, functions: str, oracle: str) -> Claim:
    within = claim.within(claim.settings[0])
    return replace(
        within, functions=functions, oracle=oracle, settings=(replace(within.settings[0], method=method),)
    )


def _table(paper: str, module: str, name: str) -> dict[Any, Any]:
    folder = f"{__name__}.{paper}"
    exists = importlib.util.find_spec(folder) and importlib.util.find_spec(f"{folder}.{module}")
    return getattr(importlib.import_module(f"{folder}.{module}"), name, {}) if exists else {}


def certified_part(paper: str, name: str) -> dict[str, Any]:
    """One of the tables of the paper's module `certified`, by the claims' labels."""
    return _table(paper, "certified", name)


def proof_of_half(claim_id: str, variant: str) -> str:
    """Why the claim also holds with its constant halved, or nothing."""
    paper, _, label = claim_id.partition(".")
    return _table(paper, "slack", "HALVES").get((label, variant), "")


def why_loose(claim: Claim) -> str:
    """Why no check comes within a factor of 100 of it, or nothing."""
    return _table(claim.paper.key, "slack", "LOOSE").get(claim.label, "")


def _is_as_recorded(claim: Claim) -> bool:
    def parts(one: Claim) -> tuple[Any, ...]:
        return one.formula, one.definitions, one.hypotheses, one.inequalities

    recorded = catalog.claim(claim.id)
    return parts(claim) in [parts(recorded.as_variant(variant)) for variant in recorded.variants]


def symbolic_form(claim: Claim) -> Symbolic:
    if claim.label not in (forms := certified_part(claim.paper.key, "FORMS")):
        known = [f"{paper}.{label}" for paper in papers() for label in certified_part(paper, "FORMS")]
        raise InputError(
            f"{claim.id} has no form that can be run on symbols; these have one: {', '.join(known)}"
        )
    form = forms[claim.label](claim)
    if form.note and not _is_as_recorded(claim):
        raise InputError(
            f"{claim.id} is run on symbols in a form that was derived for it by hand, and does not follow a change to "
            "it; state the changed claim with bounds.define"
        )
    return form


def check_for(claim: Claim) -> Check | None:
    module = f"{__name__}.{claim.paper.key}"
    found = importlib.import_module(module) if importlib.util.find_spec(module) else None
    return getattr(found, "CHECKS", {}).get(claim.label)
