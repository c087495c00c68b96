"""What the engine needs from a method."""

from abc import abstractmethod
from typing import ClassVar, Self

from pydantic import model_validator

from simulate.engine.jit import Kernel
from simulate.engine.vectors import Array
from simulate.parameters import Component, Positive


class Method(Component):
    kind = "method"
    kernel: ClassVar[Kernel]  # one run, with the signature METHOD
    columns: ClassVar[dict[str, type]]  # of the trace, in the order in which the kernel records them
    errors: ClassVar[dict[str, str]] = {}  # for a column, the column that bounds its rounding error
    models: ClassVar[str]  # the family of models that it asks an oracle for
    second_order: ClassVar[bool] = False
    stops: ClassVar[tuple[str, ...]] = ("gradient", "gap")  # its stopping rules, the default first

    @property
    def family(self) -> str:
        return self.models

    def interpret(self, symbols: dict[str, float]) -> dict[str, float]:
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
    def packed(self, n: int, epsilon: float) -> Array:
        """The parameters as the kernel reads them, for a problem in n variables."""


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
