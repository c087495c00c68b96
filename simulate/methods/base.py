"""What the engine needs from a method."""

from abc import abstractmethod
from typing import Any, ClassVar, Self

from pydantic import model_validator

from simulate.engine.compiler.jit import Kernel
from simulate.engine.vectors import Array
from simulate.parameters import Component, Positive
from simulate.problems.base import Problem


class Method(Component):
    kind = "method"
    kernel: ClassVar[Kernel]  # one run, with the signature METHOD
    columns: ClassVar[dict[str, type]]  # of the trace, in the order in which the kernel records them
    errors: ClassVar[dict[str, str]] = {}  # for a column, the column that bounds its rounding error
    models: ClassVar[str]  # the family of models that it asks an oracle for
    second_order: ClassVar[bool] = False
    products: ClassVar[bool] = False  # whether it needs Hessian-vector products, although it forms no Hessian
    skippable: ClassVar[bool] = False  # whether its observer keeps to a spacing
    counters: ClassVar[tuple[str, ...]] = ()  # fields of the ledger that it adds to the table of runs
    stops: ClassVar[tuple[str, ...]] = ("gradient", "gap")  # its stopping rules, the default first

    @property
    def family(self) -> str:
        return self.models

    @property
    def deterministic(self) -> bool:
        """Whether it draws no random numbers itself."""
        return True

    def is_a(self, algorithm: str) -> bool:
        """A paper's claim names an algorithm, and a user's claim names a method."""
        return algorithm == self.name or algorithm in self.algorithms

    def dense_hessians(self, n: int) -> bool:
        """Whether its observer holds the true Hessian."""
        return self.second_order

    def own_settings(self, problem: Problem) -> dict[str, float]:
        """Settings of the experiment that it has defaults for."""
        return {}

    def __call__(self, fun: Any, x0: Any, args: Any = (), **options: Any) -> Any:
        """Lets the method be the `method` of `scipy.optimize.minimize`."""
        from simulate.own.minimize import minimize

        return minimize(self, fun, x0, args, **options)

    def interpret(self, symbols: dict[str, float], problem: Problem) -> dict[str, float]:
        """The experiment's symbols in the meaning that the method's paper gives them."""
        return symbols

    @abstractmethod
    def work_rows(self, n: int) -> int:
        """How many vectors the kernel needs."""

    @property
    @abstractmethod
    def algorithms(self) -> frozenset[str]:
        """The papers' algorithms that this method is an instance of. Claims are matched on these."""

    @abstractmethod
    def packed(self, problem: Problem, epsilon: float) -> Array:
        """The parameters as the kernel reads them."""


class CubicMethod(Method):
    """A method that adapts the weight σ of a cubic term."""

    second_order = True

    sigma_0: Positive = 1.0
    sigma_min: Positive = 1e-8

    @model_validator(mode="after")
    def _starts_above_the_floor(self) -> Self:
        if self.sigma_min >= self.sigma_0:
            raise ValueError(f"sigma_min = {self.sigma_min:g} must be below sigma_0 = {self.sigma_0:g}")
        return self
