"""A problem's values and gradients at many points, for whoever tests runs from outside."""

import numpy as np

from simulate.arrays import Array
from simulate.engine.compiler.callback import Fault
from simulate.problems.base import Problem
from simulate.problems.rows import each_alone


def evaluate(problem: Problem, points: Array, component: int | None = None) -> tuple[Array, Array]:
    """At the points along the last axis, of f or of one component. They are NaN where they are not defined."""
    data, (value, gradient, *_) = problem.buffer, problem.kernels
    if component is not None and problem.terms > 1:
        (data,) = each_alone(data, [component])
    rows = np.array(points, dtype=np.float64).reshape(-1, problem.dimension)
    values, gradients = np.full(len(rows), np.nan), np.full(rows.shape, np.nan)
    for place in np.flatnonzero(np.isfinite(rows).all(axis=1)):
        try:
            values[place] = value.compiled(data, rows[place])
            gradient.compiled(data, rows[place], gradients[place])
        except Fault:  # a user's function need not be defined at a trial point
            values[place] = gradients[place] = np.nan
    return values.reshape(points.shape[:-1]), gradients.reshape(points.shape)
