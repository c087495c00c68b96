"""For each built-in paper, a folder with its study files and the checks that need none, such as exact probabilities.

The folder's `CHECKS` maps a claim's label to a function
that takes one variant of the claim and yields verdicts. Where that is a `PointCheck`, a study can give other values
and `hitbound search` can look for them.
"""

import importlib
import importlib.util
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from bounds import BoundError, Claim
from simulate import InputError
from simulate.errors import unknown
from verify.judging.verdict import Verdict

Check = Callable[[Claim], Iterable[Verdict]]
Point = dict[str, Any]


@dataclass(frozen=True)
class PointCheck:
    """A check at given values. `space` has for each the range that a search covers: of whole numbers, or of floats."""

    judge: Callable[[Claim, Point, int], Verdict]  # the last argument is a seed
    cases: Sequence[Point]
    space: Mapping[str, tuple[float, float]]

    def __call__(self, claim: Claim) -> Iterator[Verdict]:
        return (self.at(claim, point) for point in self.cases)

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


def check_for(claim: Claim) -> Check | None:
    module = f"{__name__}.{claim.paper.key}"
    found = importlib.import_module(module) if importlib.util.find_spec(module) else None
    return getattr(found, "CHECKS", {}).get(claim.label)
