"""Checks claims against the runs of one experiment."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

import bounds
from bounds import Claim
from bounds.numeric import Evaluator, plain
from bounds.statements import Total
from simulate import InputError, Runs
from simulate.engine.execution import Progress
from simulate.engine.vectors import Array
from simulate.experiment import Experiment
from simulate.runs import Schedule, run_experiment
from verify.audit import Audit, needs_audit
from verify.binding import Binding, bind
from verify.rules import Judgement, Sample, judge_mean, judge_means, judge_paths
from verify.statistics import DEFAULT_LEVEL, less_accurate_than
from verify.verdict import Verdict


def check(claim: Claim | str, runs: Runs, *, level: float = DEFAULT_LEVEL) -> Verdict:
    """The verdict on a claim in the setting of `runs`.

    The same seeds are run again when the claim needs the audit of each iteration, or another stopping rule.
    """
    if not isinstance(runs, Runs):
        raise InputError(f"runs must come from simulate.run, not be a {type(runs).__name__}")
    if not 0 < level < 1:
        raise InputError(f"level must lie between 0 and 1, not {level}")
    binding = bind(claim if isinstance(claim, Claim) else bounds.claim(claim), runs.experiment)
    measured = Measurement(runs, None)
    if binding.evaluate and (needs_audit(binding.claim) or binding.stop != runs.experiment.stop):
        experiment = runs.experiment.replace(stop=binding.stop)
        measured = measure([binding], experiment, Schedule(seeds=len(runs)))
    return measured.judge(binding, level)


@dataclass(frozen=True)
class Measurement:
    runs: Runs
    audit: Audit | None

    def judge(self, binding: Binding, level: float) -> Verdict:
        claim, sample = binding.claim, _sample(self.runs, self.runs["hitting_time"].to_numpy())
        judgement: Judgement
        if binding.evaluate is None or (obstacle := self._inaccuracy(binding, level)):
            evidence = "pathwise" if claim.pathwise else "exact" if sample.deterministic else "statistical"
            judgement = {
                "verdict": "not-applicable",
                "evidence": evidence,
                "reason": binding.obstacle or obstacle,
            }
            if claim.mean_of == sp.Symbol("hitting_time"):
                judgement["estimate"] = float(np.mean(sample.values))
        elif self.audit and claim.pathwise:
            judgement = judge_paths(self.audit.findings(claim), sample)
        else:
            judgement = self._judge_mean(claim, binding.evaluate, level)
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

    def _judge_mean(self, claim: Claim, evaluate: Evaluator, level: float) -> Judgement:
        sample = _sample(self.runs, self._per_run(claim, claim.mean_of))
        if not claim.averages:
            return judge_mean(sample, plain(evaluate(claim.formula)), level)
        ((symbol, quantity),) = claim.averages.items()  # the formula is linear in it
        offset, slope = (
            float(evaluate(part.subs(symbol, 0))) for part in (claim.formula, claim.formula.diff(symbol))
        )
        ceiling = offset + slope * self.runs.experiment.max_iterations
        return judge_means(sample, offset + slope * self._per_run(claim, quantity), ceiling, level)

    def _per_run(self, claim: Claim, quantity: Any) -> Array:
        if isinstance(quantity, Total) and self.audit:
            return self.audit.totals(claim)[quantity]
        columns = sorted(quantity.free_symbols, key=str)
        return sp.lambdify(columns, quantity, "numpy")(
            *(self.runs[column.name].to_numpy() for column in columns)
        )

    def _inaccuracy(self, binding: Binding, level: float) -> str:
        """The oracle's p is a hypothesis too, so it is held against the recomputed indicators."""
        true, models = (int(self.runs[column].sum()) for column in ("true_iterations", "models"))
        p = binding.values.get("p", 0.0)
        if not less_accurate_than(p, true, models - true, level):
            return ""
        return f"Only {true:,} of {models:,} models were accurate, which rules out p = {p:g}."


def measure(
    bindings: Sequence[Binding], experiment: Experiment, schedule: Schedule, progress: Progress | None = None
) -> Measurement:
    """Run the experiment once, under one audit for all the claims that need it."""
    audited = {b.claim: b.evaluate for b in bindings if b.evaluate and needs_audit(b.claim)}
    audit = Audit(experiment.method, audited, schedule.seeds) if audited else None
    return Measurement(run_experiment(experiment, schedule, audit, progress), audit)


def _sample(runs: Runs, counts: Array) -> Sample:
    failed = (runs["status"] == "failed").to_numpy()
    return Sample(
        values=counts,
        certain=np.where(failed, 0, np.maximum(0, counts - runs["rounded_iterations"].to_numpy())),
        censored=runs.count("censored"),
        failed=int(failed.sum()),
        cause=str(runs["cause"].iloc[failed.argmax()]),
        deterministic=runs.experiment.deterministic,
    )
