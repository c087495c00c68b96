"""Vector operations that allocate nothing."""

import math
from functools import partial
from typing import Any

import numpy as np

from simulate.arrays import Array as Array
from simulate.engine.compiler.jit import jitable, subroutine
from simulate.engine.compiler.lanes import entrywise, products, summed
from simulate.engine.compiler.routine import rarely

EPS = float(np.finfo(np.float64).eps)
TINY = float(np.finfo(np.float64).tiny)


@summed
def _differences(a: Any, b: Any, nothing: Any) -> Any:
    return abs(a - b)


@summed
def _squared_differences(a: Any, b: Any, nothing: Any) -> Any:
    return (a - b) * (a - b)


@entrywise
def _scaled(a: Any, same: Any, factor: Any) -> Any:
    return factor * a


@entrywise
def _shifted(a: Any, b: Any, factor: Any) -> Any:
    return a + factor * b


@partial(entrywise, adding=True)
def add_combination(a: Any, b: Any, factors: Any) -> Any:
    return factors[0] * a + factors[1] * b


@jitable
def dot(a: Array, b: Array) -> float:
    return products(a, b, 0.0)


@jitable
def squared_distance(a: Array, b: Array) -> float:
    return _squared_differences(a, b, 0.0)


@jitable
def differ(a: Array, b: Array) -> bool:
    return _differences(a, b, 0.0) != 0


@jitable
def norm(a: Array) -> float:
    """Compute the Euclidean norm, with no overflow or underflow on the way.

    Parameters
    ----------
    a : Vector
        The vector.

    Returns
    -------
    float
        Its length.

    Examples
    --------
    >>> import numpy as np
    >>> from simulate import linalg
    >>> linalg.norm(np.array([3.0, 4.0]))
    5.0
    """
    return norm_from(dot(a, a), a)


vars(norm)["gives_pythons_float"] = True  # so compiled code too refuses to divide by a norm of 0


@jitable
def norm_from(squares: float, a: Array) -> float:
    """The norm of a, from a sum of squares that another loop has formed."""
    return _rescaled_norm(squares, a) if rarely(not 1e-290 < squares < 1e290) else math.sqrt(squares)


@subroutine
def _rescaled_norm(squares: float, a: Array) -> float:
    factor, squares = 2.0**600 if squares < 1 else 2.0**-600, 0.0  # the squares left the range of float64
    for i in range(a.size):
        squares += (factor * a[i]) * (factor * a[i])
    return math.sqrt(squares) / factor


@jitable
def scale(factor: float, a: Array, out: Array) -> None:
    """out = factor · a"""
    _scaled(a, a, 1.0 * factor, out)


@jitable
def add_scaled(a: Array, factor: float, b: Array, out: Array) -> None:
    """out = a + factor · b"""
    _shifted(a, b, 1.0 * factor, out)


@jitable
def copy(a: Array, out: Array) -> None:
    _scaled(a, a, 1.0, out)


def show_point(x: Array) -> str:
    return "[" + ", ".join([*(f"{entry:.6g}" for entry in x[:6]), *["…"] * (len(x) > 6)]) + "]"
