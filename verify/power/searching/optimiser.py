"""The search over a claim's space. A promising setting gets more runs, and a find is confirmed on fresh seeds."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import count, product
from typing import Any

from bounds import Claim
from bounds.catalog import resolve
from bounds.operators import Mean
from bounds.statements import inline
from simulate import Quadratic
from simulate.engine.compiler.jit import working_time
from simulate.sources import unchanging_code
from verify.judging.binding import bind
from verify.judging.names import built_in_names, refuse_unknown
from verify.judging.rules import FEWEST_RUNS
from verify.judging.verdict import TELLING_LENGTH, Verdict
from verify.power.cores import Help
from verify.power.searching.elites import ORDINARY, Elites, Genome, Trial
from verify.power.searching.judging import Judged, Space, judged
from verify.power.searching.scouts import Report, Scouts, scouting
from verify.power.searching.simplifying import simplified
from verify.power.strengthening import balanced
from verify.studies.own_spaces import OwnSpace, space_of
from verify.studies.spaces import PointSpace, RunSpace, Study, experiment_of, study_text_of

_FIRST_CAP, _FIRST_WORK = 2000, 30_000  # iterations of a run, and of all runs, in a setting's first trial
_MOST_CAP, _MOST_SEEDS = 10**8, 200_000
_OPENINGS = 14
_FEW_STEPS, _FEW_SEEDS = 30, 3
_FIRST_PATIENCE, _OVERHEAD = 0.5, 0.012  # seconds
_VISIBLE = 1 + 1e-6  # a smaller ratio may be the work of rounding
_ENOUGH_SEEDS = 400  # for the verdict at the best setting


@dataclass(frozen=True, repr=False)
class Find:
    """The verdict on fresh seeds at the best setting found, and the text of a study file for that setting."""

    verdict: Verdict
    study: str = ""
    tried: int = 0
    inside: int = 0  # of the tried settings, those within the hypotheses
    seconds: float = 0.0

    def effort(self) -> dict[str, Any]:
        return {"study_file": self.study, "tried": self.tried, "inside": self.inside, "seconds": self.seconds}

    def __repr__(self) -> str:
        return f"<Find after {self.tried:,} settings: {self.verdict!r}>"


def checked_space(claim: Claim) -> Space | None:
    """Raises the error for a name that no setting could give a meaning to."""
    space = space_of(claim)
    for kind, needed, _ in space.methods[:1] if isinstance(space, RunSpace) else ():
        plain = experiment_of({"epsilon": 1.0}, method=kind(**needed), problem=Quadratic(eigenvalues=[1]))
        refuse_unknown(claim, bind(claim, plain).missing, plain, built_in_names())
    if isinstance(space, OwnSpace):
        space.refuse_slips()
    return space


def _takes_means(claim: Claim) -> bool:
    sides = (side for part in claim.inequalities for side in (part.small, part.large))
    return any(inline(side, claim.definitions).has(Mean) for side in sides)


def _openings(claim: Claim) -> list[Genome]:
    """For a claim on the length of runs or on a rate, each kind of problem is first tried ordinary but very long."""
    if claim.mean_of is None and claim.every_k is None:
        return []
    ordinary = {ORDINARY: 1.0, "round": 0.9, "length": 0.8, "horizon": 0.9, "certain": 0.0, "epsilon": 0.0}
    return [ordinary | {"problem": (place + 0.5) / _OPENINGS} for place in range(_OPENINGS)]


def is_measured(trial: Trial) -> bool:
    """Whether its runs went on to their end, so that its ratio is no forecast."""
    return trial.length <= trial.found.get("max_iterations", math.inf)


class Search:
    """Each trial's `found` is its study, with the seeds and the cap that it ended with."""

    def __init__(self, claim: Claim, space: Space, seed: int = 0, known: Sequence[Genome] = ()) -> None:
        self.claim, self.space, self.elites = claim, space, Elites(seed, known or _openings(claim))
        self.tried, self.failures = 0, list[Trial]()
        self._known, self._seen = len(known), set[str]()
        self.supporting: tuple[Study, Judged] | None = None  # the best setting that was decided
        self.with_failed_runs: list[tuple[Study, Verdict]] = []
        self._guide, self._seeds = balanced(claim), count(seed * 10**7)
        self.scouts: Scouts | None = None
        self._has_means, self._in_full = _takes_means(claim), 0.0  # the seconds that went into further runs

    def _merit(self, found: Trial | Judged) -> tuple[bool, float]:
        is_on_lengths = self.claim.mean_of is not None or self.claim.tail_of is not None
        return is_on_lengths and found.length >= TELLING_LENGTH and found.ratio > 0, found.ratio

    def _first_effort(self, study: Study) -> Study:
        if isinstance(self.space, PointSpace):
            return study
        if "horizon" not in study:
            return study | {"seeds": 8 if self.claim.tail_of is None else 60, "max_iterations": _FIRST_CAP}
        if self.claim.expected:  # whose states are each restarted many times
            is_late = isinstance(self.space, OwnSpace) and self.space.changes_with_k
            return study | {"seeds": 3} | ({} if is_late else {"horizon": min(study["horizon"], _FEW_STEPS)})
        most = 200 if self._has_means else 24
        return study | {"seeds": max(4, min(most, _FIRST_WORK // study["horizon"]))}

    def _more_effort(self, study: Study, found: Judged) -> tuple[Study, float] | None:
        """What could turn this into a refutation, and how many times as long that takes."""
        verdict, cap = found.verdict, study.get("max_iterations", _MOST_CAP)
        enough = min(math.ceil(found.reach * (1.2 if verdict.runs == 1 else 5.0)) + 1, _MOST_CAP)
        if verdict.censored and found.forecast > 1 and cap < enough:
            seeds = study["seeds"] if found.ratio > 1 or self.claim.tail_of is not None else _FEW_SEEDS
            cap = min(8 * cap, enough)
            return study | {"max_iterations": cap, "seeds": seeds}, cap / study["max_iterations"] * min(
                seeds / verdict.runs, 1
            )
        if found.is_rising and found.ratio <= 1 and study["horizon"] < _MOST_CAP / 10:
            return study | {"horizon": 8 * study["horizon"]}, 8
        is_sample = verdict.evidence == "statistical" and "seeds" in study and verdict.runs > 1
        if is_sample and found.ratio > 1 and study["seeds"] < _MOST_SEEDS:
            return study | {"seeds": 5 * study["seeds"]}, 5
        return None

    def judge(self, study: Study, patience: float | None = None, claim: Claim | None = None) -> Judged | None:
        """Many seeds are only a cap."""
        stops_early = study.get("seeds", 0) > _ENOUGH_SEEDS
        return judged(claim or self._guide, self.space, study, patience, stops_early)

    def _attempt(self, study: Study, deadline: float, allowance: float) -> tuple[Study, Judged] | None:
        """`allowance` is the time that a setting below the bound may take."""
        study, started = self._first_effort(study) | {"seed": next(self._seeds)}, working_time()
        if (found := self.judge(study, _FIRST_PATIENCE)) is None:
            return None
        taken, is_trusted = working_time() - started, False
        while not found.is_refuted and (more := self._more_effort(study, found)):
            is_a_lead = (found.ratio > 1 and found.verdict.runs >= FEWEST_RUNS) or (
                is_trusted and found.forecast > 1
            )
            patience = (
                (deadline - working_time()) / 2 if is_a_lead else min(deadline - working_time(), allowance)
            )
            # A lead is followed only if the time allows all of it.
            whole = (
                max(1.0, found.reach / (8 * found.length)) * min(found.verdict.runs, 10) if is_trusted else 1
            )
            if max(taken - _OVERHEAD, taken / 5) * more[1] * whole > patience:
                break
            started, further = working_time(), more[0] | {"seed": next(self._seeds)}
            again = self.judge(further, max(patience, 0.05))
            taken = working_time() - started
            self._in_full += taken
            if again is None:
                break
            is_trusted = again.stretch > 1 and 0.7 < again.forecast / found.forecast < 1.4
            study, found = further, again
        is_forecast = not found.is_refuted and (found.forecast < 1 or is_trusted)
        return study, found.as_forecast() if is_forecast else found

    def _adopt(self, report: Report) -> None:
        self.elites.adopt(report.trials)
        self.failures += report.failures
        self.tried += report.tried

    @contextmanager
    def helped(self, help: Help, seconds: float) -> Iterator[None]:
        """Within this, other processes search beside it."""
        with scouting(_scout, self.claim, self.elites, help, seconds) as self.scouts:
            yield
        self.scouts = None

    def run(self, seconds: float, until_refuted: bool = True) -> None:
        started, self._in_full, known = working_time(), 0.0, len(self.failures)
        while (now := working_time()) < started + seconds and not (until_refuted and self.failures[known:]):
            if self.scouts and (report := self.scouts.report()):
                self._adopt(report)
                continue
            genome, genes = self.elites.next()
            allowance = min(seconds / 10, (now - started) / 2 + seconds / 20 - self._in_full)
            allowance = seconds / 2 if self.tried < self._known else allowance
            if (text := repr(drawn := self.space.study(genes))) in self._seen:
                continue
            self._seen.add(text)
            self.tried += 1
            if attempt := self._attempt(drawn, started + seconds, allowance):
                study, found = attempt
                kind = study.get("problem", {}).get("name")
                trial = Trial(
                    genome,
                    found.ratio,
                    kind,
                    found.length,
                    working_time() - now,
                    found.verdict.parameters,
                    study,
                )
                self.elites.add(trial)
                if found.verdict.failed:
                    self.with_failed_runs.append((study, found.verdict))
                if found.verdict.verdict == "supported":
                    self.supporting = max(
                        attempt, self.supporting or attempt, key=lambda pair: self._merit(pair[1])
                    )
                if found.is_refuted and found.ratio > _VISIBLE:
                    self.failures.append(trial)

    def confirmed(self, trial: Trial, seconds: float) -> tuple[Study, Verdict] | None:
        """The setting in its simplest form, and the refutation of the claim itself on seeds that nothing has used."""
        study, patience = trial.found | {"seed": next(self._seeds)}, max(4 * seconds, 20 * trial.seconds)
        if "seeds" in study:  # a refutation that only just came about would not come again
            study["seeds"] = min(max(2 * study["seeds"], 100 * (trial.seconds < 0.1)), _MOST_SEEDS)
        candidates = [study]
        if trial.seconds < seconds / 3 and (found := self.judge(study, patience)) and found.is_refuted:
            candidates.insert(0, simplified(study, found, lambda one: self.judge(one, seconds / 2), seconds))
        for candidate, factor in product(candidates, (1, 4)):
            fresh = candidate | {"seed": next(self._seeds)}
            fresh |= {"seeds": factor * fresh["seeds"]} if "seeds" in fresh else {}
            if (last := self.judge(fresh, patience, self.claim)) and last.is_refuted:
                return fresh | ({"seeds": last.verdict.runs} if "seeds" in fresh else {}), last.verdict
        return None

    def refutation(self, seconds: float) -> tuple[Study, Verdict] | None:
        """Searches until a find is confirmed."""
        deadline = working_time() + seconds
        while (left := deadline - working_time()) > 0:
            known = len(self.failures)
            self.run(left)
            if self.failures[known:]:
                if found := self.confirmed(self.failures[-1], min(3.0, max(1.0, seconds / 8))):
                    return found
                self.failures.pop()
        return None

    def nearest(self, seconds: float) -> list[tuple[Study, Judged]]:
        """The best few settings on fresh seeds, since the greatest of many ratios owes something to chance."""
        deadline, found = working_time() + seconds, list[tuple[Study, Judged]]()
        for trial in sorted(filter(is_measured, self.elites.ranked()), key=self._merit, reverse=True)[:4]:
            study = trial.found | {"seed": next(self._seeds)}
            if "seeds" in study:
                affordable = study["seeds"] * seconds / 4 / trial.seconds
                study["seeds"] = max(study["seeds"], 40, min(_ENOUGH_SEEDS, math.ceil(affordable)))
            if (not found or working_time() < deadline) and (again := self.judge(study, seconds)):
                found.append((study | ({"seeds": again.verdict.runs} if "seeds" in study else {}), again))
        found.sort(key=lambda pair: self._merit(pair[1]), reverse=True)
        return sorted(found, key=lambda pair: pair[1].verdict.verdict == "inconclusive")


@unchanging_code()
def _scout(claim: Claim, seed: int, best: Sequence[Trial], seconds: float) -> Report:
    space = space_of(claim)
    assert space
    looking = Search(claim, space, seed)
    looking.elites.start_from(best)
    looking.run(seconds)
    return Report(looking.elites.trials, looking.failures, looking.tried)


def unsearchable(claim: Claim) -> Verdict:
    reason = claim.untestable or "It names no method, and has no check with parameters to search over."
    return Verdict.on(claim, verdict="not-applicable", evidence="exact", reason=reason)


def never_inside(claim: Claim) -> Verdict:
    reason = "No setting inside the hypotheses was found; raise the budget."
    return Verdict.on(claim, verdict="inconclusive", evidence="statistical", reason=reason)


@unchanging_code()
def search_one(chosen: Claim, budget: float, seed: int, help: Help) -> Find:
    if (space := checked_space(chosen)) is None:
        return Find(unsearchable(chosen))
    started, looking = working_time(), Search(chosen, space, seed)
    with looking.helped(help, budget):
        found = looking.refutation(budget)
    for study, _ in [] if found else looking.nearest(max(1.0, budget / 10))[:1]:
        found = (study, last.verdict) if (last := looking.judge(study, claim=chosen)) else None
    find = Find(found[1], study_text_of(chosen, found[0])) if found else Find(never_inside(chosen))
    return replace(
        find, tried=looking.tried, inside=len(looking.elites.trials), seconds=working_time() - started
    )


def search(
    claim: Claim | str, budget: float = 30.0, seed: int = 0, *, jobs: int | None = None, scheduler: Any = None
) -> Find:
    """Look inside a claim's hypotheses for the greatest ratio of what is measured to the bound.

    Parameters
    ----------
    claim : Claim or str
        The claim, or the id of a built-in one.
    budget : float, optional
        Seconds, besides compilation. The search ends sooner if it refutes the claim.
    seed : int, optional
        The seed of the search.
    jobs : int, optional
        The number of cores to use. By default all are used.
    scheduler : str or distributed.Client, optional
        A Dask cluster whose workers are to search too.

    Returns
    -------
    Find
        It has the `verdict` at the best setting, and that setting as the text of a `study` file.

    Examples
    --------
    >>> import bounds, verify
    >>> verify.search(bounds.claim("bergou2018.lem4.2", "printed"), jobs=1).verdict.verdict
    'refuted'
    """
    return search_one(resolve(claim), budget, seed, Help(jobs, scheduler))
