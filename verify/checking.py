"""Checks claims against the runs of one experiment."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import bounds
from bounds import Claim
from bounds.numeric import plain
from simulate import InputError, Runs
from simulate.engine.execution import Progress
from simulate.experiment import Experiment
from simulate.runs import Schedule, run_experiment
from verify.audit import Audit
from verify.binding import Binding, bind
from verify.rules import Judgement, Sample, judge_mean, judge_paths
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
    if binding.evaluate and (binding.claim.pathwise or binding.stop != runs.experiment.stop):
        experiment = runs.experiment.replace(stop=binding.stop)
        measured = measure([binding], experiment, Schedule(seeds=len(runs)))
    return measured.judge(binding, level)


@dataclass(frozen=True)
class Measurement:
    runs: Runs
    audit: Audit | None

    def judge(self, binding: Binding, level: float) -> Verdict:
        claim, sample = binding.claim, hitting_times(self.runs)
        judgement: Judgement
        if binding.evaluate is None or (obstacle := self._inaccuracy(binding, level)):
            evidence = "pathwise" if claim.pathwise else "exact" if sample.deterministic else "statistical"
            judgement = {
                "verdict": "not-applicable",
                "evidence": evidence,
                "reason": binding.obstacle or obstacle,
            }
            judgement |= {} if claim.pathwise else {"estimate": float(np.mean(sample.values))}
        elif self.audit and claim.pathwise:
            judgement = judge_paths(self.audit.findings(claim), sample)
        else:
            judgement = judge_mean(sample, plain(binding.evaluate(claim.formula)), level)
        return Verdict(
            claim=claim.id,
            variant=claim.variant,
            runs=len(self.runs),
            censored=sample.censored,
            failed=sample.failed,
            parameters=binding.values,
            case=binding.case,
            erratum=bool(claim.erratum),
            **judgement,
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
    audited = {b.claim: b.evaluate for b in bindings if b.evaluate and b.claim.pathwise}
    audit = Audit(experiment.method, audited) if audited else None
    return Measurement(run_experiment(experiment, schedule, audit, progress), audit)


def hitting_times(runs: Runs) -> Sample:
    times, failed = runs["hitting_time"].to_numpy(), (runs["status"] == "failed").to_numpy()
    return Sample(
        values=times,
        certain=np.where(failed, 0, times - runs["rounded_iterations"].to_numpy()),
        censored=runs.count("censored"),
        failed=int(failed.sum()),
        cause=str(runs["cause"].iloc[failed.argmax()]),
        deterministic=runs.experiment.deterministic,
    )
