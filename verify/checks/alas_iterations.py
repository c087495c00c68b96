"""The claims of bergou2018 about what follows a given iterate: many runs of a few iterations from it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import simulate
from bounds import Claim
from bounds.numeric import short
from simulate import Runs
from verify.binding import caveats_on, values_for
from verify.statistics import DEFAULT_LEVEL, lower_limit, proportion_limits
from verify.verdict import Verdict

_SEEDS = 2000
_LEVEL = DEFAULT_LEVEL / 4  # no claim has more statistical settings


def _judge(
    claim: Claim,
    runs: Runs,
    values: dict[str, Any],
    what: str,
    figures: tuple[float, float, float],
    **fields: Any,
) -> Verdict:
    """The verdict on a quantity, given with its lower and upper limit, that the claim bounds from below."""
    (estimate, lower, upper), bound = figures, claim.evaluate(**values)
    return Verdict.on(
        claim,
        verdict="supported" if lower >= bound else "refuted" if upper < bound else "inconclusive",
        evidence="exact" if runs.experiment.deterministic else "statistical",
        reason=f"{what} lies between {short(lower, 3)} and {short(upper, 3)}, where at least {short(bound, 3)} is claimed.",
        bound=bound,
        estimate=estimate,
        lower=lower,
        upper=upper,
        runs=len(runs),
        parameters=values,
        caveats=tuple(caveats_on(claim, claim.evaluator(claim.read(values)))),
        **fields,
    )


def _first_iterations() -> Iterator[tuple[str, Runs]]:
    # A large gradient along a stiff direction makes the shift large, and with it the step short.
    stiff = simulate.Quadratic(eigenvalues=[1e-5, 1e12], x0=[2e-3, 4e-14])
    yield (
        "On a quadratic with curvatures 1e-5 and 1e12",
        simulate.run(simulate.Alas(eta=1), stiff, epsilon=1e-8, seeds=1, max_iterations=1),
    )
    starts: dict[float, Any] = {0.0: "hide-curvature", 0.7: "worst-sample"}
    for x0, adversary in starts.items():
        problem = simulate.Ripples(n=1, N=1000, phase=0.3, x0=x0)
        oracle = simulate.Probabilistic(
            p=0.9, fraction=0.999, adversary=adversary, kappa_g=0.05, kappa_H=0.05, delta_f=1e-4
        )
        runs = simulate.run(
            simulate.Alas(eta=5), problem, oracle, epsilon=0.25, seeds=_SEEDS, max_iterations=1
        )
        yield f"On ripples from {x0:g} against {adversary}", runs


def expected_decrease(claim: Claim) -> Iterator[Verdict]:
    """Theorem 3.1. An oracle that is always accurate is so with probability 0.9 too."""
    for setting, runs in _first_iterations():
        values, problem = values_for(claim, runs.experiment, p=0.9), runs.experiment.problem
        decrease = problem.value(problem.start) - runs["f"].to_numpy()
        stationary = runs["stationary_iterations"].to_numpy() > 0
        credit = 2 * claim.quantity("a", **values)
        decrease = (
            decrease[~stationary] if claim.variant == "printed" else np.where(stationary, credit, decrease)
        )
        lower = upper = mean = float(decrease.mean())
        # The decrease is bounded on both sides, so both limits are rigorous.
        if not runs.experiment.deterministic:
            floor, ceiling = -(1 - values["pi"]) * claim.quantity("U_L", **values), max(values["gap"], credit)
            lower, upper = (
                floor + lower_limit(decrease - floor, _LEVEL),
                ceiling - lower_limit(ceiling - decrease, _LEVEL),
            )
        yield _judge(
            claim,
            runs,
            values,
            f"{setting}, the expected decrease",
            (mean, lower, upper),
            direction="at least",
        )


def false_alarms(claim: Claim) -> Iterator[Verdict]:
    """Proposition 4.1, at a maximum whose curvature is barely too negative, so that the adversary can hide it."""
    problem = simulate.Ripples(n=1, N=2000, phase=0)
    kappa, method = 1e-4, simulate.Alas(eta=5, J=1, hold=True)
    epsilon = (problem.hessian(problem.start)[0, 0] / (1 + 2 * kappa)) ** 2
    oracle = simulate.Probabilistic(
        p=0.7,
        fraction=0.9995,
        accurate="exact",
        adversary="hide-curvature",
        kappa_g=kappa,
        kappa_H=kappa,
    )
    runs = simulate.run(
        method, problem, oracle, epsilon=epsilon, stop="model", seeds=_SEEDS, max_iterations=method.J + 1
    )
    # At 0.7 the corrected bound is an equality, which no sample confirms.
    values = values_for(claim, runs.experiment, p=0.6)
    alarms, justified = (runs["status"] == "hit").to_numpy(), runs["stationary_iterations"].to_numpy() > 0
    if claim.variant == "printed":
        good, what = (
            justified[alarms],
            f"After {alarms.sum()} alarms, the probability of a stationary iterate",
        )
    else:
        good, what = justified | ~alarms, "The probability of no false alarm"
    figures = (float(good.mean()), *proportion_limits(int(good.sum()), len(good), _LEVEL))
    yield _judge(claim, runs, values, what, figures, direction="probability")
