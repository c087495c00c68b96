"""Models with a Hessian: those that meet each paper's definition with an error, and the adversaries'."""

import math

from simulate.engine.compiler.jit import jitable, kernel, subroutine, view
from simulate.engine.random import fill_normal, uniform
from simulate.engine.rounding import exact_decrease
from simulate.engine.state import MODEL, Allowed, World
from simulate.engine.vectors import EPS, Array, add_scaled, copy, norm, scale
from simulate.linalg.subproblems import cubic_step
from simulate.linalg.tridiagonal import least_eigenvalue, reduce
from simulate.methods import sarc_step
from simulate.methods.arc import cubic_decrease, required_decrease
from simulate.methods.cubic_observer import meets_definition_4_1
from simulate.methods.models import copy_truth, form_of, size_of

_ATTEMPTS = 24  # each with half the error, before the model is left exact
_HUGE = 1e6


@view
def _directions(world: World, step: Array) -> tuple[Array, Array]:
    """Unit directions for the errors of gradient and Hessian: random, or against `step` for the worst model."""
    for_gradient, for_hessian, length = world.scratch[3], world.scratch[4], norm(step)
    if world.oracle_parameters[Allowed.WORST.value]:
        scale(-1 / length if length > 0 else 0.0, step, for_gradient)
        copy(for_gradient, for_hessian)
    else:
        scale(1 / fill_normal(world.stream, for_gradient), for_gradient, for_gradient)
        scale(1 / fill_normal(world.stream, for_hessian), for_hessian, for_hessian)
    return for_gradient, for_hessian


@subroutine
def _perturb(
    world: World, directions: tuple[Array, Array], errors: tuple[float, float], model: Array
) -> None:
    """The truth with errors of these norms. A positive error of the Hessian lowers the curvature."""
    u, v = directions
    copy_truth(world, model)
    add_scaled(model[0], errors[0], u, model[0])
    for i in range(len(model) - 1):
        for j in range(v.size):
            model[1 + i, j] -= errors[1] * (v[i] * v[j])


@kernel(MODEL)
def within_definition_4_1(world: World, x: Array, sigma: float, model: Array) -> None:
    """The errors that the exact model's step would allow, halved until the model's own step allows them."""
    step, allowed = world.scratch[5], world.oracle_parameters
    cubic_step(world.true_gradient, world.true_hessian, sigma, form_of(world), step)
    directions, length, share = _directions(world, step), norm(step), 0.999
    for _ in range(_ATTEMPTS):
        errors = (
            share * allowed[Allowed.KAPPA_G.value] * length * length,
            share * allowed[Allowed.KAPPA_H.value] * length,
        )
        _perturb(world, directions, errors, model)
        cubic_step(model[0], model[1:], sigma, form_of(world), step)
        if meets_definition_4_1(world, model, step):
            return
        share /= 2
    copy_truth(world, model)


@kernel(MODEL)
def within_12(world: World, x: Array, sigma: float, model: Array) -> None:
    """The same for (12) of bellavia2020."""
    step, spare, parameters = world.scratch[5], world.scratch[:3], world.method_parameters
    copy_truth(world, model)
    sarc_step.propose_step(parameters, model, sigma, form_of(world), step, spare)
    for_gradient, for_hessian = sarc_step.allowed_errors(world, model, sigma, step)
    directions, share = _directions(world, step), 0.9
    for _ in range(_ATTEMPTS):
        _perturb(world, directions, (share * for_gradient, share * for_hessian), model)
        sarc_step.propose_step(parameters, model, sigma, form_of(world), step, spare)
        if sarc_step.meets_12(world, model, sigma, step):
            return
        share /= 2
    copy_truth(world, model)


@kernel(MODEL)
def within_radius(world: World, x: Array, radius: float, model: Array) -> None:
    """At the edge of Definition 5.1 of cartis2017: fully quadratic, or fully linear for a model of one row."""
    allowed, downhill, quadratic = world.oracle_parameters, world.scratch[5], len(model) > 1
    scale(-1.0, world.true_gradient, downhill)
    for_gradient = allowed[Allowed.KAPPA_G.value] * radius * (radius if quadratic else 1.0)
    for_hessian = allowed[Allowed.KAPPA_H.value] * radius
    sign = 1.0 if allowed[Allowed.WORST.value] or uniform(world.stream) < 0.5 else -1.0
    errors = (  # less what rounding adds
        max(0.0, for_gradient * (1 - 1e-10) - 8 * EPS * world.ledger.grad_norm),
        sign * max(0.0, for_hessian * (1 - 1e-10) - 8 * EPS * size_of(world.true_hessian)),
    )
    _perturb(world, _directions(world, downhill), errors, model)


@jitable
def _make_convex(world: World, model: Array) -> None:
    reduce(model[1:], 1.0, 0.0, form_of(world))
    lift = max(0.0, -2 * least_eigenvalue(form_of(world), model.shape[1]))
    for i in range(model.shape[1]):
        model[1 + i, i] += lift


@kernel(MODEL)
def ascent(world: World, x: Array, step_parameter: float, model: Array) -> None:
    copy_truth(world, model)
    scale(-1.0, model[0], model[0])


@kernel(MODEL)
def hide_curvature(world: World, x: Array, step_parameter: float, model: Array) -> None:
    """The Hessian is shifted until its least eigenvalue has changed its sign."""
    copy_truth(world, model)
    _make_convex(world, model)


@kernel(MODEL)
def fake_stationarity(world: World, x: Array, step_parameter: float, model: Array) -> None:
    copy_truth(world, model)
    model[0] = 0.0
    _make_convex(world, model)


@kernel(MODEL)
def invent_curvature(world: World, x: Array, step_parameter: float, model: Array) -> None:
    """Strong negative curvature along a random direction."""
    v = world.scratch[3]
    scale(1 / fill_normal(world.stream, v), v, v)
    _perturb(
        world, (v, v), (0.0, 10 * (size_of(world.true_hessian) + math.sqrt(world.ledger.grad_norm))), model
    )


@kernel(MODEL)
def noise(world: World, x: Array, step_parameter: float, model: Array) -> None:
    v = world.scratch[3]
    scale(1 / fill_normal(world.stream, v), v, v)
    _perturb(world, (v, v), (_HUGE * world.ledger.grad_norm, _HUGE * size_of(world.true_hessian)), model)


@kernel(MODEL)
def optimal(world: World, x: Array, sigma: float, model: Array) -> None:
    """The policy of the exact worst case for ARC: a failure where the true model succeeds, else an empty success."""
    step, trial = world.scratch[4], world.scratch[5]
    copy_truth(world, model)
    cubic_step(model[0], model[1:], sigma, form_of(world), step)
    if exact_decrease(world, x, step, trial) >= required_decrease(
        world.method_parameters, cubic_decrease(model, sigma, step)
    ):
        scale(-1.0, model[0], model[0])
    else:
        scale(1 / _HUGE**2, model[0], model[0])
        _make_convex(world, model)


ADVERSARIES = {
    "ascent": ascent,
    "noise": noise,
    "hide-curvature": hide_curvature,
    "invent-curvature": invent_curvature,
    "fake-stationarity": fake_stationarity,
}
