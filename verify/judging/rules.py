"""The rules that turn measurements into verdicts."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray
from sympy.core.relational import Relational

from bounds.display import text
from bounds.numeric import apart, short
from bounds.statements import Inequality
from verify.judging.advice import Excess, advice, standard_errors
from verify.judging.audit.finding import TOLERANCE, Finding
from verify.judging.statistics import lower_limit, proportion_limits, quantile_ranks, upper_limit

FEWEST_RUNS = 30  # for `supported`: a smaller sample says too little about the tail
_GREATEST = 1e150  # values are cut here, so that the limits' sums stay finite
_TOO_FEW = f"At least {FEWEST_RUNS} runs are needed; raise seeds."
_SHORT_SIDE = 14  # letters, up to which a side is named by its formula
_ATTAINED = 1e-9
_UNDEFINED = "In some runs the quantity overflows or has no real value."
_COLUMNS = ("estimate", "lower", "upper", "bound")  # of a curve

Judgement = dict[str, Any]  # fields of a Verdict, and from an audit the k that they are about


@dataclass(frozen=True)
class Sample:
    """A quantity over independent runs."""

    values: NDArray[Any]  # as far as each run got
    certain: NDArray[Any]  # the least that each can be, had the run gone on to its end in exact arithmetic
    censored: int = 0
    failed: int = 0
    cause: str = ""  # of the first failure
    deterministic: bool = False
    remedy: str = "raise max_iterations"  # for censoring
    floor: float = 0.0  # below which no run's quantity can lie, whether it was drawn or not
    what: str = "value of the bounded quantity"

    @property
    def shortfall(self) -> str:
        """What keeps these runs from supporting anything, and what to do about it."""
        total = len(self.values)
        if self.failed:
            return f"{self.failed:,} of {total:,} runs failed ({self.cause})."
        if self.censored:
            return f"{self.censored:,} of {total:,} runs were censored; {self.remedy}."
        return ""

    def obstacle(self, is_undefined: bool = False) -> str:
        """The same, or else that the quantity had no value, or that the runs are too few."""
        too_few = _TOO_FEW * (len(self.values) < FEWEST_RUNS and not self.deterministic)
        return self.shortfall or (_UNDEFINED if is_undefined else too_few)


def judge_mean(
    sample: Sample, bound: Any, level: float, limits: tuple[float, float] | None = None
) -> Judgement:
    """The verdict on E[quantity] ≤ bound."""
    mean, exact = float(np.mean(sample.values)), sample.deterministic
    if exact:
        limits = float(sample.certain[0]), mean
    lower, highest = limits or mean_limits(sample, level)
    upper = None if sample.shortfall else highest
    limit = short(bound)
    if lower > bound:
        verdict, (least, limit) = "refuted", apart(lower, bound)
        reason = (
            f"The run is deterministic. The {sample.what} is {_count(lower, least)}, but the bound is only {limit}."
            if exact
            else f"The mean {sample.what} is at least {least}, but the bound is only {limit}. This lower limit is "
            f"distribution-free, and has the level {level:.2g}."
        )
    elif upper is None or not math.isfinite(upper):
        verdict, reason = "inconclusive", sample.shortfall or _UNDEFINED
    elif exact and upper <= bound:
        verdict, reason = (
            "supported",
            f"The run is deterministic. The {sample.what} is {_count(mean, short(mean))}, within the bound {limit}.",
        )
    elif exact:
        verdict, reason = (
            "inconclusive",
            "The run exceeds the bound only by what rounding decided.",
        )
    elif len(sample.values) < FEWEST_RUNS:
        verdict, reason = "inconclusive", _TOO_FEW
    elif upper < bound:
        verdict = "supported"
        reason = (
            f"The upper limit {short(upper)} on the mean is below the bound {limit}. This limit is approximate: "
            "it assumes that no run takes over twice as long as the longest seen."
        )
    elif not math.isfinite(lower) and mean > bound:
        verdict = "inconclusive"
        reason = (
            f"The runs' mean is {short(mean)}, against the bound {limit}. No least value of the quantity is known, so "
            "rare runs could bring the true mean down by any amount. A claim with a probability needs no least value."
        )
    elif np.mean(sample.certain) <= bound < mean:
        verdict, reason = "inconclusive", "The runs exceed the bound only by what rounding decided."
    else:
        verdict = "inconclusive"
        reason = f"The bound {limit} lies between the limits {short(lower)} and {short(upper)}. "
        noise = standard_errors(level) * np.std(sample.values) / math.sqrt(len(sample.values))
        excess = Excess(mean - float(bound), noise, lower - float(bound), upper - float(bound))
        reason += advice(excess, len(sample.values))
    evidence = "exact" if exact else "statistical"
    return _fields(verdict, evidence, reason, bound=bound, **_finite(estimate=mean, lower=lower, upper=upper))


def mean_limits(sample: Sample, level: float) -> tuple[float, float]:
    lower, upper, values = -math.inf, math.inf, sample.values
    if math.isfinite(sample.floor):
        lower = sample.floor + lower_limit(np.clip(sample.certain - sample.floor, 0, _GREATEST), level)
    if (np.abs(values) < _GREATEST).all():
        least = min(0.0, float(values.min()))
        upper = least + upper_limit(values - least, level)
    return lower, upper


def _finite(**figures: float | None) -> dict[str, float | None]:
    return {name: x if x is not None and math.isfinite(x) else None for name, x in figures.items()}


def judge_means(sample: Sample, bounds: NDArray[Any], ceiling: float, level: float) -> Judgement:
    """The verdict on E[quantity] ≤ E[bound], where each run has its own bound, of at most `ceiling`."""
    bound = float(np.mean(bounds))
    if sample.shortfall:  # an unfinished run's bound would have grown too
        return judge_mean(replace(sample, deterministic=False), bound, level, limits=(0.0, math.inf))
    if sample.deterministic:
        return judge_mean(sample, bound, level)
    # The limits are on the paired difference, and are reported as if the bound's mean were exact.
    lower = lower_limit(sample.certain - bounds + ceiling, level) - ceiling
    excess = sample.values - bounds
    spread = float(np.abs(excess).max())
    upper = upper_limit(excess + spread, level) - spread
    return judge_mean(sample, bound, level, limits=(max(0.0, bound + lower), bound + upper))


def judge_quantile(sample: Sample, bound: Any, probability: float, level: float) -> Judgement:
    """The verdict on P[quantity ≤ bound] ≥ probability. Both limits on the quantile are exact binomial ones."""
    if sample.deterministic:
        return judge_mean(sample, bound, level)
    size, within = len(sample.values), int((sample.values <= bound).sum())
    if sample.shortfall:
        within = int((sample.certain <= bound).sum())
    low, high = quantile_ranks(size, probability, level)
    lower = float(np.sort(sample.certain)[low]) if low >= 0 else sample.floor
    upper = float(np.sort(sample.values)[high]) if high < size and not sample.shortfall else None
    reason = "At most " * bool(sample.shortfall)
    reason += f"{within:,} of {size:,} runs keep to the bound {short(bound)}, where a share of {probability:g} is claimed"
    if lower > bound:
        verdict, reason = "refuted", f"{reason} (exact binomial, level {level:.2g})."
    elif upper is not None and upper <= bound:
        verdict, reason = "supported", f"{reason} (exact binomial, level {level:.2g})."
    else:
        verdict, reason = (
            "inconclusive",
            sample.shortfall or reason + _on_a_share(within, size, probability, level),
        )
    estimate = float(np.quantile(sample.values, probability, method="inverted_cdf"))
    return _fields(
        verdict, "statistical", reason, bound=bound, **_finite(estimate=estimate, lower=lower, upper=upper)
    )


def _count(value: float, shown: str) -> str:
    return f"{value:,.0f}" if value.is_integer() and abs(value) < 1e15 else shown


def _on_a_share(within: int, size: int, probability: float, level: float) -> str:
    if probability == 1:
        return "; no sample can confirm a share of 1."
    low, high = proportion_limits(within, size, level)
    noise = standard_errors(level) * math.sqrt(probability * (1 - probability) / size) * (within < size)
    return ". " + advice(
        Excess(probability - within / size, noise, probability - high, probability - low), size, what="share"
    )


def _violation(finding: Finding, part: Inequality, is_alone: bool) -> str:
    """A user's inequality is named by its formula, and a paper's by its number or by a few words."""
    if re.search("[≤<>]", name := finding.name):
        small, large = text(part.small), text(part.large)
        subject = f"The inequality {small} {'<' if part.strict else '≤'} {large}"
        if max(len(small), len(large)) > _SHORT_SIDE:
            small, large = "its left side", "its right side"
    else:
        small, large = part.sides or ("the side that should be smaller", "the other")
        subject = "The inequality" + (
            f" {name}" if name.startswith("(") else f" called '{name}'" * (not is_alone)
        )
    found, allowed = apart(finding.small, finding.large)
    how_often = (
        f"fails on {finding.violations:,} of {finding.checked:,} iterations. It fails most"
        if finding.violations > 1
        else "fails"
    )
    return (
        f"{subject} {how_often} at k = {finding.iteration} in run {finding.run}, where {small} is {found} "
        f"but {large} is {allowed}."
    )


def judge_paths(findings: Sequence[Finding], sample: Sample, parts: Mapping[str, Inequality]) -> Judgement:
    """The verdict on inequalities that must hold on every iteration. The first one gives the tightness."""
    shown = next((finding for finding in findings if finding.violations), findings[0])
    checked = sum(finding.checked for finding in findings)
    excused = sum(finding.within_rounding for finding in findings)
    unseen = [finding.name for finding in findings if finding.checked == finding.within_rounding]
    if shown.violations:
        verdict = "refuted"
        reason = _violation(shown, parts[shown.name], len(findings) == 1)
    elif sample.shortfall:
        verdict, reason = "inconclusive", f"No violation in {checked:,} checks, but {sample.shortfall}"
    elif undefined := sum(finding.undefined for finding in findings):
        verdict = "inconclusive"
        reason = f"On {undefined:,} of {checked:,} iterations a side overflows or has no real value"
        if any(sp.S(part.when).atoms(Relational) for part in parts.values()):
            reason += ", or the inequality fails where rounding decides whether its condition holds"
        reason += "."
    elif ties := sum(finding.ties for finding in findings):
        verdict = "inconclusive"
        reason = (
            f"The inequality is strict, but its sides are equal within rounding on {ties:,} of {checked:,} iterations. "
            "It holds with ≤."
        )
    elif len(unseen) == len(findings):
        verdict, reason = "inconclusive", "No iteration met the statement's condition; other parameters may."
    else:
        verdict = "supported"
        reason = (
            f"No violation in {checked:,} checks ({excused:,} within the rounding tolerance {TOLERANCE:g})."
        )
        reason += f" No iteration met the condition of {', '.join(map(repr, unseen))}." if unseen else ""
    figures = {"bound": shown.large, "estimate": shown.small, "worst_run": shown.run, "k": shown.iteration}
    return _fields(verdict, "pathwise", reason, audit=tuple(findings), **figures)


def nearness(margin: float | None, place: str) -> str:
    """For exact evidence, where `margin` is the least room between the sides, as a share of the greater."""
    return f" The bound is attained with equality{place}." * (margin is not None and margin < _ATTAINED)


def with_nearness(found: Judgement) -> Judgement:
    """A judgement on paths that also says whether the bound is attained."""
    first = found["audit"][0]
    attained = nearness(first.margin, f" at k = {first.iteration}") * (found["verdict"] == "supported")
    return found | {"reason": found["reason"] + attained}


def worst_place(small: Any, large: Any, *candidates: Any) -> int:
    """Where the sides have the least room, within the first set of candidates that is not empty."""
    with np.errstate(all="ignore"):
        scores = np.nan_to_num((small - large) / np.fmax(np.abs(small), np.abs(large)), nan=-3.0)
    return int(np.where(next(some for some in candidates if some.any()), scores, -np.inf).argmax())


def figures_at(place: int, *columns: Any) -> Judgement:
    return _finite(**{name: float(column[place]) for name, column in zip(_COLUMNS, columns, strict=True)})


def curve_of(axis: str, *columns: Any) -> dict[str, Any]:
    """As a Verdict holds it."""
    lists = (
        [x if math.isfinite(x) else None for x in np.asarray(column, float).tolist()] for column in columns
    )
    return {"axis": axis, "band": "limits"} | dict(zip(("at", *_COLUMNS), lists, strict=True))


def _fields(verdict: str, evidence: str, reason: str, **figures: Any) -> Judgement:
    return {"verdict": verdict, "evidence": evidence, "reason": reason, **figures}
