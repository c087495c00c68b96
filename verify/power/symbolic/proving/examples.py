"""Solutions of a system: the worst ratio of two scalars, and vectors and values that come near it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simulate.arrays import Array
from verify.power.symbolic.proving.conic import Floats, Frame, Solution, maximise, packed, unpacked
from verify.power.symbolic.terms.algebra import CONSTANT, Scalar, Vec
from verify.power.symbolic.terms.system import System

_TOLERANCE = 1e-9
_FRAMES = 5  # changes of coordinates, for a ratio that is tiny beside the terms that it is made of
_FINE, _ROUGH = 1e-6, 1e-3  # relative errors of a ratio that is good, and of one that is still reported
_SMALL = 1e-2  # a smaller ratio is far from failing, so its error is measured against this
_ENOUGH_MARGIN = 1e-2
# Shares of the worst ratio's excess over 1 that an example gives up for its margin.
_SACRIFICES = (1e-5, 1e-3, 0.3)


class Example(NamedTuple):
    vectors: Array  # a row for each unknown
    values: Array

    def vector(self, vector: Vec) -> Array:
        return sum(
            (float(weight) * self.vectors[key] for key, weight in vector.terms.items()), 0 * self.vectors[0]
        )

    def scalar(self, value: Scalar) -> float:
        products = sum(float(weight) * self.vector(a) @ self.vector(b) for weight, a, b in value.products)
        return float(products + sum(float(weight) * self.values[key] for key, weight in value.linear.items()))


def _solve(
    floats: Floats, objective: Array, further: Array, offsets: list[float], margins: Array | None = None
) -> Solution:
    """The last variable is a margin, which the constraints keep in these amounts. `further` rows + `offsets` ≥ 0."""
    count, width = len(floats.system.constraints), floats.rows.shape[1] + 1
    rows = np.column_stack((floats.rows[:count], np.zeros(count) if margins is None else -margins))
    positive = np.vstack((rows[floats.numbers(">=", ">")], further))
    constants = np.append(np.zeros(len(positive) - len(further)), offsets)
    matrices = [
        (floats.size, np.eye(floats.entries, width)),
        *((size, part @ rows) for size, part in floats.block_maps()),
    ]
    return maximise(objective, (rows[floats.numbers("==")], 0.0), (positive, constants), matrices, _TOLERANCE)


class Worst(NamedTuple):
    ratio: float
    frame: Frame | None  # in which the solver could resolve it
    multipliers: Array | None = None  # of the constraints, with which the numerator has the multiplier 1
    error: float = 0.0  # of the ratio, as the solver's gap and residuals suggest


def _multipliers(floats: Floats, found: Solution) -> Array:
    (equations, inequalities, *matrices), signed = found.duals, floats.numbers(">=", ">")
    weights = np.zeros(len(floats.system.constraints))
    weights[floats.numbers("==")], weights[signed] = equations, inequalities[: len(signed)]
    for (_, part), dual in zip(floats.block_maps(), matrices[bool(floats.size) :], strict=True):
        weights += dual @ part
    return weights / floats.norms[:-2] * floats.norms[-2]


def worst_ratio(system: System, numerator: Scalar, denominator: Scalar) -> Worst | None:
    """The supremum. None if it is infinite, or beyond what the solver resolves.

    The constant 1 is an unknown here, which lets the denominator be fixed (Charnes and Cooper).
    """
    frame, worst = None, None
    for _ in range(_FRAMES):
        floats = Floats(system, numerator, denominator, frame=frame)
        top, bottom = np.column_stack((floats.rows[-2:], np.zeros(2)))
        if not (found := _solve(floats, top, -bottom[None], [1.0])).is_solved:
            break
        unit = float(floats.norms[-2] / floats.norms[-1])
        ratio, error = unit * float(top @ found.x), unit * max(found.error, 10 * _TOLERANCE)
        size = max(ratio, _SMALL)
        if error <= _ROUGH * size and (worst is None or error < worst.error):
            worst = Worst(ratio if ratio > error else 0.0, frame, _multipliers(floats, found), error)
        if error <= _FINE * size:
            break
        frame = floats.frame_about(found.x)
    return worst


def _example(floats: Floats, x: Array, negligible: float) -> Example:
    """In the fewest dimensions that leave out only a `negligible` share, and at the scale at which the constant is 1."""
    eigenvalues, axes = np.linalg.eigh(unpacked(x[: floats.entries], floats.size))
    kept = np.flatnonzero(eigenvalues > negligible * eigenvalues.max(initial=0))[::-1]
    values = x[floats.entries : -1] * floats.value_scales
    needs_one = np.count_nonzero(floats.rows[:, floats.entries + CONSTANT]) > 1
    unit = max(values[CONSTANT], 1e-300) if needs_one else max(eigenvalues.max(initial=0), 1e-300)
    vectors = np.zeros((len(floats.system.vector_scales), max(1, len(kept))))
    vectors[floats.kept, : len(kept)] = (
        floats.axes @ axes[:, kept] * np.sqrt(eigenvalues[kept] / unit) * floats.scales[:, None]
    )
    return Example(vectors, np.append(1.0, values[1:] / unit))


def _with_margin(floats: Floats, further: Array, offsets: list[float]) -> Iterator[Example]:
    """First one of a low rank, which is easier to understand."""
    constraints, last = floats.system.constraints, np.eye(floats.rows.shape[1] + 1)[-1]
    for with_tests in (True, False):
        margins = np.array(
            [one.relation == ">" or (with_tests and one.is_test) for one in constraints], float
        )
        widest = _solve(floats, last, np.vstack((further, -last)), [*offsets, _ENOUGH_MARGIN], margins)
        if widest.is_solved and widest.x[-1] > 10 * _TOLERANCE:
            break
    else:
        return
    x, weights = widest.x, np.eye(floats.size)
    for _ in range(4):  # the logarithm of the determinant, as a smooth stand-in for the rank
        objective = -np.pad(packed(weights / np.trace(weights)), (0, len(x) - floats.entries))
        lighter = _solve(
            floats, objective, np.vstack((further, last)), [*offsets, -widest.x[-1] / 2], margins
        )
        if not (lighter.is_solved and floats.size):
            break
        x, gram = lighter.x, unpacked(lighter.x[: floats.entries], floats.size)
        weights = np.linalg.inv(gram + (1e-3 * np.trace(gram) + 1e-12) * np.eye(floats.size))
    yield _example(floats, x, 1e-7)
    yield _example(floats, widest.x, 1e-13)


def examples(system: System, sides: tuple[Scalar, Scalar] | None, worst: Worst | None) -> Iterator[Example]:
    """Solutions that keep the strict inequalities with a margin, first those where the ratio of the sides is worst."""
    if sides and worst and worst.ratio > 1:
        floats = Floats(system, *sides, frame=worst.frame)
        top, bottom = np.column_stack((floats.rows[-2:], np.zeros(2)))
        for sacrifice in _SACRIFICES:
            target = (worst.ratio - sacrifice * (worst.ratio - 1)) * floats.norms[-1] / floats.norms[-2]
            yield from _with_margin(floats, np.array([top, -bottom]), [-target, 1.0])
    floats = Floats(system)
    size = np.pad(packed(np.eye(floats.size)), (0, len(floats.value_scales) + 1))
    size[floats.entries + CONSTANT] = 1
    yield from _with_margin(floats, -size[None], [1.0])
