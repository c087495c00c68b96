"""The step of SARC from Hessian-vector products alone."""

from simulate.engine.compiler.jit import jitable, subroutine
from simulate.engine.protocol import ask_model_product
from simulate.engine.state import Run
from simulate.engine.vectors import Array, add_scaled, copy, dot, norm, scale
from simulate.linalg.subproblems import secular_step
from simulate.linalg.tridiagonal import DIAGONAL, FORM_ROWS, OFF_DIAGONAL, RIGHT_SIDE, rounding


@subroutine
def lanczos_step(
    run: Run, x: Array, g: Array, sigma: float, tolerance: float, form: Array, step: Array, spare: Array
) -> float:
    """Minimise (7) over growing Krylov spaces until its gradient is within `tolerance`. Returns ΔT.

    A negative tolerance asks for the whole space, since no smaller one certifies the second-order condition.
    """
    n, basis, residual = x.size, form[FORM_ROWS:], spare[0]
    form[RIGHT_SIDE] = 0.0
    form[RIGHT_SIDE, 0] = length = norm(g)
    copy(g, residual)
    size, shift = 0, 0.0
    while size < n:
        _extend(basis, size, residual, length)
        ask_model_product(run, x, basis[size], residual)
        form[DIAGONAL, size], form[OFF_DIAGONAL, size] = dot(residual, basis[size]), 0.0
        size += 1
        length = _orthogonalise(basis[:size], residual)
        if size == n or length <= rounding(form, size):
            length = 0.0
        if tolerance >= 0 or size == n:
            shift = secular_step(form, 0.0, 2 / sigma, spare[1, :size])
            if length * abs(spare[1, size - 1]) <= tolerance:
                break
        form[OFF_DIAGONAL, size - 1] = length
    step[:] = 0.0
    for i in range(size):
        add_scaled(step, spare[1, i], basis[i], step)
    return (shift * dot(step, step) - dot(g, step)) / 2  # since sᵀHs = −gᵀs − λ‖s‖²


@jitable
def _orthogonalise(basis: Array, v: Array) -> float:
    for _ in range(2):
        for i in range(len(basis)):
            add_scaled(v, -dot(v, basis[i]), basis[i], v)
    return norm(v)


@jitable
def _extend(basis: Array, size: int, residual: Array, length: float) -> None:
    """Where the space has become invariant, go on from a coordinate axis outside it."""
    axis = 0
    while length == 0 and axis < residual.size:
        residual[:] = 0.0
        residual[axis] = 1.0
        length = _orthogonalise(basis[:size], residual)
        length = length if length * length * residual.size >= 0.5 else 0.0
        axis += 1
    scale(1 / length, residual, basis[size])
