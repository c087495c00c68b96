"""Everything that a run depends on, apart from its index."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from simulate.methods.base import Method
from simulate.oracles.base import Oracle
from simulate.parameters import Integer, Parameters, Positive
from simulate.problems.base import Problem

StopName = Literal["gradient", "gap"]
Seed = Annotated[Integer, Field(ge=0)]
IterationCap = Annotated[Integer, Field(ge=1, le=10**15)]
DEFAULT_CAP = 1_000_000


class Experiment(Parameters):
    method: Method
    problem: Problem
    oracle: Oracle
    epsilon: Positive
    stop: StopName = "gradient"
    max_iterations: IterationCap = DEFAULT_CAP
    seed: Seed = 0

    @model_validator(mode="after")
    def _can_be_observed(self) -> Self:
        if self.stop == "gap" and "f_star" not in self.problem.constants:
            raise ValueError(f"stop = 'gap' needs the minimum of f, which {self.problem.name} lacks here")
        return self

    @property
    def deterministic(self) -> bool:
        """Whether all runs are the same."""
        return self.oracle.deterministic

    def symbols(self) -> dict[str, float]:
        """The values of the papers' symbols. A constant that the problem cannot certify is absent."""
        return (
            self.problem.symbols() | self.method.symbols() | self.oracle.symbols() | {"epsilon": self.epsilon}
        )

    def replace(self, **changes: object) -> "Experiment":
        return Experiment(**(dict(self) | changes))
