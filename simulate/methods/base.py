"""What the engine needs from a method."""

from abc import abstractmethod
from typing import ClassVar

from simulate.engine.jit import Kernel
from simulate.engine.vectors import Array
from simulate.parameters import Component


class Method(Component):
    kind = "method"
    kernel: ClassVar[Kernel]  # one run, with the signature METHOD
    columns: ClassVar[dict[str, type]]  # of the trace, in the order in which the kernel records them
    errors: ClassVar[dict[str, str]]  # for a column, the column that bounds its rounding error
    work_rows: ClassVar[int]  # vectors that the kernel needs

    @property
    @abstractmethod
    def algorithms(self) -> frozenset[str]:
        """The papers' algorithms that this method is an instance of. Claims are matched on these."""

    @abstractmethod
    def packed(self, n: int) -> Array:
        """The parameters as the kernel reads them, for a problem in n variables."""
