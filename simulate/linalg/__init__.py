"""Linear algebra for steps. Each function runs compiled or as plain Python, with the same result."""

from simulate.engine.rounding import resolution
from simulate.engine.vectors import norm
from simulate.linalg.steps import (
    ball_step,
    cubic_step,
    is_definite,
    is_invertible,
    krylov_cubic_step,
    least_eigenvalue,
    least_eigenvector,
    solve,
    tridiagonal_form,
    unit_vector,
    zeros,
)
from simulate.linalg.subproblems import quadratic_decrease
from simulate.linalg.tridiagonal import frobenius_norm

__all__ = [
    "ball_step",
    "cubic_step",
    "frobenius_norm",
    "is_definite",
    "is_invertible",
    "krylov_cubic_step",
    "least_eigenvalue",
    "least_eigenvector",
    "norm",
    "quadratic_decrease",
    "resolution",
    "solve",
    "tridiagonal_form",
    "unit_vector",
    "zeros",
]
