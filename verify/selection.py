"""What `hitbound verify` does for the papers, claims and studies that it is given."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import bounds
from bounds import Claim
from simulate import InputError
from simulate.errors import unknown
from verify.campaign import Announce, Result, silent, verify_study
from verify.checks import check_for
from verify.study import Study, load_study, read_study_file
from verify.verdict import Verdict

BUILT_IN = Path(__file__).with_name("studies")


@dataclass(frozen=True)
class Selection:
    studies: list[Study]
    claims: list[Claim]  # those that were asked for by name or by paper

    def results(self, jobs: int | None = None, announce: Announce = silent) -> Iterator[Result]:
        yield from (verify_study(study, jobs, announce) for study in self.studies)
        studied = {claim.id for study in self.studies for claim in study.claims}
        for claim in self.claims:
            variants = [claim.as_variant(variant) for variant in claim.variants]
            if check := check_for(claim):
                found = [
                    replace(v, study=claim.id, row=row)
                    for one in variants
                    for row, v in enumerate(check(one))
                ]
                yield Result(claim.id, found, witnessed=variants)
            elif claim.id not in studied:
                yield Result(claim.id, [_unchecked(variant) for variant in variants])


def _unchecked(claim: Claim) -> Verdict:
    if claim.untestable:
        return Verdict.on(claim, verdict="not-applicable", evidence="exact", reason=claim.untestable)
    return Verdict.on(
        claim, verdict="inconclusive", evidence="exact", reason="There is no built-in check of it."
    )


def built_in_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BUILT_IN.glob("*/*.toml"))}


def find_study(target: str | Path) -> Path:
    """A study file, or a built-in study by its name."""
    return Path(target) if Path(target).is_file() else built_in_studies().get(str(target), Path(target))


def select(targets: Sequence[str | Path], seeds: int | None = None, seed: int | None = None) -> Selection:
    """No targets means all papers."""
    built_in, studies = built_in_studies(), []
    wanted: dict[str, Claim] = {}
    for target in map(str, targets or bounds.papers()):
        if target in bounds.papers():
            wanted |= {claim.id: claim for claim in bounds.claims(target)}
        elif (
            target in built_in
            or target.endswith(".toml")
            or Path(target).name != target
            or Path(target).is_file()
        ):
            studies.append(load_study(find_study(target), seeds=seeds, seed=seed))
        elif "." in target:
            wanted[target] = bounds.claim(target)
        else:
            raise InputError(unknown("paper or study", target, [*bounds.papers(), *built_in]))
    for path in built_in.values():
        file = read_study_file(path)
        if claims := [id for id in file.claims or () if id in wanted]:
            # A witness, and a deterministic study, keep the seeds that they need.
            own_seeds = file.witness or file.seeds == 1
            studies.append(load_study(path, claims=claims, seeds=None if own_seeds else seeds, seed=seed))
    return Selection(studies, list(wanted.values()))


def run(
    *targets: str | Path, seeds: int | None = None, seed: int | None = None, jobs: int | None = None
) -> list[Verdict]:
    """The verdicts of `hitbound verify` for these papers, claims or studies."""
    return [verdict for result in select(targets, seeds, seed).results(jobs) for verdict in result.verdicts]
