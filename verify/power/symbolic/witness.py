"""From a solution of a case's system to a study: a function of the class, a start, and the oracle's errors."""

from collections.abc import Callable
from typing import Any

import numpy as np

from simulate.arrays import Array
from simulate.oracles.base import EXACT_VALUES
from verify.power.symbolic.proving.examples import Example
from verify.power.symbolic.real_runs.settings import length_of
from verify.power.symbolic.running.arrays import Rows
from verify.power.symbolic.running.functions import QuadraticComponent
from verify.power.symbolic.running.instance import free_constants
from verify.power.symbolic.running.parts import Case
from verify.power.symbolic.terms.algebra import Vec, scalar
from verify.studies.spaces import Study

_DIGITS = 12
_OF_CONTRACTS = {
    "probabilistic": ("p", "kappa"),
    "relative-error": ("delta",),
    "bounded-variance": ("sigma",),
}
Placing = Callable[[Vec, bool], Array]  # a vector's coordinates, and whether it is a point


def _plain(numbers: Any) -> Any:
    return [_plain(one) for one in numbers] if np.ndim(numbers) else float(f"{numbers:.{_DIGITS}g}") + 0.0


def _interpolant(case: Case, example: Example) -> tuple[Study, Placing]:
    function = case.scene.function
    (mu, L, *_), best = function.kind, function.minimiser
    rows = [(i, point) for i, one in enumerate(function.components) for point in one.points.values()]
    gradients = np.array([example.vector(point.gradient) for _, point in rows])
    values = np.array([example.scalar(point.value) for _, point in rows])
    if best and mu < 0 and len(function.components) == 1:  # so that no other point ties with x* by rounding
        values[0] = (values - (gradients**2).sum(axis=1) / (2 * float(L))).min() - 1e-9 * np.ptp(values)
    table: Study = {"name": "interpolant", "L": float(L)} | ({"mu": float(mu)} if mu >= 0 else {})
    table |= {
        "points": _plain([example.vector(point.x) for _, point in rows]),
        "gradients": _plain(gradients),
        "values": _plain(values),
    }
    table |= {"components": [i for i, _ in rows]} if len(function.components) > 1 else {}
    table |= {"x_star": _plain(example.vector(best.x))} if best and mu >= 0 else {}
    return table, lambda vector, is_point: example.vector(vector)


def _quadratic(case: Case, example: Example, component: QuadraticComponent) -> tuple[Study, Placing]:
    """Its Hessian maps each vector to its image, and is as flat elsewhere as the class allows."""
    function = case.scene.function
    (mu, L), n = map(float, function.kind[:2]), example.vectors.shape[1]
    vectors, images = (
        np.array([[*map(example.vector, pair)] for pair in component.hessian.images])
        .reshape(-1, 2, n)
        .transpose(1, 2, 0)
    )
    excess = images - mu * vectors
    inner = (vectors.T @ excess + excess.T @ vectors) / 2
    curvatures, axes = np.linalg.eigh(excess @ np.linalg.pinv(inner, 1e-10, True) @ excess.T + mu * np.eye(n))
    eigenvalues = [
        next((end for end in (L, mu) if abs(x - end) < 1e-7 * L), min(max(_plain(x), mu), L))
        for x in curvatures
    ]
    eigenvalues += sorted({mu, L} - {*eigenvalues})  # which makes its constants the claim's
    assert function.minimiser
    centre = function.minimiser.x

    def place(vector: Vec, is_point: bool) -> Array:
        return np.pad(
            example.vector(vector - centre if is_point else vector) @ axes, (0, len(eigenvalues) - n)
        )

    return {"name": "quadratic", "eigenvalues": eigenvalues}, place


def _can_script_accurate_errors(case: Case) -> bool:
    """Under a mean each call must be accurate with the probability p, and runs test that only from the start of a step.

    That is enough where nothing is drawn between there and the call.
    """
    scene = case.scene
    is_first = all(answer.call == 0 and answer.before is not None for answer in scene.runner.answers)
    draws = not scene.instance.method.deterministic or scene.instance.numbers.get("p_f", 1) < 1
    return not scene.world.takes_means or (is_first and not draws)


def _oracle(case: Case, place: Placing) -> tuple[Study, float]:
    """And the chance that a run gets the answers of this case."""
    instance, runner = case.scene.instance, case.scene.runner
    contract = instance.claim.oracle or ""
    numbers = {"p": 0.5} | {name: float(x) for name, x in instance.numbers.items()}
    table: Study = {name: numbers[name] for name in EXACT_VALUES if name in numbers}
    if contract not in _OF_CONTRACTS:
        return {"name": "exact"} | table, 1.0
    errors, chance = [], 1.0
    keeps_accurate = contract != "probabilistic" or _can_script_accurate_errors(case)
    for answer in runner.answers:
        is_accurate = contract != "probabilistic" or runner.was_found_accurate(answer)
        error = place(answer.g - case.scene.function.at(answer.x).gradient, False)
        if is_accurate and not keeps_accurate:
            error = np.zeros_like(error)
        errors.append(
            {
                "k": answer.k,
                "call": answer.call,
                "accurate": is_accurate,
                "x": _plain(place(answer.x, True)),
                "error": _plain(error),
            }
        )
        if contract == "probabilistic":
            chance *= numbers["p"] if is_accurate else 1 - numbers["p"]
        elif contract == "bounded-variance":
            chance *= min(1.0, numbers.get("sigma", 0) ** 2 / max(float(error @ error), 1e-300)) / 2
    table |= {name: numbers[name] for name in _OF_CONTRACTS[contract] if name in numbers}
    return {"name": "scripted", "contract": contract} | table | {"errors": errors}, chance


def _state(case: Case, example: Example, place: Placing) -> Study:
    state: Study = {"k": case.origin.k} if case.origin and case.origin.k else {}
    for name, value in case.start._asdict().items():
        if isinstance(value, Vec | Rows):
            state[name] = _plain(
                place(value, True) if isinstance(value, Vec) else [place(row, True) for row in value]
            )
        else:
            state[name] = _plain(example.scalar(scalar(value)))
    del state["x"]
    return state


def study_of(case: Case, example: Example) -> tuple[Study, float]:
    """And the chance that a run of it takes the way of this case."""
    instance, (first, *others) = case.scene.instance, case.scene.function.components
    is_quadratic = isinstance(first, QuadraticComponent) and not others
    problem, place = _quadratic(case, example, first) if is_quadratic else _interpolant(case, example)  # type: ignore[arg-type]
    problem["x0"] = _plain(place(case.start.x if case.origin else case.scene.x_0, True))
    problem |= {"own_constants": constants} if (constants := free_constants(instance)) else {}
    oracle, chance = _oracle(case, place)
    study = length_of(instance, case.steps + (case.origin.k if case.origin else 0))
    study |= {"problem": problem, "method": instance.method.table(), "oracle": oracle}
    study |= {"state": state} if case.origin and (state := _state(case, example, place)) else {}
    return study, chance * case.scene.world.chance
