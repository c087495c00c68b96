"""The sample sizes of bergou2018, on sums in one variable whose components take two values."""

from fractions import Fraction
from functools import partial
from typing import Any

from bounds import Claim
from bounds.numeric import exact
from verify.judging.verdict import Verdict
from verify.papers import Check, Point, PointCheck, grid
from verify.papers.bergou2018.alas_iterations import expected_decrease, false_alarms
from verify.papers.two_point import TwoPoint, judge_sample, prescribed_draws

_ZERO, _ONE = Fraction(0), Fraction(1)
_SIZES = {"L": 1, "U_g": 1, "U_H": 1, "f_up": 1, "N": 10**7, "n": 1}


def _one_quantity(
    what: str, error_name: str, low: Fraction, claim: Claim, point: Point, seed: int
) -> Verdict:
    p, offered = point["p"], _SIZES | point | {"failure": float(1 - exact("p", point["p"]))}
    values = {name: offered[name] for name in claim.parameters}
    population = TwoPoint(low, _ONE, exact("share", point["share"]))
    probability = population.within(prescribed_draws(claim, values), exact(error_name, point[error_name]))
    return judge_sample(claim, values, f"A component's {what} is {population}", probability, p)


def _sample_size(what: str, error_name: str, low: Fraction) -> PointCheck:
    cases = grid(**{error_name: (1e-3, 1e-2, 0.1)}, p=(0.9, 0.6, 0.99), share=(0.5, 0.1))
    space = {error_name: (1e-5, 1.0), "p": (0.01, 0.999), "share": (0.001, 0.999)}
    return PointCheck(partial(_one_quantity, what, error_name, low), cases, space)


def _whole_model(claim: Claim, point: Point, seed: int) -> Verdict:
    """The components differ by constants, so only the values can be inaccurate."""
    population = TwoPoint(_ZERO, _ONE)
    values: dict[str, Any] = _SIZES | {"L": 1e-6, "U_g": 1e-6, "U_H": 1e-6, "N": 10**8, "L_H": 0}
    values |= {"theta": 0.9, "kappa_g": 0.5, "kappa_H": 0.5} | point
    values = {name: values[name] for name in claim.parameters}
    error = exact("delta_f", claim.quantity("a", **values))
    probability = population.within(prescribed_draws(claim, values), error)
    return judge_sample(
        claim, values, f"The components are one function plus {population}", probability, point["p"]
    )


CHECKS: dict[str, Check] = {
    "lem4.1": _sample_size("second derivative", "delta_H", -_ONE),
    "lem4.2": _sample_size("value", "delta_f", _ZERO),
    "lem4.3": _sample_size("derivative", "delta_g", -_ONE),
    "thm4.4": PointCheck(
        _whole_model,
        grid(epsilon=(0.01, 0.1, 1), p=(0.9,), eta=(5,)),
        {"epsilon": (0.01, 10.0), "p": (0.01, 0.999), "eta": (1.0, 20.0)},
    ),
    "thm3.1": expected_decrease,
    "prop4.1": false_alarms,
    "sec4.3-xu": _sample_size("second derivative", "epsilon", -_ONE),
    "sec4.3-liu": _sample_size("second derivative", "epsilon", -_ONE),
}
