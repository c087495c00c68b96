"""Runs in plain Python of which all is kept: each state, each answer of `run`, and the trace."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from simulate.arrays import Array
from simulate.chunks import Engine, Watch
from simulate.engine.compiler.jit import Kernel
from simulate.engine.compiler.values import declared
from simulate.engine.state import WATCH, Outcome
from simulate.experiment import Experiment

_ANSWERS = (
    "value",
    "decrease",
    "gradient",
    "model_gradient",
    "model_decrease",
    "component",
    "component_value",
)
_RECORDS = ("ledger", "rules", "stream")
_DRAWS = ("index", "uniform", "normal")


class Call(NamedTuple):
    name: str
    arguments: tuple[Any, ...]
    result: Any


@dataclass
class Step:
    k: int
    before: Any  # None for the start
    after: Any = None
    calls: list[Call] = field(default_factory=list)
    outcomes: int = 1  # of the finite choices before it, where these are gone through


@dataclass
class Recording:
    start: Step
    steps: list[Step]  # those that were finished
    columns: dict[str, Array]
    cause: str  # of an exception or of a value that is not finite
    outcomes: int  # of all its finite choices
    weight: float  # the probability of its outcome. It is 0 if that is the same as one with a lower number.

    @property
    def states(self) -> list[Any]:
        return [
            self.steps[0].before if self.steps else self.start.after,
            *(step.after for step in self.steps),
        ]

    @property
    def first_k(self) -> int:
        return self.steps[0].k if self.steps else 0

    def until(self, steps: int) -> "Recording":
        return replace(self, steps=self.steps[:steps], cause="")


# Takes the real `run`, the step so far and a call that `run` has answered, and gives what the method is to get.
Answering = Callable[[Any, Step, Call], Any]


class _Noting:
    def __init__(self, run: Any, step: Step, answering: Answering) -> None:
        self.__run, self.__step, self.__answering = run, step, answering

    def __getattr__(self, name: str) -> Any:
        member = getattr(self.__run, name)
        if name not in (*_ANSWERS, *_DRAWS):
            return member

        def noted(*arguments: Any, **named: Any) -> Any:
            call = Call(
                name, tuple(map(copy.copy, (*arguments, *named.values()))), member(*arguments, **named)
            )
            result = self.__answering(self.__run, self.__step, call)
            self.__step.calls.append(call._replace(result=copy.copy(result)))
            return result

        return noted


def _snapshot(state: Any) -> Any:
    return None if state is None else declared(type(state)(*map(copy.copy, state)))


@cache
def _with_properties(layout: np.dtype[Any]) -> np.dtype[Any]:
    def field(name: str) -> property:
        return property(itemgetter(name), lambda record, value: record.__setitem__(name, value))

    return np.dtype((type("Record", (np.void,), {name: field(name) for name in layout.names or ()}), layout))


def _quick(record: Any) -> Any:
    """The same memory. The attributes of NumPy's own records would take most of the time of a plain run."""
    return np.ndarray(1, _with_properties(record.dtype), record.base)[0]


def coin(run: Any, chance: float) -> bool:
    """A coin of the run's own, which is among the finite choices that can be gone through."""
    return bool(run._uniform_against(chance) < chance)


class Recorder(Engine):
    """Takes at most so many `steps`. Only the problem is compiled, so a new method costs no compilation."""

    def __init__(self, experiment: Experiment, steps: int, answering: Answering) -> None:
        self._most, self._answering, self._outcome = steps, answering, -1
        self._steps: list[Step] = []
        self._rows: list[Array] = []
        watch = Watch(Kernel(self._keep, WATCH, False), np.empty((0, 0), np.int64), np.empty((0, 0)))
        super().__init__(experiment, watch, compiled=False, spy=self._around)
        kernels = experiment.problem.kernels
        self._routines |= {"value": kernels.value.compiled, "gradient": kernels.gradient.compiled}

    def _prepare_thread(self) -> None:
        super()._prepare_thread()
        world = self._local.world
        self._local.world = world._replace(**{name: _quick(getattr(world, name)) for name in _RECORDS})

    def _keep(self, ledger: Any, block: Array, code: Any, memory: Array) -> None:
        self._rows.append(block[:, : ledger.buffered].copy())

    def _around(self, method: Any) -> Any:
        def follow(take: Any, run: Any, given: Any, before: Any) -> Any:
            ledger = run._world.ledger
            if before is None and self._outcome >= 0:
                ledger.path, ledger.paths, ledger.weight = self._outcome, 1, 1.0
            self._steps.append(step := Step(int(run.k), _snapshot(before), outcomes=int(ledger.paths)))
            step.after = _snapshot(after := take(_Noting(run, step, self._answering), given))
            return after

        def start(run: Any, x: Any) -> Any:
            return follow(method.start, run, x, None)

        def step(run: Any, state: Any) -> Any:
            if len(self._steps) == self._most:
                run.censor()
            return follow(method.step, run, state, state)

        return method.model_copy(update={"start": start, "step": step})

    def record(self, number: int, is_outcome: bool = False) -> Recording:
        """The run with this number. Or else run 0, in which the digits of the number decide its indices and coins."""
        self._steps, self._rows, self._outcome = [], [], number if is_outcome else -1
        run = 0 if is_outcome else number
        chunk = self.run(range(run, run + 1))
        ledger, names = self._local.current[0], self.experiment.method.columns
        has_failed = chunk.faulty or ledger.outcome == Outcome.NOT_FINITE.value
        cause = str(chunk.columns["cause"][0]) if has_failed else ""
        rows = np.hstack([np.empty((len(self._local.world.block), 0)), *self._rows])
        start, *steps = self._steps or [Step(0, None)]
        weight = 1.0 if not is_outcome else float(ledger.weight) if ledger.path == 0 else 0.0
        columns = dict(zip(names, rows, strict=False))
        return Recording(start, steps[: rows.shape[1]], columns, cause, int(ledger.paths), weight)
