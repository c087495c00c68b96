"""Gradient descent with a clipped step, which divides 0 by 0 at a minimiser. On x²/2 with lr = 1/L it gets there."""

from typing import NamedTuple

import numpy as np

import bounds
import simulate


class State(NamedTuple):
    x: simulate.Vector


class Clipped(simulate.Algorithm):
    name = "clipped"
    lr: float = 0.5

    def start(self, run, x):
        return State(x)

    def step(self, run, state):
        g = run.gradient(state.x)
        length = np.linalg.norm(g)
        return State(state.x - self.lr * g / length * min(length, 1.0))


claim = bounds.define(
    "descent", each_iteration="f_next <= f_k", given="lr <= 1/L", method=Clipped, functions="smooth-convex"
)
