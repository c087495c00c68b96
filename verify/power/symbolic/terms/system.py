"""A system of inequalities in the inner products of unknown vectors and in unknown values."""

from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from verify.power.symbolic.terms.algebra import Scalar

Relation = Literal[">=", ">", "==", "entry"]


class Constraint(NamedTuple):
    """`value` `relation` 0. An entry belongs to a matrix that is positive semidefinite.

    `why` is the rule from which the small checker derives it, followed by that rule's arguments. For an entry these
    are the matrix, the row and the column.
    """

    name: str
    value: Scalar
    relation: Relation = ">="
    why: tuple[Any, ...] = ("stated",)

    @property
    def is_test(self) -> bool:
        """Whether a real run turns on it."""
        return self.why[0] == "branch"


@dataclass(frozen=True)
class System:
    constraints: list[Constraint]
    vector_scales: list[float]  # the expected size of each unknown vector, which only helps the solver
    value_scales: list[float]
    shifting: frozenset[int] = frozenset()  # the values that move when a constant is added to f

    def including(self, *constraints: Constraint) -> "System":
        return replace(self, constraints=[*self.constraints, *constraints])

    def blocks(self) -> dict[Any, list[tuple[int, int, int]]]:
        """For each matrix, the number of each constraint with its row and its column."""
        found: dict[Any, list[tuple[int, int, int]]] = {}
        for number, one in enumerate(self.constraints):
            if one.relation == "entry":
                _, matrix, row, column = one.why
                found.setdefault(matrix, []).append((number, row, column))
        return found
