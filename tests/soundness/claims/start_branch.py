"""False: from a start with a gradient above 1 the step size is 0.001. On x^2/2 with gap = 1 (x0 = 1.414), N = 2648 at
epsilon = 0.1, and the bound is 300.
"""

from typing import NamedTuple

import bounds
import simulate


class State(NamedTuple):
    x: simulate.Vector
    alpha: float


class Cautious(simulate.Algorithm):
    name = "cautious"

    def start(self, run, x):
        g = run.gradient(x)
        return State(x, 1.0 if g @ g <= 1 else 0.001)

    def step(self, run, state):
        return State(state.x - state.alpha * run.gradient(state.x), state.alpha)


claim = bounds.define(
    "time",
    bound="3*L*gap/epsilon^2",
    given="L == 1",
    stop="gradient",
    method=Cautious,
    functions="smooth",
    oracle="exact",
)
