"""What the methods of berahas2024 Section 5 share: two samples, their growth, and the count of evaluations."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from simulate.engine.compiler.jit import jitable, subroutine
from simulate.engine.compiler.routine import call
from simulate.engine.observer import end_iteration, evaluate_at, record, skips
from simulate.engine.protocol import model_data
from simulate.engine.rounding import accurate_difference
from simulate.engine.state import Allowed, Run, World
from simulate.engine.vectors import Array, add_scaled, dot
from simulate.methods.base import Method
from simulate.methods.models import copy_truth, least_true_eigenvalue
from simulate.parameters import Integer, OpenUnit, Positive
from simulate.problems.base import Problem
from simulate.problems.drawing import choose, draw
from simulate.problems.finite_sum import mean_and_variance

_THETA, _ZETA, FIRST_G, FIRST_H, _BUDGET, _ROWS, EPSILON_CG, N_CG, OWN = range(9)
_GRADIENT_SLOT, _HESSIAN_SLOT = range(2)
_LARGEST_OBSERVED = 1000  # variables up to which a trace has the least eigenvalue
_COLUMNS: dict[str, type] = {
    **dict.fromkeys(("k", "total_evaluations", "gradient_sample", "hessian_sample"), int),
    "negative_curvature": bool,
    "alpha_k": float,  # the step size, or the radius
    **dict.fromkeys(("f_next", "grad_next", "lambda_next"), float),
}


@jitable
def first_size(world: World, place: int) -> int:
    """An oracle that does not sample gives all rows."""
    rows = world.method_parameters[_ROWS]
    return int(
        min(world.method_parameters[place], rows)
        if world.oracle_parameters[Allowed.SAMPLE_SIZE.value]
        else rows
    )


@jitable
def _use(world: World, slot: int, size: int, cost: int) -> None:
    world.ledger.total_evaluations += cost * size
    world.ledger.sampled = False
    if size < world.method_parameters[_ROWS]:
        choose(world, slot, size)


@subroutine
def ask_gradient(world: World, x: Array, sizes: tuple[int, int], model: Array) -> float:
    """Draws both samples. Returns the variance (4.6), about the sample's mean; that of all rows counts as 0."""
    world.ledger.g_evaluations += 1
    for slot in (_HESSIAN_SLOT, _GRADIENT_SLOT):
        if 0 < sizes[slot] < world.method_parameters[_ROWS]:
            draw(world, slot, sizes[slot])
    _use(world, _GRADIENT_SLOT, sizes[0], 2)
    if world.ledger.sampled:
        return mean_and_variance(world.sample, 1, x, x, model[0])
    if world.ledger.stale:
        call(world.gradient, world.data, x, model[0])
    else:
        copy_truth(world, model)
    return 0.0


@subroutine
def ask_product(world: World, x: Array, size: int, v: Array, out: Array) -> float:
    """The sampled Hessian times v. Returns the variance of (4.8)."""
    world.ledger.hessian_products += 1
    _use(world, _HESSIAN_SLOT, size, 4)
    if world.ledger.sampled:
        return mean_and_variance(world.sample, 2, x, v, out)
    call(world.hessian_product, world.data, x, v, out)
    return 0.0


@subroutine
def ask_value(world: World, x: Array, size: int) -> float:
    """On the gradient's sample."""
    world.ledger.f_evaluations += 1
    _use(world, _GRADIENT_SLOT, size, 1)
    return call(world.value, model_data(world), x)


@subroutine
def ask_sampled_decrease(
    world: World, x: Array, size: int, value: float, g: Array, step: Array, trial: Array
) -> float:
    add_scaled(x, 1.0, step, trial)
    difference = value - ask_value(world, trial, size)
    return accurate_difference(world, model_data(world), difference, g, step, trial)


@jitable
def next_size(parameters: Array, size: int, variance: float, v: Array) -> int:
    """(4.5) and (4.7), or (4.8) and (4.9), within the cap ζ and the number of rows."""
    allowed, most = (
        parameters[_THETA] ** 2 * dot(v, v),
        min(np.ceil(parameters[_ZETA] * size), parameters[_ROWS]),
    )
    if variance <= allowed * size:
        return size
    return int(np.ceil(variance / allowed) if variance < allowed * most else most)


@subroutine
def next_hessian_size(world: World, x: Array, size: int, d: Array, spare: Array) -> int:
    if not 0 < size < world.method_parameters[_ROWS]:
        return size
    return next_size(world.method_parameters, size, ask_product(world, x, size, d, spare), d)


@subroutine
def observe(
    run: Run, x: Array, sizes: tuple[int, int], curved: bool, step_size: float, successful: bool
) -> None:
    world, ledger = run.world, run.world.ledger
    ledger.exhausted = ledger.total_evaluations >= world.method_parameters[_BUDGET]
    if skips(run, x, ledger.exhausted != 0):
        return
    f = ledger.f
    evaluate_at(world, x)
    if run.rules.watched:
        least = least_true_eigenvalue(world) if len(world.true_hessian) else math.nan
        counts = (
            1.0 * ledger.k,
            1.0 * ledger.total_evaluations,
            1.0 * sizes[0],
            1.0 * sizes[1],
            1.0 * curved,
        )
        record(run, counts + (step_size, ledger.f, ledger.grad_norm, least))  # noqa: RUF005
    end_iteration(run, 1.0, False, successful, abs(f - ledger.f) <= ledger.f_error)


class AdaptiveSampling(Method):
    """A run is censored once its total evaluations reach `budget`."""

    models = "adaptive"
    products = True
    skippable = True
    columns = _COLUMNS
    counters = ("total_evaluations",)

    theta: OpenUnit = 0.9
    zeta: Annotated[float, Field(gt=1)] = 2.0
    b_g: Annotated[Integer, Field(ge=2)] = 2
    b_H: Annotated[Integer, Field(ge=2)] = 2
    epsilon_CG: Positive = 1e-6
    N_CG: Annotated[Integer, Field(ge=0, le=10**6)] = 10
    budget: Positive | None = None

    @property
    def algorithms(self) -> frozenset[str]:
        return frozenset({self.name.upper()})

    def dense_hessians(self, n: int) -> bool:
        return n <= _LARGEST_OBSERVED

    def work_rows(self, n: int) -> int:
        return 6

    def packed(self, problem: Problem, epsilon: float) -> Array:
        sizes = [self.b_g, self.b_H, self.budget or math.inf, problem.terms]
        return np.array([self.theta, self.zeta, *sizes, self.epsilon_CG, self.N_CG])
