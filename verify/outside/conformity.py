"""Checks that a user's problem, method and oracle keep the rules that verdicts rest on."""

import sys
from dataclasses import dataclass
from types import FrameType
from typing import Any, NamedTuple

import numpy as np

from bounds.printing import printable
from simulate import Algorithm, InputError, Runs
from simulate.chunks import Engine
from simulate.engine.vectors import EPS, show_point
from simulate.experiment import Experiment
from simulate.methods import Method
from simulate.oracles import Oracle
from simulate.own.problems import CallableProblem
from simulate.problems import Problem
from simulate.runs import outcomes_of, run_experiment
from simulate.schedule import Schedule
from simulate.sources import python_source
from simulate.stepping.reading import read
from verify.judging.constants import contradiction
from verify.judging.statistics import DEFAULT_LEVEL, less_accurate_than, proportion_limits
from verify.outside.purity import step_faults

_SEEDS, _CAP = 40, 300
_AGREEMENT = 1e-5  # relative, between a derivative and the best of several differences


class Outcome(NamedTuple):
    name: str
    passed: bool
    detail: str


@dataclass(frozen=True, repr=False)
class Conformance:
    """True if all checks pass."""

    checks: list[Outcome]

    def __bool__(self) -> bool:
        return all(check.passed for check in self.checks)

    def __repr__(self) -> str:
        lines = (f"{'passed' if c.passed else 'FAILED'}: {c.name}. {c.detail}".strip() for c in self.checks)
        return printable("\n".join(lines))


def check_derivatives(problem: Problem) -> Conformance:
    """Compare a problem's derivatives with central differences, at its start and near it.

    Parameters
    ----------
    problem : problem
        Usually one from `simulate.problem`.

    Returns
    -------
    Conformance
        It is true if all checks pass, and has the details in `checks`.

    Examples
    --------
    >>> import simulate, verify
    >>> bool(verify.check_derivatives(simulate.problem(lambda x: x @ x, [1.0], jac=lambda x: 3 * x)))
    False
    """
    pairs: dict[str, Any] = {"the gradient": (problem.value, lambda x, v: problem.gradient(x) @ v)}
    if problem.has_hessian:
        pairs["the Hessian"] = (problem.gradient, lambda x, v: problem.hessian(x) @ v)
        pairs["the Hessian's product"] = (problem.gradient, problem.hessian_product)
    return Conformance([_compare(name, problem, *pair) for name, pair in pairs.items()])


def _compare(name: str, problem: Problem, function: Any, derivative: Any) -> Outcome:
    rng, scale = np.random.default_rng(0), np.maximum(1, np.abs(problem.start))
    try:
        for distance in (0.0, 0.01, 0.1):
            x, v = (
                problem.start + distance * scale * rng.standard_normal(len(scale)),
                scale * rng.standard_normal(len(scale)),
            )
            claimed, size, errors = derivative(x, v), np.linalg.norm(function(x)), []
            for step in 10.0 ** -np.arange(3, 10):
                found = (function(x + step * v) - function(x - step * v)) / (2 * step)
                allowed = _AGREEMENT * np.linalg.norm(found) + 1e-12 + min(8 * EPS / step, 1e-9) * size
                errors.append(
                    (float(np.linalg.norm(found - claimed) / allowed), float(np.linalg.norm(found - claimed)))
                )
            if not min(errors)[0] <= 1:
                return Outcome(
                    name,
                    False,
                    f"It is off by {min(errors)[1]:.3g} along a direction at x = {show_point(x)}.",
                )
    except InputError as error:
        return Outcome(name, False, f"{error}.")
    return Outcome(name, True, "It agrees with differences.")


def conformance(
    method: Method, problem: Problem, oracle: Oracle | None = None, *, epsilon: float
) -> Conformance:
    """Check by a few short runs that your own parts keep the rules.

    The runs must not fail, must repeat, must use no true derivative, and must have the oracle's stated p.

    Parameters
    ----------
    method : method
        Yours or a built-in one.
    problem : problem
        Yours or a built-in one.
    oracle : oracle, optional
        By default the derivatives are exact.
    epsilon : float
        The accuracy at which the runs stop.

    Returns
    -------
    Conformance
        It is true if all checks pass, and has the details in `checks`.

    Examples
    --------
    >>> import simulate, verify
    >>> bool(verify.conformance(simulate.LineSearch(), simulate.Shoulder(), epsilon=0.1))
    True
    """
    parts: dict[str, Any] = {"method": method, "problem": problem, "oracle": oracle}
    experiment = Experiment(**parts, epsilon=epsilon, max_iterations=_CAP)
    runs = run_experiment(experiment, Schedule(seeds=_SEEDS, jobs=1, chunk_size=_SEEDS))
    cause = next((cause for cause in runs["cause"] if cause), "")
    checks = [
        *check_derivatives(problem).checks,
        Outcome("no run fails", not cause, cause),
        _reproducible(runs),
    ]
    if method.own:
        checks.append(_blind(experiment))
    if isinstance(method, Algorithm):
        checks += [Outcome(name, not fault, fault) for name, fault in step_faults(experiment).items()]
    if problem.supplied:
        wrong = contradiction(outcomes_of(runs), problem.supplied)
        checks.append(Outcome("the supplied constants", not wrong, wrong))
    return Conformance([*checks, *_realised_p(runs)])


def _reproducible(runs: Runs) -> Outcome:
    """In the reverse order, which also shows what one run leaves to the next."""
    if outside := runs.experiment.method.outline.reading.outside:
        return Outcome(
            "reproducible", False, f"{outside[0]}; draw with run.uniform(), run.normal() or run.index()."
        )
    engine, columns = Engine(runs.experiment), ["hitting_time", "f", "grad_norm"]
    again = Runs.of(runs.experiment, [engine.run(range(run, run + 1)) for run in reversed(range(8))][::-1])
    if not again.table[columns].equals(runs.table[columns].head(8)):
        return Outcome(
            "reproducible", False, "A run differs when it is repeated; draw only with uniform() and normal()."
        )
    if runs.experiment.deterministic and len(runs.table[columns].drop_duplicates()) > 1:
        return Outcome("reproducible", False, "It is declared deterministic, but its runs differ.")
    return Outcome("reproducible", True, "")


def _blind(experiment: Experiment) -> Outcome:
    """Follows one uncompiled run, and notes derivatives that the method calls without going through `run`."""
    problem, functions = experiment.problem, _functions(experiment.method)
    # By identity, since Numba changes a function's code, and so its hash, on a call under a profiler.
    own = {id(function.__code__) for function in functions}
    given = problem.wrapped().given[1:] if isinstance(problem, CallableProblem) else ()
    forbidden = {
        id(getattr(python_source(f), "__code__", None))
        for f in (*given, Problem.gradient, Problem.hessian, Problem.hessian_product)
    }
    named = [
        f for f in given if f is not None and any(own_global is f for own_global in _reachable(functions))
    ]
    called = [getattr(f, "__name__", "a derivative") for f in named]

    def follow(frame: FrameType, event: str, argument: Any) -> None:
        if event != "call" or id(frame.f_code) not in forbidden:
            return
        caller: FrameType | None = frame.f_back or sys._getframe(1)  # Numba's frames name no caller
        while caller and not caller.f_globals.get("__name__", "").startswith(
            ("simulate.own", "simulate.stepping")
        ):
            if id(caller.f_code) in own:
                called.append(frame.f_code.co_name)
            caller = caller.f_back

    engine, earlier = Engine(experiment.replace(max_iterations=10), compiled=False), sys.getprofile()
    sys.setprofile(follow)
    try:
        engine.run(range(1))
    finally:
        sys.setprofile(earlier)
    return Outcome(
        "no use of true derivatives", not called, f"It calls {called[0]} itself." if called else ""
    )


def _functions(method: Any) -> list[Any]:
    """Those that may see the problem only through `run`."""
    if isinstance(method, Algorithm):
        return [
            one for one in read(type(method), ["start", "step"]).members.values() if not isinstance(one, type)
        ]
    return [type(method).function]


def _reachable(functions: list[Any]) -> list[Any]:
    """What the functions name. A call from compiled code leaves no trace in a profile."""
    cells = [cell.cell_contents for function in functions for cell in function.__closure__ or ()]
    return cells + [
        function.__globals__.get(name) for function in functions for name in function.__code__.co_names
    ]


def _realised_p(runs: Runs) -> list[Outcome]:
    experiment = runs.experiment
    stated = experiment.oracle_numbers.get("p")
    true, models = (int(runs[column].sum()) for column in ("true_iterations", "models"))
    if not models:
        return []
    low, high = proportion_limits(true, models, DEFAULT_LEVEL)
    detail = f"{true:,} of {models:,} models were accurate ({low:.3g} to {high:.3g})"
    judged = f" They were judged by {experiment.method.definition_of_accuracy(experiment.oracle_numbers)}."
    passed = stated is None or not less_accurate_than(stated, true, models - true, DEFAULT_LEVEL)
    return [
        Outcome(
            "the realised p",
            passed,
            detail + ("." if stated is None else f", and p = {stated:g} is stated.") + judged * (not passed),
        )
    ]
