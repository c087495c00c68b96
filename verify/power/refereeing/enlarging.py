"""The search's best settings at ten times the size, again and again: longer runs, and sums with more components.

The search seldom gets there by itself, since the function must grow together with the run.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import sympy as sp

from bounds import Claim
from bounds.operators import ITERATION
from simulate.engine.compiler.jit import working_time
from verify.power.refereeing.growth import Growth, Level
from verify.power.searching.elites import Genome, Trial
from verify.power.searching.judging import FAR_ABOVE, Judged
from verify.power.searching.optimiser import Search
from verify.power.strengthening import balanced, with_parts
from verify.studies.genes import USUAL, Genes
from verify.studies.own_spaces import OwnSpace
from verify.studies.spaces import Study

# Each size costs about ten times the one before: a step on a sum has N outcomes, and measuring each can take N more.
_STEPS, _COMPONENTS, _DEARER = [10**n for n in range(1, 8)], [10, 30, 100, 300, 1000], 10
_CHEAP_STEPS, _CHEAP_COMPONENTS = (
    1000,
    100,
)  # these are tried even when the time is up, since a trend needs three sizes
_PATIENCE = 2.0  # seconds for one trial of a cheap size
_SEEDS = 32  # just enough for a verdict on a mean
_KINDS = 14  # places of the gene that chooses the kind of problem, which is enough to meet each kind
_KEPT = 4  # settings that go on to the next size
_HOPELESS = 4  # a setting whose ratio is so many times below the best is given up
# By how much a function is stretched for runs that are ten times longer. A method with momentum needs the square.
_STRETCHES = (10, 100, 1)
_SHORT_RUN = 100  # times the length of its function, a run to a stopping rule is cut off


class _Forced(Genes):
    """Some choices and sizes are given, also beyond those that a search draws."""

    def __init__(self, genome: Genome, given: dict[str, float]) -> None:
        super().__init__(lambda name: genome.setdefault(name, 0.0 if name.startswith(USUAL) else 0.5))
        self._given = given

    def choose(self, name: str, choices: Sequence[Any]) -> Any:
        chosen = super().choose(name, choices)
        return self._given.get(name, chosen)

    def size(self, name: str, decades: float) -> float:
        drawn = super().size(name, decades)
        return float(self._given.get(name, drawn))

    def is_usual(self, name: str) -> bool:
        return name not in self._given and super().is_usual(name)


class _Setting(NamedTuple):
    genome: Genome
    scale: int = 1  # how slow its function is to minimise
    stretch: int = _STRETCHES[0]  # by which the scale last grew

    def stretched(self, size: int) -> list["_Setting"]:
        """The first size has too many settings to try each stretch, and long runs cost too much."""
        stretches = _STRETCHES if _STEPS[0] < size <= _CHEAP_STEPS else (self.stretch,)
        return [_Setting(self.genome, self.scale * stretch, stretch) for stretch in stretches]

    @property
    def given(self) -> dict[str, float]:
        """The length of a hard instance, the condition number of a class, and an eigenvalue of a quadratic."""
        return {"length": self.scale, "condition": self.scale, "curvature 1": 1 / self.scale}


def _only_beyond(claim: Claim, k: int) -> Claim:
    return with_parts(
        claim, [replace(part, when=sp.And(part.when, sp.Gt(ITERATION, k))) for part in claim.inequalities]
    )


def _level(size: float, found: Judged) -> Level:
    verdict = found.verdict
    if verdict.evidence != "statistical" or not verdict.estimate or verdict.upper is None:
        return Level(size, found.ratio)
    return Level(size, found.ratio, found.ratio * abs(verdict.upper / verdict.estimate - 1))


class Enlarging:
    """Each trial's `found` is its study, as in the search."""

    def __init__(self, search: Search) -> None:
        self._search, self._claim = search, balanced(search.claim)
        self.trials: list[Trial] = []
        self.failures: list[Trial] = []
        self.in_k, self.in_n = Growth("k = {}", []), Growth("N = {}", [])
        self._deadline, self._until_failed = 0.0, False
        self._cost = 0.0  # the seconds of the latest trial

    @property
    def growths(self) -> tuple[Growth, Growth]:
        return self.in_k, self.in_n

    def _study(self, genome: Genome, given: dict[str, float]) -> Study:
        return self._search.space.study(_Forced(genome, given)) | {"seeds": _SEEDS}

    def _starts(self) -> list[Genome]:
        """For each kind of problem the ordinary setting, and the search's best."""
        ordinary = [{"problem": (place + 0.5) / _KINDS} for place in range(_KINDS)]
        usual = {self._study(genome, {})["problem"]["name"]: genome for genome in ordinary}
        best = {trial.kind: dict(trial.genome) for trial in reversed(self._search.elites.ranked())}
        return [*usual.values(), *best.values()]

    def _has_time_for_more(self) -> bool:
        return working_time() + _DEARER * self._cost < self._deadline

    def _judged(self, claim: Claim, genome: Genome, study: Study, is_cheap: bool) -> Judged | None:
        """None unless it gives a ratio."""
        started, study = working_time(), study | {"seed": len(self.trials)}
        patience = _PATIENCE if is_cheap else self._deadline - started
        if patience <= 0 or (self._until_failed and self.failures):
            return None
        if (found := self._search.judge(study, patience, claim)) is None or found.verdict.censored:
            return None
        kind, self._cost = study["problem"]["name"], working_time() - started
        trial = Trial(genome, found.ratio, kind, found.length, self._cost, found.verdict.parameters, study)
        self.trials.append(trial)
        if found.is_refuted:
            self.failures.append(trial)
        return found if 0 < found.ratio < FAR_ABOVE else None

    def _at_horizon(self, setting: _Setting, size: int) -> tuple[_Setting, Judged] | None:
        """With its best stretch. Only the iterations that the last size did not reach count."""
        claim, seen, tried = _only_beyond(self._claim, size // 10), [], []
        for one in setting.stretched(size):
            if (study := self._study(one.genome, one.given) | {"horizon": size}) in seen:
                continue
            seen.append(study)
            if found := self._judged(claim, one.genome, study, size <= _CHEAP_STEPS):
                tried.append((one, found))
        return max(tried, key=lambda pair: pair[1].ratio, default=None)

    def _halfway_on(self, setting: _Setting, size: int) -> None:
        """Where that is enough for a failure, it costs a third of the next size."""
        longer = setting._replace(scale=round(setting.scale * setting.stretch**0.5))
        study = self._study(longer.genome, longer.given) | {"horizon": round(size * 10**0.5)}
        self._judged(self._claim, longer.genome, study, is_cheap=False)

    def _raise_k(self, starts: list[Genome], for_a_lead: float) -> None:
        settings, levels = list(map(_Setting, starts)), self.in_k.levels
        for size in _STEPS:
            if size > _CHEAP_STEPS and not self._has_time_for_more():
                return
            found = [self._at_horizon(setting, size) for setting in settings]
            if (
                size > _CHEAP_STEPS and not found[0]
            ):  # without the leading setting, the level would be too low
                return
            if not (ranked := sorted(filter(None, found), key=lambda pair: -pair[1].ratio)):
                continue  # the claim may say nothing of so small a k
            best = ranked[0][1]
            levels.append(_level(best.length if self._claim.every_k else size, best))
            if self.in_k.is_steady:
                self._deadline = max(self._deadline, for_a_lead)
                if size > _CHEAP_STEPS and self.in_k.halfway_on > 1:
                    self._halfway_on(ranked[0][0], size)
            if (
                size >= _CHEAP_STEPS
                and _HOPELESS * best.ratio < self.in_k.greatest
                and not self.in_k.is_rising
            ):
                return  # the bound is pulling away
            settings = [one for one, judged in ranked[:_KEPT] if _HOPELESS * judged.ratio > best.ratio]
            if size > _CHEAP_STEPS:
                settings = settings[:1]

    def _with_components(self, genome: Genome, size: int) -> Judged | None:
        if "N" not in (study := self._study(genome, {"problem.N": size}))["problem"]:
            return None
        if self._claim.expected:  # the first step, summed over all its outcomes
            study |= {"horizon": 1, "seeds": 1}
        return self._judged(self._claim, genome, study, size <= _CHEAP_COMPONENTS)

    def _raise_n(self, starts: list[Genome]) -> None:
        for size in _COMPONENTS:
            if size > _CHEAP_COMPONENTS and not self._has_time_for_more():
                return
            if not (found := list(filter(None, (self._with_components(one, size) for one in starts)))):
                continue  # the hypotheses may ask for a greater N
            self.in_n.levels.append(_level(size, max(found, key=lambda one: one.ratio)))

    def run(self, seconds: float, until_failed: bool = False, for_a_lead: float = 0.0) -> None:
        """As far as the claim depends on k or is about a sum. A steady rise may take up to `for_a_lead` seconds."""
        space, started = self._search.space, working_time()
        if not isinstance(space, OwnSpace):
            return
        raises_k = not space.is_timed and bool(self._claim.every_k or space.changes_with_k)
        self._until_failed = until_failed
        if self._claim.oracle == "components":
            self._deadline = started + (seconds / 2 if raises_k else seconds)
            self._raise_n(self._starts())
        if raises_k:
            self._deadline = started + seconds
            self._raise_k(self._starts(), started + for_a_lead)

    def in_length(self, seconds: float) -> Growth:
        """For a bound on a hitting time: the setting in which it fails most, on longer and longer functions."""
        self._deadline, growth = working_time() + seconds, Growth("{} steps", [])
        failures = [trial for trial in self._search.failures if "length" in trial.genome]
        if self._claim.mean_of is None or not failures:
            return growth
        genome = dict(max(failures, key=lambda trial: trial.ratio).genome)
        for size in _STEPS:
            if size > _CHEAP_STEPS and not self._has_time_for_more():
                break
            study = self._study(genome, {"length": size}) | {"max_iterations": _SHORT_RUN * size}
            if found := self._judged(self._claim, genome, study, size <= _CHEAP_STEPS):
                growth.levels.append(_level(found.length, found))
            elif growth.levels:
                break
        return growth
