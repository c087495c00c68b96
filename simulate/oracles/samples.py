"""Models that are the mean over a sample of the components: drawn at random, or chosen by an adversary."""

import numpy as np

from simulate.engine.compiler.jit import jitable, kernel, subroutine
from simulate.engine.compiler.routine import call
from simulate.engine.compiler.values import borrowed, new
from simulate.engine.observer import forget_model
from simulate.engine.state import MODEL, World
from simulate.engine.vectors import Array, dot, norm
from simulate.linalg.tridiagonal import least_eigenvector, rotate
from simulate.methods.alas_observer import measure
from simulate.oracles.base import Allowed
from simulate.problems.drawing import choose, draw, draw_with_replacement
from simulate.problems.rows import HEADER, row_count
from simulate.stepping.measures import copy_truth, form_of, least_true_eigenvalue
from simulate.stepping.program import model_maker
from simulate.stepping.truth import Truth, method_of

_ATTEMPTS = 8  # at an accurate sample, before all components are taken
_SLOPE, _LENGTH, _CURVATURE = range(3)


@subroutine
def evaluate_sample(world: World, x: Array, model: Array) -> None:
    if not world.ledger.sampled:
        copy_truth(world, model)
        return
    call(world.gradient, world.sample, x, model[0])
    if len(model) > 1:
        call(world.hessian, world.sample, x, model[1:])


@jitable
def _draw(world: World, x: Array, size: int, model: Array) -> None:
    if world.oracle_parameters[Allowed.REPLACE.value]:
        draw_with_replacement(world, size)
    else:
        draw(world, 0, size)
    evaluate_sample(world, x, model)


@jitable
def _size(world: World) -> int:
    return int(world.oracle_parameters[Allowed.SAMPLE_SIZE.value])


@kernel(MODEL)
def uniform_sample(world: World, x: Array, step_parameter: float, model: Array) -> None:
    _draw(world, x, _size(world), model)


@kernel(MODEL)
def growing_batch(world: World, x: Array, alpha: float, model: Array) -> None:
    """The batch of cartis2017 Section 5.1, or all components where that is no larger."""
    size = (
        world.oracle_parameters[Allowed.BATCH_CONSTANT.value]
        / (min(0.5, alpha) * world.ledger.grad_norm) ** 2
    )
    if size < row_count(world.data):
        _draw(world, x, max(1, int(np.ceil(size))), model)
    else:
        copy_truth(world, model)


@model_maker
def accurate_sample(world: World, x: Array, step_parameter: float, model: Array) -> None:
    """A uniform sample that meets Definition 3.1 of bergou2018 at the step that it leads to."""
    truth, g, hessian, g_plus = Truth(world), borrowed(model[0]), borrowed(model[1:]), new((x.size,))
    for _ in range(_ATTEMPTS):
        _draw(world, x, _size(world), model)
        if not world.ledger.sampled:
            return
        forget_model(world.ledger)
        point = method_of(world).search(truth, borrowed(x), g, hessian).point
        call(world.gradient, world.sample, point, g_plus)
        if measure(truth, g, hessian, point, g_plus)[0]:
            return
    copy_truth(world, model)


@kernel(MODEL, allocates=True)
def chosen_sample(world: World, x: Array, step_parameter: float, model: Array) -> None:
    """The sample of the components with the least scores."""
    choice = int(world.oracle_parameters[Allowed.CHOICE.value])
    score, sign = min(choice, _CURVATURE), -1.0 if choice > _CURVATURE else 1.0
    total, v, out = row_count(world.data), world.scratch[3], world.scratch[4]
    if _size(world) >= total:
        copy_truth(world, model)
        return
    if score == _CURVATURE:
        least_eigenvector(form_of(world), least_true_eigenvalue(world), v)
        rotate(form_of(world), v, True)
    scores, places = np.empty(total), world.data[HEADER : HEADER + total]
    choose(world, 0, 1)
    for i in range(total):
        world.sample[HEADER] = places[i]
        if score == _CURVATURE:
            call(world.hessian_product, world.sample, x, v, out)
            scores[i] = sign * dot(out, v)
        else:
            call(world.gradient, world.sample, x, out)
            scores[i] = sign * (dot(out, world.true_gradient) if score == _SLOPE else norm(out))
    for rank, i in enumerate(np.argsort(scores, kind="mergesort")):
        world.sample[HEADER + rank] = places[i]
    choose(world, 0, _size(world))
    evaluate_sample(world, x, model)


# The components that most oppose ∇f; with the shortest gradients; with the least and the most curvature along
# the Hessian's least eigenvector.
CHOICES = {"ascent": 0, "worst-sample": 0, "fake-stationarity": 1, "invent-curvature": 2, "hide-curvature": 3}
