"""The definitions of an accurate model that hold where a method states none of its own."""

from simulate.engine.compiler.values import Matrix, Vector
from simulate.stepping.truth import Truth


def is_sufficiently_accurate(truth: Truth, g: Vector, alpha: float) -> bool:
    """Definition 3.1 of cartis2017: ‖g − ∇f‖ ≤ κα‖g‖."""
    return truth.has_relative_error(g, truth.oracle.kappa * alpha)


def is_fully_quadratic(truth: Truth, g: Vector, hessian: Matrix, radius: float) -> bool:
    """Definition 5.1 of cartis2017."""
    if not truth.gradient_error(g) <= truth.oracle.kappa_g * radius * radius:
        return False
    return truth.hessian_is_within(hessian, truth.oracle.kappa_H * radius)
