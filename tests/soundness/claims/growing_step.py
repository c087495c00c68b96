"""False: alpha_k = 1.05^k passes 2/L at k = 15, and then f rises on x^2/2."""

from typing import NamedTuple

import bounds
import simulate


class State(NamedTuple):
    x: simulate.Vector
    alpha: float


class Growing(simulate.Algorithm):
    name = "growing"

    def start(self, run, x):
        return State(x, 1.0)

    def step(self, run, state):
        return State(state.x - state.alpha * run.gradient(state.x), 1.05 * state.alpha)


claim = bounds.define(
    "decrease",
    each_iteration="f_next <= f_k - grad_norm^2/(4*L*(k + 1))",
    given="L == 1",
    method=Growing,
    functions="smooth-convex",
    oracle="exact",
)
