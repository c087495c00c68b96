"""Lanczos's process, with the tridiagonal matrix and the basis in the rows of a form."""

from simulate.engine.compiler.jit import jitable, subroutine
from simulate.engine.vectors import Array, add_scaled, dot, norm, scale
from simulate.linalg.tridiagonal import DIAGONAL, FORM_ROWS, OFF_DIAGONAL, RIGHT_SIDE, rounding


@jitable
def begin(form: Array, length: float) -> None:
    form[RIGHT_SIDE] = 0.0
    form[RIGHT_SIDE, 0] = length


@subroutine
def _outside(basis: Array, v: Array) -> float:
    for _ in range(2):
        for i in range(len(basis)):
            add_scaled(v, -dot(v, basis[i]), basis[i], v)
    return norm(v)


@jitable
def extend(form: Array, size: int, residual: Array, length: float) -> None:
    """Adds a vector to the basis. Where the space has become invariant, it comes from a coordinate axis outside it."""
    basis, axis = form[FORM_ROWS:], 0
    if size:
        form[OFF_DIAGONAL, size - 1] = length
    while length == 0 and axis < residual.size:
        residual[:] = 0.0
        residual[axis] = 1.0
        length = _outside(basis[:size], residual)
        length = length if length * length * residual.size >= 0.5 else 0.0
        axis += 1
    scale(1 / length, residual, basis[size])


@jitable
def orthogonalise(form: Array, size: int, product: Array) -> float:
    """Takes the basis out of the product with its last vector. Returns the length of the rest, or 0 for rounding."""
    basis = form[FORM_ROWS : FORM_ROWS + size]
    form[DIAGONAL, size - 1], form[OFF_DIAGONAL, size - 1] = dot(product, basis[size - 1]), 0.0
    length = _outside(basis, product)
    return 0.0 if size == product.size or length <= rounding(form, size) else length


@jitable
def combine(form: Array, coordinates: Array, out: Array) -> None:
    for i in range(coordinates.size):
        add_scaled(out, coordinates[i], form[FORM_ROWS + i], out)
