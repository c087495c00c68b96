"""Stochastic gradient descent with a fixed step size: the baseline of bergou2018 Section 5."""

import numpy as np

from simulate.engine.compiler.jit import jitable, kernel
from simulate.engine.observer import end_iteration, evaluate_at, record, refresh, skips
from simulate.engine.protocol import ask_model, running
from simulate.engine.state import METHOD, Allowed, Run
from simulate.engine.vectors import Array, add_scaled, norm
from simulate.methods.base import Method
from simulate.methods.models import gradient_error
from simulate.parameters import Positive
from simulate.problems.base import Problem

_COLUMNS: dict[str, type] = {
    "k": int,
    "true": bool,
    **dict.fromkeys(("f_k", "f_next", "grad_norm", "g_norm", "g_error", "grad_next"), float),
}


@kernel(METHOD)
def sgd(run: Run, parameters: Array, x: Array, work: Array) -> None:
    alpha, model = parameters[0], work[:1]
    while running(run):
        ask_model(run, x, alpha, model)
        add_scaled(x, -alpha, model[0], x)
        _observe(run, x, model)


@jitable
def _observe(run: Run, x: Array, model: Array) -> None:
    world, ledger = run.world, run.world.ledger
    if skips(run, x, False):
        return
    refresh(world)
    f, grad_norm, g_error = ledger.f, ledger.grad_norm, gradient_error(world, model[0])
    true = g_error <= world.oracle_parameters[Allowed.DELTA_G.value]
    evaluate_at(world, x)
    if run.rules.watched:
        record(
            run,
            (1.0 * ledger.k, 1.0 * true, f, ledger.f, grad_norm, norm(model[0]), g_error, ledger.grad_norm),
        )
    end_iteration(run, 1.0, true, True, abs(f - ledger.f) <= ledger.f_error)


class Sgd(Method):
    """Stochastic gradient descent with the fixed step size alpha."""

    name = "sgd"
    kernel = sgd
    models = "sampled gradient"
    columns = _COLUMNS
    skippable = True

    alpha: Positive = 0.1

    @property
    def algorithms(self) -> frozenset[str]:
        return frozenset({"SGD"})

    def work_rows(self, n: int) -> int:
        return 1

    def packed(self, problem: Problem, epsilon: float) -> Array:
        return np.array([self.alpha])
