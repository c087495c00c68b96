"""Constants that a user supplied, against what the runs met."""

import math
from collections.abc import Iterable
from itertools import product
from typing import Any

import numpy as np

from bounds import Claim
from simulate.arrays import Array
from simulate.engine.rounding import resolution
from simulate.outcomes import Outcomes
from simulate.own.problems import OwnSum
from simulate.problems import Problem

# For each constant: the monitor's column, the sign with which that bounds it, and what was met.
_MONITORS = {
    "L": ("seen_L", 1, "a curvature of"),
    "L_H": ("seen_L_H", 1, "a change of the Hessian at the rate"),
    "D": ("seen_D", 1, "(f − f*)/‖∇f‖ ="),
    "mu": ("seen_CONCAVITY", -1, "a curvature of"),
    "f_low": ("seen_DEPTH", -1, "f ="),
    "f_star": ("seen_DEPTH", -1, "f ="),
}
_DERIVED = {"gap": ("f_low", "f_star"), "U_H": ("L",), "U_g": ("L", "f_low", "f_star")}
_DERIVED |= dict.fromkeys(("R", "x_star", "dist_k", "dist_next", "sigma_star"), ("x_star", "f_star"))
_SLACK = 1e-6  # the relative error granted to a difference of a user's gradients


def errors_of(problem: Problem) -> dict[str, float]:
    """Of the constants that are differences or distances, and so can be small beside their rounding errors."""
    errors = {"gap": resolution(abs(problem.constants.get("f_low", 0.0)) + problem.term_sizes[0])}
    if problem.minimiser:
        # R is rounded up by the error of x*, which can lie on either side.
        errors["R"] = 2 * problem.minimiser.error + resolution(math.hypot(*problem.minimiser.point))
    return errors


def premises_of(claim: Claim, symbols: Iterable[str]) -> set[str]:
    """The names of what a verdict takes from the problem: the claim's symbols, its class, and the least value of f."""
    premises = {name.removeprefix("problem.") for name in symbols}
    if claim.functions:
        of_class = {"L", "mu"} if claim.functions == "smooth-strongly-convex" else {"L"}
        of_each = {{"L": "L_max", "mu": "mu_min"}[name] for name in of_class if claim.oracle == "components"}
        is_convex = claim.functions not in ("smooth", "smooth-hessian")
        premises |= of_class | of_each | ({"functions", "mu", "D"} if is_convex else set())
    return premises | ({"f_low", "f_star"} if claim.expected or claim.every_k else set())


def supplied_behind(problem: Problem, symbols: Iterable[str]) -> list[str]:
    names = (name.removeprefix("problem.") for name in symbols)
    used = {constant for name in names for constant in _DERIVED.get(name, (name,))}
    further = [
        name
        for name in ("x_star", "functions", "L_max", "mu_min")
        if problem.own and getattr(problem, name, None) is not None
    ]
    return [name for name in (*problem.supplied, *further, *(problem.own_constants or ())) if name in used]


def contradiction(runs: Outcomes, symbols: Iterable[str]) -> str:
    """Why one of the supplied constants behind these symbols is wrong, or nothing."""
    problem = runs.experiment.problem
    supplied = supplied_behind(problem, symbols)
    if reason := _at_sample_points(problem, supplied):
        return reason
    for name in (name for name in supplied if name in _MONITORS):
        (column, sign, what), given = _MONITORS[name], problem.supplied[name]
        if (seen := np.fmax.reduce(runs[column])) > sign * given:
            met = f"run {np.nanargmax(runs[column])} met {what} {sign * seen:.6g}"
            return f"Your {name} is wrong: it is given as {given:g}, but {met}."
    for name in supplied:
        if (name == "D" or (name == "functions" and problem.is_convex)) and (
            seen := np.fmax.reduce(runs["seen_CONCAVITY"])
        ) > 0:
            what = "D is wrong: it is for" if name == "D" else "class is wrong: it has only"
            return f"Your {what} convex functions, but a run met a curvature of {-seen:.6g}."
    return ""


def _at_sample_points(problem: Any, supplied: list[str]) -> str:
    """The runs follow f alone, and not its components or the constancy of its Hessian. These are tried about x0 and x*."""
    has_class = "functions" in supplied and (isinstance(problem, OwnSum) or problem.is_quadratic)
    if not (has_class or {"L_max", "mu_min"} & {*supplied}):
        return ""
    least = problem.mu_min if "mu_min" in supplied else 0.0 if has_class and problem.is_convex else -np.inf
    rng, centres = np.random.default_rng(0), [problem.start, *(problem.minimiser or ())[:1]]
    for centre, length in product(centres, (0.1, 1.0)):
        rates, curvatures, bends, slack = _along(
            problem, centre, length * rng.standard_normal(problem.dimension)
        )
        if "L_max" in supplied and (rates - slack).max() > problem.L_max:
            met = f"component {rates.argmax()} has a curvature of {rates.max():.6g}"
            return f"Your L_max is wrong: it is given as {problem.L_max:g}, but {met}."
        if (curvatures + slack).min() < least:
            met = f"component {curvatures.argmin()} has a curvature of {curvatures.min():.6g}"
            return f"Your {'mu_min' if least else 'class'} is wrong: {met}."
        if has_class and problem.is_quadratic and (bends > 4 * slack).any():
            return "Your class is wrong: the gradient is not affine, so the function is not quadratic."
    return ""


def _along(problem: Any, centre: Array, step: Array) -> tuple[Array, ...]:
    """For each component, per unit of the step: the change of its gradient, the part of that along the step, how far
    the gradient is from affine, and the error granted to all three.
    """
    points, length = (centre + side * step / 2 for side in (-1, 0, 1)), np.linalg.norm(step)
    is_sum = isinstance(problem, OwnSum)
    before, middle, after = (
        problem.each_component(x)[1] if is_sum else problem.gradient(x)[None] for x in points
    )
    change, bend = (np.linalg.norm(x, axis=1) for x in (after - before, before + after - 2 * middle))
    slack = _SLACK * np.linalg.norm([before, after], axis=(0, 2))
    return tuple(x / length for x in (change, (after - before) @ step / length, bend, slack))
