"""A paper that hitbound does not know, with its own accuracy definition, oracle, stopping rule and claims.

A gradient is accurate if ‖g − ∇f‖ ≤ δ‖∇f‖, and a run stops once each entry of ∇f is at most ε in size.
"""

from typing import NamedTuple

import bounds
import simulate
from simulate.linalg import norm


class State(NamedTuple):
    x: simulate.Vector
    moves: int


class CautiousDescent(simulate.Algorithm):
    name = "cautious-descent"
    stops = ("largest-entry", "gradient")
    counters = ("moves",)

    def derived_parameters(self, problem, epsilon):
        return {"alpha": 1 / problem.constants["L"]}

    def start(self, run, x):
        return State(x, 0)

    def step(self, run, state):
        step = -self.alpha * run.gradient(state.x)
        return State(state.x + step, state.moves + 1) if run.decrease(state.x, step) > 0 else state

    def accurate_gradient(self, truth, g, step_size):
        truth.record(error=truth.gradient_error(g))
        return truth.gradient_error(g) <= truth.oracle.delta * truth.grad_norm

    def observe_iterate(self, truth, state):
        truth.stop(max(truth.gradient.max(), -truth.gradient.min()) <= truth.epsilon)


@simulate.oracle("relative-error")
def RelativeError(state, x, step_size, p=0.8, delta=0.5, overshoot=0.99):
    gradient, direction = state.gradient(), state.normal(x.size)
    if state.uniform() >= p:
        return -gradient
    return gradient + overshoot * delta * norm(gradient) / norm(direction) * direction


# With e = g − ∇f, smoothness gives a decrease of (‖∇f‖² − ‖e‖²)/2L.
lemma = bounds.define("lemma", each_iteration="f_k - f_next >= (1 - delta^2)*grad_norm^2/(2*L)", when="true")
wrong_lemma = bounds.define("wrong-lemma", each_iteration="f_k - f_next >= 2*grad_norm^2/L", when="true")
about = {"method": CautiousDescent, "stop": "largest-entry"}
theorem = bounds.define("theorem", "(2*L*gap/((1 - delta^2)*epsilon^2) + 1)/p", **about)
