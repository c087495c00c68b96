"""Fitted exponents of the hitting time, beside those of the bound."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import scipy.stats
import sympy as sp

from bounds import BoundError, Claim, display
from verify.judging.verdict import Verdict
from verify.studies.campaign import Result
from verify.studies.study import point_label

# For each swept key: its name, the claim's symbol, and the quantity that grows towards the limit.
AXES: dict[str, tuple[str, str, Callable[[float], float]]] = {
    "epsilon": ("1/ε", "epsilon", lambda epsilon: 1 / epsilon),
    "oracle.p": ("1/(2p − 1)", "p", lambda p: 1 / (2 * p - 1)),
}


def bounds_hitting_time(claim: Claim) -> bool:
    """Whether it is a theorem on the hitting time of one algorithm."""
    return "hitting_time" in str(claim.mean_of) and len(claim.settings) == 1 and claim.confidence is None


def fit(x: Sequence[float], y: Sequence[float]) -> tuple[float, float, float]:
    """The least-squares slope of log y in log x, and its 95% limits from the scatter about the line."""
    line = scipy.stats.linregress(np.log(x), np.log(y))
    margin = scipy.stats.t.ppf(0.975, len(x) - 2) * np.nan_to_num(line.stderr)
    return float(line.slope), float(line.slope - margin), float(line.slope + margin)


def fit_rates(result: Result) -> Iterator[dict[str, Any]]:
    """One fit for each claim, swept axis and setting of the other keys. Rows with unfinished runs are left out."""
    for claim in filter(bounds_hitting_time, result.claims if result.study else ()):
        usable = [
            v
            for v in result.verdicts
            if (v.claim, v.variant) == (claim.id, claim.variant) and v.upper and isinstance(v.bound, float)
        ]
        for key, (name, symbol, growth) in AXES.items():
            lines = defaultdict(list)
            for v in usable:
                point = result.study.rows[v.row or 0].point if result.study else {}
                if key in point and v.estimate and v.bound > 0 and (key == "epsilon" or point[key] > 0.5):
                    lines[point_label({k: x for k, x in point.items() if k != key})].append(v)
            for held, line in lines.items():
                x = [growth(v.parameters[key]) for v in line]
                if len(set(x)) >= 3:
                    slope, low, high = fit(x, [v.estimate or 0.0 for v in line])
                    place = {
                        "study": result.name,
                        "claim": claim.id,
                        "variant": claim.variant,
                        "in": name,
                        "held": held,
                    }
                    theory = {
                        "bound_exponent": fit(x, [v.bound for v in line])[0],
                        "order": _order(claim, symbol, line[0]),
                    }
                    yield place | {"exponent": slope, "lower": low, "upper": high} | theory


def _order(claim: Claim, symbol: str, verdict: Verdict) -> str:
    choices = {
        k: v
        for k, v in verdict.parameters.items()
        if k in claim.parameters and claim.parameters[k].domain.is_choice
    }
    try:
        return display.text(sp.S(claim.order(symbol, to=0.5 if symbol == "p" else None, **choices)))
    except BoundError:
        return "1"  # the bound does not depend on it


def rate_table(rates: Sequence[dict[str, Any]]) -> tuple[list[str], list[list[str]]]:
    header = [
        "study",
        "claim",
        "variant",
        "in",
        "with",
        "measured exponent (95%)",
        "bound's, same range",
        "bound's order",
    ]
    return header, [
        [
            *(rate[key] for key in ("study", "claim", "variant", "in", "held")),
            "{exponent:.2f} ({lower:.2f} to {upper:.2f})".format(**rate),
            f"{rate['bound_exponent']:.2f}",
            rate["order"],
        ]
        for rate in rates
    ]
