"""Checks a bound against hitting times that another program measured."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

import bounds
from bounds import Claim, display
from bounds.numeric import plain
from bounds.statements import inline, symbols_behind
from simulate import InputError
from simulate.engine.vectors import Array
from verify.quantities import counted, measured
from verify.rules import Sample, judge_mean, judge_quantile
from verify.statistics import DEFAULT_LEVEL, check_level
from verify.verdict import Verdict

_HIT, _CENSORED, _FAILED = range(3)
_WORDS = {
    **dict.fromkeys(("hit", "converged", "success", "solved", "ok", "done"), _HIT),
    **dict.fromkeys(("censored", "capped", "timeout", "maxiter", "max_iter", "unfinished"), _CENSORED),
    **dict.fromkeys(("failed", "error"), _FAILED),
}
_TRUTH = {
    **dict.fromkeys(("1", "1.0", "true", "yes"), True),
    **dict.fromkeys(("0", "0.0", "false", "no"), False),
}
_TRUE_MEANS = {"censored": _CENSORED, "hit": _HIT, "converged": _HIT, "event": _HIT}


@dataclass(frozen=True, kw_only=True)
class Times(Sample):
    finished: Any  # for each run, whether it hit


def _status(mark: Any, name: str, where: Callable[[], str]) -> int:
    word = str(mark).strip().casefold()
    if word in _WORDS:
        return _WORDS[word]
    if word in _TRUTH and name.casefold() in _TRUE_MEANS:
        return _HIT if _TRUTH[word] == (_TRUE_MEANS[name.casefold()] == _HIT) else _CENSORED
    raise InputError(
        f"{where()}: the status {mark!r:.40} is unclear; write hit, censored or failed, or name a column of 0 and 1 "
        "`censored` or `hit`"
    )


def interpret(
    times: Array, marks: Sequence[Any] | None, name: str, cap: float | None, place: Callable[[int], str]
) -> Times:
    """Inf, a time at the cap and a status in the column `name` each mark a censored run."""
    if not len(times):
        raise InputError("there are no times")
    status = np.zeros(len(times), int)
    for i, mark in enumerate(marks if marks is not None else ()):
        status[i] = _status(mark, name, lambda i=i: place(i))  # type: ignore[misc]
    for i in np.flatnonzero(np.isnan(times) & (status == _HIT))[:1]:
        raise InputError(
            f"{place(i)}: the time is empty or NaN; write Inf for a censored run, or give it a status"
        )
    for i in np.flatnonzero(times < 0)[:1]:
        raise InputError(f"{place(i)}: the time {times[i]:g} is negative")
    for i in np.flatnonzero(np.isfinite(times) & (times > (cap or np.inf)))[:1]:
        raise InputError(f"{place(i)}: the time {times[i]:g} exceeds the cap {cap:g}")
    status[(status == _HIT) & (times >= (cap or np.inf))] = _CENSORED
    # Without a cap, nothing is known of how far an unfinished run got.
    values = np.where(np.isfinite(times), times, (cap or 0.0) * (status == _CENSORED))
    counts: dict[str, Any] = {
        "censored": int((status == _CENSORED).sum()),
        "failed": int((status == _FAILED).sum()),
    }
    remedy = (
        "raise their cap"
        if cap or np.isfinite(times).all()
        else "they count as 0 until --cap says how far they got"
    )
    counts |= {"cause": "as their status says", "remedy": remedy, "finished": status == _HIT}
    return Times(values, values * (status != _FAILED), **counts)


def as_claim(bound: Any, variant: str | None = None) -> Claim:
    """A claim, its id, or a number or a formula."""
    if variant or (isinstance(bound, str) and bound.partition(".")[0] in bounds.papers()):
        return bounds.claim(bound, variant)
    return bound if isinstance(bound, Claim) else bounds.define("bound", bound)


def judge_times(times: Times, claim: Claim, values: Mapping[str, Any], level: float) -> Verdict:
    check_level(level)
    time = sp.Symbol("hitting_time")
    if claim.mean_of is None or time not in symbols_behind(claim.mean_of, claim.definitions):
        raise InputError(f"{claim.id} is no bound on a hitting time")
    numbers = claim.read(values)
    claim.require({**numbers, time.name: None}, claim.mean_of, claim.confidence or 0)
    facts: dict[str, Any] = {"runs": len(times.values), "censored": times.censored, "failed": times.failed}
    parameters = {name: plain(number) for name, number in numbers.items()}
    try:
        evaluate, bound = claim.evaluator(numbers), plain(claim.value(numbers))
    except bounds.BoundError as error:
        facts |= {"reason": f"Outside the claim: {error}.", "parameters": parameters}
        return Verdict.on(claim, verdict="not-applicable", evidence="statistical", **facts)
    quantity = inline(claim.mean_of, claim.definitions)
    constants = {s: sp.Float(float(evaluate(s)), 17) for s in quantity.free_symbols - {time}}
    column = counted(times.values, times.values - times.certain, times.finished)
    sample = replace(times, **measured(quantity.xreplace(constants), {time: column}, len(times.values)))
    if claim.confidence is None:
        judgement = judge_mean(sample, bound, level)
    else:
        judgement = judge_quantile(sample, bound, float(evaluate(claim.confidence)), level)
    caveats = ["The runs are taken to be independent, and to come from the claim's algorithm and setting."]
    if open_ := [
        display.text(h.relation) for h in claim.hypotheses if claim.inputs(h.relation, given=numbers)
    ]:
        caveats.append(f"No values were given to decide {', '.join(open_)}; this is taken to hold.")
    return Verdict.on(claim, parameters=parameters, caveats=tuple(caveats), **facts, **judgement)


def check_times(
    times: ArrayLike, bound: Any, /, *, cap: float | None = None, level: float = DEFAULT_LEVEL, **values: Any
) -> Verdict:
    """The verdict on hitting times from elsewhere, with Inf for a censored run.

    `bound` is a number, a formula or a claim.
    """
    try:
        numbers = np.asarray(times, dtype=np.float64)
    except (TypeError, ValueError):
        numbers = np.empty((0, 0))
    if numbers.ndim != 1:
        raise InputError("times must be a list of numbers")
    return judge_times(
        interpret(numbers, None, "", cap, lambda i: f"times[{i}]"), as_claim(bound), values, level
    )
