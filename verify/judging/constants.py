"""Constants that a user supplied, against what the runs met."""

from collections.abc import Iterable

from simulate import Runs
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


def supplied_behind(problem: Problem, symbols: Iterable[str]) -> list[str]:
    names = (name.removeprefix("problem.") for name in symbols)
    used = {constant for name in names for constant in _DERIVED.get(name, (name,))}
    return [name for name in problem.supplied if name in used]


def contradiction(runs: Runs, symbols: Iterable[str]) -> str:
    """Why one of the supplied constants behind these symbols is wrong, or nothing."""
    problem = runs.experiment.problem
    for name in supplied_behind(problem, symbols):
        (column, sign, what), given = _MONITORS[name], problem.supplied[name]
        if (seen := runs[column].max()) > sign * given:
            met = f"run {runs[column].idxmax()} met {what} {sign * seen:.6g}"
            return f"Your {name} is wrong: it is given as {given:g}, but {met}."
        if name == "D" and (seen := runs["seen_CONCAVITY"].max()) > 0:
            return f"Your D is wrong: it is for convex functions, but a run met a curvature of {-seen:.6g}."
    return ""
