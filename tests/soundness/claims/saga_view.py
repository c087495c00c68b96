"""False of this code: old = table[i] is a NumPy view, so g - old is always 0 and the first step does not move; the
Lyapunov inequality fails in real runs.
"""

from typing import NamedTuple

import numpy as np

import bounds
import simulate


class State(NamedTuple):
    x: simulate.Vector
    table: simulate.Matrix


class Saga(simulate.Algorithm):
    name = "saga-view"
    alpha: simulate.Positive = 0.1

    def start(self, run, x):
        return State(x, np.zeros((run.terms, x.size)))

    def step(self, run, state):
        i, table = run.index(), state.table.copy()
        mean = table.sum(axis=0) / run.terms
        old = table[i]
        g = run.component(i, state.x)
        table[i] = g
        return State(state.x - self.alpha * (g - old + mean), table)


claim = bounds.define(
    "saga-lyapunov",
    in_expectation="Phi_next <= rho*Phi_k",
    given=["alpha <= 1/(6*L)"],
    where={
        "Phi": "dist_k^2 + 4*alpha^2*N*mean_i(norm(table_k - grad_i(x_star))^2)",
        "rho": "max(1 - alpha*mu, 1 - 1/(2*N))",
    },
    method=Saga,
    functions="smooth-strongly-convex",
    oracle="components",
)
