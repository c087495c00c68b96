"""Carries out studies: each row is run once for each stopping rule, and all its claims are judged."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from bounds import Claim
from simulate import InputError
from simulate.engine.execution import Progress
from simulate.runs import Schedule, run_experiment
from verify.binding import Binding, bind
from verify.checking import measure
from verify.study import Row, Study
from verify.verdict import Verdict

# Told what is about to run and how many runs that is; returns the callback for finished runs.
Announce = Callable[[str, int], Progress | None]


def silent(description: str, total: int) -> None:
    return None


@dataclass(frozen=True)
class Result:
    """The verdicts of one study or one check."""

    name: str
    verdicts: list[Verdict]
    study: Study | None = None
    witnessed: Sequence[Claim] = ()  # of which the errata must be refuted

    @property
    def surprises(self) -> list[str]:
        """Refutations that are no recorded errata, and errata that their witness no longer refutes."""
        refuted = [v for v in self.verdicts if v.verdict == "refuted"]
        found = [
            f"{v.claim} ({v.variant}) is refuted, and is not a recorded erratum"
            for v in refuted
            if not v.erratum
        ]
        expected = {(claim.id, claim.variant) for claim in self.witnessed if claim.erratum}
        standing = sorted(expected - {(v.claim, v.variant) for v in refuted})
        found += [f"the witness no longer refutes {id} ({variant})" for id, variant in standing]
        return [f"{self.name}: {surprise}" for surprise in dict.fromkeys(found)]


def _bindings(study: Study, row: Row) -> list[Binding]:
    """Each claim in the setting of each stopping rule that the row is run with, where that differs."""
    stops = [
        stop
        for stop in row.experiment.method.stops
        if stop != "gap" or "f_star" in row.experiment.problem.constants
    ]
    fixed = row.point.get("stop", study.file.stop)
    if study.file.claims:
        experiments = study.experiments(row)
    else:
        experiments = [row.experiment.replace(stop=stop) for stop in ([fixed] if fixed else stops)]
    found: dict[tuple[str, str, str], Binding] = {}
    for experiment in experiments:
        for claim in study.claims:
            binding = bind(claim, experiment)
            stated_for = {setting.stop for setting in binding.claim.settings} - {None} or {
                experiments[0].stop
            }
            if study.file.claims or (binding.concerned and experiment.stop in stated_for):
                stop = binding.stop if binding.concerned else experiments[0].stop
                found.setdefault((claim.id, claim.variant, stop), replace(binding, stop=stop))
    return list(found.values())


def verify_study(study: Study, jobs: int | None = None, announce: Announce = silent) -> Result:
    plan = [(row, _bindings(study, row)) for row in study.rows]
    if not any(bindings for _, bindings in plan):
        raise InputError(
            f"{study.name}: no claim is about this method and problem; `hitbound simulate` runs it"
        )
    # The level holds for all tests of the study together (Bonferroni).
    tests = sum(1 for _, bindings in plan for b in bindings if b.evaluate and not b.claim.pathwise)
    level = study.file.level / max(1, tests)
    batches = [
        (row, stop, [b for b in found if b.stop == stop])
        for row, found in plan
        for stop in dict.fromkeys(b.stop for b in found)
    ]
    progress = announce(study.name, len(batches) * study.file.seeds)
    verdicts = []
    for row, stop, bindings in batches:
        schedule = Schedule(seeds=study.file.seeds, jobs=jobs)
        measured = measure(bindings, row.experiment.replace(stop=stop), schedule, progress)
        for binding in bindings:
            verdict = measured.judge(binding, level)
            parameters = verdict.parameters | {"stop": stop} | row.point
            verdicts.append(replace(verdict, study=study.name, row=row.index, parameters=parameters))
    return Result(study.name, verdicts, study, study.claims if study.file.witness else ())


def simulate_study(study: Study, jobs: int | None = None, announce: Announce = silent) -> pd.DataFrame:
    """All runs of a study, with the row, the stopping rule and the swept values in front."""
    plan = [(row, experiment) for row in study.rows for experiment in study.experiments(row)]
    progress = announce(study.name, len(plan) * study.file.seeds)

    def tables() -> Iterator[pd.DataFrame]:
        for row, experiment in plan:
            runs = run_experiment(experiment, Schedule(seeds=study.file.seeds, jobs=jobs), progress=progress)
            swept = {
                key: str(value) if isinstance(value, list) else value for key, value in row.point.items()
            }
            labels = pd.DataFrame({"row": row.index, "stop": experiment.stop} | swept, index=runs.table.index)
            yield labels.join(runs.table)

    return pd.concat(tables(), ignore_index=True)
