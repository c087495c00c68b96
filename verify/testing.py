"""The assertion behind the pytest fixture `assert_claim`."""

import json
import os
import re
import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, get_args

import pytest

import bounds
from bounds import Claim
from bounds.catalog import resolve
from bounds.own import OWN
from simulate import InputError, Runs
from simulate.data import Dataset
from simulate.errors import unknown
from simulate.experiment import HORIZON, Experiment
from simulate.files import write_text
from simulate.runs import run_experiment, schedule_of
from simulate.schedule import Schedule
from verify.judging.checking import check
from verify.judging.statistics import DEFAULT_LEVEL
from verify.judging.verdict import Outcome, Verdict
from verify.power.cores import Help
from verify.power.refereeing.referee import DEFAULT_BUDGET, referee_one
from verify.power.searching.several import choose
from verify.report.tables import number, overall
from verify.studies.campaign import verify_study
from verify.studies.ordinary import ordinary_study
from verify.studies.own_claims import claims_in, is_python_file, named
from verify.studies.result import Result
from verify.studies.selection import find_study, is_study, select
from verify.studies.study import AUTO, Seeds, load_study, study_text


@cache
def _built_in(target: str, seeds: Seeds | None, seed: int | None) -> list[Result]:
    return list(select([target], seeds, seed).results(Schedule()))


@dataclass(frozen=True)
class ClaimAssertion:
    test: str
    file: Path
    folder: Path
    seeds: Seeds | None
    seed: int | None
    keep: Callable[[str], None] | None

    def __call__(
        self,
        claim: Claim | str | Path,
        on: Runs | str | Path | None = None,
        *,
        expect: Outcome = "supported",
        seeds: Seeds | None = None,
        level: float = DEFAULT_LEVEL,
    ) -> Verdict:
        """`on` is runs, a study or a Python file. By default it is the claim's built-in checks, or for your own claim
        ordinary problems of its class. A paper's key shares the checks of the paper.

        In place of a claim, a Python file or a study stands for each of its claims.
        """
        __tracebackhide__ = True
        if expect not in get_args(Outcome):
            raise InputError(unknown("verdict", expect, get_args(Outcome)))
        if not isinstance(claim, Claim) and (is_python_file(claim) or is_study(str(claim))):
            place = on or (None if is_python_file(claim) else claim)
            options: dict[str, Any] = {"expect": expect, "seeds": seeds, "level": level}
            verdicts = [self(one, place, **options) for one in claims_in(find_study(claim))]
            return max(verdicts, key=lambda verdict: verdict.tightness or 0)
        if isinstance(on, str | Path) and (is_python_file(on) or str(claim).startswith(f"{OWN}.")):
            (claim,) = [claim] if isinstance(claim, Claim) else named(claims_in(find_study(on)), [str(claim)])
            on = None if is_python_file(on) else on
        claim, seeds, built_in = (
            resolve(claim if isinstance(claim, Claim) else str(claim)),
            self.seeds or seeds,
            False,
        )
        if on is None and claim.paper.key == OWN and claim.functions:
            results = [verify_study(ordinary_study(claim, self.seed, level, seeds=seeds), Schedule())]
        elif built_in := (on is None or (isinstance(on, str) and on in bounds.papers())):
            if not any(claim is known.as_variant(v) for known in bounds.claims() for v in known.variants):
                raise InputError(
                    f"this {claim.id} has no built-in checks; give runs or a study, or a class of functions"
                )
            if level != DEFAULT_LEVEL:
                raise InputError(
                    "the built-in checks have levels of their own; give runs or a study with `level`"
                )
            results = _built_in(str(on or claim.id), seeds, self.seed)
        elif isinstance(on, Runs):
            if isinstance(seeds, str) and (
                seeds != AUTO or not self.seeds
            ):  # the option leaves given runs as they are
                raise InputError(
                    f"seeds={seeds!r} needs a study or a claim alone, since these runs are already made"
                )
            on = self._again(on, None if isinstance(seeds, str) else seeds)
            results = [Result(self.test, [replace(check(claim, on, level=level), study=self.test)])]
        else:
            study = load_study(find_study(str(on)), only=claim, seeds=seeds, seed=self.seed, level=level)
            results = [verify_study(study, Schedule())]
        results = [
            replace(result, verdicts=own, claims=[claim], witnessed=())
            for result in results
            if (own := [v for v in result.verdicts if (v.claim, v.variant) == (claim.id, claim.variant)])
        ]
        if self.keep:
            from verify.report.document import document_of

            self.keep(json.dumps(document_of(results, [])))
        found = [(result, verdict) for result in results for verdict in result.verdicts]
        outcome = overall([verdict for _, verdict in found])
        if outcome == "supported" and not built_in and any(v.verdict == "inconclusive" for _, v in found):
            outcome = "inconclusive"
        result, verdict = max(
            (pair for pair in found if pair[1].verdict == outcome), key=lambda pair: pair[1].tightness or 0
        )
        if outcome != expect:
            pytest.fail(f"{_message(verdict, expect)}\n{self._replay(result, verdict, on)}")
        return verdict

    def referee(
        self, claim: Claim | str | Path, *, budget: float = DEFAULT_BUDGET, expect: Outcome = "supported"
    ) -> Verdict:
        """As `verify.referee`, for a claim or for each claim of a file. A counterexample is written as a study."""
        __tracebackhide__ = True
        if expect not in get_args(Outcome):
            raise InputError(unknown("verdict", expect, get_args(Outcome)))
        claims = [claim] if isinstance(claim, Claim) else choose([str(claim)], "printed")
        verdicts = [referee_one(one, budget, self.seed or 0, Help()) for one in claims]
        for verdict in (verdict for verdict in verdicts if verdict.verdict != expect):
            lines = [
                f"{verdict.claim} ({verdict.variant}) is {verdict.heading}, not {expect}. {verdict.reason}"
            ]
            if verdict.witness:
                write_text(path := self.folder / f"{verdict.claim}.toml", verdict.witness)
                lines.append(f"Run the counterexample: {shlex.join(['hitbound', 'verify', str(path)])}")
            pytest.fail("\n".join(lines))
        return max(verdicts, key=lambda verdict: verdict.tightness or 0)

    def _again(self, runs: Runs, seeds: int | None) -> Runs:
        if self.seed is None and seeds in (None, len(runs)):
            return runs
        experiment = runs.experiment.replace(seed=runs.experiment.seed if self.seed is None else self.seed)
        return run_experiment(experiment, schedule_of(runs).of(seeds or len(runs)))

    def _replay(self, result: Result, verdict: Verdict, on: object) -> str:
        if isinstance(on, Runs):
            stop = next((s.stop for s in result.claims[0].settings if s.name == verdict.case), None)
            experiment = on.experiment.replace(
                stop=stop if stop in (*on.experiment.method.stops, HORIZON) else on.experiment.stop
            )
            if not (path := self._write_study(experiment, len(on))):
                return f"The worst run is runs.trace({verdict.worst_run})."
            arguments = [str(path)]
        elif result.study and result.study.is_ordinary:
            experiment = result.study.rows[verdict.row or 0].experiment.replace(
                stop=verdict.parameters["stop"]
            )
            if not (path := self._write_study(experiment, verdict.runs, result.claims[0].files)):
                return f"The setting is {experiment.configuration()}."
            arguments = [str(path)]
        elif result.study and result.study.rows:
            arguments = [
                str(result.study.path),
                "--row",
                str(verdict.row),
                "--stop",
                verdict.parameters["stop"],
            ]
            arguments += ["--seed", str(result.study.file.seed)]
        else:
            return f"Check it again: hitbound verify {verdict.claim}"
        return f"Replay the worst run: {shlex.join(['hitbound', 'replay', *arguments, '--run', str(verdict.worst_run)])}"

    def _write_study(self, experiment: Experiment, seeds: int, files: Sequence[str] = ()) -> Path | None:
        """None where no file can say what was run, as for data in memory or a method that a test defines inside."""
        own = any(part.own for part in (experiment.problem, experiment.method, experiment.oracle))
        path = self.folder / (re.sub(r"\W+", "-", self.test.rpartition("::")[2])[:60] + ".toml")
        if isinstance(getattr(experiment.problem, "data", None), Dataset):
            return None
        write_text(
            path,
            study_text(
                experiment,
                seeds=seeds,
                plugins=[os.path.abspath(file) for file in files or [str(self.file)]] * own,
            ),
        )
        try:
            return (
                path
                if load_study(path).rows[0].experiment.configuration() == experiment.configuration()
                else None
            )
        except InputError:
            return None


def _message(verdict: Verdict, expect: str) -> str:
    limits = f"{number(verdict.lower) or 'none'} to {number(verdict.upper) or 'none'}"
    lines = [
        f"{verdict.claim} ({verdict.variant}) is {verdict.heading}, not {expect}. {verdict.reason}",
        f"bound {number(verdict.bound) or 'none'}, estimate {number(verdict.estimate) or 'none'}, limits {limits}",
        f"{verdict.runs:,} runs, {verdict.censored:,} censored, {verdict.failed:,} failed",
    ]
    return "\n".join([*lines, *verdict.caveats])


def write_collected(parts: Sequence[str], folder: Path) -> str:
    from verify.report.document import merged
    from verify.report.folder import write_report

    try:
        return f"report in {write_report(merged(list(map(json.loads, parts))), folder)}"
    except InputError as error:
        return f"no report: {error}"
