"""A method that is in none of the five papers, its theorem, and a wrong theorem."""

from typing import NamedTuple

import bounds
import simulate
import verify
from simulate.linalg import norm


class State(NamedTuple):
    x: simulate.Vector
    alpha: float


class DirectSearch(simulate.Algorithm):
    """Polls ±d for one random unit vector d, and accepts a decrease of c·α²."""

    name = "direct-search"
    alpha_0: float = 1.0
    c: float = 1.0

    def start(self, run, x):
        return State(x, self.alpha_0)

    def step(self, run, state):
        x, alpha = state
        d = run.normal(x.size)
        for step in (alpha / norm(d) * d, -alpha / norm(d) * d):
            if run.decrease(x, step) >= self.c * alpha**2:
                return State(x + step, 2 * alpha)
        return State(x, alpha / 2)


# |dᵀ∇f| ≥ ‖∇f‖/(4√n) has a probability of at least 3/4, since no density of √n·d₁ exceeds 1/2 near 0. Such a
# direction succeeds for α ≤ C, and a success with α ≥ C/2 gains cC²/4. The rest is the sharp form of Theorem 2.1.
theorem = bounds.define(
    "direct-search",
    "(2*K + ceil(log2(alpha_0/C)) - 1) / (2*3/4 - 1)",
    where={"C": "min(alpha_0/2, epsilon / (4*sqrt(n)*(c + L/2)))", "K": "floor(4*gap / (c*C^2)) + 1"},
    given=["c > 0"],
    method=DirectSearch,
    stop="gradient",
)
decrease = bounds.define("decrease", each_iteration="f_next <= f_k - c*alpha_k^2", when="successful")
wrong = bounds.define("wrong", "n * log(gap/epsilon)", method=DirectSearch, stop="gradient")

if __name__ == "__main__":
    runs = simulate.run(DirectSearch(), simulate.Shoulder(n=5), epsilon=1e-2, seeds=1000)
    verdicts = [verify.check(claim, runs) for claim in (theorem, decrease, wrong)]
    print(*verdicts, sep="\n")
    assert [verdict.verdict for verdict in verdicts] == ["supported", "supported", "refuted"]
