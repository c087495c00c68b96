"""False: on x^2/2 a step multiplies dist^2 by 0 or by 1.41^2 = 1.9881. At k = 4 the left side is 1.9881^4/16 R^2 =
0.976 R^2, and the right side is 0.5 R^2.
"""

from typing import NamedTuple

import bounds
import simulate


class State(NamedTuple):
    x: simulate.Vector
    w: float  # 1 after a long step


class Coin(simulate.Algorithm):
    name = "coin"

    def start(self, run, x):
        return State(x, 0.0)

    def step(self, run, state):
        g = run.gradient(state.x)
        if run.uniform() < 0.5:
            return State(state.x - 2.41 * g, 1.0)
        return State(state.x - g, 0.0)


claim = bounds.define(
    "weighted",
    at_every_k="E(w_k*dist_k^2) <= E(w_k)*R^2",
    given=["k >= 4", "L == 1"],
    potential="dist_k^2",
    method=Coin,
    functions="quadratic",
    oracle="exact",
)
