"""What the observer notes about one iteration of cubic regularisation (cartis2017)."""

from simulate.engine.compiler.jit import jitable, subroutine
from simulate.engine.compiler.routine import call
from simulate.engine.observer import end_iteration, move_to, record
from simulate.engine.rounding import resolution
from simulate.engine.state import Allowed, Run, World
from simulate.engine.vectors import Array, add_combination, add_scaled, dot, norm, scale
from simulate.linalg.tridiagonal import multiply
from simulate.methods.models import (
    form_of,
    gradient_error,
    gradient_floor,
    hessian_error,
    size_of,
    step_scale,
)

COLUMNS: dict[str, type] = {
    "k": int,
    "true": bool,  # the model met Definition 4.1, and the step was tried
    "fully_accurate": bool,  # it met Definition 5.1 in the radius delta_k
    "successful": bool,
    "tie": bool,
    **dict.fromkeys(("sigma_k", "alpha_k", "alpha_next", "delta_k", "xi_k"), float),  # α = 1/σ
    **dict.fromkeys(
        ("f_k", "f_trial", "f_next", "f_error", "grad_norm", "grad_trial", "g_norm", "g_error"), float
    ),
    **dict.fromkeys(("s_norm", "slope", "curvature", "model_decrease", "model_gradient"), float),
    **dict.fromkeys(("value_rounding", "gradient_rounding"), float),  # of the model at the step
}
ERRORS = {
    "successful": "tie",
    **dict.fromkeys(("f_trial", "f_next"), "f_error"),
    **dict.fromkeys(("curvature", "model_decrease"), "value_rounding"),
    **dict.fromkeys(("model_gradient", "grad_trial"), "gradient_rounding"),
}


@subroutine
def meets_definition_4_1(world: World, model: Array, step: Array) -> bool:
    allowed, squared, error = world.oracle_parameters, dot(step, step), world.scratch[0]
    scale(0.0, step, error)
    for i in range(step.size):
        add_combination(world.true_hessian[i], model[1 + i], (step[i], -step[i]), error)
    along_step = norm(error) <= allowed[Allowed.KAPPA_H.value] * squared
    return along_step and gradient_error(world, model[0]) <= allowed[Allowed.KAPPA_G.value] * squared


@jitable
def meets_definition_5_1(world: World, model: Array, radius: float) -> bool:
    allowed = world.oracle_parameters
    if not gradient_error(world, model[0]) <= allowed[Allowed.KAPPA_G.value] * radius * radius:
        return False
    limit = allowed[Allowed.KAPPA_H.value] * radius
    return hessian_error(world, model, limit, form_of(world)) <= limit


@subroutine
def observe(
    run: Run,
    x: Array,
    model: Array,
    step: Array,
    sigmas: tuple[float, float],
    radius: float,
    decision: tuple[float, float, bool, bool],
) -> None:
    """`x` is the next iterate, `radius` is 0 for Algorithm 4.1, and `sigmas` are σ_k and σ_(k+1)."""
    world, ledger, sigma = run.world, run.world.ledger, sigmas[0]
    model_decrease, required, tried, successful = decision
    true = meets_definition_4_1(world, model, step)
    fully = radius > 0 and meets_definition_5_1(world, model, radius)
    f, f_error, grad_norm = ledger.f, ledger.f_error, ledger.grad_norm
    g_error = gradient_error(world, model[0]) if run.rules.watched else 0.0
    f_trial = ledger.f_trial if tried else f
    tie = abs(f - required - f_trial) <= f_error
    if successful:
        move_to(world, x, f_trial)
    if run.rules.watched:
        grad_trial, work, trial = ledger.grad_norm, world.scratch[0], world.scratch[1]
        if not successful:
            add_scaled(x, 1.0, step, trial)
            call(world.gradient, world.data, trial, work)
            grad_trial = norm(work)
        g, length = model[0], norm(step)
        multiply(model[1:], step, work)
        curvature = dot(step, work)
        add_scaled(work, sigma * length, step, work)
        add_scaled(work, 1.0, g, work)
        rounding = resolution(x.size * (size_of(model[1:]) * length + norm(g) + sigma * length * length))
        flags = (1.0 * ledger.k, 1.0 * (true and tried), 1.0 * fully, 1.0 * successful, 1.0 * tie)
        sizes = (sigma, 1 / sigma, 1 / sigmas[1], radius, radius * sigma)
        values = (f, f_trial, ledger.f, f_error, grad_norm, grad_trial, norm(g), g_error)
        solved = (
            length,
            dot(step, g),
            curvature,
            model_decrease,
            norm(work),
            rounding * length,
            rounding + gradient_floor(run, x),
        )
        record(run, flags + sizes + values + solved)
    rounded = tried and tie and 0 < required <= f_error
    end_iteration(run, step_scale(sigma, radius), fully if radius > 0 else true, successful, rounded)
