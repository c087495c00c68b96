"""Runs the real method at a certificate's values. Each step must be as the symbols have it, and the claim must hold."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from bounds.operators import Initial, Mean
from bounds.statements import Inequality, inline
from simulate import InputError, Matrix, Vector, recording
from simulate.experiment import Experiment
from simulate.recording import Recorder, Recording
from verify.power.symbolic.arguing.arguments import Argument
from verify.power.symbolic.real_runs.matching import TOLERANCE, Place, falls_in, has_numbers, steps_of
from verify.power.symbolic.real_runs.measuring import ROUNDING, Ball, Measuring, about, along, ball, length
from verify.power.symbolic.real_runs.settings import has_own_accuracy, length_of, settings_of
from verify.power.symbolic.running.instance import OF_THE_PROBLEM, Instance
from verify.power.symbolic.running.parts import Part
from verify.power.symbolic.running.steps import Uniform
from verify.studies.spaces import Study, experiment_of

STEPS = 32  # of a long run: more than the 24 states that are ever listed, so that a list that was cut shows
_MOST_STEPS = 400  # up to a k that was asked for, or up to a bound on the hitting time
_SHORT = 5  # steps of the other runs, and of those on which each lemma's cases are matched
_LONG_RUNS = (2, 5)  # the settings in which a method takes long: a slow quadratic, and the Huber function
_MOST_OUTCOMES = 32  # of one step, over which a mean is summed
_MANY, _FEW = 16, 4  # outcomes of several steps, in the first setting and in the others
_CONVERGED = 1e-6  # of the greatest gradient so far; beyond, rounding begins to steer a method
_HUGE = 1e100  # beyond which a run may overflow although the symbols are right
# Multiples of ∇f, of which a claim's own definition of accuracy gets the first that it allows.
_STRETCHES = np.array([2, 0.25, 1.75, 1.5, 0.5, 1.25, 0.75, 1.1, 0.9, 1.01, 0.99, 1])


class Finding(NamedTuple):
    reason: str
    study: Study | None = None  # in which the claim itself seems to fail
    is_beyond: bool = False  # whether it does so only at a k of which the proof says nothing


# Gives further settings, for the sides of comparisons that are not yet in the set.
Aim = Callable[[Instance, Argument, set[Hashable]], Iterator[Study]]


class _Effort(NamedTuple):
    steps: int
    outcomes: int  # over which a mean is summed, unless one step has more


class _Answers:
    """Makes coins of uniform numbers where outcomes are gone through, and meets a claim's own definition of accuracy."""

    def __init__(self, instance: Instance, experiment: Experiment, by_outcome: bool) -> None:
        self._instance, self._problem, self._by_outcome = instance, experiment.problem, by_outcome
        self.misled: set[int] = set()  # the steps with an answer that is not surely accurate

    def __call__(self, run: Any, step: recording.Step, call: recording.Call) -> Any:
        if call.name == "uniform" and self._by_outcome:
            return Uniform(lambda chances: int(not recording.coin(run, float(chances[0]))))
        if call.name != "gradient" or self._instance.claim.accuracy is None:
            return call.result
        is_accurate = self._are_accurate(step, call)
        if self._instance.claim.oracle != "probabilistic":
            is_accurate[:-1] = False
        if not is_accurate.any():
            self.misled.add(id(step))
            return call.result
        return call.result * _STRETCHES[is_accurate.argmax()]

    def _are_accurate(self, step: recording.Step, call: recording.Call) -> Any:
        truth, (x, size, *_) = np.asarray(call.result), (*call.arguments, 1.0)
        answers, fields = _STRETCHES[:, None, None] * truth, self._instance.outline.fields
        known: dict[str, Any] = {"g": ball(answers), "x": ball(np.asarray(x)), "k": about(step.k, 0)}
        known |= dict.fromkeys(("step_size", "radius"), about(size, ROUNDING * abs(size)))
        lengths = {"g_norm": answers, "g_error": answers - truth, "grad_norm": truth}
        known |= {name: length(ball(vectors)) for name, vectors in lengths.items()}
        for name, value in step.before._asdict().items() if step.before else ():
            is_vector = fields[name] in (Vector, Matrix)
            known[f"{name}_k"] = ball(np.asarray(value)) if is_vector else about(value, ROUNDING * abs(value))
        measuring = Measuring(
            self._instance, self._problem, lambda name, _: known.get(name), (len(answers), 1), ()
        )
        return measuring.surely(self._instance.claim.accuracy)[:, 0].copy()


def _record(instance: Instance, experiment: Experiment, steps: int, by_outcome: bool) -> Iterator[Recording]:
    """Run 0, or each outcome in turn. A run is cut where it has converged, or where the oracle breaks its contract."""
    recorder = Recorder(experiment, steps, answers := _Answers(instance, experiment, by_outcome))
    is_promised = instance.claim.oracle == "probabilistic" and has_own_accuracy(instance)
    for number in range(_MOST_OUTCOMES if by_outcome else 1):
        answers.misled.clear()
        run = recorder.record(number, by_outcome)
        if instance.claim.accuracy is not None:
            run.columns["true"] = np.array(
                [1.0 if id(step) not in answers.misled else np.nan for step in run.steps]
            )
        slopes = run.columns["grad_norm"][: len(run.steps)]
        is_over = slopes > _HUGE
        if instance.claim.inequalities:  # the length of a run is looked at up to its stopping rule
            is_over |= slopes < _CONVERGED * np.maximum.accumulate(slopes)
        if is_promised:
            is_over |= run.columns["true"][: len(run.steps)] != 1
        if id(run.start) in answers.misled:
            return
        yield run.until(int(is_over.argmax())) if is_over.any() else run


def _all_outcomes(instance: Instance, experiment: Experiment, effort: _Effort) -> list[Recording]:
    """Of as many steps as have few enough. The place of each is the number whose digits made its choices."""
    steps = min(effort.steps, _SHORT)
    while steps:
        runs, most = list[Recording](), effort.outcomes if steps > 1 else _MOST_OUTCOMES
        for run in _record(instance, experiment, steps, by_outcome=True):
            runs.append(run)
            if run.outcomes > most:
                break
            if math.isclose(sum(one.weight for one in runs), 1, rel_tol=1e-12):
                return runs
        fitting = sum(step.outcomes <= most for step in runs[-1].steps[1:]) if runs else 0
        steps = min(steps - 1, max(fitting, 1))
    return []


class _Trial:
    """The runs in one setting."""

    def __init__(self, instance: Instance, argument: Argument, setting: Study, effort: _Effort) -> None:
        self._instance, self._argument, self._effort = instance, argument, effort
        self._is_set, last = "state" in setting, setting.get("state", {}).get("k", 0) + effort.steps
        self.study = length_of(instance, last) | setting
        self._experiment = experiment_of(self.study, {instance.kind.name: instance.kind})
        self._problem = self._experiment.problem
        self._run = next(_record(instance, self._experiment, effort.steps, by_outcome=False), None)

    def _is_covered(self, step: recording.Step) -> bool:
        argument = self._argument
        return (argument.ks is None or step.k in argument.ks) and has_numbers(
            step.before, argument.given.items()
        )

    def _parts_at(self, step: recording.Step) -> list[Part] | None:
        """Those that speak of this step. None if the certificate is said to cover it, and they do not."""
        argument, states = self._argument, self._argument.states

        def fitting(parts: Sequence[Part], by_k: bool) -> list[Part]:
            at_k = (part for part in parts if part.origin and (part.origin.k == step.k or not by_k))
            return [part for part in at_k if part.origin and has_numbers(step.before, part.origin.numbers)]

        lemmas = fitting(argument.parts, argument.ks is not None)
        if not lemmas and argument.kind != "each k" and self._is_covered(step):
            return None
        if not states or self._is_set or len(states.proof) < 2 or step.k >= (states.below or math.inf):
            return lemmas
        if argument.ks is None and step.k >= _SHORT:  # they have the same steps, from the same states
            lemmas = []
        return steps + lemmas if (steps := fitting(states.proof, states.by_k)) else None

    def against_the_cases(self, sides: set[Hashable]) -> str:
        """What differs, or nothing. The run is cut at its first tie, after which it may not be the exact method's.

        The sides of the comparisons that it takes are added to `sides`.
        """
        run, name = self._run, self.study["problem"]["name"]
        if run is None:
            return ""
        if run.cause:
            return f"a real run on the {name} fails: {run.cause}"
        if run.start.after is None:  # it has met its stopping rule at x₀
            return ""
        checks: list[tuple[int, Part, recording.Step | None]] = [
            (steps_of(part) - 1, part, None)
            for part in self._argument.all_parts
            if part.origin is None and not self._is_set and steps_of(part) <= len(run.steps)
        ]
        for place, step in enumerate(run.steps):
            if (parts := self._parts_at(step)) is None:
                return f"at k = {step.k} a real run on the {name} is in a state that the proof does not have"
            checks += [(place, part, step) for part in parts]
        known: dict[Any, Any] = {}
        for place, part, taken in sorted(checks, key=lambda check: check[0]):
            if (found := falls_in(part, Place(self._problem, run, taken, known, sides))) is False:
                where = f"step {run.steps[place].k}" if place >= 0 else "the start"
                return f"{where} of a real run on the {name} is in none of the cases that the symbols give"
            if found is None and self._run and place < len(self._run.steps):
                self._run = run.until(max(place, 0))
        return ""

    def _is_inside(self, measuring: Measuring) -> Any:
        """Where the hypotheses surely hold that the given values leave open."""
        instance, claim, problem = self._instance, self._instance.claim, self._problem
        real = {**problem.constants, **problem.further_constants}
        for name in instance.numbers.keys() & {*OF_THE_PROBLEM}:
            if not math.isclose(real.get(name, math.nan), float(instance.numbers[name]), rel_tol=ROUNDING):
                return measuring.surely(sp.false)
        left = (h.relation for h in claim.hypotheses if claim.inputs(h.relation, given=instance.known))
        return measuring.surely(sp.And(*left))

    def _asked(self, runs: Sequence[Recording], width: int) -> Any:
        """Where k was not asked for, the claim is about all."""
        argument, ks = self._argument, runs[0].first_k + np.arange(width)
        is_limited = argument.ks is not None and bool({"k", "horizon"} & self._instance.numbers.keys())
        asked = np.tile(np.isin(ks, argument.ks or ()) if is_limited else ks >= 0, (len(runs), 1))
        for row, run in zip(asked, runs, strict=True):
            row[len(run.states) :] = False
            row[: len(run.states)] &= [has_numbers(state, argument.given.items()) for state in run.states]
        return asked & (ks >= 1) if self._instance.claim.every_k else asked

    def _broken_at(self, part: Inequality) -> int | None:
        """The least k at which it surely fails."""
        instance, claim = self._instance, self._instance.claim
        whole = inline(sp.Tuple(part.small, part.large, part.when), claim.definitions)
        if self._run is None or self._run.start.after is None or (self._is_set and whole.has(Initial)):
            return None
        takes_means = (bool(claim.expected) or whole.has(Mean)) and not self._experiment.deterministic
        outcomes = _all_outcomes(instance, self._experiment, self._effort) if takes_means else [self._run]
        if not (numbers := [number for number, run in enumerate(outcomes) if run.weight]):
            return None
        runs = [outcomes[number] for number in numbers]
        measuring = along(instance, self._problem, runs, weights := np.array([run.weight for run in runs]))
        meets, small, large = measuring.surely(part.when), measuring.of(part.small), measuring.of(part.large)
        if isinstance(small, Ball) or isinstance(large, Ball):
            return None
        counts = self._is_inside(measuring) & self._asked(runs, meets.shape[1])
        excess = np.broadcast_to(small.low - large.high, meets.shape)
        excess = np.maximum(excess, large.low - small.high) if part.equality else excess
        if claim.expected and takes_means:
            excess = np.where(meets, excess, np.where(measuring.surely(sp.Not(part.when)), 0.0, -np.inf))
            excess = _given_the_past(excess * weights[:, None], runs, numbers)
        is_broken = counts & meets & (excess >= 0 if part.strict else excess > 0)
        return runs[0].first_k + int(is_broken.any(axis=0).argmax()) if is_broken.any() else None

    def _takes_too_long(self) -> bool:
        """A run with no randomness is its own mean. Without a stopping rule, the claim is about each."""
        run, numbers, constants = self._run, self._instance.numbers, self._problem.constants
        if not (run and run.steps and self._experiment.deterministic):
            return False
        if (
            constants["gap"] > float(numbers["gap"]) * (1 + TOLERANCE)
            or len(run.steps) <= self._argument.bound
        ):
            return False
        left = {"gradient": run.columns["grad_norm"]}
        if "f_star" in constants and constants.get("D", math.inf) <= float(numbers.get("D", math.inf)):
            left["gap"] = run.columns["f_k"] - constants["f_star"]
        rules = [rule for rule in left if self._instance.claim.settings[0].stop in (rule, None)]
        return any(
            left[rule][: len(run.steps)].min() > float(numbers["epsilon"]) * (1 + TOLERANCE) for rule in rules
        )

    def against_the_claim(self) -> Finding | None:
        name = self.study["problem"]["name"]
        if self._argument.kind == "hitting time":
            return Finding(f"a real run on the {name} takes longer") if self._takes_too_long() else None
        for part in self._instance.claim.inequalities:
            if (k := self._broken_at(part)) is not None:
                study = self.study | length_of(self._instance, k + 1)
                is_beyond = self._argument.ks is not None and k not in self._argument.ks
                return Finding(f"at k = {k} a real run on the {name} breaks the claim", study, is_beyond)
        return None


def _given_the_past(values: Any, runs: Sequence[Recording], numbers: Sequence[int]) -> Any:
    """For each run and each step, the sum over the runs that have made the same choices before it."""
    sums = np.full(values.shape, -np.inf)
    for row, (run, number) in enumerate(zip(runs, numbers, strict=True)):
        for place, step in enumerate(run.steps):
            sums[row, place] = values[(np.array(numbers) - number) % step.outcomes == 0, place].sum()
    return sums


def _trials(instance: Instance, argument: Argument, are_all_long: bool) -> Iterator[_Trial]:
    """A state is set where runs from the start may not come to the k or the numbers that were asked for."""
    numbers, long, short = instance.numbers, STEPS, _SHORT
    last = int(numbers["k"]) if "k" in numbers else None
    if last is not None and last < _MOST_STEPS:
        long = last + 1
    elif "horizon" in numbers and argument.ks is not None:
        long = min(STEPS, int(numbers["horizon"]) + 1)
    elif argument.bound is not None and argument.bound < _MOST_STEPS:
        long = max(STEPS, math.floor(argument.bound) + 1)
    if are_all_long or argument.ks is not None:
        short = STEPS
    state: Study = {name: float(x) for name, x in argument.given.items()}
    if last is not None and (state or last >= STEPS) and argument.kind == "one step":
        state["k"] = last
    for place, setting in enumerate(settings_of(instance)):
        steps = long if place in _LONG_RUNS else min(long, short)
        yield _Trial(instance, argument, setting, _Effort(steps, _FEW if place else _MANY))
        if state and state.get("k", 0) < length_of(instance, state.get("k", 0) + 1).get("horizon", math.inf):
            yield _Trial(instance, argument, setting | {"state": state}, _Effort(1, _FEW))


def objection(instance: Instance, argument: Argument, aim: Aim | None = None) -> Finding | None:
    """What real runs have against a finished argument. A failure of the claim comes before a difference in a step."""
    differences, sides = [], set[Hashable]()
    with np.errstate(all="ignore"):
        for trial in _trials(instance, argument, are_all_long=False):
            differences.append(trial.against_the_cases(sides))
            if failure := trial.against_the_claim():
                return failure
        for setting in aim(instance, argument, sides) if aim and not any(differences) else ():
            try:
                trial = _Trial(
                    instance, argument, setting, _Effort(1 if "state" in setting else _SHORT, _FEW)
                )
            except InputError:  # such as a fraction in a field that holds whole numbers
                continue
            differences.append(trial.against_the_cases(sides))
            if "state" not in setting and (failure := trial.against_the_claim()):
                return failure
    return next(map(Finding, filter(None, differences)), None)


def failures(instance: Instance, argument: Argument) -> Iterator[Study]:
    """The settings in which a run from the start seems to break the claim."""
    for trial in _trials(instance, replace(argument, given={}), are_all_long=True):
        with np.errstate(all="ignore"):
            found = trial.against_the_claim()
        if found and found.study and "state" not in found.study:
            yield found.study
