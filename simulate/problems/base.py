"""What every problem offers: derivatives, a starting point and certified constants."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from simulate.engine.jit import Kernel
from simulate.engine.vectors import Array
from simulate.errors import InputError
from simulate.parameters import Component, Integer

MAX_DIMENSION = 1_000_000
Dimension = Annotated[Integer, Field(ge=1, le=MAX_DIMENSION)]
Start = float | list[float]  # one number stands for all coordinates


class Derivatives(NamedTuple):
    """Kernels that read the problem's numbers from its `buffer`."""

    value: Kernel
    gradient: Kernel
    hessian: Kernel
    hessian_product: Kernel


class Problem(Component):
    kind = "problem"
    kernels: ClassVar[Derivatives]

    x0: Start = 0.0

    @property
    @abstractmethod
    def dimension(self) -> int: ...

    @property
    def terms(self) -> int:
        """The number of components of a finite sum."""
        return 1

    @property
    def term_sizes(self) -> tuple[float, float]:
        """The sizes of terms that can cancel in f and in ∇f, and so set a floor to their rounding errors."""
        return 0.0, 0.0

    @abstractmethod
    def _pack(self) -> Array: ...

    @abstractmethod
    def _certify(self, f0: float) -> dict[str, float]:
        """The constants that hold for this problem when f(x₀) = f0. `f_low` is among them."""

    @model_validator(mode="after")
    def _start_fits(self) -> Self:
        n = self.dimension  # reads the data, if there is any
        if isinstance(self.x0, list) and len(self.x0) != n:
            raise ValueError(f"x0 has {len(self.x0)} entries, but the problem has {n} variables")
        return self

    @cached_property
    def buffer(self) -> Array:
        return self._pack()

    @cached_property
    def start(self) -> Array:
        return np.full(self.dimension, self.x0, dtype=np.float64)

    @cached_property
    def constants(self) -> Mapping[str, float]:
        """L, L_H, mu, D, f_low, f_star and gap, as far as they exist. D is given for convex f only."""
        f0 = self.value(self.start)
        found = self._certify(f0)
        found["gap"] = max(0.0, f0 - found["f_low"])
        return MappingProxyType({name: float(value) for name, value in found.items() if math.isfinite(value)})

    def symbols(self) -> dict[str, float]:
        return dict(self.constants)

    def __eq__(self, other: Any) -> bool:
        return type(other) is type(self) and self.model_dump() == other.model_dump()

    def value(self, x: ArrayLike) -> float:
        return self.kernels.value.compiled(self.buffer, self._vector(x))

    def gradient(self, x: ArrayLike) -> Array:
        out = np.empty(self.dimension)
        self.kernels.gradient.compiled(self.buffer, self._vector(x), out)
        return out

    def hessian(self, x: ArrayLike) -> Array:
        out = np.empty((self.dimension, self.dimension))
        self.kernels.hessian.compiled(self.buffer, self._vector(x), out)
        return out

    def hessian_product(self, x: ArrayLike, v: ArrayLike) -> Array:
        out = np.empty(self.dimension)
        self.kernels.hessian_product.compiled(self.buffer, self._vector(x), self._vector(v), out)
        return out

    def _vector(self, x: ArrayLike) -> Array:
        vector = np.array(x, dtype=np.float64)
        if vector.shape != (self.dimension,):
            raise InputError(
                f"{self.name} takes vectors of {self.dimension} entries, not shape {vector.shape}"
            )
        return vector
