"""Tests a witness against its own hypotheses: at given points, the problem must meet the inequalities of its class."""

import math
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from bounds import Claim
from simulate.arrays import Array
from simulate.engine.vectors import show_point
from simulate.problems import Problem
from simulate.problems.evaluating import evaluate
from verify.judging.audit.finding import TOLERANCE, UNDERFLOW_ERROR

_OWN_TOLERANCE = 1e-9  # the relative error granted to a user's functions, as by the monitor
_MOST_COMPONENTS = 32  # of a larger sum, so many are tested, evenly spread
_CONVEX = ("quadratic", "smooth-convex", "smooth-strongly-convex")
_ON_THE_MINIMISER = {"R", "x_star", "dist_k", "dist_next"}
_NEARER = 1 - 1e-6  # a share of R that the rounding of a flat region's edge cannot reach


class Premises(NamedTuple):
    """What a claim takes for granted of one function. An infinite constant says nothing."""

    L: float
    mu: float  # the least curvature
    L_H: float = math.inf
    least: float = -math.inf  # a lower bound on its values
    is_quadratic: bool = False


class Evaluated(NamedTuple):
    """One function at some points, with the errors that rounding may have caused. Each point has a row."""

    x: Array
    f: Array
    g: Array
    f_error: Array
    g_error: Array


def _lengths(vectors: Array) -> Array:
    return np.hypot.reduce(vectors, axis=-1, initial=0.0)


def _tolerance(problem: Problem) -> float:
    return _OWN_TOLERANCE if problem.own else TOLERANCE


def _evaluated(problem: Problem, x: Array, L: float, component: int | None = None) -> Evaluated:
    """The first point is the start."""
    f, g = evaluate(problem, x, component)
    slopes, tolerance = _lengths(g), _tolerance(problem)
    # A user's function does not say which of its terms cancel, so its size at the start stands in.
    value_terms, gradient_terms = (abs(f[0]), slopes[0]) if problem.own else problem.term_sizes
    blur = tolerance * _lengths(x)
    g_error = tolerance * (slopes + gradient_terms) + (L if math.inf > L else 0.0) * blur
    f_error = tolerance * (np.abs(f) + value_terms) + (slopes + g_error) * blur
    return Evaluated(x, f, g, f_error + UNDERFLOW_ERROR, g_error + UNDERFLOW_ERROR)


def _failures(problem: Problem, at: Evaluated, j: int, premises: Premises) -> Iterator[tuple[str, Array]]:
    """Each inequality in words, with the points at which it fails as seen from the point j. A NaN fails nothing."""
    (L, mu, L_H, _, is_quadratic), tolerance = premises, _tolerance(problem)
    step, change = at.x - at.x[j], at.g - at.g[j]
    length = _lengths(step)
    rest = at.f - at.f[j] - step @ at.g[j]  # of Taylor's expansion
    g_error = at.g_error + at.g_error[j]
    error = at.f_error + at.f_error[j] + g_error * length + tolerance * np.abs(rest)
    above_least = rest - mu * length * length / 2 + error
    curvature = f"{mu:g}-strongly convex" if mu > 0 else "convex" if mu == 0 else f"{L:g}-smooth"
    yield (
        f"{L:g}-smooth",
        (_lengths(change) - g_error > L * length) | (rest - error > L * length * length / 2),
    )
    yield curvature, above_least < 0
    if math.inf > L:  # the condition of Taylor, Hendrickx and Glineur
        room = np.sqrt(2 * (L - mu + tolerance * L)) * np.sqrt(above_least)
        both = f"both {curvature} and {L:g}-smooth" if mu >= 0 else curvature
        yield both, _lengths(change - mu * step) - g_error > room
    if is_quadratic:
        yield "quadratic", np.abs(rest - (change * step).sum(axis=1) / 2) > error
    if math.inf > L_H and np.isfinite(at.f[j]):
        bend = np.array([problem.hessian_product(at.x[j], one) for one in step])
        # The Hessian's error is that from the rounding of its point, and that of its own size.
        slack = tolerance * (_lengths(bend) + L_H * _lengths(at.x[j]) * length)
        in_slope = _lengths(change - bend) - g_error - slack > L_H * length * length / 2
        in_value = np.abs(rest - (bend * step).sum(axis=1) / 2) - error - slack * length
        yield f"a function with an {L_H:g}-Lipschitz Hessian", in_slope | (in_value > L_H * length**3 / 6)


def _outside(problem: Problem, at: Evaluated, premises: Premises) -> str:
    """What the function is not, and where, or nothing."""
    for j, point in enumerate(at.x):
        for words, fails in _failures(problem, at, j, premises):
            if fails.any():
                return f"is not {words} between {show_point(point)} and {show_point(at.x[fails.argmax()])}"
    # A step of the size 1/L lowers f by this much.
    drop = np.maximum(0.0, _lengths(at.g) - at.g_error) ** 2 / (2 * premises.L)
    if (
        is_below := at.f + at.f_error - drop < premises.least - _tolerance(problem) * abs(premises.least)
    ).any():
        return (
            f"falls below its lower bound {premises.least:g} at or near {show_point(at.x[is_below.argmax()])}"
        )
    return ""


def _wrong_minimiser(problem: Problem, at: Evaluated) -> str:
    """The last point is x*."""
    assert problem.minimiser
    (point, error, _), f_star = problem.minimiser, problem.constants.get("f_star", at.f[-1])
    rise = at.f_error[-1] + (_lengths(at.g[-1]) + at.g_error[-1]) * error
    if (at.f + at.f_error < at.f[-1] - rise).any() or at.f[-1] - rise > f_star + at.f_error[0]:
        return f"is not least at its x* = {show_point(point)}"
    distances = _lengths(at.x - problem.start)
    is_nearer = ~at.g.any(axis=1) & (at.f <= at.f[-1]) & (distances < _NEARER * distances[-1] - error)
    if is_nearer.any() and not problem.spread:
        return f"has a minimiser nearer to x0 than its x*, at {show_point(at.x[is_nearer.argmax()])}"
    return ""


def _curvatures(claim: Claim, names: Collection[str], L: float | None, mu: float | None) -> Premises:
    """From the constants that the problem states, those that the claim's class or its formulas use."""
    greatest = L if L is not None and (claim.functions or "L" in names) else math.inf
    if mu is not None and (claim.functions in ("quadratic", "smooth-strongly-convex") or "mu" in names):
        least = mu
    else:
        least = 0.0 if claim.functions in _CONVEX or "D" in names else -greatest
    return Premises(greatest, least, is_quadratic=claim.functions == "quadratic")


def _outside_components(claim: Claim, names: Collection[str], problem: Problem, x: Array) -> str:
    constants = problem.further_constants
    if claim.oracle == "components":
        premises = _curvatures(claim, {*names} - {"D"}, constants.get("L_max"), constants.get("mu_min"))
    elif "L_max" in names or "mu_min" in names:
        L = constants.get("L_max", math.inf)
        premises = Premises(L, constants.get("mu_min", -L))
    else:
        return ""
    tested = np.unique(np.linspace(0, problem.terms - 1, _MOST_COMPONENTS).round().astype(int))
    for i in tested:
        if fault := _outside(problem, _evaluated(problem, x, premises.L, i), premises):
            return f"its component {i} {fault}"
    return ""


@np.errstate(all="ignore")
def outside_its_class(claim: Claim, symbols: Collection[str], problem: Problem, points: list[Array]) -> str:
    """Why the problem is not what the claim assumes, as these points, x0 and x* show, or nothing."""
    names, constants = {name.removeprefix("problem.") for name in symbols}, problem.constants
    minimiser = problem.minimiser if names & _ON_THE_MINIMISER else None
    x = np.array([problem.start, *points, *([minimiser.point] if minimiser else [])])
    premises = _curvatures(claim, names, constants.get("L"), constants.get("mu"))
    if problem.has_hessian and (claim.functions == "smooth-hessian" or "L_H" in names):
        premises = premises._replace(L_H=constants.get("L_H", math.inf))
    if minimiser or names & {"f_low", "f_star", "gap"} or claim.expected or claim.every_k:
        premises = premises._replace(least=constants.get("f_star", constants.get("f_low", -math.inf)))
    at = _evaluated(problem, x, constants.get("L", math.inf))
    if fault := _outside(problem, at, premises) or (minimiser and _wrong_minimiser(problem, at)):
        return f"it {fault}"
    return _outside_components(claim, names, problem, x) if problem.terms > 1 else ""
