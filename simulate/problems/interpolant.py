"""A function of a given class that passes through given values and gradients.

With M = L − μ, hᵢ = Lxᵢ − gᵢ and cᵢ = fᵢ + ⟨hᵢ, xᵢ⟩ − L‖xᵢ‖²/2 − ‖hᵢ‖²/2M, it is

    L‖x‖²/2 − the maximum over the simplex of Σwᵢ(⟨hᵢ, x⟩ − cᵢ) − ‖Σwᵢhᵢ‖²/2M.

That maximum is convex and M-smooth for any numbers hᵢ and cᵢ, so the curvature lies between μ and L whatever the data.
Where the data meet the conditions of Taylor, Hendrickx and Glineur, it passes through them. For μ ≤ 0 its least value is
that of fᵢ − ‖gᵢ‖²/2L, at xᵢ − gᵢ/L (Drori and Shamir). Where several of these points tie, a convex function is flat
between them.
"""

import math
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from simulate.engine.compiler.jit import allocating, jitable, kernel
from simulate.engine.rounding import resolution
from simulate.engine.state import GRADIENT, VALUE
from simulate.engine.vectors import Array
from simulate.linalg.simplex import best_mixture
from simulate.parameters import Integer, NonNegative, Positive, Searched
from simulate.problems.base import Derivatives, Minimiser, Problem
from simulate.problems.hulls import nearest_in_all
from simulate.problems.rows import COUNT, HEADER, NO_LOSS, TABLE, each_alone, header, row_count

# A component holds its number of points, L and M, and then an origin, a slope that is added, the cᵢ and the hᵢ.
_POINTS, _L, _M, _ORIGIN = range(4)
_LEVELS = [step / 20 for step in range(-20, 21)]


@jitable
def _place(data: Array, i: int) -> int:
    return int(data[int(data[TABLE]) + i])


@allocating
def _evaluate(data: Array, x: Array, out: Array) -> float:
    n, total, mixture, y = x.size, 0.0, np.empty(x.size), np.empty(x.size)
    out[:] = 0.0
    for i in range(row_count(data)):
        part = data[_place(data, i) :]
        count, L, slope = int(part[_POINTS]), part[_L], part[_ORIGIN + n :]
        offsets, h = part[_ORIGIN + 2 * n :], part[_ORIGIN + 2 * n + count :]
        gains = np.empty(count)
        for j in range(n):
            y[j] = x[j] - part[_ORIGIN + j]
        for point in range(count):
            gains[point] = -offsets[point]
            for j in range(n):
                gains[point] += h[point * n + j] * y[j]
        total -= best_mixture(h[: count * n].reshape(count, n), gains, part[_M], mixture)
        for j in range(n):
            total += (L * y[j] / 2 + slope[j]) * y[j]
            out[j] += (L * y[j] - mixture[j] + slope[j]) / data[COUNT]
    return total / data[COUNT]


@kernel(VALUE, allocates=True)
def value(data: Array, x: Array) -> float:
    return _evaluate(data, x, np.empty(x.size))


@kernel(GRADIENT, allocates=True)
def gradient(data: Array, x: Array, out: Array) -> None:
    _evaluate(data, x, out)


class Interpolant(Problem):
    """A smooth function that passes through your data, as far as its class allows. Counterexamples are built from
    it.

    Parameters
    ----------
    L : float
        The Lipschitz constant of its gradient, which holds for any data.
    mu : float, optional
        With this it is mu-strongly convex, and with 0 convex.
    points : list of lists
        The points.
    gradients : list of lists
        The gradient at each.
    values : list of float
        The value at each.
    components : list of int, optional
        For each point the index of a component. The function is then the mean of one such function for each.
    x_star : list of float, optional
        A convex function is tilted so that it is least here. If it is flat there, x* is the minimiser nearest to x0.

    Examples
    --------
    >>> import simulate
    >>> simulate.Interpolant(L=1, mu=0, points=[[0], [1]], gradients=[[0], [1]], values=[0, 0.5]).value([1])
    0.5
    """

    name = "interpolant"
    kernels = Derivatives(value, gradient)
    yields_its_name = True

    L: Annotated[Positive, Searched()]
    mu: Annotated[NonNegative | None, Searched()] = None
    points: Annotated[list[list[float]], Field(min_length=1)]
    gradients: list[list[float]]
    values: list[float]
    components: list[Annotated[Integer, Field(ge=0)]] | None = None
    x_star: list[float] | None = None

    @model_validator(mode="after")
    def _data_fit(self) -> Self:
        owners = self.components or [0] * len(self.points)
        if not len(self.points) == len(self.gradients) == len(self.values) == len(owners):
            raise ValueError("points, gradients, values and components must have an entry for each point")
        if (
            len({len(one) for one in (*self.points, *self.gradients, self.x_star or self.points[0])}) > 1
            or not self.dimension
        ):
            raise ValueError("the points, the gradients and x_star must all have the same number of entries")
        if len(set(owners)) != self.terms:
            raise ValueError("each component from 0 to the last needs a point")
        if (self.mu or 0) >= self.L or (self.x_star and self.mu is None):
            raise ValueError("mu must lie below L, and x_star needs a mu, which may be 0")
        return self

    @classmethod
    def search_start(cls, size: Any, choose: Any, least: float | None) -> dict[str, Any]:
        """Data of the size that the class allows. They need not fit it."""
        L, reach, n = size("curvature 0", 3), size("start 0", 3), choose("dimension", (1, 2, 2))
        terms = choose("terms", (1,))
        owners = [i for i in range(terms) for _ in range(choose("points", (1, 2, 3)) + (terms == 1))]

        def entries(name: str, unit: float) -> list[list[float]]:
            return [[unit * choose(f"{name} {i} {j}", _LEVELS) for j in range(n)] for i in range(len(owners))]

        table = {
            "L": L,
            "points": entries("point", reach),
            "gradients": entries("slope", L * reach * size("slope", 2)),
        }
        table |= {
            "values": [row[0] for row in entries("value", L * reach**2)],
            "x0": entries("start", reach)[0],
        }
        table |= {"components": owners} if terms > 1 else {}
        return table | (
            {} if least is None or least < 0 else {"mu": min(least, 0.999) * L, "x_star": [0.0] * n}
        )

    @property
    def dimension(self) -> int:
        return len(self.points[0])

    @property
    def terms(self) -> int:
        return 1 + max(self.components or [0])

    @property
    def is_convex(self) -> bool:
        return self.mu is not None

    def can_be_sampled(self, family: str) -> bool:
        return self.terms > 1

    @cached_property
    def _parts(self) -> list[tuple[Array, Array, Array]]:
        """The points, the gradients and the values of each component."""
        owners = np.array(self.components or [0] * len(self.points))
        data = (self.points, self.gradients, self.values)
        return [tuple(np.array(entries)[owners == i] for entries in data) for i in range(self.terms)]

    @cached_property
    def term_sizes(self) -> tuple[float, float]:
        reach = np.linalg.norm(self.points - self._origin, axis=1).max()
        slope = float(np.linalg.norm(self.gradients, axis=1).max() + self.L * reach)
        return slope**2 / (self.L - (self.mu or 0)) + max(map(abs, self.values)), slope

    @property
    def _origin(self) -> Array:
        return np.array(self.x_star or self.points[0])

    def _packed(self, slope: Array) -> Array:
        origin, L, blocks = self._origin, self.L, []
        M = L - (-L if self.mu is None else self.mu)
        for points, gradients, values in self._parts:
            x = points - origin
            h = L * x - gradients
            offsets = values + (h * x - L * x * x / 2 - h * h / (2 * M)).sum(axis=1)
            blocks.append(np.concatenate(([len(x), L, M], origin, slope, offsets, h.ravel())))
        places = HEADER + 2 * self.terms + np.cumsum([0, *map(len, blocks[:-1])])
        return np.concatenate((header(places, self.dimension, 0.0, NO_LOSS, False), *blocks))

    def _pack(self) -> Array:
        slope = np.zeros(self.dimension)
        if self.x_star:
            gradient.compiled(self._packed(slope), np.array(self.x_star), slope)
        return self._packed(-slope)

    def _floors(self, component: int, slope: Array) -> tuple[Array, Array]:
        """For μ ≤ 0, the values and the places among which a component is least, once it is tilted by `slope`.

        The tilt is 0 at the origin, and needs μ = 0.
        """
        x, g, values = self._parts[component]
        tilted, heights = g + slope, values + (x - self._origin) @ slope
        return heights - (tilted * tilted).sum(axis=1) / (2 * self.L), x - tilted / self.L

    def _lowest(self, component: int, slope: Array) -> Array:
        """Those of the places that tie for the least value, within rounding."""
        values, places = self._floors(component, slope)
        return places[values <= values.min() + resolution(self.term_sizes[0])]

    def _slopes(self, buffer: Array, x: Array) -> Array:
        """The gradient of each component."""
        slopes = np.empty((self.terms, self.dimension))
        for single, slope in zip(each_alone(buffer, range(self.terms)), slopes, strict=True):
            gradient.compiled(single, x, slope)
        return slopes

    @cached_property
    def _any_minimiser(self) -> Array | None:
        if self.x_star:
            return np.array(self.x_star)
        if self.mu or self.terms > 1:
            return None
        values, places = self._floors(0, np.zeros(self.dimension))
        return places[values.argmin()]

    def _minimise(self) -> Minimiser | None:
        known, level = self._any_minimiser, np.zeros(self.dimension)
        if known is None or self.mu:
            return None if known is None else Minimiser(known)
        if self.mu is None:
            places = self._lowest(0, level)
            nearest = np.linalg.norm(places - self.start, axis=1).argmin()
            return Minimiser(places[nearest], is_unique=len(places) == 1)
        # At every minimiser of a convex sum, each component has the gradient that it has at the known one.
        slopes = self._slopes(self._packed(level), known) if self.x_star else [level]
        flats = [self._lowest(i, -slope) for i, slope in enumerate(slopes)]
        if any(len(corners) == 1 for corners in flats):
            return Minimiser(known)
        return nearest_in_all(flats, known, self.start)

    def _certify(self, f0: float) -> dict[str, float]:
        constants = {"L": self.L} | ({"mu": self.mu} if self.mu else {})
        if self._any_minimiser is not None:
            return constants | dict.fromkeys(("f_low", "f_star"), self.value(self._any_minimiser))
        if self.mu:
            return constants
        least = [self._floors(i, np.zeros(self.dimension))[0].min() for i in range(self.terms)]
        return constants | {"f_low": float(np.mean(least))}

    def _certify_components(self) -> dict[str, Any]:
        constants = super()._certify_components()
        if self._any_minimiser is None:
            return constants | {"sigma_star": 0.0 if self.terms == 1 else math.inf}
        slopes = self._slopes(self.buffer, self._any_minimiser)
        return constants | {"sigma_star": math.sqrt(slopes.var(axis=0).sum())}
