"""A system in floating point, and the solver. Nothing that comes from here is trusted."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import clarabel
import numpy as np
import scipy.sparse

from simulate.arrays import Array
from verify.power.symbolic.terms.algebra import CONSTANT, Scalar, Vec
from verify.power.symbolic.terms.system import System

_SHRINKING = 1e-3  # the most by which one change of the frame scales a direction
_TIME_LIMIT = (
    60.0  # seconds for one program. The largest that is allowed takes a few, so this ends only a stall.
)


@cache
def triangle(size: int) -> tuple[Any, Any, Array]:
    """Rows, columns and weights of a symmetric matrix's entries, in the solver's order and with its scaling."""
    columns, rows = np.tril_indices(size)
    return rows, columns, np.where(rows == columns, 1.0, np.sqrt(2))


def packed(matrices: Array) -> Array:
    rows, columns, weights = triangle(matrices.shape[-1])
    return matrices[..., rows, columns] * weights


def unpacked(entries: Array, size: int) -> Array:
    (rows, columns, weights), matrices = triangle(size), np.zeros((*entries.shape[:-1], size, size))
    matrices[..., rows, columns] = matrices[..., columns, rows] = entries / weights
    return matrices


def _dense(vectors: Sequence[Vec], size: int) -> Array:
    rows = np.zeros((len(vectors), size))
    for row, vector in zip(rows, vectors, strict=True):
        row[list(vector.terms)] = list(map(float, vector.terms.values()))
    return rows


def _independent(matrix: Array) -> list[int]:
    """Columns that span the others. The early ones are dropped first, so that x* becomes the origin."""
    kept: list[int] = []
    basis = np.empty((len(matrix), 0))
    for column in reversed(range(matrix.shape[1])):
        rest = matrix[:, column] - basis @ (matrix[:, column] @ basis)
        rest -= basis @ (rest @ basis)
        if (length := np.linalg.norm(rest)) > 1e-12 * np.linalg.norm(matrix[:, column]):
            kept, basis = [column, *kept], np.column_stack((basis, rest / length))
    return kept


class Frame(NamedTuple):
    """Coordinates in which a solution that was found is of the size 1 in all directions."""

    kept: list[int]
    axes: Array
    value_scales: Array


class Floats:
    """Each scalar is a row, over the entries of the Gram matrix and then the unknown values, all scaled to about 1.

    An unknown vector that is never needed apart from the others, as one is when f can be translated, is set to 0.
    """

    def __init__(self, system: System, *further: Scalar, frame: "Frame | None" = None) -> None:
        self.system, values = system, [*(one.value for one in system.constraints), *further]
        products = [(owner, *product) for owner, value in enumerate(values) for product in value.products]
        owners, weights, left, right = zip(*products, strict=True) if products else ((), (), (), ())
        sizes = np.array(system.vector_scales)
        a, b = (_dense(side, len(sizes)) * sizes for side in (left, right))
        self.kept = _independent(np.vstack((a, b)))
        self.size, self.scales = len(self.kept), sizes[self.kept]
        fits = frame is not None and frame.kept == self.kept
        self.axes = frame.axes if frame and fits else np.eye(self.size)
        rows, columns, factors = triangle(self.size)
        a, b = a[:, self.kept] @ self.axes, b[:, self.kept] @ self.axes
        terms = (a[:, rows] * b[:, columns] + a[:, columns] * b[:, rows]) * (factors / 2)
        gram, linear = np.zeros((len(values), len(rows))), np.zeros((len(values), len(system.value_scales)))
        np.add.at(gram, np.array(owners, int), terms * np.array(list(map(float, weights)))[:, None])
        for row, value in zip(linear, values, strict=True):
            row[list(value.linear)] = list(map(float, value.linear.values()))
        self.value_scales = np.array(system.value_scales)
        shifting = sorted(system.shifting)
        if (
            shifting
            and np.abs(linear[:, shifting].sum(axis=1)).max() <= 1e-12 * np.abs(linear[:, shifting]).max()
        ):
            self.value_scales[shifting[0]] = 0  # a constant can be added to f, so this value is taken as 0
        self.value_scales[CONSTANT] = self._unit(gram, linear * self.value_scales)
        if frame and fits:
            self.value_scales = frame.value_scales
        self.entries, whole = len(rows), np.column_stack((gram, linear * self.value_scales))
        self.norms = np.abs(whole).max(axis=1, initial=0.0)
        for block in system.blocks().values():  # a matrix is scaled as a whole
            numbers = [number for number, *_ in block]
            self.norms[numbers] = self.norms[numbers].max()
        self.norms[self.norms == 0] = 1.0
        self.rows = whole / self.norms[:, None]

    def _unit(self, gram: Array, linear: Array) -> float:
        """What the constant 1 is scaled by, so that it weighs as much as the terms beside it."""
        constant = np.abs(linear[:, CONSTANT])
        others = np.abs(np.column_stack((gram, linear[:, 1:]))).max(axis=1, initial=0)
        both = (constant > 0) & (others > 0)
        return float(np.exp(np.log(others[both] / constant[both]).mean())) if both.any() else 1.0

    def frame_about(self, x: Array) -> Frame:
        eigenvalues, vectors = np.linalg.eigh(unpacked(x[: self.entries], self.size))
        top, values = eigenvalues.max(initial=1e-300), np.abs(x[self.entries : self.rows.shape[1]])
        axes = self.axes @ vectors * np.sqrt(np.maximum(eigenvalues / top, _SHRINKING))
        return Frame(self.kept, axes, self.value_scales * np.clip(values / top, _SHRINKING, 1))

    def numbers(self, *relations: str) -> list[int]:
        return [number for number, one in enumerate(self.system.constraints) if one.relation in relations]

    def block_maps(self) -> list[tuple[int, Array]]:
        """For each matrix, its size and the map from the constraints to its entries as the solver takes them."""
        maps = []
        for entries in self.system.blocks().values():
            size = 1 + max(row for _, row, _ in entries)
            matrices = np.zeros((len(self.system.constraints), size, size))
            for number, row, column in entries:
                matrices[number, row, column] = matrices[number, column, row] = 1
            maps.append((size, packed(matrices).T))
        return maps


class Solution(NamedTuple):
    status: str
    x: Array
    duals: list[Array]  # of the equations, of the inequalities, and of each matrix
    error: float = math.inf  # an estimate of how far the objective at x lies from the optimum

    @property
    def is_solved(self) -> bool:
        return self.status in ("Solved", "AlmostSolved")


Affine = tuple[Array, Any]  # the map x ↦ Mx + c


@cache
def _zeros(size: int) -> Any:
    return scipy.sparse.csc_matrix((size, size))


def _error(objective: Array, constraints: Any, offsets: Array, found: Any) -> float:
    """The duality gap, and what the residuals can add to it. The status alone allows anything up to 10⁻⁴."""
    x, z, s = np.array(found.x), np.array(found.z), np.array(found.s)
    with np.errstate(all="ignore"):
        primal, dual = constraints @ x + s - offsets, constraints.T @ z - objective
        error = abs(objective @ x - offsets @ z) + np.abs(z) @ np.abs(primal) + np.abs(x) @ np.abs(dual)
    return float(error) if np.isfinite(error) else math.inf


def _is_panic(error: BaseException) -> bool:
    """A panic of Rust code is no Exception, and its class cannot be imported."""
    return (type(error).__module__, type(error).__name__) == ("pyo3_runtime", "PanicException")


def maximise(
    objective: Array, zero: Affine, positive: Affine, matrices: Sequence[tuple[int, Array]], tolerance: float
) -> Solution:
    """`matrices` are the sizes and the linear maps of those that must be semidefinite."""
    matrices = [(size, rows) for size, rows in matrices if size]
    parts = [zero, positive, *((rows, 0.0) for _, rows in matrices)]
    cones = [clarabel.ZeroConeT(len(zero[0])), clarabel.NonnegativeConeT(len(positive[0]))]
    cones += [clarabel.PSDTriangleConeT(size) for size, _ in matrices]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.chordal_decomposition_enable, settings.max_threads = False, False, 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
    settings.time_limit = _TIME_LIMIT
    offsets = np.concatenate([np.broadcast_to(offset, len(rows)) for rows, offset in parts], dtype=float)
    constraints = scipy.sparse.csc_matrix(-np.vstack([rows for rows, _ in parts]))
    ends = np.cumsum([len(rows) for rows, _ in parts])[:-1]
    try:
        found = clarabel.DefaultSolver(
            _zeros(len(objective)), -objective, constraints, offsets, cones, settings
        ).solve()
    except BaseException as error:
        if not _is_panic(error):
            raise
        return Solution(
            "Panicked", np.full(len(objective), np.nan), np.split(np.full(len(offsets), np.nan), ends)
        )
    duals = np.split(np.array(found.z), ends)
    return Solution(
        str(found.status), np.array(found.x), duals, _error(objective, constraints, offsets, found)
    )
