"""Checks claims against the runs of one experiment."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Protocol

import numpy as np
import sympy as sp

from bounds import Claim, display
from bounds.catalog import resolve
from bounds.numeric import Evaluator, plain
from bounds.own import OWN
from bounds.statements import Total, inline
from simulate import InputError, Runs
from simulate.engine.protocol import VANISHED
from simulate.execution import Progress
from simulate.experiment import Experiment
from simulate.outcomes import Outcomes
from simulate.runs import outcomes_of, schedule_of
from simulate.schedule import Schedule
from verify.judging.audit.probing import DOUBT
from verify.judging.audit.program import Program, Translator
from verify.judging.audit.watcher import Audit, Checks
from verify.judging.binding import Binding, bind
from verify.judging.constants import contradiction, premises_of
from verify.judging.expectations import InExpectation
from verify.judging.iterates import EveryIterate
from verify.judging.names import built_in_names, refuse_unknown
from verify.judging.quantities import counted, measured
from verify.judging.rules import Judgement, Sample, judge_mean, judge_means, judge_paths, judge_quantile
from verify.judging.run_columns import run_column, run_names
from verify.judging.shaking import Placed, without_magnified_rounding
from verify.judging.statistics import DEFAULT_LEVEL, check_level, less_accurate_than
from verify.judging.tails import judge_tail
from verify.judging.verdict import Verdict
from verify.judging.witnesses import tested

_PILOTS = 32
_NUDGED = (
    "Some comparisons of values were ties within rounding. The claim failed with those ties as they fell, but not with "
    "all of them resolved one way, and this verdict is on the latter runs."
)


def check(claim: Claim | str, runs: Runs, *, level: float = DEFAULT_LEVEL) -> Verdict:
    """Judge a claim in the setting of some runs.

    The same seeds are run again if the claim is about each iteration, or needs another stopping rule.

    Parameters
    ----------
    claim : Claim or str
        The claim, or the id of a built-in one.
    runs : Runs
        What `simulate.run` returned.
    level : float, optional
        The greatest chance of refuting a true claim.

    Returns
    -------
    Verdict
        The verdict in this setting.

    Examples
    --------
    >>> import simulate, verify
    >>> runs = simulate.run(simulate.LineSearch(), simulate.Shoulder(), epsilon=0.01, seeds=1)
    >>> verify.check("cartis2017.thm3.1", runs).verdict
    'supported'
    """
    if not isinstance(runs, Runs):
        raise InputError(f"runs must come from simulate.run, not be a {type(runs).__name__}")
    check_level(level)
    binding = bind(resolve(claim), runs.experiment)
    refuse_unknown(binding.claim, binding.missing, runs.experiment, built_in_names())
    measurement = Measurement(outcomes_of(runs), partial(schedule_of, runs))
    if binding.evaluate and (_needs_audit(binding.claim) or binding.stop != runs.experiment.stop):
        experiment = runs.experiment.replace(stop=binding.stop)
        measurement = measure([binding], experiment, schedule_of(runs))
    return measurement.judge(binding, level)


def _totals_of(claim: Claim) -> list[Total]:
    averaged = [] if claim.mean_of is None else [claim.mean_of, *claim.averages.values()]
    return sorted(sp.Tuple(*averaged).atoms(Total), key=str)


def _needs_audit(claim: Claim) -> bool:
    return bool(claim.inequalities or _totals_of(claim)) or claim.accuracy is not None


def _without_vanished_steps(binding: Binding) -> Binding:
    """A trial point that rounding makes equal to the iterate gives a tie that no nudge can break."""
    return binding if binding.claim.every_k else binding.only_when(DOUBT < VANISHED, DOUBT)


class Follower(Protocol):
    """Adds what one claim needs to the audit's program, and judges the claim's inequalities afterwards."""

    def judge(self, audit: Audit, sample: Sample, level: float) -> Judgement: ...


class EachIteration:
    def __init__(self, translator: Translator, binding: Binding) -> None:
        claim, program = binding.claim, translator.program
        self._checks = Checks(translator, claim.pathwise)
        self.totals = {total: program.keep(translator.row(total)) for total in _totals_of(claim)}

    def judge(self, audit: Audit, sample: Sample, level: float) -> Judgement:
        findings = self._checks.findings(audit)
        return judge_paths(findings, sample, self._checks.parts) if findings else {}


@dataclass(frozen=True)
class Measurement:
    runs: Outcomes
    schedule: Callable[[], Schedule]  # asked only if runs are repeated, since it may call on a cluster
    audit: Audit | None = None
    followers: dict[Claim, Follower] = field(default_factory=dict)

    def extended(self, seeds: int, progress: Progress | None) -> "Measurement":
        """With so many runs. It takes the audit over from this one."""
        if seeds == len(self.runs):
            return self
        assert self.audit
        self.audit.extend(seeds, progress)
        return replace(self, runs=self.audit.runs)

    @cached_property
    def _schedule(self) -> Schedule:
        """Of nudged runs, which are not the experiment's own and so are not stored."""
        return self.schedule().model_copy(update={"store": None})

    @cached_property
    def _nudges_that_matter(self) -> list[int]:
        """Ties come from the parameters, so the first runs show whether they decide a length."""
        first = self.runs["hitting_time"][:_PILOTS]
        schedule = self._schedule.of(len(first))
        again = {nudge: measure([], self.runs.experiment, schedule, nudge=nudge).runs for nudge in (-1, 1)}
        return [nudge for nudge, runs in again.items() if (runs["hitting_time"] != first).any()]

    def _nudges(self, claim: Claim, verdict: Verdict) -> Sequence[int]:
        """A step may turn on a tie between two values, which rounding breaks either way."""
        if verdict.verdict != "refuted" or not self.runs["f_evaluations"].any():
            return ()
        if claim.paper.key == OWN and claim.inequalities:
            return -1, 1
        # The audit of a built-in method is told of each tie.
        return () if verdict.evidence == "pathwise" else self._nudges_that_matter

    def judge(self, binding: Binding, level: float) -> Verdict:
        def again(narrower: Binding, nudge: int, run: int | None = None, *caveats: str) -> Placed:
            schedule = self._schedule if run is None else self._schedule.of(run + 1)
            measured = measure([narrower], self.runs.experiment, schedule, nudge=nudge, first=run or 0)
            return measured._judge(narrower, level, caveats)

        claim, found = binding.claim, self._judge(binding, level)
        for nudge in self._nudges(claim, found.verdict):
            clear = _without_vanished_steps(binding) if claim.paper.key == OWN else binding
            if (nudged := again(clear, nudge, None, _NUDGED).verdict).verdict != "refuted":
                return nudged
        if found.verdict.verdict != "refuted":
            return found.verdict
        if claim.paper.key == OWN and self.runs.experiment.method.own:
            found = without_magnified_rounding(found, binding, again)
        return tested(found, binding, self.runs, self._schedule.compiled)

    def _judge(self, binding: Binding, level: float, caveats: tuple[str, ...] = ()) -> Placed:
        claim, times = binding.claim, self.runs["hitting_time"]
        sample = self._sample(values=times, certain=times)
        judgement: Judgement = {"worst_run": int(times.argmax())}
        if binding.evaluate is None or (obstacle := self._broken_premise(binding, level)):
            evidence = "exact" if sample.deterministic else "statistical"
            judgement |= {
                "verdict": "not-applicable",
                "evidence": "pathwise" if claim.mean_of is None and claim.pathwise else evidence,
                "reason": binding.obstacle or obstacle,
            }
            if claim.mean_of == sp.Symbol("hitting_time"):
                judgement["estimate"] = float(np.mean(times))
        else:
            follower = self.followers.get(claim)
            paths = follower.judge(self.audit, sample, level) if follower and self.audit else {}
            if (claim.mean_of is None and claim.tail_of is None) or paths.get("verdict") == "refuted":
                judgement |= paths
            else:
                judgement |= self._judge_runs(claim, binding.evaluate, level) | {
                    "audit": paths.get("audit", ())
                }
        k = judgement.pop("k", None)
        verdict = Verdict.on(
            claim,
            runs=len(self.runs),
            censored=sample.censored,
            failed=sample.failed,
            parameters=binding.values,
            case=binding.case,
            caveats=binding.caveats + caveats,
            **judgement,
        )
        return Placed(verdict, k)

    def _judge_runs(self, claim: Claim, evaluate: Evaluator, level: float) -> Judgement:
        if claim.tail_of is not None:
            return judge_tail(
                self._sample(**self._per_run(claim, claim.tail_of, evaluate)), claim, evaluate, level
            )
        sample = self._sample(**self._per_run(claim, claim.mean_of, evaluate))
        if claim.mean_of == sp.Symbol("hitting_time"):
            sample = replace(sample, what="number of iterations")
        if claim.confidence is not None:
            return judge_quantile(
                sample, plain(evaluate(claim.formula)), float(evaluate(claim.confidence)), level
            )
        if not claim.averages:
            return judge_mean(sample, plain(evaluate(claim.formula)), level)
        ((symbol, quantity),) = claim.averages.items()  # the formula is linear in it
        offset, slope = (
            float(evaluate(part.subs(symbol, 0))) for part in (claim.formula, claim.formula.diff(symbol))
        )
        ceiling = offset + slope * self.runs.experiment.cap
        bounds = offset + slope * self._per_run(claim, quantity, evaluate)["values"]
        return judge_means(sample, bounds, ceiling, level)

    def _per_run(self, claim: Claim, quantity: Any, evaluate: Evaluator) -> dict[str, Any]:
        runs = self.runs
        if (
            isinstance(quantity, Total)
            and self.audit
            and isinstance(follower := self.followers[claim], EachIteration)
        ):
            total = counted(self.audit.totals(follower.totals[quantity]), runs["rounded_iterations"], False)
            return measured(quantity, {quantity: total}, len(runs))
        quantity, names = inline(quantity, claim.definitions), run_names(runs.experiment.method)
        columns = {
            s: run_column(runs, s.name) for s in sorted(quantity.free_symbols, key=str) if s.name in names
        }
        numbers = {s: sp.Float(float(evaluate(s)), 17) for s in quantity.free_symbols - columns.keys()}
        return measured(quantity.xreplace(numbers), columns, len(runs))

    def _broken_premise(self, binding: Binding, level: float) -> str:
        """The oracle's p and the constants that a user supplied are hypotheses too, and the runs can contradict them."""
        true, models = (int(self.runs[column].sum()) for column in ("true_iterations", "models"))
        false = max(
            0, models - true - int(self.runs.are("failed").sum())
        )  # a fault can leave a model unjudged
        if less_accurate_than(binding.accuracy, true, false, level):
            return (
                f"Only {true:,} of {models:,} models were accurate, which rules out p = {binding.accuracy:g}. "
                + _definition_of_accuracy(binding.claim, self.runs.experiment)
            )
        return contradiction(self.runs, premises_of(binding.claim, {*binding.values, *binding.measured}))

    def _sample(self, **measurements: Any) -> Sample:
        runs = self.runs
        failed = runs.are("failed")
        return Sample(
            **measurements,
            censored=int(runs.are("censored").sum()),
            failed=int(failed.sum()),
            cause=str(runs["cause"][failed.argmax()]) if failed.any() else "",
            deterministic=self.are_alike,
        )

    @cached_property
    def are_alike(self) -> bool:
        """A user's word that a method draws nothing is held against the runs."""
        names = ("hitting_time", "f", "grad_norm")
        return self.runs.experiment.deterministic and all(
            len(np.unique(self.runs[name])) == 1 for name in names
        )


def _definition_of_accuracy(claim: Claim, experiment: Experiment) -> str:
    if claim.accuracy is not None:
        return f"They were judged by the claim's definition, {display.text(claim.accuracy)}."
    hint = '; a claim can state its own, as in accurate="g_error <= kappa*step_size"' * (
        claim.paper.key == OWN
    )
    return f"They were judged by {experiment.method.definition_of_accuracy(experiment.oracle_numbers)}{hint}."


def measure(
    bindings: Sequence[Binding],
    experiment: Experiment,
    schedule: Schedule,
    progress: Progress | None = None,
    nudge: int = 0,
    first: int = 0,
) -> Measurement:
    """Run the experiment once, under one audit for all the claims that need it. They must agree on what is accurate."""
    program, followers = Program(experiment), dict[Claim, Follower]()
    for binding in (one for one in bindings if one.evaluate and _needs_audit(one.claim)):
        claim = binding.claim
        kind = EveryIterate if claim.every_k else InExpectation if claim.expected else EachIteration
        try:
            followers[claim] = kind(binding.translator(program), binding)
        except InputError as error:
            raise InputError(f"{claim.id}: {error}") from None
    audit = Audit(program, schedule, nudge, progress, first)
    return Measurement(audit.runs, lambda: audit.schedule, audit, followers)
