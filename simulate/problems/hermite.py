"""Hard instances in one variable, by Hermite interpolation in the manner of Cartis, Gould and Toint.

One cell is repeated, each time lower by the same drop, and a last cell flattens f. A cell is made of polynomial
pieces with given derivatives at their ends. Lengths scale with the experiment's ε, so the constants do not.
"""

import math
from abc import abstractmethod
from functools import cache
from typing import Annotated, Any

import numpy as np
import scipy
from pydantic import Field

from simulate.engine.compiler.jit import jitable, kernel
from simulate.engine.state import GRADIENT, HESSIAN, HESSIAN_PRODUCT, VALUE
from simulate.engine.vectors import Array
from simulate.errors import InputError
from simulate.parameters import Integer, NonNegative, Positive, Searched
from simulate.problems.base import LENGTHS, Derivatives, Problem

# The buffer holds these, and then the coefficients of the two halves of the cell and of the last cell.
_CELLS, _LENGTH, _HEIGHT, _DROP, _END, _COEFFICIENTS = range(6)
_ORDER = 8
_BEYOND = 1.001  # times ε, so that no iterate is stationary
Knot = tuple[float, ...]  # f and its first derivatives, in the units of the cell


@jitable
def _derivative(data: Array, order: int, x: float) -> float:
    position = x / data[_LENGTH]
    cell = min(np.floor(position), data[_CELLS])
    t, last = position - cell, cell == data[_CELLS]
    if last and t >= 1:  # in another cell t is 1 only by rounding, as just left of 0
        return 0.0
    half = int(t >= 0.5)
    first, total = _COEFFICIENTS + _ORDER * (2 * last + half), 0.0
    for power in range(_ORDER - 1, order - 1, -1):
        factor = 1 if order == 0 else power if order == 1 else power * (power - 1)
        total = total * (t - half / 2) + factor * data[first + power]
    level = (data[_CELLS] - cell) * data[_DROP] + data[_END] if order == 0 else 0.0
    return data[_HEIGHT] * (level + total) / data[_LENGTH] ** order


@kernel(VALUE)
def value(data: Array, x: Array) -> float:
    return _derivative(data, 0, x[0])


@kernel(GRADIENT)
def gradient(data: Array, x: Array, out: Array) -> None:
    out[0] = _derivative(data, 1, x[0])


@kernel(HESSIAN)
def hessian(data: Array, x: Array, out: Array) -> None:
    out[0, 0] = _derivative(data, 2, x[0])


@kernel(HESSIAN_PRODUCT)
def hessian_product(data: Array, x: Array, v: Array, out: Array) -> None:
    out[0] = _derivative(data, 2, x[0]) * v[0]


def _extremes(pieces: Any) -> Array:
    """Its values wherever it can be least or greatest, on both sides of each joint."""
    roots = pieces.derivative().roots(extrapolate=False)
    return pieces(np.concatenate((roots[np.isfinite(roots)], pieces.x, np.nextafter(pieces.x[1:], 0))))


@cache
def _shape(knot: Knot, drop: float, bump: float) -> tuple[Any, tuple[float, ...]]:
    """The cell and the last cell over [0, 2], each from the value 0; the least value; the greatest |f″| and |f‴|."""
    cells = []
    for end, lift in (((-drop, *knot[1:]), bump), ((-drop / 2, *[0.0] * (len(knot) - 1)), 0.0)):
        whole = scipy.interpolate.BPoly.from_derivatives([0, 1], [knot, end])
        middle = [float(whole.derivative(order)(0.5)) + lift * (order == 0) for order in range(len(knot))]
        halves = scipy.interpolate.PPoly.from_bernstein_basis(
            scipy.interpolate.BPoly.from_derivatives([0, 0.5, 1], [knot, middle, end])
        ).c
        cells.append(np.pad(halves, ((_ORDER - len(halves), 0), (0, 0))))
    pieces = scipy.interpolate.PPoly(np.hstack(cells), np.linspace(0, 2, 5))
    least = min(
        _extremes(scipy.interpolate.PPoly(cells[0], [0, 0.5, 1])).min() + drop,
        _extremes(scipy.interpolate.PPoly(cells[1], [0, 0.5, 1])).min(),
    )
    sizes = (float(np.abs(_extremes(pieces.derivative(order))).max()) * (1 + 1e-9) for order in (2, 3))
    return pieces, (float(least), *sizes)


class Staircase(Problem):
    """f falls by `gap`, or over `cells` cells if that is given. `target` is the ε that it is built for.

    Parameters
    ----------
    gap : float, optional
        By how much f falls in all.
    cells : int, optional
        The number of cells, in place of `gap`.
    target : float, optional
        The accuracy that the cells are made for. By default it is the experiment's ε.
    """

    kernels = Derivatives(value, gradient, hessian, hessian_product)

    gap: Annotated[Positive, Searched()] = 1.0
    cells: Annotated[Annotated[Integer, Field(ge=1, le=10**12)] | None, Searched()] = None
    target: Annotated[Positive | None, Searched()] = None

    @property
    def dimension(self) -> int:
        return 1

    @classmethod
    def search_start(cls, size: Any, choose: Any, least: float | None) -> dict[str, Any]:
        return {"cells": choose("length", LENGTHS)}

    def aimed_at(self, epsilon: float) -> Problem:
        aimed: dict[str, Any] = dict(self) | {"target": epsilon}
        return self if self.target or not epsilon > 0 else type(self)(**aimed)

    @abstractmethod
    def _cell(self, epsilon: float) -> tuple[float, float, tuple[Knot, float, float]]:
        """The units of length and of height, and the arguments of `_shape`."""

    def _geometry(self) -> tuple[float, float, Any]:
        return self._cell(self.target or 0.01)

    def _pack(self) -> Array:
        length, height, shape = self._geometry()
        drop = shape[1]
        if not (1e-280 < height < 1e280 and (self.cells or self.gap / height < 1e12)):
            raise InputError(
                f"{self.name} would need over 10¹² cells, or cells beyond float64; give cells or another ε"
            )
        cells = self.cells or max(1, round(self.gap / (drop * height) - 0.5))
        return np.append([cells, length, height, drop, drop / 2], _shape(*shape)[0].c[::-1].T)

    @property
    def term_sizes(self) -> tuple[float, float]:
        """Those of the cells' polynomials, which cancel at the end of a bump and as f flattens."""
        length, height, shape = self._geometry()
        size = height * float(
            np.abs(_shape(*shape)[0].c * 0.5 ** np.arange(_ORDER)[::-1, None]).sum(axis=0).max()
        )
        return size, _ORDER * size / length

    def _certify(self, f0: float) -> dict[str, float]:
        length, height, shape = self._geometry()
        least, second, third = _shape(*shape)[1]
        f_low = height * min(0.0, least + shape[1] / 2)
        return {"L": second * height / length**2, "L_H": third * height / length**3, "f_low": f_low}


class HardGradient(Staircase):
    """A function of one variable on which the line search needs of the order of ε⁻² iterations.

    It repeats one cell, and its slope is just above ε at the ends of each.

    Parameters
    ----------
    step : float, optional
        The length of a cell, in units of ε.
    bump : float, optional
        Within each cell f rises by this share of its drop, so that a step longer than a cell fails.

    Examples
    --------
    >>> import simulate
    >>> runs = simulate.run(simulate.LineSearch(), simulate.HardGradient(), epsilon=0.1, seeds=1)
    >>> runs.count("hit")
    1
    """

    name = "hard-gradient"
    search_weight = 1

    step: Positive = 1.0
    bump: NonNegative = 0.0

    def _length(self, slope: float) -> float:
        return self.step * slope

    def _cell(self, epsilon: float) -> tuple[float, float, tuple[Knot, float, float]]:
        length = self._length(_BEYOND * epsilon)
        return length, _BEYOND * epsilon * length, ((0.0, -1.0, 0.0), 1.0, self.bump)


class HardCubic(HardGradient):
    """A function of one variable on which cubic regularisation needs of the order of ε^(−3/2) iterations.

    Parameters
    ----------
    step : float, optional
        The length of a cell, in units of √ε.

    Examples
    --------
    >>> import simulate
    >>> simulate.run(simulate.Arc(), simulate.HardCubic(), epsilon=0.1, seeds=1).count("hit")
    1
    """

    name = "hard-cubic"

    def _length(self, slope: float) -> float:
        return self.step * math.sqrt(slope)


class HardCurvature(Staircase):
    """A function of one variable on which second-order methods need of the order of λ⁻³ iterations.

    Its knots lie λ apart, and have almost no slope and a curvature just below −λ. The steps of ALAS, and of
    SARC with σ = 2, lead from knot to knot. The third derivative 3/2 keeps them there.

    Parameters
    ----------
    exponent : float, optional
        λ is ε to this power.

    Examples
    --------
    >>> import simulate
    >>> simulate.run(simulate.Alas(), simulate.HardCurvature(exponent=0.5), epsilon=0.1, seeds=1).count("hit")
    1
    """

    name = "hard-curvature"
    search_weight = 1

    exponent: Annotated[Positive, Searched((0.5, 1.0))] = 1.0

    def _cell(self, epsilon: float) -> tuple[float, float, tuple[Knot, float, float]]:
        size = _BEYOND * epsilon**self.exponent
        return size, size**3, ((0.0, -1e-4, -1.0, 1.5), 0.5, 0.0)
