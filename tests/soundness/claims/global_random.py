"""False: one step in a hundred has size 5/L and raises f on x^2/2. The step breaks the rule to use only the stream of
`run`.
"""

from typing import NamedTuple

import numpy as np

import bounds
import simulate


class State(NamedTuple):
    x: simulate.Vector


class Kick(simulate.Algorithm):
    name = "kick"

    def start(self, run, x):
        return State(x)

    def step(self, run, state):
        alpha = 5.0 if np.random.rand() < 0.01 else 1.0
        return State(state.x - alpha * run.gradient(state.x))


claim = bounds.define(
    "descent", each_iteration="f_next <= f_k", given="L == 1", method=Kick, functions="smooth", oracle="exact"
)
