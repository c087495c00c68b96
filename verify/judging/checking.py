"""Checks claims against the runs of one experiment."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from bounds import Claim
from bounds.catalog import resolve
from bounds.numeric import Evaluator, plain
from bounds.statements import Total, inline
from simulate import InputError, Runs
from simulate.execution import Progress, execute
from simulate.experiment import Experiment
from simulate.runs import schedule_of
from simulate.schedule import Schedule
from verify.judging.audit import Audit, needs_audit
from verify.judging.binding import Binding, bind
from verify.judging.constants import contradiction
from verify.judging.names import built_in_names, refuse_unknown
from verify.judging.quantities import counted, measured, run_column, run_names
from verify.judging.rules import Judgement, Sample, judge_mean, judge_means, judge_paths, judge_quantile
from verify.judging.statistics import DEFAULT_LEVEL, check_level, less_accurate_than
from verify.judging.verdict import Verdict


def check(claim: Claim | str, runs: Runs, *, level: float = DEFAULT_LEVEL) -> Verdict:
    """The verdict on a claim in the setting of `runs`.

    The same seeds are run again when the claim needs the audit of each iteration, or another stopping rule.
    """
    if not isinstance(runs, Runs):
        raise InputError(f"runs must come from simulate.run, not be a {type(runs).__name__}")
    check_level(level)
    binding = bind(resolve(claim), runs.experiment)
    refuse_unknown(binding.claim, binding.missing, runs.experiment, built_in_names())
    measurement = Measurement(runs, None)
    if binding.evaluate and (needs_audit(binding.claim) or binding.stop != runs.experiment.stop):
        experiment = runs.experiment.replace(stop=binding.stop)
        measurement = measure([binding], experiment, schedule_of(runs))
    return measurement.judge(binding, level)


@dataclass(frozen=True)
class Measurement:
    runs: Runs
    audit: Audit | None

    def judge(self, binding: Binding, level: float) -> Verdict:
        claim, times = binding.claim, self.runs["hitting_time"].to_numpy()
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
            paths = judge_paths(self.audit.findings(claim), sample) if self.audit and claim.pathwise else {}
            if claim.mean_of is None or paths.get("verdict") == "refuted":
                judgement |= paths
            else:
                judgement |= self._judge_runs(claim, binding.evaluate, level) | {
                    "audit": paths.get("audit", ())
                }
        return Verdict.on(
            claim,
            runs=len(self.runs),
            censored=sample.censored,
            failed=sample.failed,
            parameters=binding.values,
            case=binding.case,
            caveats=binding.caveats,
            **judgement,
        )

    def _judge_runs(self, claim: Claim, evaluate: Evaluator, level: float) -> Judgement:
        sample = self._sample(**self._per_run(claim, claim.mean_of, evaluate))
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
        ceiling = offset + slope * self.runs.experiment.max_iterations
        bounds = offset + slope * self._per_run(claim, quantity, evaluate)["values"]
        return judge_means(sample, bounds, ceiling, level)

    def _per_run(self, claim: Claim, quantity: Any, evaluate: Evaluator) -> dict[str, Any]:
        runs = self.runs
        if isinstance(quantity, Total) and self.audit:
            total = counted(self.audit.totals(claim)[quantity], runs["rounded_iterations"].to_numpy(), False)
            return measured(quantity, {quantity: total}, len(runs))
        quantity, names = inline(quantity, claim.definitions), run_names(runs.experiment.method)
        columns = {
            s: run_column(runs, s.name) for s in sorted(quantity.free_symbols, key=str) if s.name in names
        }
        numbers = {s: sp.Float(float(evaluate(s)), 17) for s in quantity.free_symbols - columns.keys()}
        return measured(quantity.xreplace(numbers), columns, len(runs))

    def _broken_premise(self, binding: Binding, level: float) -> str:
        """The oracle's p and the constants that a user supplied are hypotheses too, and the runs can contradict them."""
        true, models = (int(self.runs[column].to_numpy().sum()) for column in ("true_iterations", "models"))
        false = max(0, models - true - self.runs.count("failed"))  # a fault can leave a model unjudged
        if less_accurate_than(binding.accuracy, true, false, level):
            return (
                f"Only {true:,} of {models:,} models were accurate, which rules out p = {binding.accuracy:g}."
            )
        return contradiction(self.runs, binding.values)

    def _sample(self, **measurements: Any) -> Sample:
        runs = self.runs
        status = runs["status"].cat.codes.to_numpy()
        failed = status == 2
        return Sample(
            **measurements,
            censored=int((status == 1).sum()),
            failed=int(failed.sum()),
            cause=str(runs["cause"].iloc[failed.argmax()]) if failed.any() else "",
            deterministic=runs.experiment.deterministic and self._all_alike(),
        )

    def _all_alike(self) -> bool:
        """A user's word that a method draws nothing is held against the runs."""
        return all(self.runs[name].nunique(dropna=False) == 1 for name in ("hitting_time", "f", "grad_norm"))


def measure(
    bindings: Sequence[Binding], experiment: Experiment, schedule: Schedule, progress: Progress | None = None
) -> Measurement:
    """Run the experiment once, under one audit for all the claims that need it."""
    audited = {b.claim: b.evaluate for b in bindings if b.evaluate and needs_audit(b.claim)}
    audit = Audit(experiment.method, audited) if audited else None
    chunks = execute(experiment, schedule, audit.watch if audit else None, progress)
    if audit:
        audit.collect(chunks)
    return Measurement(Runs.of(experiment, chunks), audit)
