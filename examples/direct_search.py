"""A method that is in none of the five papers, its theorem, and a wrong theorem."""

import numpy as np

import bounds
import simulate
import verify


@simulate.method("direct-search")
def DirectSearch(run, x, alpha_0=1.0, c=1.0):
    """Polls ±d for one random unit vector d, and accepts a decrease of c·α²."""
    alpha, f = alpha_0, run.value(x)
    while run.running():
        d = run.normal(x.size)
        d /= np.sqrt(np.sum(d * d))
        successful = False
        for sign in (1.0, -1.0):
            f_trial = run.value(x + sign * alpha * d)
            if f_trial <= f - c * alpha**2:
                x, f, successful = x + sign * alpha * d, f_trial, True
                break
        run.end_iteration(x, alpha, successful)
        alpha = 2 * alpha if successful else alpha / 2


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
