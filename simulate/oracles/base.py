"""What the engine needs from an oracle."""

from abc import abstractmethod

from simulate.engine.jit import Kernel
from simulate.engine.vectors import Array
from simulate.methods.base import Method
from simulate.parameters import Component


class Oracle(Component):
    kind = "oracle"

    @abstractmethod
    def kernels(self, method: Method) -> tuple[Kernel, Kernel]:
        """The makers of the accurate and of the adversary's model, with the signature MODEL."""

    @abstractmethod
    def packed(self) -> Array:
        """The parameters as the kernels and the observer read them."""

    @property
    @abstractmethod
    def deterministic(self) -> bool:
        """Whether the models are the same for every seed."""

    @property
    def coin(self) -> tuple[float, bool]:
        """The probability of the accurate model, and whether the other comes in bursts."""
        return 1.0, False
