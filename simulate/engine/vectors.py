"""Vector operations that allocate nothing."""

import math

import numpy as np
from numpy.typing import NDArray

from simulate.engine.jit import jitable

Array = NDArray[np.float64]

EPS = float(np.finfo(np.float64).eps)
TINY = float(np.finfo(np.float64).tiny)


@jitable
def dot(a: Array, b: Array) -> float:
    total = 0.0
    for i in range(a.size):
        total += a[i] * b[i]
    return total


@jitable
def norm(a: Array) -> float:
    return norm_from(dot(a, a), a)


@jitable
def norm_from(squares: float, a: Array) -> float:
    """The norm of a, from a sum of squares that another loop has formed."""
    if 1e-290 < squares < 1e290:
        return math.sqrt(squares)
    factor, squares = 2.0**600 if squares < 1 else 2.0**-600, 0.0  # the squares left the range of float64
    for i in range(a.size):
        squares += (factor * a[i]) * (factor * a[i])
    return math.sqrt(squares) / factor


@jitable
def scale(factor: float, a: Array, out: Array) -> None:
    """out = factor · a"""
    for i in range(a.size):
        out[i] = factor * a[i]


@jitable
def add_scaled(a: Array, factor: float, b: Array, out: Array) -> None:
    """out = a + factor · b"""
    for i in range(a.size):
        out[i] = a[i] + factor * b[i]


@jitable
def copy(a: Array, out: Array) -> None:
    for i in range(a.size):
        out[i] = a[i]
