"""A step search as a user writes it, which compares two values and has a slack for errors in them."""

from typing import NamedTuple

import simulate


class State(NamedTuple):
    x: simulate.Vector
    alpha: float


class StepSearch(simulate.Algorithm):
    name = "step-search"
    theta: float = 0.5
    gamma: float = 0.5
    alpha_max: float = 1.0
    slack: float = 0.0

    def start(self, run, x):
        return State(x, self.alpha_max)

    def step(self, run, state):
        x, alpha = state
        g = run.gradient(x, alpha)
        trial = x - alpha * g
        if run.value(trial) <= run.value(x) - self.theta * alpha * (g @ g) + self.slack:
            return State(trial, min(self.alpha_max, alpha / self.gamma))
        return State(x, self.gamma * alpha)


if __name__ == "__main__":
    runs = simulate.run(
        StepSearch(), simulate.Shoulder(), simulate.Probabilistic(p=0.8), epsilon=1e-2, seeds=100
    )
    print(runs, flush=True)
