"""Claims on one step that change with k, and fail only at a large one."""

from typing import NamedTuple

import numpy as np

import bounds
import simulate
import verify
from verify.power.refereeing.examining import Examination
from verify.power.searching.optimiser import checked_space


class State(NamedTuple):
    x: simulate.Vector


class Decaying(simulate.Algorithm):
    name = "decaying"
    alpha: simulate.Positive = 0.5

    def start(self, run, x):
        return State(x)

    def step(self, run, state):
        return State(state.x - self.alpha / np.sqrt(run.k + 1) * run.gradient(state.x))


# At x* on L·x²/2, f rises by Lα²σ²/(2(k + 1)) in expectation. That exceeds this noise term from k = 256 on.
LATE = bounds.define(
    "late",
    in_expectation="f_next <= f_k - alpha/(2*sqrt(k + 1))*grad_norm^2 + 8*L*alpha^2*sigma^2/(k + 1)^1.5",
    given="alpha <= 1/L",
    method=Decaying,
    functions="smooth",
    oracle="bounded-variance",
)


def test_a_certificate_for_the_first_k_is_given_only_when_asked_for():
    verdict = verify.certify(LATE, L=1, alpha=1, sigma=1)
    assert verdict.verdict != "supported" and "at k = 1000" in verdict.reason
    assert "for k = 0 to 9" in verify.certify(LATE, L=1, alpha=1, sigma=1, horizon=10).limits


def test_a_certificate_covers_all_step_sizes_unless_one_is_given(planted):
    claim, values = planted("step_search").true_threshold, {"L": 1, "kappa": 0.5, "p": 0.8}
    assert verify.certify(claim, **values).heading == "supported (certified)"
    assert verify.certify(claim, **values, alpha_k=0.25).limits == ("where alpha_k = 1/4",)


def test_the_symbolic_run_goes_to_a_large_k():
    symbols = Examination(LATE, checked_space(LATE), 0).symbols
    symbols.run(120, confirms=False)
    assert symbols.failures[0].values["k"] >= 256


def test_the_search_runs_long_enough():
    find = verify.search(LATE, budget=200)
    assert find.verdict.verdict == "refuted" and int(find.study.partition("horizon = ")[2].split()[0]) > 256
