"""Runs that failed inside the hypotheses. The claim speaks of them too, so they must not pass unseen."""

from dataclasses import replace

from simulate.chunks import ROUNDING_CAUSES
from simulate.experiment import Experiment
from simulate.runs import replay, run_experiment
from simulate.schedule import Schedule
from verify.judging.verdict import Verdict
from verify.power.refereeing.wording import setting_in_words
from verify.power.searching.optimiser import Search
from verify.studies.spaces import PointSpace, study_text_of

_DIVERGED = 1e30  # no drawn function is so large or so steep, unless a run has left for infinity
_EXAMINED = 20  # settings, each of which is run again


def _breaks_down(experiment: Experiment, seeds: int) -> bool:
    """Whether a run fails by a fault of the method, as at 0/0, and not because float64 has run out of digits or range."""
    runs = run_experiment(experiment, Schedule(seeds=seeds, jobs=1)).table
    faulty = runs[(runs["status"] == "failed") & ~runs["cause"].isin(ROUNDING_CAUSES)]
    if faulty.empty:
        return False
    trace = replay(experiment, int(faulty["run"][faulty["hitting_time"].idxmin()]))[1]
    return not (trace[["f_k", "grad_norm"]].abs() > _DIVERGED).any(axis=None)


def breakdown(search: Search) -> Verdict | None:
    """The verdict in a setting in which the method breaks down, if one was met."""
    if isinstance(search.space, PointSpace):
        return None
    for study, verdict in sorted(search.with_failed_runs, key=lambda pair: pair[1].runs)[:_EXAMINED]:
        if _breaks_down(search.space.experiment(study), verdict.runs):
            reason = (
                f"No counterexample was found, but runs fail inside the hypotheses, as {setting_in_words(study, verdict)}. "
                f"{verdict.reason} The claim has no meaning for such a run, so mend the method or add a hypothesis."
            )
            witness = study_text_of(search.claim, study | {"seeds": verdict.runs})
            return replace(verdict, verdict="inconclusive", reason=reason, witness=witness)
    return None


def failures_in_words(search: Search) -> str:
    """Where no breakdown was found among them."""
    if not (count := len(search.with_failed_runs)):
        return ""
    return (
        f"In {count:,} of the settings, runs failed by overflow or at the limits of rounding, "
        "and say nothing from there on."
    )
