"""The expectation after one step from each of some states: summed over all outcomes, or estimated from restarts."""

from collections.abc import Callable
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from simulate.arrays import Array
from simulate.restarts import Saved
from verify.judging.advice import Excess, standard_errors
from verify.judging.rules import Sample, mean_limits

FINALISTS = 6
_FIRST_LOOK, _SECOND_LOOK, _FINAL, _SCRIPT, _SCRIPT_AGAIN = range(1, 6)  # each has random numbers of its own


class Steps(NamedTuple):
    """A row for each state, and a column for each restart from it."""

    small: Array
    large: Array
    error: Array  # of the difference
    when: Array
    floor: Array  # of the difference, for each state
    columns: dict[str, Any]  # as `Restarts.take` gives them
    hinges: bool = False  # whether a step breaks the inequality where rounding decides its condition

    @property
    def excess(self) -> Array:
        """Its expectation has the sign of that of the difference, given that the condition holds."""
        return np.where(self.when > 0, self.small - self.large, 0.0)


class Estimates(NamedTuple):
    """For each state. The sides are means over the restarts that met the condition."""

    states: list[Saved]
    small: Array
    large: Array
    excess: Excess


def _chosen(states: list[Saved], places: Any) -> list[Saved]:
    return [states[place] for place in np.arange(len(states))[places]]


def _estimates(states: list[Saved], steps: Steps, weights: Any, *noise_and_limits: Array) -> Estimates | None:
    weights = np.where(steps.when > 0, weights, 0.0)
    met = (chance := weights.sum(axis=1)) > 0
    small, large = (np.where(weights > 0, weights * side, 0.0).sum(axis=1) / chance for side in steps[:2])
    excess = Excess(small - large, *(part / chance for part in noise_and_limits))
    return Estimates(_chosen(states, met), small[met], large[met], excess.at(met)) if met.any() else None


class Trials:
    """The effort grows with the number of seeds."""

    def __init__(self, take: Callable[..., Steps], seeds: int) -> None:
        self._take_steps, self.repeats = take, min(max(500, 10 * seeds), 10**6)
        self.trouble = ""

    def _take(self, states: list[Saved], repeats: int, stage: int, scripted: bool = False) -> Steps:
        steps = self._take_steps(states, repeats, stage, scripted)
        causes = steps.columns["cause"]
        steps.small[causes != ""], steps.when[causes != ""] = np.nan, 1.0
        if steps.hinges:
            self.trouble = (
                "Some steps break the inequality where rounding decides whether its condition holds."
            )
        if not np.isfinite(steps.excess).all():
            cause = next((cause for cause in causes.flat if cause), "a side overflows or has no real value")
            self.trouble = f"A restarted step failed: {cause.partition(', in run')[0]}."
        return steps

    def exactly(self, states: list[Saved]) -> tuple[Estimates | None, list[Saved]]:
        """For the states from which a step has few outcomes. The other states come second."""
        budget, repeats, others = 40 * self.repeats, 1, list[Saved]()
        while states:
            steps = self._take(states, repeats, _SCRIPT, True)
            paths = steps.columns["paths"].max(axis=1)
            is_finite = ~steps.columns["draws"].any(axis=1) & (paths <= budget / FINALISTS)
            if is_finite.all() and paths.max() <= repeats:
                again = self._take(states[:FINALISTS], repeats, _SCRIPT_AGAIN, True)
                if np.array_equal(again.excess, steps.excess[:FINALISTS], equal_nan=True):
                    return self._summed(states, steps), others
                is_finite[:] = False  # the step has random numbers from elsewhere
            others, repeats = others + _chosen(states, ~is_finite), int(paths[is_finite].max(initial=repeats))
            states = _chosen(states, is_finite)[: budget // repeats]
        return None, others

    def _summed(self, states: list[Saved], steps: Steps) -> Estimates | None:
        weights = steps.columns["weight"]
        mean, error = (
            np.where(weights > 0, weights * x, 0.0).sum(axis=1) for x in (steps.excess, steps.error)
        )
        return _estimates(states, steps, weights, error, mean - error, mean - error)

    def _worst(self, states: list[Saved], repeats: int, stage: int, count: int) -> list[Saved]:
        """In turn by the excess over its noise, which threatens support, and over its range, which lets it refute."""
        steps = self._take(states, repeats, stage)
        mean, met = (steps.excess - steps.error).mean(axis=1), steps.when.sum(axis=1) > 0
        over_noise, over_range = mean / (steps.excess.std(axis=1) + 1e-300), mean / (mean - steps.floor)
        orders = [
            [place for place in np.argsort(-score, kind="stable") if eligible[place]]
            for score, eligible in ((over_noise, met), (over_range, mean > 0))
        ]
        turns = zip_longest(
            *orders, np.flatnonzero(met)[:1]
        )  # at the first state, a run's own step did worst
        return _chosen(
            states, list(dict.fromkeys(i for turn in turns for i in turn if i is not None))[:count]
        )

    def by_sample(self, states: list[Saved], level: float) -> Estimates | None:
        """For the worst states. Their limits come from restarts that played no part in choosing them."""
        for repeats, stage, count in (
            (16, _FIRST_LOOK, 32),
            (self.repeats // 40 + 100, _SECOND_LOOK, FINALISTS),
        ):
            states = self._worst(states, repeats, stage, count) if len(states) > count else states
        if not states:
            return None
        steps, each, limits = self._take(states, self.repeats, _FINAL), level / len(states), []
        for values, floor, error in zip(steps.excess - steps.error, steps.floor, steps.error, strict=True):
            least = np.nan_to_num(floor - error.max(), nan=-np.inf, neginf=-np.inf)
            limits.append(mean_limits(Sample(values, np.fmax(values, least), floor=least), each))
        noise = standard_errors(each) * steps.excess.std(axis=1) / np.sqrt(self.repeats) + steps.error.mean(
            axis=1
        )
        return _estimates(states, steps, 1 / self.repeats, noise, *np.transpose(limits))
