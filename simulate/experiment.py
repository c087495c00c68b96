"""Everything that a run depends on, apart from its index."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from simulate.methods.base import Method
from simulate.oracles.base import Oracle
from simulate.parameters import Integer, Parameters, Positive
from simulate.problems.base import Problem
from simulate.problems.finite_sum import FiniteSum

StopName = Literal["gradient", "gap", "measures", "second-order", "model"]
Seed = Annotated[Integer, Field(ge=0)]
IterationCap = Annotated[Integer, Field(ge=1, le=10**15)]
DEFAULT_CAP = 1_000_000
MAX_DENSE_DIMENSION = 5000


class Experiment(Parameters):
    method: Method
    problem: Problem
    oracle: Oracle
    epsilon: Positive
    stop: StopName = "gradient"
    max_iterations: IterationCap = DEFAULT_CAP
    seed: Seed = 0

    @model_validator(mode="before")
    @classmethod
    def _default_stop(cls, given: dict[str, Any]) -> dict[str, Any]:
        if given.get("stop") is None and isinstance(given.get("method"), Method):
            return given | {"stop": given["method"].stops[0]}
        return given

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        method, problem = self.method, self.problem
        self.oracle.kernels(method)
        if self.stop not in method.stops:
            raise ValueError(
                f"{method.name} has no stopping rule {self.stop!r}; choose from {', '.join(method.stops)}"
            )
        if self.stop == "gap" and "f_star" not in problem.constants:
            raise ValueError(f"stop = 'gap' needs the minimum of f, which {problem.name} lacks here")
        if self.oracle.samples(method) and not isinstance(problem, FiniteSum):
            raise ValueError(
                f"this oracle gives {method.name} samples of a finite sum, and {problem.name} is none"
            )
        if method.second_order and problem.dimension > MAX_DENSE_DIMENSION:
            raise ValueError(
                f"{method.name} is observed with dense Hessians, of at most {MAX_DENSE_DIMENSION:,} variables"
            )
        return self

    @property
    def deterministic(self) -> bool:
        """Whether all runs are the same."""
        return self.oracle.deterministic(self.method, self.problem) and self.oracle.value_errors != "random"

    def symbols(self) -> dict[str, float]:
        """The values of the papers' symbols. A constant that the problem cannot certify is absent."""
        given = (
            self.problem.symbols() | self.method.symbols() | self.oracle.numbers(self.problem, self.epsilon)
        )
        return self.method.interpret(given | {"epsilon": self.epsilon})

    def replace(self, **changes: object) -> "Experiment":
        return Experiment(**(dict(self) | changes))
