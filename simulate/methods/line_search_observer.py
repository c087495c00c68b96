"""What the observer notes about one iteration of a line search."""

from simulate.engine.compiler.jit import jitable
from simulate.engine.compiler.routine import rarely
from simulate.engine.observer import end_iteration, move_to, record
from simulate.engine.state import Allowed, Run, World
from simulate.engine.vectors import Array, dot, norm, squared_distance
from simulate.methods.models import gradient_error

COLUMNS: dict[str, type] = {
    "k": int,
    "true": bool,  # the model met Definition 3.1 or 5.1, and the step was tried
    "successful": bool,
    "tie": bool,  # the two sides of the acceptance test were within rounding of each other
    "alpha_k": float,
    "alpha_next": float,
    "f_k": float,
    "f_trial": float,
    "f_next": float,
    "f_error": float,  # the rounding error of these three
    "grad_norm": float,  # ‖∇f(x_k)‖
    "g_norm": float,  # ‖g_k‖
    "g_error": float,  # ‖g_k − ∇f(x_k)‖
    "slope": float,  # s_kᵀg_k
}
ERRORS = {"successful": "tie", "f_trial": "f_error", "f_next": "f_error"}


@jitable
def meets_definition_3_1(world: World, g: Array, alpha: float) -> bool:
    factor = world.oracle_parameters[Allowed.KAPPA.value] * alpha
    squared_limit = factor * factor * dot(g, g)
    if rarely(not ((1e-200 < squared_limit < 1e200) & (1e-40 < factor < 1e40))):  # squares lose their digits
        return gradient_error(world, g) <= factor * norm(g)
    return squared_distance(g, world.true_gradient) <= squared_limit


@jitable
def observe(
    run: Run,
    trial: Array,
    g: Array,
    step: Array,
    alphas: tuple[float, float],
    radius: float,
    decision: tuple[float, bool, bool],
) -> None:
    """`radius` is 0 for Algorithm 3.1, and `alphas` are α_k and α_(k+1)."""
    world, ledger, allowed = run.world, run.world.ledger, run.world.oracle_parameters
    (alpha, alpha_next), (required, tried, successful) = alphas, decision
    f, f_error, grad_norm = ledger.f, ledger.f_error, ledger.grad_norm
    f_trial = ledger.f_trial if tried else f
    if radius > 0:
        true = gradient_error(world, g) <= allowed[Allowed.KAPPA_G.value] * radius  # Definition 5.1
    else:
        true = meets_definition_3_1(world, g, alpha)
    g_error = gradient_error(world, g) if run.rules.watched else 0.0
    tie = abs(f - required - f_trial) <= f_error
    if successful:
        move_to(world, trial, f_trial)
    if run.rules.watched:
        flags = (1.0 * ledger.k, 1.0 * (true and tried), 1.0 * successful, 1.0 * tie)
        values = (f, f_trial, ledger.f, f_error)
        record(run, flags + (alpha, alpha_next) + values + (grad_norm, norm(g), g_error, dot(step, g)))  # noqa: RUF005
    end_iteration(run, alpha, true, successful, rarely(tried & tie & (required <= f_error)) and norm(g) > 0)
