"""A finding: one cause, with the printed statements that it makes false."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, get_args

from bounds.notation import Paper
from bounds.printing import printable

Weight = Literal["substantive", "constant", "typo", "corner case"]
WEIGHTS: tuple[str, ...] = get_args(Weight)  # the heaviest first


@dataclass(frozen=True, kw_only=True)
class Finding:
    paper: Paper
    title: str
    weight: Weight
    cause: str
    survives: str  # whether the paper's main result and its order do
    # For each statement's label, the built-in study or the case of a built-in check in which this cause refutes it.
    witnesses: Mapping[str, str]

    @property
    def statements(self) -> list[str]:
        return [f"{self.paper.key}.{label}" for label in self.witnesses]

    def __repr__(self) -> str:
        return printable(f"<Finding in {self.paper.key}, {self.weight}: {self.title}>")
