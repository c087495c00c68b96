"""What the observer notes about one iteration of SARC."""

from simulate.engine.compiler.jit import jitable, subroutine
from simulate.engine.compiler.routine import call
from simulate.engine.observer import decide, end_iteration, move_to, record
from simulate.engine.protocol import model_data
from simulate.engine.rounding import resolution
from simulate.engine.state import Run, Stop
from simulate.engine.vectors import Array, norm
from simulate.linalg.subproblems import ball_step
from simulate.methods import sarc_step as index
from simulate.methods.models import form_of, gradient_error, gradient_floor, size_of, step_scale
from simulate.methods.sarc_step import meets_12, model_measures

COLUMNS: dict[str, type] = {
    "k": int,
    "true": bool,  # the model met (12)
    "successful": bool,
    **dict.fromkeys(("sigma_k", "sigma_next", "s_norm", "f_k", "f_trial", "f_next", "f_error"), float),
    **dict.fromkeys(("taylor_decrease", "seen_decrease", "grad_norm", "g_error"), float),
    **dict.fromkeys(("phi_1", "phi_2"), float),  # (4), at the next iterate, less their rounding errors
    **dict.fromkeys(("model_phi_1", "model_phi_2"), float),  # (9)
    **dict.fromkeys(("value_rounding", "gradient_rounding"), float),  # of the model at the step
}
ERRORS = {
    **dict.fromkeys(("f_trial", "seen_decrease"), "f_error"),
    **dict.fromkeys(("model_phi_1", "model_phi_2"), "gradient_rounding"),
    "taylor_decrease": "value_rounding",
}


@subroutine
def _measure(run: Run) -> float:
    """Notes whether the current iterate meets (3), and returns φ₂ there, or 0 for q = 1."""
    world, parameters = run.world, run.world.method_parameters
    phi_2 = 0.0
    if parameters[index.ORDER] == 2:
        phi_2 = ball_step(world.true_gradient, world.true_hessian, 0.0, form_of(world), world.scratch[0])
    arrived = (
        world.ledger.grad_norm <= parameters[index.EPSILON_1] and phi_2 <= parameters[index.EPSILON_2] / 2
    )
    world.ledger.arrived = arrived and run.rules.stop == Stop.MEASURES.value
    return phi_2


@jitable
def observe_start(run: Run) -> None:
    _measure(run)
    decide(run, 1.0)


@subroutine
def observe(
    run: Run,
    x: Array,
    trial: Array,
    model: Array,
    step: Array,
    sigmas: tuple[float, float],
    decision: tuple[float, float, bool],
) -> None:
    world, ledger, parameters, sigma = run.world, run.world.ledger, run.world.method_parameters, sigmas[0]
    predicted, seen, successful = decision
    if parameters[index.MATRIX_FREE]:
        call(world.hessian, model_data(world), x, model[1:])
    true, g_error = meets_12(world, model, sigma, step), gradient_error(world, model[0])
    f, f_error, grad_norm, length = ledger.f, ledger.f_error, ledger.grad_norm, norm(step)
    f_trial = ledger.f_trial if predicted > 0 else f
    if successful:
        move_to(world, trial, f_trial)
    phi_2 = _measure(run)
    if run.rules.watched:
        solved = model_measures(
            parameters, model, sigma, step, form_of(world), world.scratch[0], world.scratch[1]
        )
        rounding = resolution(
            x.size * (size_of(model[1:]) * length + norm(model[0]) + sigma * length * length)
        )
        floor = gradient_floor(run, trial if successful else x)
        phi_1 = max(0.0, ledger.grad_norm - floor)
        phi_2 = max(0.0, phi_2 - floor - resolution(x.size * size_of(world.true_hessian)))
        flags = (1.0 * ledger.k, 1.0 * true, 1.0 * successful, sigma, sigmas[1], length)
        values = (f, f_trial, ledger.f, f_error, predicted, seen, grad_norm, g_error, phi_1, phi_2)
        record(run, flags + values + solved + (rounding * length, rounding))
    end_iteration(run, step_scale(sigma, 0.0), true, successful, 0 < predicted <= f_error)
