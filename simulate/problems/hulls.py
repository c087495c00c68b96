"""The nearest point of a set of minimisers that is an intersection of convex hulls."""

import numpy as np
import scipy

from simulate.engine.vectors import Array
from simulate.problems.base import Minimiser

_WEIGHT = 1e7  # of the equations, which least squares then meets to about the inverse square of this
_ERROR = 1e-11  # as a share of the hulls' width. A point that misses one of them by more is not used.


def nearest_in_all(hulls: list[Array], common: Array, start: Array) -> Minimiser | None:
    """Each hull is given by its corners, and holds the point `common`. None where rounding leaves the answer open."""
    width = max(float(np.linalg.norm(corners - common, axis=1).max()) for corners in hulls)
    if width == 0:
        return Minimiser(common)
    # The unknowns are the shares of all corners. For each hull, matrices give its point and the sum of its shares.
    scaled = [np.vstack((corners - common, 0 * common)).T / width for corners in hulls]
    points = np.split(scipy.linalg.block_diag(*scaled), len(hulls))
    sums = scipy.linalg.block_diag(*(np.ones(corners.shape[1]) for corners in scaled))
    equations = np.vstack((sums, *(other - points[0] for other in points[1:])))
    sides = np.zeros(len(equations))
    sides[: len(hulls)] = 1.0
    target = (start - common) / width
    weight = _WEIGHT * np.sqrt(1 + np.linalg.norm(target))
    try:
        shares, _ = scipy.optimize.nnls(
            np.vstack((weight * equations, points[0])), np.concatenate((weight * sides, target))
        )
    except RuntimeError:  # it did not converge
        return None
    if np.abs(equations @ shares - sides).max() > _ERROR:
        return None
    return Minimiser(common + width * (points[0] @ shares), width * _ERROR, is_unique=False)
