"""`verify.referee`: the verdict on a claim over all that its hypotheses allow."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, overload

import bounds
from bounds import Claim
from simulate import InputError
from simulate.engine.compiler.jit import working_time
from simulate.sources import unchanging_code
from verify.judging.rules import FEWEST_RUNS
from verify.judging.verdict import Verdict
from verify.papers import check_for
from verify.power.cores import Help
from verify.power.refereeing import wording
from verify.power.refereeing.examining import Examination
from verify.power.refereeing.failed_runs import breakdown, failures_in_words
from verify.power.refereeing.repairs import Repairs
from verify.power.searching.judging import Judged
from verify.power.searching.optimiser import Search, checked_space, never_inside, unsearchable
from verify.power.searching.several import for_each_claim
from verify.power.strength import FACTORS, in_words, least_factor, strength_of
from verify.power.strengthening import strengthened
from verify.report.tables import overall
from verify.studies.own_claims import is_python_file
from verify.studies.selection import is_study
from verify.studies.spaces import Study

DEFAULT_BUDGET = 20.0
_LOOKING, _REPAIRING = 0.9, 0.8  # the greatest shares of the budget
_SETTLED = 10**4  # iterations, by which the ratio of a true bound has commonly stopped gaining


def _refuted(examination: Examination, verdict: Verdict, seconds: float) -> Verdict:
    repairs = Repairs(examination, seconds).found() if seconds > 0.5 else ()
    said = repairs or ["No repair was found."]
    return replace(
        verdict, reason=" ".join([f"The claim is false. {verdict.reason}", *said]), repairs=repairs
    )


def _is_suspect(verdict: Verdict) -> bool:
    """Whether the runs lie visibly above the bound, although no sound limit shows it."""
    if verdict.verdict != "inconclusive" or verdict.direction != "at most" or verdict.runs < FEWEST_RUNS:
        return False
    estimate, upper = verdict.estimate, verdict.upper
    return estimate is not None and upper is not None and estimate - verdict.bound > upper - estimate > 0


def _least_factor(search: Search, studies: list[Study], seconds: float, is_sure: bool) -> float | None:
    """Unless the support `is_sure`, it is weak only once a search has failed on a far stronger claim."""

    def is_refuted(stronger: Claim) -> bool:
        return any(found.is_refuted for study in studies if (found := search.judge(study, seconds, stronger)))

    factor, strongest = least_factor(search.claim, is_refuted), strengthened(search.claim, FACTORS[-1])
    if factor or is_sure or strongest is None:
        return factor
    again = Search(strongest, search.space, search.elites.seed + 1)
    again.run(seconds)
    studies = [trial.found for trial in again.failures]
    return (least_factor(search.claim, is_refuted) or FACTORS[-1]) if studies else None


def _doubt(examination: Examination, nearest: list[tuple[Study, Judged]]) -> Verdict | None:
    """What stands in the way of support, although nothing refutes the claim."""
    if examination.symbols and examination.symbols.unreached:
        return examination.symbols.unreached
    if examination.symbols and (failure := examination.symbols.unconfirmed):
        values = wording.values_in_words(failure.parameters)
        return replace(failure, reason=f"On symbols it fails with {values}. {failure.reason}")
    if suspects := [found.verdict for _, found in nearest if _is_suspect(found.verdict)]:
        return replace(
            suspects[0], reason=f"Some runs exceed the bound, but they do not refute it. {suspects[0].reason}"
        )
    if broken := breakdown(examination.search):
        return broken
    growth = examination.enlarging.in_k
    if nearest and growth.is_steady and growth.levels[-1].size > _SETTLED:
        reason = (
            f"No counterexample was found, but the ratio to the bound rises with k and does not slow down: {growth}. "
            "If that goes on, the claim fails at a greater k."
        )
        return replace(nearest[0][1].verdict, verdict="inconclusive", reason=reason)
    return None


def _gaps(examination: Examination) -> list[str]:
    """Sentences on what the evidence leaves out. Some are empty."""
    return [
        wording.what_is_covered_in_part(examination.limited),
        wording.what_was_not_reached(examination.claim, *examination.reach()),
        *map(wording.what_still_rises, examination.enlarging.growths),
        failures_in_words(examination.search),
        examination.symbols.obstacle if examination.symbols else "",
    ]


def _unrefuted(examination: Examination, seconds: float) -> Verdict:
    claim, search, certified = examination.claim, examination.search, examination.certified
    nearest = search.nearest(seconds / 2)
    if doubt := _doubt(examination, nearest):
        return doubt
    tested = [*nearest, *filter(None, [search.supporting])]
    supporting = [found.verdict for _, found in tested if found.verdict.verdict == "supported"]
    if not (certified or supporting):
        undecided = nearest[0][1].verdict if nearest else never_inside(claim)
        return replace(undecided, reason=" ".join(filter(None, [undecided.reason, *_gaps(examination)])))

    factor = _least_factor(search, [study for study, _ in tested], seconds, is_sure=bool(certified))
    strength = strength_of([verdict.parameters for verdict in certified], factor)
    said = [
        f"No counterexample was found in {len(examination.trials):,} settings inside the hypotheses.",
        wording.what_is_certified(certified),
        in_words(strength),
        *_gaps(examination),
    ]
    shown = wording.most_telling(certified) if certified else supporting[0]
    return replace(shown, reason=" ".join(filter(None, said)), strength=strength)


def _by_its_check(claim: Claim) -> Verdict:
    """For a paper's claim whose check has no parameters to search over."""
    if (check := check_for(claim)) is None:
        return unsearchable(claim)
    verdicts = list(check(claim))
    verdict = max(
        (one for one in verdicts if one.verdict == overall(verdicts)), key=lambda one: one.tightness or 0
    )
    verdict = replace(
        verdict, caveats=(*verdict.caveats, "Only the settings of its built-in check were tried.")
    )
    if verdict.verdict != "supported":
        return verdict
    strength = strength_of(
        [], least_factor(claim, lambda stronger: overall(list(check(stronger))) == "refuted")
    )
    return replace(verdict, reason=f"{verdict.reason} {in_words(strength)}", strength=strength)


@unchanging_code()
def referee_one(claim: Claim, budget: float, seed: int, help: Help) -> Verdict:
    if not 0 < budget < 1e7:
        raise InputError(f"the budget must be a positive number of seconds, not {budget!r}")
    if (space := checked_space(claim)) is None:
        return _by_its_check(claim)
    started, examination = working_time(), Examination(claim, space, seed)
    with examination.search.helped(help, _LOOKING * budget):
        verdict = examination.refutation(_LOOKING * budget)
    if verdict:
        return _refuted(examination, verdict, min(_REPAIRING * budget, started + budget - working_time()))
    return _unrefuted(examination, max(1.0, (1 - _LOOKING) * budget))


@overload
def referee(
    target: Claim, budget: float = ..., seed: int = ..., *, jobs: int | None = ..., scheduler: Any = ...
) -> Verdict: ...
@overload
def referee(
    target: str | Path,
    budget: float = ...,
    seed: int = ...,
    claim: str | None = ...,
    *,
    jobs: int | None = ...,
    scheduler: Any = ...,
) -> Verdict | list[Verdict]: ...


def referee(
    target: Claim | str | Path,
    budget: float = DEFAULT_BUDGET,
    seed: int = 0,
    claim: str | None = None,
    *,
    jobs: int | None = None,
    scheduler: Any = None,
) -> Verdict | list[Verdict]:
    """Look for a counterexample to a claim, or say how strong its support is.

    Parameters
    ----------
    target : Claim, str or path
        A claim with a `method` and a class of `functions`. It can also be a Python file, a study, a paper's key
        or the id of a built-in claim, which is taken as printed.
    budget : float, optional
        Seconds for each claim, besides compilation.
    seed : int, optional
        The seed of the search.
    claim : str, optional
        The name of one claim of a file, a study or a paper.
    jobs : int, optional
        The number of cores to use. By default all are used.
    scheduler : str or distributed.Client, optional
        A Dask cluster whose workers are to search too.

    Returns
    -------
    Verdict or list of Verdict
        A file, a study or a paper gives a list, unless `claim` names one. A refutation has a `witness` and
        `repairs`, and a support has its `strength`.

    Examples
    --------
    >>> import bounds, simulate, verify
    >>> setting = {"method": simulate.Sgd, "functions": "smooth", "given": "alpha <= 3/L"}
    >>> claim = bounds.define("descent", each_iteration="f_next <= f_k", **setting)
    >>> verify.referee(claim, budget=2).verdict
    'refuted'
    """
    if isinstance(target, Claim):
        return referee_one(target, budget, seed, Help(jobs, scheduler))
    names: Sequence[str] = [claim] if claim else ()
    verdicts = list(
        for_each_claim(referee_one, ([str(target)], "printed", names), budget, seed, Help(jobs, scheduler))
    )
    is_whole = is_python_file(target) or is_study(str(target)) or target in bounds.papers()
    return verdicts if is_whole and not claim else verdicts[0]
