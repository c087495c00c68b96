"""Descent directions that meet conditions (19) and (20) of cartis2017."""

import math
from typing import Any

from simulate.engine.compiler.jit import subroutine
from simulate.engine.compiler.lanes import entrywise
from simulate.engine.vectors import Array, add_scaled, norm, scale


@entrywise
def scaled_step(g: Any, diagonal: Any, alpha: Any) -> Any:
    """−αDg"""
    return -alpha * diagonal * g


def scaled_cosine(smallest: float, largest: float) -> float:
    """The least cosine between g and Dg when D's eigenvalues lie in this range (Kantorovich)."""
    return 2 * math.sqrt(smallest * largest) / (smallest + largest)


@subroutine
def oblique_step(alpha: float, g: Array, cosine: float, kappa: float, d: Array) -> None:
    """The step of length ακ‖g‖ at the angle arccos(cosine) to −g."""
    length, stretch = norm(g), alpha * kappa
    if g.size == 1 or length == 0:
        scale(-stretch, g, d)
        return
    axis = 0  # the coordinate axis that is farthest from g
    for i in range(g.size):
        if abs(g[i]) < abs(g[axis]):
            axis = i
    scale(-g[axis] / length / length, g, d)
    d[axis] += 1
    scale(stretch * length * math.sqrt(1 - cosine * cosine) / norm(d), d, d)
    add_scaled(d, -stretch * cosine, g, d)
