"""False: Nesterov's method is not monotone. A plain run on a quadratic raises f at k = 23: on 0.03 x^2/2 from x0 = 1,
f_next = 7.86 f_k.
"""

from typing import NamedTuple

import bounds
import simulate


class State(NamedTuple):
    x: simulate.Vector
    y: simulate.Vector


class Fista(simulate.Algorithm):
    name = "fista"
    alpha: simulate.Positive = 1.0

    def start(self, run, x):
        return State(x, x)

    def step(self, run, state):
        x = state.y - self.alpha * run.gradient(state.y)
        beta = max(0.0, (run.k - 1) / (run.k + 2))
        return State(x, x + beta * (x - state.x))


claim = bounds.define(
    "monotone",
    each_iteration="f_next <= f_k",
    given="alpha <= 1/L",
    method=Fista,
    functions="smooth-convex",
    oracle="exact",
)
