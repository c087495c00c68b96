"""The nearest changes to a false claim that stand: a narrower class, a narrower range, or a weaker constant."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from bounds import Claim, display
from bounds.assumptions import FUNCTION_CLASSES, within_rounding
from bounds.own import OWN
from bounds.statements import Hypothesis, inline
from simulate.engine.compiler.jit import working_time
from simulate.problems import Problem
from verify.judging.verdict import certified_at
from verify.power.refereeing.enlarging import Enlarging
from verify.power.refereeing.examining import Examination
from verify.power.refereeing.growth import Growth, Level
from verify.power.refereeing.symbols import LAST_K
from verify.power.searching.elites import Genome
from verify.power.searching.judging import FAR_ABOVE
from verify.power.searching.optimiser import is_measured
from verify.power.strengthening import strengthened, weakening, with_parts
from verify.studies.edges import in_floats
from verify.studies.own_spaces import space_of

_NARROWER = {
    "smooth": "smooth-convex",
    "smooth-convex": "smooth-strongly-convex",
    "smooth-strongly-convex": "quadratic",
}
_NEAR = 1.03  # the factor between a value that fails and one that stands, at which a bisection ends
_FARTHEST = 1e3  # the factor beyond which a change is no longer a repair
_GROWTH = 1.15  # of the ratio, as runs get four times longer or more
_THOROUGH = 0.15  # the share of the time in which a repair must stand
_ENLARGING = 0.1  # the share of the time for larger sizes of one claim
_SETTLED = 1.001  # a factor that is heading for less than this times its greatest value has stopped growing
_LONG = 1000  # iterations
_FEWEST = 40  # settings on which a repair must be tried
_LEAST_SHARE = 0.1  # of the tried settings, that a narrower range must keep


def _plainest(low: float, high: float) -> float:
    """The number with the fewest digits in the middle part of the range."""
    middle, near = math.sqrt(low * high), (high / low) ** 0.35
    return next(
        x for digits in range(1, 17) if middle / near <= (x := float(f"{middle:.{digits}g}")) <= middle * near
    )


def _evidence(found: Examination) -> str:
    """On which its claim stands, or nothing."""
    if found.failures or len(found.trials) < _FEWEST:
        return ""
    said = f"no counterexample was found in {len(found.trials)} settings"
    if not found.certified:
        return said
    return f"{said}, and it is {certified_at([verdict.parameters for verdict in found.certified])}"


def _no_constant(growth: Growth) -> str:
    return f"No constant is offered, because the factor still grows: {growth}."


def _greatest_ratio(found: Examination) -> float:
    return max((trial.ratio for trial in found.failures if trial.ratio < FAR_ABOVE), default=1.0)


class _Limit(NamedTuple):
    """subject ≤ c·unit if `sign` is −1, and subject ≥ c·unit if it is 1."""

    subject: Any
    unit: Any
    sign: int

    def relation(self, value: float) -> Any:
        return (sp.Ge if self.sign > 0 else sp.Le)(self.subject, sp.Rational(str(value)) * self.unit)

    def words(self, lead: str, value: float) -> str:
        unit = f"({display.text(self.unit)})" if self.unit.is_Add else display.text(self.unit)
        limit = f"{value:g}{unit[1:]}" if unit == "1" or unit.startswith("1/") else f"{value:g}*{unit}"
        return (
            f"{lead} {display.text(self.subject)} {'≥' if self.sign > 0 else '≤'} {limit.removeprefix('1*')}"
        )


class _Change(NamedTuple):
    """Claims that get weaker as a positive number moves in the direction of `sign`."""

    claim: Callable[[float], Claim | None]
    words: Callable[[float], str]
    sign: int
    bad: float  # a value at which it fails
    genes: Genome | None = None
    scales: bool = (
        False  # whether the value scales the bound, so that a failure's ratio says how far to go on
    )
    good: float | None = None  # a value at which it has stood
    evidence: str = ""

    def __str__(self) -> str:
        return f"It stands {self.words(self.good or 0)}: {self.evidence}."


class Repairs:
    def __init__(self, examination: Examination, seconds: float) -> None:
        self._first, self._claim, self._seconds = examination, examination.claim, seconds
        self._deadline, self._seed = working_time() + seconds, examination.seed
        self._late_ratio = 0.0  # the greatest at the sizes beyond those of the search

    def _examine(self, claim: Claim, share: float, genes: Genome | None = None) -> Examination:
        """Its failures are passed on, so that the next changed claim meets them too."""
        self._seed, space = self._seed + 1000, space_of(claim)
        assert space
        again = Examination(claim, space, self._seed, self._first, genes)
        again.fails(max(share * self._seconds, 1.5 * self._first.failures[-1].seconds))
        self._first.take_failures_of(again)
        return again

    def _stands_when_large(self, found: Examination) -> bool:
        """A narrower setting may only put off a failure to sizes that the search does not reach."""
        found.enlarging.run(_ENLARGING * self._seconds, until_failed=True)
        return not (found.enlarging.failures or found.enlarging.in_k.is_steady)

    def _boundary(self, change: _Change, thorough: float = _THOROUGH) -> _Change | None:
        """With the nearest value beyond the bad one at which the claim stands."""
        bad, good, sign, step = change.bad, change.good, change.sign, 1.05
        while working_time() < self._deadline and 1 / _FARTHEST < bad / change.bad < _FARTHEST:
            is_near = good is not None and max(good / bad, bad / good) < _NEAR
            value = good if good and is_near else _plainest(*sorted((bad, good or bad * step ** (2 * sign))))
            if (claim := change.claim(value)) is None:
                return None
            found = self._examine(claim, thorough if is_near else 0.015, change.genes)
            if is_near and not found.trials:  # no setting is left
                return None
            if is_near and (evidence := _evidence(found)):
                if not (change.scales or change.evidence or self._stands_when_large(found)):
                    return None
                return change._replace(bad=bad, good=good, evidence=evidence)
            if is_near or found.failures:
                bad = value * max(1.0, _greatest_ratio(found) / 1.02) if change.scales else value
                good = None if is_near or (good is not None and sign * (good - bad) <= 0) else good
                step = 1.05 if is_near else step**2.2
                step = min(1.05 * (bad / change.bad) ** 0.2, 10) if change.scales else step
                thorough = min(thorough, _THOROUGH)
            else:
                good = value
        return None

    def _growth(self) -> str:
        """In words, if the ratio is greatest on the longest runs and still grows there."""
        ranked = sorted(filter(is_measured, self._first.search.elites.trials), key=lambda trial: -trial.ratio)
        longer = max(self._first.search.failures, key=lambda trial: trial.ratio, default=None)
        if not longer or longer.decade < max(2, max(trial.decade for trial in ranked) - 1):
            return ""
        shorter = next((trial for trial in ranked if 1 < trial.length <= longer.length / 4), None)
        if shorter is None or longer.ratio < _GROWTH * shorter.ratio:
            return ""
        return _no_constant(Growth("{} steps", [Level(one.length, one.ratio) for one in (shorter, longer)]))

    def _exact_growth(self) -> str:
        """In words, if the exact worst case still gains on the bound at the greatest k that is computed."""
        symbols = self._first.symbols
        if not (self._claim.every_k and symbols and symbols.failures):
            return ""
        early, late = (symbols.ratio_at(symbols.failures[-1], k) for k in (LAST_K // 2, LAST_K))
        if not early or not late or late <= 1:
            return ""
        growth = Growth("k = {}", [Level(LAST_K // 2, early), Level(LAST_K, late)])
        if not growth.is_rising:
            return ""
        return f"No constant is offered, because the factor of the exact worst case still grows: {growth}."

    def _late_growth(self) -> str:
        """In words, if the factor still grows at the greatest size that real runs reach, however slowly."""
        enlarging, seconds = Enlarging(self._first.search), _ENLARGING * self._seconds
        enlarging.run(seconds)
        growths = (*enlarging.growths, enlarging.in_length(seconds))
        self._late_ratio = max(growth.greatest for growth in growths)
        greatest = max(_greatest_ratio(self._first), self._late_ratio)
        return next((_no_constant(growth) for growth in growths if growth.limit > _SETTLED * greatest), "")

    def _constant(self) -> _Change | None:
        claim, ratio = self._claim, _greatest_ratio(self._first)
        scales = claim.tail_of is None and claim.relation in ("<=", ">=") and bool(claim.settings)
        if scales and ratio >= _FARTHEST:
            return None

        def weakened(factor: float) -> Claim | None:
            return strengthened(claim, float(f"{1 / factor:.12g}"))

        bad = max(ratio / 1.02, self._late_ratio) if scales else 1.0
        found = self._boundary(
            _Change(weakened, lambda factor: f"if {weakening(claim, factor)}", 1, bad, scales=scales)
        )
        return found if found and (found.good or 0) < _FARTHEST else None

    def _limits(self) -> Iterator[_Limit]:
        claim = self._claim
        for relation in (
            part for hypothesis in claim.hypotheses for part in sp.And.make_args(hypothesis.relation)
        ):
            if isinstance(relation, sp.Le | sp.Ge | sp.Lt | sp.Gt):
                is_lower = relation.gts.is_Symbol and not relation.lts.is_Symbol
                subject, other = (relation.gts, relation.lts) if is_lower else (relation.lts, relation.gts)
                if other != 0:
                    yield _Limit(subject, other.as_coeff_Mul()[1], 1 if is_lower else -1)
        for name in self._first.failures[0].values:
            if name in claim.paper.notation and sp.Symbol(name) not in claim.ties and self._has_no_unit(name):
                yield from (_Limit(sp.Symbol(name), sp.S.One, sign) for sign in (1, -1))

    def _has_no_unit(self, name: str) -> bool:
        """A limit on any other name would depend on the scale of f, unless the claim already does."""
        values = [trial.values[name] for trial in self._first.trials if name in trial.values]
        return (max(values) <= 1 and name != "epsilon") or (name == "L" and bool(self._first.certified))

    def _worst_value(self, limit: _Limit) -> tuple[float, float]:
        """The failing value that is nearest to the safe side, and the share of the tried settings beyond it."""
        quantity = in_floats(inline(limit.subject / limit.unit, self._claim.definitions))
        failing, tried = (
            np.array([quantity(trial.values) for trial in trials])
            for trials in (self._first.failures, self._first.trials)
        )
        if not (failing > 0).all():
            return 0.0, 0.0
        bad = float(failing.max() if limit.sign > 0 else failing.min())
        return bad, float(np.mean(limit.sign * (tried - bad) > 1e-6 * bad))

    def _range(self) -> _Change | None:
        limits, claim = list(dict.fromkeys(self._limits())), self._claim
        stated = {
            limit for limit in limits if any(limit.subject in h.relation.args for h in claim.hypotheses)
        }
        for _ in range(3):
            found = {limit: self._worst_value(limit) for limit in limits}
            scores = {
                limit: share * (1 + (limit in stated) + (limit.unit != 1))
                for limit, (_, share) in found.items()
            }
            if not scores or found[limit := max(scores, key=scores.__getitem__)][1] < _LEAST_SHARE:
                break

            def narrowed(value: float, limit: _Limit = limit) -> Claim:
                added = Hypothesis(
                    relation := limit.relation(value), "the repair", nearly=within_rounding(relation)
                )
                return replace(claim, hypotheses=(*claim.hypotheses, added), siblings={})

            at_its_edge = {f"pull of hypothesis {len(claim.hypotheses)}": 0.0}
            change = _Change(narrowed, partial(limit.words, "for"), limit.sign, found[limit][0], at_its_edge)
            if standing := self._boundary(change):
                return standing
            limits.remove(limit)
        return None

    def _condition(self) -> _Change | None:
        """A limit that `when` sets on a measured quantity, such as a threshold on the step size, made narrower."""
        claim = self._claim
        for part in claim.inequalities[:1] if claim.paper.key == OWN else ():
            limits = (
                one for one in sp.And.make_args(part.when) if isinstance(one, sp.Le | sp.Ge | sp.Lt | sp.Gt)
            )
            for limit in sorted(limits, key=lambda one: -sp.count_ops(one))[:1]:
                sign = -1 if limit.lts.is_Symbol else 1
                narrowing = _Limit(limit.lts, limit.gts, -1) if sign < 0 else _Limit(limit.gts, limit.lts, 1)

                def narrowed(value: float, narrowing: _Limit = narrowing, part: Any = part) -> Claim:
                    return with_parts(
                        claim, [replace(part, when=sp.And(part.when, narrowing.relation(value)))]
                    )

                if narrowing.unit != 0:
                    return self._boundary(
                        _Change(narrowed, partial(narrowing.words, "on the steps with"), sign, 1.0)
                    )
        return None

    def _class(self) -> str:
        """Only where the symbolic run reaches, since a search says little about a whole class."""
        claim, failures = self._claim, self._first.search.failures
        if claim.paper.key != OWN or not self._first.symbols:
            return ""
        functions = claim.functions
        known = {name for trial in failures for name in Problem.from_table(trial.found["problem"]).classes()}
        while (functions := _NARROWER.get(functions or "")) and working_time() < self._deadline:
            narrower = replace(claim, functions=functions)
            if functions in known or (first := self._examine(narrower, 0.04)).failures:
                continue
            last = self._examine(narrower, _THOROUGH)
            is_run_on_symbols = any(one.certified or one.limited for one in (first, last))
            if is_run_on_symbols and (evidence := _evidence(last)) and self._stands_when_large(last):
                return f"It stands if f is {FUNCTION_CLASSES[functions]}: {evidence}."
        return ""

    def _confirmed(self, changes: list[_Change]) -> Iterator[str]:
        """The time that is left goes to the repairs, since one that is wrong does more harm than none."""
        end = self._deadline
        for left, change in zip(range(len(changes), 0, -1), changes, strict=True):
            seconds = (end - working_time()) / left
            self._deadline = working_time() + seconds
            is_worth_it = seconds > _THOROUGH * self._seconds
            if standing := self._boundary(change, 0.7 * seconds / self._seconds) if is_worth_it else change:
                yield str(standing)

    def found(self) -> tuple[str, ...]:
        """At most one narrower setting, and a constant."""
        if self._first.fails_only_when_large:  # a changed claim would pass the search just as this one did
            return tuple(
                _no_constant(growth) for growth in self._first.enlarging.growths if growth.is_rising
            )[:1]
        self._first.fails(0.15 * self._seconds, until_failed=False)
        growth, end = self._growth(), self._deadline
        if threshold := self._condition():
            return tuple(self._confirmed([threshold]))
        if growth and min(trial.length for trial in self._first.failures) > _LONG:
            return (growth,)  # a short search that finds no failure would say nothing
        growth = growth or self._late_growth() or self._exact_growth()
        self._deadline = end - 0.45 * self._seconds
        constant, self._deadline = None if growth else self._constant(), end
        narrower = self._range()
        functions = "" if narrower else self._class()
        constant = constant or (None if growth or narrower or functions else self._constant())
        confirmed = self._confirmed(list(filter(None, (narrower, constant))))
        return tuple(filter(None, (functions, *confirmed, growth)))
