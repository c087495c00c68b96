"""A rate for SAGA that is free of N. It is false, since the table's term falls only by 1 − 1/N, but true for N ≤ 50."""

from typing import NamedTuple

import numpy as np

import bounds
import simulate


class State(NamedTuple):
    x: simulate.Vector
    table: simulate.Matrix


class Saga(simulate.Algorithm):
    name = "saga"
    alpha: simulate.Positive = 0.1

    def start(self, run, x):
        return State(x, np.zeros((run.terms, x.size)))

    def step(self, run, state):
        i, table = run.index(), state.table.copy()
        table[i] = run.component(i, state.x)
        g = table[i] - state.table[i] + state.table.sum(axis=0) / run.terms
        return State(state.x - self.alpha * g, table)


claim = bounds.define(
    "free-of-n",
    in_expectation="Phi_next <= rho*Phi_k",
    given="alpha <= 1/(6*L)",
    where={
        "Phi": "dist_k^2 + 4*alpha^2*N*mean_i(norm(table_k - grad_i(x_star))^2)",
        "rho": "max(1 - alpha*mu, 0.99)",
    },
    method=Saga,
    functions="smooth-strongly-convex",
    oracle="components",
)
