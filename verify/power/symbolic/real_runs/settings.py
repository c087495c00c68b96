"""A few functions of a claim's class, and oracles that keep its contract, at the values of a certificate."""

import math
from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
from scipy.optimize import brentq

from simulate import Probabilistic
from simulate.oracles.base import EXACT_VALUES
from simulate.problems import Problem
from verify.power.symbolic.running.instance import Instance, free_constants
from verify.studies.spaces import Study

_CURVATURES = (1, 0.3, 0.03, 0.003)  # as shares of L; each makes momentum overshoot at another k
# Shares of L, and sizes of the start along them, which differ since a method may branch on the size of a gradient.
_STARTS = ((1, 3.0), (0.03, 0.1), (0.003, 1000.0), (1, 0.0), (1e-9, 30.0))
_ASIDE = 1e-3  # of a start along one axis, so that it is not exactly the worst case, where tests are ties
_HUBER_SLOPE = 1 / 21  # the worst for ten steps of gradient descent
_TINY_EPSILON = 1e-12  # for a claim whose runs need a stopping rule, and which has no ε of its own
_USUAL_CHANCE = 0.7  # of an accurate answer, where the certificate holds for any
# Points, gradients and values with no pattern, for L = 1. An interpolant lies in its class whatever they are.
_POINTS = np.array([[0.9, -0.4], [-1.1, 0.3], [0.2, 1.2], [-0.3, -0.8]])
_SLOPES = np.array([[0.2, -0.3], [-0.4, -0.1], [0.1, 0.3], [0.3, -0.2]])
_HEIGHTS = np.array([0.15, 0.3, 0.2, 0.05])


def _quadratic(mu: float, L: float, share: float, size: float) -> Study:
    """It starts along the axis whose curvature is this share of L, or as near to that as the class allows."""
    eigenvalues = np.unique([mu, *(max(L * one, mu) for one in (*_CURVATURES, share))])[::-1]
    x0 = size * np.where(eigenvalues == max(L * share, mu), 1.0, _ASIDE)
    return {"name": "quadratic", "eigenvalues": eigenvalues.tolist(), "x0": x0.tolist()}


def _interpolant(
    L: float, mu: float | None, points: Any, slopes: Any, heights: Any, x0: list[float]
) -> Study:
    table = {"name": "interpolant", "L": L, "x0": x0, "points": np.asarray(points).tolist()}
    table |= {"gradients": (L * np.asarray(slopes)).tolist(), "values": (L * np.asarray(heights)).tolist()}
    return table if mu is None else table | {"mu": mu, "x_star": [0.0] * len(x0)}


def _sums(mu: float, L: float, count: int, is_quadratic: bool) -> Iterator[Study]:
    """A component with a single point is a quadratic whose curvature is the interpolant's L."""
    angles, owners = 1 + 2.4 * np.arange(count), list(range(count))
    centres, flat = np.column_stack((np.cos(angles), np.sin(angles))), np.zeros((count, 2))
    gentle = max(mu, _CURVATURES[1] * L)
    for curvature, points in ((L, centres), (gentle, flat)):
        least = mu if mu < curvature else 0.0
        yield _interpolant(curvature, least, points, flat, flat[:, 0], [2.0, -1.0]) | {"components": owners}
    if not is_quadratic:
        rows = [(i + j) % len(_POINTS) for i in owners for j in (0, 1)]
        table = _interpolant(L, mu, _POINTS[rows], _SLOPES[rows], _HEIGHTS[rows], [0.5, 0.7])
        yield table | {"components": [i for i in owners for _ in (0, 1)]}


def _of_the_class(instance: Instance) -> Iterator[Study]:
    kind = instance.function_class
    L, mu, is_quadratic = float(kind.L), max(0.0, float(kind.mu)), kind.is_quadratic or kind.mu == kind.L
    if kind.components > 1:
        yield from _sums(mu, L, kind.components, bool(is_quadratic))
        return
    yield from (_quadratic(mu, L, share, size) for share, size in _STARTS)
    if is_quadratic:
        return
    share, slope = mu / L, _HUBER_SLOPE
    slopes, heights = (
        [[0], [share + (1 - share) * slope]],
        [0, share / 2 + (1 - share) * (slope - slope**2 / 2)],
    )
    yield _interpolant(L, mu, [[0.0], [1.0]], slopes, heights, [1.0])
    yield _interpolant(L, mu if kind.mu >= 0 else None, _POINTS, _SLOPES, _HEIGHTS, [0.5, 0.7])


def _fitted(table: Study, instance: Instance) -> Study:
    """With the start moved along its ray from x*, to the R or the gap that is given."""
    given = {name: float(instance.numbers[name]) for name in ("R", "gap") if name in instance.numbers}
    if not given:
        return table
    problem = Problem.from_table(table)
    assert problem.minimiser
    centre = problem.minimiser.point
    if not (length := math.dist(problem.start, centre)):
        return table
    ray, reach = (problem.start - centre) / length, given.get("R", length)

    def excess(distance: float) -> float:
        return problem.value(centre + distance * ray) - problem.constants["f_low"] - given["gap"]

    if "R" not in given:
        while excess(reach) < 0:
            reach *= 2
        reach = brentq(excess, 0, reach, xtol=1e-300, disp=False) if excess(0) < 0 else 0.0
    return table | {"x0": (centre + reach * ray).tolist()}


def has_own_accuracy(instance: Instance) -> bool:
    """Whether no built-in oracle is known to meet its definition."""
    if instance.claim.accuracy is not None or instance.judges_accuracy or not instance.has_usual_accuracy:
        return True
    return "longest" not in Probabilistic.accurate_models(instance.method.family)


def _oracles(instance: Instance) -> list[Study]:
    """All their random choices are coins, so that a mean can be summed over them."""
    numbers, contract = {name: float(x) for name, x in instance.numbers.items()}, instance.claim.oracle
    if contract == "relative-error":
        table = {"name": contract, "delta": numbers.get("delta", 0.0)}
        return [table | {"direction": direction} for direction in ("longer", "shorter")]
    if contract == "bounded-variance":
        return [{"name": contract, "sigma": numbers.get("sigma", 0.0), "noise": "coin"}]
    if contract != "probabilistic" or has_own_accuracy(instance):
        return [{"name": "exact"}]
    table = {"name": contract, "p": numbers.get("p", _USUAL_CHANCE), "kappa": numbers["kappa"]}
    manners = (("longest", "ascent"), ("shortest", "zero"), ("shortest", "short"))
    return [table | {"accurate": accurate, "adversary": adversary} for accurate, adversary in manners]


def settings_of(instance: Instance) -> list[Study]:
    """Each has a problem, the method and an oracle."""
    values = {name: float(instance.numbers[name]) for name in EXACT_VALUES if name in instance.numbers}
    constants = {"own_constants": own} if (own := free_constants(instance)) else {}
    return [
        {
            "problem": _fitted(problem, instance) | constants,
            "method": instance.method.table(),
            "oracle": oracle | values,
        }
        for problem, oracle in zip(_of_the_class(instance), cycle(_oracles(instance)))
    ]


def length_of(instance: Instance, steps: int) -> Study:
    """The keys that end the runs."""
    stop, numbers = instance.claim.settings[0].stop, instance.numbers
    epsilon = {"epsilon": float(numbers["epsilon"])} if "epsilon" in numbers else {}
    if stop in (None, "horizon") and instance.claim.paper.key == "own":
        return epsilon | {"horizon": int(numbers.get("horizon", steps)) if instance.reads_horizon else steps}
    return {"epsilon": _TINY_EPSILON, "max_iterations": steps} | epsilon | ({"stop": stop} if stop else {})
