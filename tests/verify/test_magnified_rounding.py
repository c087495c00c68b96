"""A method that divides by a difference makes large errors out of rounding. They refute nothing."""

from typing import NamedTuple

import pytest

import bounds
import simulate
import verify


class Point(NamedTuple):
    x: simulate.Vector


class Polyak(simulate.Algorithm):
    name = "polyak"
    low: float = 0.0

    def start(self, run, x):
        return Point(x)

    def step(self, run, state):
        g = run.gradient(state.x)
        return state if g @ g == 0 else Point(state.x - (run.value(state.x) - self.low) / (g @ g) * g)


class Secant(NamedTuple):
    x: simulate.Vector
    h: float


class BarzilaiBorwein(simulate.Algorithm):
    name = "barzilai-borwein"
    first: float = 1.0
    chance: float = 1.0

    def start(self, run, x):
        return Secant(x, self.first)

    def step(self, run, state):
        return self.secant(run, state)

    def secant(self, run, state):
        if run.uniform() >= self.chance:
            return state
        g = run.gradient(state.x)
        y = state.x - state.h * g
        s, z = y - state.x, run.gradient(y) - g
        return Secant(y, (s @ s) / (s @ z) if s @ z > 0 else state.h)


class Safeguarded(BarzilaiBorwein):
    name = "safeguarded"

    def step(self, run, state):
        x, h = self.secant(run, state)
        return Secant(x, min(max(h, self.first / 2), self.first))


def verdicts(runs, stated, false_c):
    return [verify.check(bounds.define("claim", **stated, where={"c": c}), runs) for c in (1, false_c)]


def assert_spared_and_refuted(true, false):
    assert (true.verdict, false.verdict) == ("supported", "refuted")
    assert any("rounding may be the cause" in caveat for caveat in true.caveats)


@pytest.mark.parametrize(
    "problem",
    [
        simulate.Quadratic(eigenvalues=[1e-20]),  # so flat that ‖g‖² underflows long before dist²
        simulate.Spline(
            knots=[-0.012618732597405202, 0, 0.012618732597405202],
            curvatures=[80.35, 79.33608483579849, 80.35],
            slope=-80.35,
        ),
    ],
    ids=["underflow", "cancellation"],
)
def test_polyaks_step(problem):
    """Each step takes (f − f*)²/‖g‖² ≥ μ·dist²/(4L) off dist². On a parabola it halves the distance."""
    runs = simulate.run(Polyak(low=problem.constants["f_star"]), problem, horizon=600, seeds=1)
    stated = {"each_iteration": "dist_next^2 <= (1 - c*mu/(4*L))*dist_k^2"}
    assert_spared_and_refuted(*verdicts(runs, stated, 3.2))


@pytest.mark.parametrize(
    ("chance", "stated"),
    [
        (1.0, {"each_iteration": "h_next <= c/mu"}),
        (0.5, {"each_iteration": "h_next <= c/mu"}),
        (1.0, {"at_every_k": "h_k <= c/mu"}),
        (0.5, {"in_expectation": "h_next <= c/mu"}),
    ],
    ids=str,
)
def test_a_secant_step(chance, stated):
    """Strong convexity gives s·z ≥ μ‖s‖²."""
    problem = simulate.Interpolant(
        points=[[-0.01, 0.001], [-0.01, -0.01], [0.001, 0.0]],
        gradients=[[-0.4, -0.07], [-0.6, 0.5], [0.1, 0.6]],
        values=[3.0518671416e-05, 5.086445236e-06, -3.5605116652e-05],
        L=0.5288,
        mu=0.1,
        x0=[-0.0020805, 0.0090155],
        x_star=[0, 0],
    )
    runs = simulate.run(BarzilaiBorwein(first=1 / 0.5288, chance=chance), problem, horizon=30, seeds=20)
    assert_spared_and_refuted(*verdicts(runs, stated, 0.4))


def test_a_step_that_is_clipped_to_the_same_wrong_value():
    """On a convex function s·z ≤ L‖s‖², so the secant step is at least 1/L."""
    problem = simulate.Quadratic(eigenvalues=[8, 4])
    runs = simulate.run(Safeguarded(first=1 / 8), problem, horizon=538, seeds=1)
    assert_spared_and_refuted(*verdicts(runs, {"each_iteration": "h_next >= c/L"}, 1.01))


def test_a_late_violation_that_owes_nothing_to_rounding_counts(descent):
    """Each step leaves 0.9999 of the distance, so it is 0.9999^k, and the bound is crossed after k = 2,000."""
    runs = simulate.run(descent(alpha=1e-4), simulate.Quadratic(eigenvalues=[1], x0=1), horizon=2500, seeds=1)
    claim = bounds.define("late", at_every_k="dist_k <= 0.9999^(2*k - 2000)", when="k <= 2003")
    verdict = verify.check(claim, runs)
    assert (verdict.verdict, verdict.audit[0].iteration, verdict.audit[0].violations) == ("refuted", 2003, 3)


@pytest.mark.parametrize(
    "where", [{"k": 2, "c": "k"}, {"grad_norm": 0, "grad_next": 0, "c": "2 + grad_norm + grad_next"}], ids=str
)
def test_a_claim_may_give_its_own_meaning_to_a_name_that_the_repeats_need(descent, where):
    """Each step leaves 0.81 of f, and not a half."""
    runs = simulate.run(descent(alpha=0.1), simulate.Quadratic(eigenvalues=[1]), horizon=20, seeds=1)
    verdict = verify.check(bounds.define("half", each_iteration="f_next <= f_k/c", where=where), runs)
    assert (verdict.verdict, verdict.tightness) == ("refuted", pytest.approx(1.62))
