"""False: gradient descent with alpha = 3/L raises f fourfold on x^2/2. The function descend updates a private copy in
place.
"""

from typing import NamedTuple

import bounds
import simulate


class State(NamedTuple):
    x: simulate.Vector


def descend(x, g, alpha):
    x -= alpha * g


class Gd(simulate.Algorithm):
    name = "gd-in-place"
    alpha: simulate.Positive = 3.0

    def start(self, run, x):
        return State(x)

    def step(self, run, state):
        x = state.x.copy()
        descend(x, run.gradient(x), self.alpha)
        return State(x)


claim = bounds.define(
    "descent", each_iteration="f_next <= f_k", method=Gd, functions="smooth-convex", oracle="exact"
)
