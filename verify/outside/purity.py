"""Whether a step is a function of its state, its parameters and the answers of `run`, as restarts from a state assume."""

import copy
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from simulate.chunks import Engine
from simulate.experiment import Experiment

_STEPS = 25


class _Step(NamedTuple):
    before: Any
    answers: list[tuple[str, bool, Any]]  # what was asked of `run`, whether that was a call, and the answer
    after: Any


def _same(a: Any, b: Any) -> bool:
    return np.array_equal(a, b, equal_nan=True)


class _Noting:
    def __init__(self, run: Any) -> None:
        self._run, self.answers = run, list[tuple[str, bool, Any]]()

    def _noted(self, name: str, is_call: bool, answer: Any) -> Any:
        self.answers.append((name, is_call, copy.deepcopy(answer)))
        return answer

    def __getattr__(self, name: str) -> Any:
        member = getattr(self._run, name)
        if not callable(member):
            return self._noted(name, False, member)
        return lambda *arguments, **named: self._noted(name, True, member(*arguments, **named))


class _Replaying:
    """Raises LookupError if it is asked for something else than before."""

    def __init__(self, answers: list[tuple[str, bool, Any]]) -> None:
        self._answers = copy.deepcopy(answers)

    def _next(self, name: str) -> Any:
        return {entry[0]: entry[2] for entry in [self._answers.pop(0)]}[name]

    def __getattr__(self, name: str) -> Any:
        if any(asked == name and not is_call for asked, is_call, _ in self._answers):
            return self._next(name)
        return lambda *_, **__: self._next(name)


class _Spy:
    def __init__(self) -> None:
        self.steps, self.changed = list[_Step](), ""

    def around(self, method: Any) -> Any:
        self._method = method
        return method.model_copy(update={"step": self._step})

    def _step(self, run: Any, state: Any) -> Any:
        noting, before = _Noting(run), copy.deepcopy(state)
        after = self._method.step(noting, state)
        for name in (
            name for name in state._fields if not _same(getattr(state, name), getattr(before, name))
        ):
            self.changed = (
                self.changed or f"Step {len(self.steps)} changes state.{name} in place; make a new array."
            )
        self.steps.append(_Step(before, noting.answers, copy.deepcopy(after)))
        return after

    def repeats(self, step: _Step) -> bool:
        with suppress(LookupError), np.errstate(all="ignore"):
            again = self._method.step(_Replaying(step.answers), copy.deepcopy(step.before))
            return all(map(_same, again, step.after))
        return False


def step_faults(experiment: Experiment) -> dict[str, str]:
    """For each rule, how one plain run breaks it, or nothing. Its steps are taken again, last to first."""
    spy = _Spy()
    Engine(experiment.replace(max_iterations=_STEPS), compiled=False, spy=spy.around).run(range(1))
    strays = [k for k, step in reversed(list(enumerate(spy.steps))) if not spy.repeats(step)]
    hidden = "".join(
        f"Step {k} gives another result from the same state and the same answers; keep all that it needs in the state."
        for k in strays[-1:]
    )
    return {"the step leaves its input alone": spy.changed, "the step keeps no hidden state": hidden}
