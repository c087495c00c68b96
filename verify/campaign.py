"""Carries out studies: each row is run once for each stopping rule, and all its claims are judged."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

import bounds
from simulate import InputError
from simulate.engine.execution import Progress
from simulate.errors import unknown
from simulate.runs import Schedule, run_experiment
from verify.binding import Binding, bind
from verify.checking import measure
from verify.study import Row, Study, load_study, read_study_file
from verify.verdict import Verdict

BUILT_IN = Path(__file__).with_name("studies")

# Told what is about to run and how many runs that is; returns the callback for finished runs.
Announce = Callable[[str, int], Progress | None]


def _silent(description: str, total: int) -> None:
    return None


@dataclass(frozen=True)
class Result:
    study: Study
    verdicts: list[Verdict]

    @property
    def surprises(self) -> list[str]:
        """Refutations that are no recorded errata, and errata that their witness no longer refutes."""
        refuted = [v for v in self.verdicts if v.verdict == "refuted"]
        found = [
            f"{v.claim} ({v.variant}) is refuted, and is not a recorded erratum"
            for v in refuted
            if not v.erratum
        ]
        if self.study.file.witness:
            expected = {(claim.id, claim.variant) for claim in self.study.claims if claim.erratum}
            standing = sorted(expected - {(v.claim, v.variant) for v in refuted})
            found += [f"the witness no longer refutes {id} ({variant})" for id, variant in standing]
        return [f"{self.study.name}: {surprise}" for surprise in dict.fromkeys(found)]


def built_in_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BUILT_IN.glob("*/*.toml"))}


def find_study(target: str | Path) -> Path:
    """A study file, or a built-in study by its name."""
    return Path(target) if Path(target).is_file() else built_in_studies().get(str(target), Path(target))


def select(targets: Sequence[str | Path], seeds: int | None = None, seed: int | None = None) -> list[Study]:
    """The studies that papers, claims, study names and study files stand for. No targets: all papers."""
    built_in, studies, wanted = built_in_studies(), [], set()
    for target in map(str, targets or bounds.papers()):
        if target in bounds.papers():
            wanted |= {claim.id for claim in bounds.claims(target)}
        elif (
            target in built_in
            or target.endswith(".toml")
            or Path(target).name != target
            or Path(target).is_file()
        ):
            studies.append(load_study(find_study(target), seeds=seeds, seed=seed))
        elif "." in target:
            wanted.add(bounds.claim(target).id)
        else:
            raise InputError(unknown("paper or study", target, [*bounds.papers(), *built_in]))
    for path in built_in.values():
        file = read_study_file(path)
        if claims := [id for id in file.claims or () if id in wanted]:
            # A witness keeps the seeds that it needs.
            studies.append(load_study(path, claims=claims, seeds=None if file.witness else seeds, seed=seed))
    return studies


def _bindings(study: Study, row: Row) -> list[Binding]:
    """Each claim in the setting of each stopping rule that the row is run with, where that differs."""
    stops = ("gradient", "gap") if "f_star" in row.experiment.problem.constants else ("gradient",)
    fixed = row.point.get("stop", study.file.stop)
    if study.file.claims:
        experiments = study.experiments(row)
    else:
        experiments = [row.experiment.replace(stop=stop) for stop in ([fixed] if fixed else stops)]
    found: dict[tuple[str, str, str], Binding] = {}
    for experiment in experiments:
        for claim in study.claims:
            binding = bind(claim, experiment)
            if study.file.claims or (binding.concerned and binding.stop == experiment.stop):
                stop = binding.stop if binding.concerned else experiments[0].stop
                found.setdefault((claim.id, claim.variant, stop), replace(binding, stop=stop))
    return list(found.values())


def verify_study(study: Study, jobs: int | None = None, announce: Announce = _silent) -> Result:
    plan = [(row, _bindings(study, row)) for row in study.rows]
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
    return Result(study, verdicts)


def simulate_study(study: Study, jobs: int | None = None, announce: Announce = _silent) -> pd.DataFrame:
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


def run(
    *targets: str | Path, seeds: int | None = None, seed: int | None = None, jobs: int | None = None
) -> list[Verdict]:
    """The verdicts of `hitbound verify` for these papers, claims or studies."""
    return [
        verdict for study in select(targets, seeds, seed) for verdict in verify_study(study, jobs).verdicts
    ]
