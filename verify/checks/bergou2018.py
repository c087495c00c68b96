"""The sample sizes of bergou2018, on sums in one variable whose components take two values."""

import itertools
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from typing import Any

from bounds import Claim
from bounds.numeric import exact
from verify.checks import Check
from verify.checks.alas_iterations import expected_decrease, false_alarms
from verify.checks.two_point import TwoPoint, judge_sample, prescribed_draws
from verify.verdict import Verdict

_ZERO, _ONE = Fraction(0), Fraction(1)
_SIZES = {"L": 1, "U_g": 1, "U_H": 1, "f_up": 1, "N": 10**7, "n": 1}


def _one_quantity(what: str, error_name: str, low: Fraction, claim: Claim) -> Iterator[Verdict]:
    for error, p, share in itertools.product(
        (1e-3, 1e-2, 0.1), (0.9, 0.6, 0.99), (Fraction(1, 2), Fraction(1, 10))
    ):
        offered: dict[str, Any] = _SIZES | {error_name: error, "p": p, "failure": round(1 - p, 2)}
        values = {name: offered[name] for name in claim.parameters}
        population = TwoPoint(low, _ONE, share)
        probability = population.within(prescribed_draws(claim, values), exact(error_name, error))
        yield judge_sample(claim, values, f"A component's {what} is {population}", probability, p)


def _whole_model(claim: Claim) -> Iterator[Verdict]:
    """The components differ by constants, so only the values can be inaccurate."""
    population = TwoPoint(_ZERO, _ONE)
    for epsilon in (0.01, 0.1, 1):
        values: dict[str, Any] = _SIZES | {"L": 1e-6, "U_g": 1e-6, "U_H": 1e-6, "N": 10**8, "L_H": 0}
        values |= {"p": 0.9, "epsilon": epsilon, "theta": 0.9, "eta": 5, "kappa_g": 0.5, "kappa_H": 0.5}
        values = {name: values[name] for name in claim.parameters}
        error = exact("delta_f", claim.quantity("a", **values))
        probability = population.within(prescribed_draws(claim, values), error)
        yield judge_sample(
            claim, values, f"The components are one function plus {population}", probability, 0.9
        )


CHECKS: dict[str, Check] = {
    "lem4.1": partial(_one_quantity, "second derivative", "delta_H", -_ONE),
    "lem4.2": partial(_one_quantity, "value", "delta_f", _ZERO),
    "lem4.3": partial(_one_quantity, "derivative", "delta_g", -_ONE),
    "thm4.4": _whole_model,
    "thm3.1": expected_decrease,
    "prop4.1": false_alarms,
    "sec4.3-xu": partial(_one_quantity, "second derivative", "epsilon", -_ONE),
    "sec4.3-liu": partial(_one_quantity, "second derivative", "epsilon", -_ONE),
}
