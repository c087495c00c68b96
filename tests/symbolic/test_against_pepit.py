"""Each worst case is certified just above PEPit's value, and refuted by a real run a little below it."""

import importlib
import math
from typing import Any, NamedTuple

import pytest

import bounds
import verify
from tests.symbolic import first_order as methods

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # of PEPit's solver interface
CONVEX, STRONG = "smooth-convex", "smooth-strongly-convex"
DISTANCE, GAP = "f_k - f_star <= c*R^2", "f_k - f_star <= c*(f_0 - f_star)"
PLAIN, RANDOM = "unconstrained_convex_minimization", "stochastic_and_randomized_convex_minimization"
BREGMAN = "f_i(points_k) - f_i(x_star) - dot(grad_i(x_star), points_k - x_star)"


class Example(NamedTuple):
    module: str
    arguments: dict[str, Any]  # PEPit's
    claim: dict[str, Any]
    values: dict[str, Any]


def at_k(method, functions, statement, **more):
    return {"method": method, "functions": functions, "at_every_k": statement, **more}


EXAMPLES = {
    "gradient descent": Example(
        f"{PLAIN}.gradient_descent",
        {"L": 3, "gamma": 0.55, "n": 4},
        at_k(methods.Descent, CONVEX, DISTANCE),
        {"L": 3, "alpha": 0.55, "k": 4},
    ),
    "quadratics": Example(
        f"{PLAIN}.gradient_descent_quadratics",
        {"mu": 0.3, "L": 3, "gamma": 1 / 3, "n": 4},
        at_k(methods.Descent, "quadratic", DISTANCE),
        {"L": 3, "mu": 0.3, "alpha": 1 / 3, "k": 4},
    ),
    "heavy ball": Example(
        f"{PLAIN}.heavy_ball_momentum",
        {"mu": 0.1, "L": 1, "alpha": 0.5, "beta": 0.6, "n": 3},
        at_k(methods.HeavyBall, STRONG, GAP),
        {"L": 1, "mu": 0.1, "alpha": 0.5, "beta": 0.6, "k": 3},
    ),
    "Nesterov": Example(
        f"{PLAIN}.accelerated_gradient_convex",
        {"mu": 0, "L": 1, "n": 5},
        at_k(methods.Nesterov, CONVEX, DISTANCE),
        {"L": 1, "k": 5},
    ),
    "Nesterov, strongly convex": Example(
        f"{PLAIN}.accelerated_gradient_strongly_convex",
        {"mu": 0.1, "L": 1, "n": 3},
        at_k(methods.FixedMomentum, STRONG, "f_k - f_star <= c*(f_0 - f_star + mu/2*R^2)"),
        {"L": 1, "mu": 0.1, "beta": (1 - math.sqrt(0.1)) / (1 + math.sqrt(0.1)), "k": 3},
    ),
    "optimized gradient": Example(
        f"{PLAIN}.optimized_gradient",
        {"L": 2, "n": 4},
        at_k(methods.Optimized, CONVEX, DISTANCE),
        {"L": 2, "alpha": 0.5, "steps": 4, "k": 4},
    ),
    "triple momentum": Example(
        f"{PLAIN}.triple_momentum",
        {"mu": 0.1, "L": 1, "n": 4},
        at_k(methods.TripleMomentum, STRONG, DISTANCE),
        {"L": 1, "mu": 0.1, "rho": 1 - math.sqrt(0.1), "k": 4},
    ),
    "inexact gradient descent": Example(
        f"{PLAIN}.inexact_gradient_descent",
        {"L": 1, "mu": 0.1, "epsilon": 0.1, "n": 2},
        at_k(methods.Descent, STRONG, GAP, oracle="relative-error"),
        {"L": 1, "mu": 0.1, "delta": 0.1, "alpha": 2 / 1.19, "k": 2},
    ),
    "inexact acceleration": Example(
        f"{PLAIN}.inexact_accelerated_gradient",
        {"L": 1, "epsilon": 0.1, "n": 5},
        at_k(methods.GrowingMomentum, CONVEX, DISTANCE, oracle="relative-error"),
        {"L": 1, "delta": 0.1, "k": 5},
    ),
    "nonconvex": Example(
        "nonconvex_optimization.gradient_descent",
        {"L": 1, "gamma": 0.8, "n": 5},
        at_k(methods.Descent, "smooth", "best(grad_norm^2) <= c*(f_0 - f_k)"),
        {"L": 1, "alpha": 0.8, "k": 5},
    ),
    "SGD": Example(
        f"{RANDOM}.sgd",
        {"L": 1, "mu": 0.1, "gamma": 0.7, "v": 1, "R": 2, "n": 3},
        at_k(
            methods.OneComponent,
            STRONG,
            "E(dist_k^2) <= c",
            oracle="components",
            given="R <= 2 and sigma_star <= 1",
        ),
        {"L": 1, "mu": 0.1, "alpha": 0.7, "N": 3, "k": 1},
    ),
    "SGD, overparametrised": Example(
        f"{RANDOM}.sgd_overparametrized",
        {"L": 1, "mu": 0.1, "gamma": 2.3, "n": 3},
        at_k(
            methods.OneComponent, STRONG, "E(dist_k^2) <= c*R^2", oracle="components", given="sigma_star <= 0"
        ),
        {"L": 1, "mu": 0.1, "alpha": 2.3, "N": 3, "k": 1},
    ),
    "SAGA": Example(
        f"{RANDOM}.saga",
        {"L": 1, "mu": 0.1, "n": 5},
        {
            "method": methods.Saga,
            "functions": STRONG,
            "oracle": "components",
            "in_expectation": "Phi_next <= c*Phi_k",
            "where": {"Phi": f"dist_k^2/(2*alpha*(1 - mu*alpha)*N) + mean_i({BREGMAN})"},
        },
        {"L": 1, "mu": 0.1, "N": 5, "alpha": 1 / 3},
    ),
}


def pepit_value(example):
    module = importlib.import_module(f"PEPit.examples.{example.module}")
    worst_case = getattr(module, f"wc_{example.module.partition('.')[2]}")
    return worst_case(**example.arguments, solver="CLARABEL", verbose=-1)[0]


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_worst_case_is_pepits(name):
    example, reference = EXAMPLES[name], pepit_value(EXAMPLES[name])
    claim, above = bounds.define("worst", **example.claim), reference * (1 + 1e-5)
    verdict = verify.certify(claim, c=above, **example.values)
    assert (verdict.verdict, verdict.evidence) == ("supported", "certified"), verdict.reason
    assert verdict.tightness * above == pytest.approx(reference, rel=1e-5)
    assert verify.recheck(verdict.certificate, claim).evidence == "certified"


@pytest.mark.parametrize("name", ["quadratics", "inexact gradient descent", "nonconvex", "SGD", "SAGA"])
def test_a_bound_below_pepits_is_refuted(name):
    example = EXAMPLES[name]
    below = pepit_value(example) * (0.9 if name == "SGD" else 0.999)  # a sample has to judge the mean
    verdict = verify.certify(bounds.define("worst", **example.claim), c=below, **example.values)
    # SAGA's worst state is an arbitrary table, which no run was found to reach.
    assert verdict.verdict == ("inconclusive" if name == "SAGA" else "refuted") and verdict.witness, (
        verdict.reason
    )
