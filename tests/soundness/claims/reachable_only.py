"""True on every run, by the descent lemma. It fails only from states that no run reaches."""

from typing import NamedTuple

import bounds
import simulate


class State(NamedTuple):
    x: simulate.Vector
    prev: simulate.Vector


class Gd(simulate.Algorithm):
    name = "gd-prev"

    def start(self, run, x):
        return State(x, x)

    def step(self, run, state):
        return State(state.x - run.gradient(state.x), state.x)


claim = bounds.define(
    "prev",
    each_iteration="f_k <= f(prev_k)",
    given="L == 1",
    method=Gd,
    functions="smooth-convex",
    oracle="exact",
)
