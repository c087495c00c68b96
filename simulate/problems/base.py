"""What every problem offers: derivatives, a starting point and certified constants."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from simulate.engine.compiler.callback import Fault, cause_of
from simulate.engine.compiler.jit import Kernel, kernel
from simulate.engine.state import HESSIAN, HESSIAN_PRODUCT
from simulate.engine.vectors import Array
from simulate.errors import InputError
from simulate.parameters import Component, Integer, NonNegative, Searched

MAX_DIMENSION = 1_000_000
Dimension = Annotated[Integer, Field(ge=1, le=MAX_DIMENSION)]
Start = float | list[float]  # one number stands for all coordinates
# What a problem may certify. Those from U_g on belong to finite sums and populations.
CONSTANTS: tuple[str, ...] = ("L", "L_H", "mu", "D", "f_low", "f_star", "gap")
CONSTANTS += ("U_g", "U_H", "L_H_component", "f_up", "tau", "morse_alpha", "morse_beta")
# The numbers of steps that a search builds hard instances for, most of them small.
LENGTHS = tuple(math.ceil(10 ** (7 * (place / 100) ** 1.6)) for place in range(100))
FURTHER_CONSTANTS = ("N", "f_0", "R", "L_max", "mu_min", "sigma_star")  # which no built-in paper uses


@kernel(HESSIAN)
def no_hessian(data: Array, x: Array, out: Array) -> None:
    """Stands in where a problem has none, or where a method needs none, so that the problem's is not compiled."""


@kernel(HESSIAN_PRODUCT)
def no_hessian_product(data: Array, x: Array, v: Array, out: Array) -> None:
    raise ValueError("Hessian products need a method with products = True")


class Derivatives(NamedTuple):
    """Kernels that read the problem's numbers from its `buffer`."""

    value: Kernel
    gradient: Kernel
    hessian: Kernel = no_hessian
    hessian_product: Kernel = no_hessian_product


class Minimiser(NamedTuple):
    point: Array
    error: float = 0.0  # the most that it can lie from a true one
    is_unique: bool = True


class Problem(Component):
    """A function to minimise, with its start and its certified constants.

    Parameters
    ----------
    x0 : float or list of float, optional
        The start. One number stands for all coordinates.
    spread : float, optional
        Each run adds so many times a standard normal vector to the start.
    own_constants : dict, optional
        Further names for claims to use, with their values.
    """

    kind = "problem"
    kernels: ClassVar[Derivatives]
    search_weight: ClassVar[int] = 0  # how often a search chooses it
    is_convex: ClassVar[Any] = False  # for a finite sum: in each component
    is_quadratic: ClassVar[Any] = False

    x0: Start = 0.0
    spread: Annotated[NonNegative, Searched()] = (
        0.0  # each run starts at x0 plus so many times a standard normal vector
    )
    own_constants: dict[str, float] | None = None  # further names for claims, on the user's word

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

    @property
    def supplied(self) -> dict[str, float]:
        """The constants that rest on the user's word."""
        return {}

    @property
    def has_hessian(self) -> bool:
        return self.kernels.hessian is not no_hessian

    @property
    def native(self) -> bool:
        """Whether it is evaluated without Python, so that threads help."""
        return True

    @property
    def deterministic(self) -> bool:
        return not self.spread

    def can_be_sampled(self, family: str) -> bool:
        return False

    @classmethod
    def search_start(
        cls, size: Callable[[str, int], float], choose: Callable[[str, Any], Any], least: float | None
    ) -> dict[str, Any]:
        """Where a search lets it start, and what else it cannot draw from the annotations.

        `size(name, decades)` draws a positive number, and `choose` one of a list.
        The curvature should be at least `least`·L.
        """
        return {"x0": size("start 0", 2)}

    def aimed_at(self, epsilon: float) -> "Problem":
        """The problem as it is in an experiment with this accuracy."""
        return self

    @abstractmethod
    def _pack(self) -> Array: ...

    @abstractmethod
    def _certify(self, f0: float) -> dict[str, float]:
        """The constants that hold for this problem when f(x₀) = f0."""

    def _minimise(self) -> Minimiser | None:
        return None

    def _certify_components(self) -> dict[str, float]:
        """L_max, mu_min and sigma_star. Here f is the only component."""
        own = {"L_max": "L", "mu_min": "mu"}
        return {"sigma_star": 0.0} | {
            name: self.constants[of_f] for name, of_f in own.items() if of_f in self.constants
        }

    @model_validator(mode="after")
    def _start_fits(self) -> Self:
        n = self.dimension  # reads the data, if there is any
        if isinstance(self.x0, list) and len(self.x0) != n:
            raise ValueError(f"x0 has {len(self.x0)} entries, but the problem has {n} variables")
        for name in self.own_constants or ():
            if name in (*CONSTANTS, *FURTHER_CONSTANTS, "n", "x_star") or not name.isidentifier():
                raise ValueError(f"{name!r} cannot be the name of a constant of your own")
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
        found["gap"] = max(0.0, f0 - found["f_low"]) if "f_low" in found else math.inf
        if self.spread:  # these hold for x0 alone
            found |= {"gap": math.inf, "D": math.inf}
        return {name: float(value) for name, value in found.items() if math.isfinite(value)}

    @cached_property
    def minimiser(self) -> Minimiser | None:
        """x*, where one is known. Of several, it is one that is nearest to x0, so all runs must start there."""
        found = self._minimise()
        return None if found and self.spread and not found.is_unique else found

    @cached_property
    def further_constants(self) -> Mapping[str, float]:
        """As far as they exist: N, f_0 = f(x₀) and R = ‖x₀ − x*‖; and of the components the greatest L, the least mu,
        and sigma_star, the root of the variance of their gradients at x*.
        """
        found = {"N": self.terms, **self._certify_components(), **(self.own_constants or {})}
        if not self.spread:
            found["f_0"] = self.value(self.start)
            if self.minimiser:
                found["R"] = math.dist(self.start, self.minimiser.point) + self.minimiser.error
        return {name: float(value) for name, value in found.items() if math.isfinite(value)}

    def classes(self, of_components: bool = False) -> list[str]:
        """The classes of functions that f is known to belong to, or that each of its components is."""
        known = {*self.constants, *self.further_constants}
        names = (
            ("L_max", "mu_min", "L_H_component" if self.terms > 1 else "L_H")
            if of_components
            else ("L", "mu", "L_H")
        )
        smooth, strongly_convex, smooth_hessian = (name in known for name in names)
        convex = (
            self.is_convex or strongly_convex or ("D" in known and not (of_components and self.terms > 1))
        )
        holds = {
            "quadratic": self.is_quadratic,
            "smooth": True,
            "smooth-convex": convex,
            "smooth-strongly-convex": strongly_convex,
            "smooth-hessian": smooth_hessian,
        }
        return [name for name, held in holds.items() if held and smooth]

    def symbols(self) -> dict[str, float]:
        return {"n": self.dimension, **self.constants}

    def __eq__(self, other: Any) -> bool:
        return type(other) is type(self) and dict(self) == dict(other)

    def value(self, x: ArrayLike) -> float:
        return self._evaluate(self.kernels.value, self._vector(x))

    def gradient(self, x: ArrayLike) -> Array:
        out = np.empty(self.dimension)
        self._evaluate(self.kernels.gradient, self._vector(x), out)
        return out

    def hessian(self, x: ArrayLike) -> Array:
        out = np.empty((self.dimension, self.dimension))
        self._evaluate(self.kernels.hessian, self._vector(x), out)
        return out

    def hessian_product(self, x: ArrayLike, v: ArrayLike) -> Array:
        out = np.empty(self.dimension)
        self._evaluate(self.kernels.hessian_product, self._vector(x), self._vector(v), out)
        return out

    def _evaluate(self, part: Kernel, *arrays: Array) -> Any:
        if part in self.kernels[2:] and not self.has_hessian:
            raise InputError(f"{self.name} has no second derivatives")
        try:
            return part.compiled(self.buffer, *arrays)
        except Fault as fault:
            raise InputError(cause_of(fault)) from None

    def _vector(self, x: ArrayLike) -> Array:
        vector = np.array(x, dtype=np.float64)
        if vector.shape != (self.dimension,):
            raise InputError(
                f"{self.name} takes vectors of {self.dimension} entries, not shape {vector.shape}"
            )
        return vector
