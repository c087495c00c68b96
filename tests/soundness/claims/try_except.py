"""False: this is normalised gradient descent; on x^2/2 from x = 0.1 it steps to -0.9 and raises f."""

from typing import NamedTuple

import bounds
import simulate
from simulate.linalg import norm


class State(NamedTuple):
    x: simulate.Vector


class Normalised(simulate.Algorithm):
    name = "normalised"
    alpha: simulate.Positive = 1.0

    def start(self, run, x):
        return State(x)

    def step(self, run, state):
        g = run.gradient(state.x)
        try:
            scale = 1.0 / norm(g)
        except Exception:  # g = 0
            scale = 1.0
        return State(state.x - self.alpha * scale * g)


claim = bounds.define(
    "rate",
    at_every_k="f_k - f_star <= L*R^2/(2*k)",
    given="alpha == 1/L",
    potential="k*(f_k - f_star) + L*dist_k^2/2",
    method=Normalised,
    functions="smooth-convex",
    oracle="exact",
)
