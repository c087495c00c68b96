"""The routines of this folder as a step calls them: each returns a new array."""

import math
from typing import Any

from simulate.engine.compiler.jit import jitable
from simulate.engine.compiler.values import Matrix, Vector, memo, new
from simulate.engine.vectors import Array, copy, norm
from simulate.linalg import lanczos, subproblems, tridiagonal
from simulate.linalg.tridiagonal import FORM_ROWS, RIGHT_SIDE


def zeros(size: int) -> Vector:
    out = new((size,))
    for i in range(size):
        out[i] = 0.0
    return out


def unit_vector(size: int, axis: int) -> Vector:
    if not 0 <= axis < size:
        raise IndexError("there is no such axis")
    out = zeros(size)
    out[axis] = 1.0
    return out


def _new_form(matrix: Matrix, n: int) -> Matrix:
    if not (matrix.shape == (n, n) and n):
        raise ValueError("the matrix is not square, or does not fit the vector")
    return new((FORM_ROWS + n, n))


def tridiagonal_form(matrix: Matrix) -> Matrix:
    """A symmetric matrix in a form from which its least eigenvalue, and each shifted solve, come cheaply."""
    form = _new_form(matrix, len(matrix))
    tridiagonal.reduce(matrix, 1.0, 0.0, form)
    return form


def _order(form: Matrix) -> int:
    if len(form) != FORM_ROWS + form.shape[1]:
        raise ValueError("this takes the result of tridiagonal_form")
    return form.shape[1]


def least_eigenvalue(form: Matrix) -> float:
    return tridiagonal.least_eigenvalue(form, _order(form))


def least_eigenvector(form: Matrix, eigenvalue: float) -> Vector:
    """Of length 1."""
    v = new((_order(form),))
    tridiagonal.least_eigenvector(form, eigenvalue, v)
    tridiagonal.rotate(form, v, True)
    return v


def is_definite(form: Matrix, shift: float) -> bool:
    """Whether the matrix plus shift · I is positive definite."""
    return tridiagonal.factorise(form, _order(form), 1.0 * shift, False)


def is_invertible(form: Matrix) -> bool:
    """Whether `solve` can do without a shift and without pivoting."""
    return tridiagonal.factorise(form, _order(form), 0.0, True)


def solve(form: Matrix, b: Vector, shift: float = 0.0, definite: bool = True) -> Vector:
    """(matrix + shift · I)⁻¹b. With `definite`, a shift that rounding leaves too small is raised as far as it must be."""
    x, n = new((b.size,)), _order(form)
    if b.size != n:
        raise ValueError("the matrix does not fit the vector")
    if not tridiagonal.factorise(form, n, 1.0 * shift, not definite):
        if not definite:
            return math.nan * b
        tridiagonal.definite_shift(form, n, min(0.0, tridiagonal.least_eigenvalue(form, n)))
    tridiagonal.set_right_side(b, form)
    tridiagonal.solve(form, 1.0, form[RIGHT_SIDE], x)
    tridiagonal.rotate(form, x, True)
    return x


@jitable
def _replaced(kept: Array, matrix: Array) -> bool:
    """Keeps the matrix, and tells whether it is a new one. After a rejected step it often is not."""
    for i in range(len(kept)):
        for j in range(len(kept)):
            if kept[i, j] != matrix[i, j]:
                for row in range(i, len(kept)):
                    copy(matrix[row], kept[row])
                return True
    return False


def cubic_step(g: Vector, hessian: Matrix, sigma: float) -> tuple[Vector, float]:
    """The global minimiser s of gᵀs + ½sᵀHs + σ‖s‖³/3, and its multiplier σ‖s‖."""
    n, s, kept = g.size, new((g.size,)), memo()
    if kept.shape == (2 * n + FORM_ROWS, n) and hessian.shape == (n, n):
        form, is_new = kept[n:], _replaced(kept[:n], hessian)
    else:
        form, is_new = _new_form(hessian, n), True
    if is_new:
        tridiagonal.reduce(hessian, 1.0, 0.0, form)
    return s, subproblems.reduced_cubic_step(g, 1.0 * sigma, form, s)


def ball_step(g: Vector, hessian: Matrix, shift: float) -> tuple[Vector, float]:
    """The minimiser d of gᵀd + ½dᵀ(H + shift · I)d over ‖d‖ ≤ 1, and the decrease that it gives."""
    d = new((g.size,))
    return d, subproblems.ball_step(g, hessian, 1.0 * shift, _new_form(hessian, g.size), d)


def krylov_cubic_step(run: Any, x: Vector, g: Vector, sigma: float, tolerance: float) -> tuple[Vector, float]:
    """`cubic_step` from `run.product`, over Krylov spaces that grow until the model's gradient is within `tolerance`.

    A negative tolerance asks for the whole space.
    """
    n, residual, size, shift = x.size, 1.0 * g, 0, 0.0
    form, coordinates, length = new((FORM_ROWS + n, n)), new((n,)), norm(g)
    lanczos.begin(form, length)
    while size < n:
        lanczos.extend(form, size, residual, length)
        residual = run.product(x, form[FORM_ROWS + size])
        size += 1
        length = lanczos.orthogonalise(form, size, residual)
        if tolerance >= 0 or size == n:
            shift = subproblems.secular_step(form, 0.0, 1 / sigma, coordinates[:size])
            if length * abs(coordinates[size - 1]) <= tolerance:
                break
    step = zeros(n)
    lanczos.combine(form, coordinates[:size], step)
    return step, shift
