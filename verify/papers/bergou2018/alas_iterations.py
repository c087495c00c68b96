"""The claims of bergou2018 about what follows a given iterate: many runs of a few iterations from it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import simulate
from bounds import Claim
from bounds.numeric import short
from simulate import Runs
from verify.judging.binding import caveats_on, values_for
from verify.judging.statistics import DEFAULT_LEVEL, lower_limit, proportion_limits
from verify.judging.verdict import Verdict

_SEEDS = 2000
_LEVEL = DEFAULT_LEVEL / 4  # no claim has more statistical settings


def _judge(
    claim: Claim,
    values: dict[str, Any],
    what: str,
    figures: tuple[float, float, float],
    **fields: Any,
) -> Verdict:
    """The verdict on a quantity, given with its lower and upper limit, that the claim bounds from below."""
    (estimate, lower, upper), bound = figures, claim.evaluate(**values)
    found = (
        f"is {short(lower, 3)}" if lower == upper else f"lies between {short(lower, 3)} and {short(upper, 3)}"
    )
    return Verdict.on(
        claim,
        verdict="supported" if lower >= bound else "refuted" if upper < bound else "inconclusive",
        evidence="exact" if lower == upper else "statistical",
        reason=f"{what} {found}, where at least {short(bound, 3)} is claimed.",
        bound=bound,
        estimate=estimate,
        lower=lower,
        upper=upper,
        parameters=values,
        caveats=tuple(caveats_on(claim, claim.evaluator(claim.read(values)))),
        **fields,
    )


def _first_iterations() -> Iterator[tuple[str, str, Runs]]:
    # A large gradient along a stiff direction makes the shift large, and with it the step short.
    stiff = simulate.Quadratic(eigenvalues=[1e-5, 1e12], x0=[2e-3, 4e-14])
    yield (
        "a stiff quadratic",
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
        yield "ripples", f"On ripples from {x0:g} against {adversary}", runs


def expected_decrease(claim: Claim) -> Iterator[Verdict]:
    """Theorem 3.1. An oracle that is always accurate is so with probability 0.9 too."""
    for case, setting, runs in _first_iterations():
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
        figures, what = (mean, lower, upper), f"{setting}, the expected decrease"
        yield _judge(claim, values, what, figures, direction="at least", runs=len(runs), case=case)
    yield _one_outlier(claim)


def _one_outlier(claim: Claim) -> Verdict:
    """Each of N components is x²/2, the last with 2εNx added, and one is left out at random. The start is 0.

    A model is then x²/2 with one of two slopes, so that ALAS's own step on each gives the exact expectation.
    """
    size, epsilon, kappa, method = 4_000_000, 0.1, 0.5, simulate.Alas(eta=5)
    slope, share = 2 * epsilon, 1 - 1 / size
    values = {"epsilon": epsilon, "eta": method.eta, "theta": method.theta, "p": share, "pi": share}
    values |= {"L": 1, "L_H": 0, "U_H": 1, "U_g": slope * size + 1, "kappa_g": kappa, "kappa_H": kappa}
    outcomes = []  # the probability, the decrease of f, and whether the iteration is function stationary
    for chance, model_slope in ((share, slope / share), (1 - share, 0.0)):
        model = simulate.Quadratic(eigenvalues=[1], x0=model_slope)
        (length,) = simulate.run(method, model, epsilon=epsilon, seeds=1, max_iterations=1).trace(0)["s_norm"]
        outcomes.append(
            (chance, slope * length - length**2 / 2, abs(slope - length) <= (1 + kappa) * epsilon)
        )
    chances, decreases, stationary = map(np.array, zip(*outcomes, strict=True))
    if claim.variant == "printed":
        mean, given = (
            np.average(decreases, weights=chances * ~stationary),
            " of an iteration that is not stationary",
        )
    else:
        mean, given = chances @ np.where(stationary, 2 * claim.quantity("a", **values), decreases), ""
    what = (
        f"With one outlier among {size:,} components and one left out at random, the expected decrease{given}"
    )
    figures = (float(mean),) * 3
    return _judge(claim, values, what, figures, direction="at least", case="one outlier among the components")


def false_alarms(claim: Claim) -> Iterator[Verdict]:
    """Proposition 4.1 with J = 0, at a maximum whose curvature is barely too negative.

    One component is left out at random, without a look at the iterate. Those of the greatest curvature make the
    model inaccurate, and stationary. They are about 8% of all, so the model is accurate with probability 0.85 or more.
    """
    problem, method = simulate.Ripples(n=1, N=1000, phase=0), simulate.Alas(eta=5, hold=True)
    curvature, allowed = -problem.hessian(problem.start)[0, 0], 0.34 / problem.N
    root = curvature - 1.001 * allowed
    oracle = simulate.Subsample(fraction=1 - 1 / problem.N, kappa_g=0.5, kappa_H=allowed / root, delta_f=2e-4)
    runs = simulate.run(
        method, problem, oracle, epsilon=root**2, stop="model", seeds=_SEEDS, max_iterations=1
    )
    values = values_for(claim, runs.experiment, p=0.85)
    if proportion_limits(int(runs["true_iterations"].sum()), len(runs), _LEVEL)[0] < values["p"]:
        raise RuntimeError("the samples of this check are not as accurate as it takes them to be")
    alarms, justified = (runs["status"] == "hit").to_numpy(), runs["stationary_iterations"].to_numpy() > 0
    if claim.variant == "printed":
        good = justified[alarms]
        what = f"Among {alarms.sum()} alarms from samples without one random component, the chance of a stationary iterate"
    else:
        good, what = justified | ~alarms, "The probability of no false alarm"
    figures = (float(good.mean()), *proportion_limits(int(good.sum()), len(good), _LEVEL))
    yield _judge(claim, values, what, figures, direction="probability", runs=len(runs))
