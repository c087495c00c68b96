"""One chunk of consecutive runs, and what is kept of it."""

import math
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from simulate.engine.compiler.arena import Arena
from simulate.engine.compiler.callback import Callback, array_at, cause_of
from simulate.engine.compiler.fields import FIELD
from simulate.engine.compiler.jit import DISABLED, Kernel
from simulate.engine.driver import no_probe, run_chunk, watch_from_python
from simulate.engine.monitor import monitor
from simulate.engine.random import STREAM, master_key
from simulate.engine.state import (
    COUNTERS,
    LEDGER,
    RULES,
    SCRATCH_VECTORS,
    SHAKES,
    VALUE_ERRORS,
    Outcome,
    Seen,
    Stop,
    ValueAdversary,
    World,
)
from simulate.engine.value_errors import value_error
from simulate.engine.vectors import Array, show_point
from simulate.experiment import Experiment
from simulate.linalg.tridiagonal import FORM_ROWS
from simulate.problems.base import no_hessian, no_hessian_product
from simulate.stepping.start import Saved, set_fields

if TYPE_CHECKING:
    import pandas as pd

BLOCK = 136  # iterations that a watcher sees at a time; a power of two would crowd one cache set
_CACHE_LINE = 128
STATUSES = ("hit", "censored", "failed")
_CAUSES = {
    Outcome.NOT_FINITE: "f or its gradient is not finite at the iterate",
    Outcome.STALLED: "rounding stalled the run: epsilon is below what float64 resolves",
    Outcome.STEP_UNDERFLOW: "the step size underflowed",
    Outcome.EPSILON_UNRESOLVED: "epsilon is below the rounding error of the minimum of f",
    Outcome.GAVE_UP: "the method returned before the stopping rule held",
}
# Those that come from the limits of float64, and not from a fault of the method.
ROUNDING_CAUSES = [
    _CAUSES[one] for one in (Outcome.STALLED, Outcome.STEP_UNDERFLOW, Outcome.EPSILON_UNRESOLVED)
]
_CAUSE_OF = np.array([_CAUSES.get(outcome, "") for outcome in Outcome], dtype=object)
_STATUS_OF = np.array([{Outcome.HIT: 0, Outcome.CENSORED: 1}.get(outcome, 2) for outcome in Outcome], np.int8)
_entering = threading.Lock()
_limits: list[Any] = []


@cache
def _blas(with_scipy: bool) -> ThreadpoolController:
    """It knows the libraries that were loaded before it. SciPy's comes with the first kernel that may call it."""
    return ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """For as long as any thread is inside."""
    with _entering:
        _limits.append(_blas("scipy.linalg" in sys.modules).limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _entering:
            _limits.pop().restore_original_limits()


def aligned_zeros(*shape: int, dtype: Any = np.float64) -> Any:
    """In cache lines of its own: two threads that write to one line slow each other down."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    padded = np.zeros(size + 2 * _CACHE_LINE, np.uint8)
    first = -padded.ctypes.data % _CACHE_LINE
    return padded[first : first + size].view(dtype).reshape(shape)


class Probe(NamedTuple):
    """A kernel that sees the state before and after each step, and can add columns to a watcher's block."""

    kernel: Kernel = no_probe
    code: NDArray[np.int64] = np.empty((0, 0), np.int64)
    memory: Array = np.empty((0, 0))  # as each chunk starts with it
    columns: int = 0
    judges: bool = False  # whether it says which answers of the oracle are accurate
    takes_components: bool = False


class Watch(NamedTuple):
    """A kernel that sees every iteration of every run, a block at a time, in memory of a fixed size."""

    kernel: Kernel
    code: NDArray[np.int64]
    memory: Array  # as each chunk starts with it
    kept: Any = np.s_[:0]  # the part of the memory that is the chunk's notes
    totals: int = 0  # how many of a ledger's totals it fills
    block: int = BLOCK
    probe: Probe = Probe()
    nudge: int = 0  # ±1 moves each trial value by its rounding error, and SHAKES move all answers


@dataclass(frozen=True)
class Chunk:
    columns: dict[str, NDArray[Any]]  # `status` is an index into STATUSES
    notes: Array  # the watcher's
    seconds: float = 0.0
    faulty: bool = False  # whether a user's code ended one of the runs

    @property
    def runs(self) -> range:
        return range(self.columns["run"][0], self.columns["run"][-1] + 1)


def _rules(experiment: Experiment, watch: Watch | None) -> Any:
    problem, method, oracle = experiment.problem, experiment.method, experiment.oracle
    rules = aligned_zeros(1, dtype=RULES).view(np.recarray)[0]
    rules.stop = {"gradient": Stop.GRADIENT, "gap": Stop.GAP}.get(experiment.stop, Stop.OWN)
    rules.stop = Stop.HORIZON if experiment.has_horizon else rules.stop
    rules.epsilon, rules.max_iterations = experiment.epsilon or 0.0, experiment.cap
    rules.spacing, rules.spread, rules.watched = experiment.spacing, problem.spread, watch is not None
    rules.f_star, rules.monitored = problem.symbols().get("f_star", np.nan), bool(problem.supplied)
    rules.samples = oracle.samples(method)
    rules.value_terms, rules.gradient_terms = problem.term_sizes
    rules.p, rules.bursts = oracle.coin
    rules.eager_hessian = method.second_order and not method.skippable
    rules.lazy, rules.terms = oracle.blind and not problem.supplied, problem.terms
    rules.pure = not method.own
    rules.value_errors = VALUE_ERRORS.index(oracle.value_errors)
    rules.value_error, rules.kappa_f, rules.p_f = oracle.value_numbers.values()
    rules.value_adversary = ValueAdversary[oracle.value_adversary]
    if watch:
        rules.probed, rules.probe_judges = watch.probe.kernel is not no_probe, watch.probe.judges
        rules.nudge = watch.nudge
        rules.lipschitz = problem.constants.get("L", 0.0) if watch.nudge in SHAKES else 0.0
    rules.moves_values = oracle.moves_values or rules.nudge != 0
    return rules


class Engine:
    """An experiment, made ready for the driver."""

    def __init__(
        self,
        experiment: Experiment,
        watch: Watch | None = None,
        compiled: bool = True,
        spy: Callable[[Any], Any] | None = None,
    ) -> None:
        """`spy` takes the method as a plain run sees it, and returns what is to stand in for it."""
        problem, method, oracle = experiment.problem, experiment.method, experiment.oracle
        self.experiment, self._local = experiment, threading.local()
        self._watch = watch or Watch(watch_from_python, np.empty((0, 0), np.int64), np.empty((0, 0)))
        self._dense, self._program = method.dense_hessians(problem.dimension), experiment.program()
        steering = experiment.steering_kernels()
        addresses = self._program.addresses(steering) if compiled and not DISABLED else None
        self.native = addresses is not None

        self._key, self._rules = master_key(experiment.seed), _rules(experiment, watch)
        state = experiment.state or {}
        self._set = Saved(0, state.get("k", 0), math.inf, set_fields(state, method, problem.dimension))
        self._saved, self._rules.resumes = np.array([self._set.description()]), bool(state)
        unused = [no_probe] + [monitor] * (not problem.supplied) + [watch_from_python] * (watch is None)
        unused += [value_error] * (not self._rules.moves_values)

        def choose(part: Kernel) -> Any:
            if part in unused:
                return part.stand_in
            return part.address if self.native else part.compiled if compiled else part.source

        derivatives = (
            *problem.kernels[:2],
            problem.kernels.hessian if self._dense else no_hessian,
            problem.kernels.hessian_product if method.second_order or method.products else no_hessian_product,
            monitor,
        )
        self._driver = run_chunk.unchecked if self.native else run_chunk.source
        self._routines = dict(zip(World._fields, map(choose, derivatives), strict=False))
        self._functions = (*(addresses or (part.source for part in steering)), choose(self._watch.kernel))
        self._probe, self._value_error = choose(self._watch.probe.kernel), choose(value_error)
        self._method_parameters = self._program.packed if self.native else self._program.plain_method()
        if spy:
            self._method_parameters = spy(self._method_parameters)
        self._oracle_parameters = oracle.packed(problem, experiment.epsilon or 0.0)

    def interrupt(self) -> None:
        """Ends all runs within an iteration. What they return is to be thrown away."""
        self._rules.interrupted = 1

    @property
    def iterate(self) -> Array:
        """Where this thread's latest run stands."""
        return self._local.world.iterate.copy()

    def _prepare_thread(self) -> None:
        problem, method, local = self.experiment.problem, self.experiment.method, self._local
        n, outline, probe = problem.dimension, self._program.outline, self._watch.probe
        samples = self._rules.samples or method.takes_components or probe.takes_components
        square = (2 * n + FORM_ROWS) * self._dense
        local.current, local.arena = aligned_zeros(1, dtype=LEDGER).view(np.recarray), Arena((square, n))
        local.world = World(
            **self._routines,
            data=problem.buffer,
            sample=problem.buffer.copy() if samples else np.empty(0),
            iterate=aligned_zeros(n),
            trial=aligned_zeros(n),
            true_gradient=aligned_zeros(n),
            true_hessian=aligned_zeros(n * self._dense, n),
            method_parameters=self._method_parameters,
            oracle_parameters=self._oracle_parameters,
            scratch=aligned_zeros(SCRATCH_VECTORS + square, n),
            block=aligned_zeros(
                len(outline.columns) + 1 + probe.columns, self._watch.block
            ),  # a spare column between
            fields=aligned_zeros(FIELD * len(outline.fields)),
            saved=self._saved,
            stream=aligned_zeros(1, dtype=STREAM).view(np.recarray)[0],
            ledger=local.current[0],
            rules=self._rules,
        )

    def run(self, runs: range) -> Chunk:
        started, memory = time.perf_counter(), self._watch.memory.copy()
        if not hasattr(self._local, "world"):
            self._prepare_thread()
        ledgers, faults = self._ledgers(runs, memory)
        columns = self._columns(ledgers)
        columns["cause"][list(faults)] = list(faults.values())
        return Chunk(columns, memory[self._watch.kept], time.perf_counter() - started, bool(faults))

    def _helpers(self, memory: Array) -> tuple[Any, ...]:
        probing = self._probe, self._watch.probe.code, self._watch.probe.memory.copy()
        return *self._functions, self._watch.code, memory, *probing, self._value_error

    def _ledgers(self, runs: range, memory: Array) -> tuple[Any, dict[int, str]]:
        """Their ledgers, and by its place the cause of each fault."""
        local, ledgers, done, faults = self._local, np.zeros(len(runs), LEDGER), 0, {}
        parts = local.world, self._helpers(memory), self.experiment.problem.start, self._key
        while done < len(runs):
            try:
                # Plain kernels overflow as compiled ones do.
                with local.arena.in_use(), np.errstate(all="ignore"):
                    self._driver(*parts, runs[done], local.current, ledgers[done:].view(np.recarray))
                break
            except Exception as error:
                done = int(local.current["run"][0]) - runs.start
                ledgers[done] = local.current[0]
                ledgers["outcome"][done], faults[done] = Outcome.FAULT, self._explain(error, ledgers[done])
                done += 1
        return ledgers, faults

    def _explain(self, error: Exception, ledger: Any) -> str:
        cause = cause_of(error)
        if cause is None:
            own = " or ".join(
                part.mention for part in (self.experiment.method, self.experiment.oracle) if part.own
            )
            if not own:
                raise error
            cause = f"{own} raised {error!r} at x = {show_point(self.iterate)}"
        return f"{cause}, in run {ledger['run']} at iteration {ledger['k']}"

    def _columns(self, ledgers: Any) -> dict[str, NDArray[Any]]:
        seen = Seen if self._rules.monitored else ()
        ledgers["rounded_iterations"] += np.maximum(0, ledgers["doubt"] - 1)
        return {
            "run": ledgers["run"].copy(),
            "status": _STATUS_OF[ledgers["outcome"]],
            "hitting_time": ledgers["k"] - ledgers["overrun"],
            **{name: ledgers[name].copy() for name in ("f", "grad_norm", *COUNTERS)},
            **{
                name: ledgers["counters"][:, i].copy()
                for i, name in enumerate(self.experiment.method.counters)
            },
            **{f"seen_{place.name}": ledgers["seen"][:, place].copy() for place in seen},
            "cause": _CAUSE_OF[ledgers["outcome"]],
            **{f"total_{place}": ledgers["totals"][:, place].copy() for place in range(self._watch.totals)},
        }


class Tracer(Engine):
    """Hands the iterations to Python in blocks, one in each row, after the run's index."""

    def __init__(self, experiment: Experiment, take: Callable[[Array], object], block: int = 1024) -> None:
        width = len(experiment.method.columns)

        def receive(columns: int, run: int, same: int, count: int) -> None:
            rows = array_at(columns, width * block).reshape(width, block)[:, :count].T
            take(np.column_stack((np.full(count, array_at(run, 1)[0]), rows)))

        self._callback = Callback(receive)
        code = np.array([[self._callback.address]], dtype=np.int64)
        super().__init__(experiment, Watch(watch_from_python, code, np.zeros((1, 1)), block=block))


def joined(chunks: Sequence[Chunk]) -> dict[str, NDArray[Any]]:
    names = [name for name in chunks[0].columns if not name.removeprefix("total_").isdigit()]
    return {name: np.concatenate([chunk.columns[name] for chunk in chunks]) for name in names}


def table_of(chunks: Sequence[Chunk]) -> "pd.DataFrame":
    import pandas as pd

    columns: dict[str, Any] = joined(chunks)
    has_failures, causes = (columns["status"] == STATUSES.index("failed")).any(), columns["cause"]
    columns["status"] = pd.Categorical.from_codes(columns["status"], STATUSES)
    columns["cause"] = (
        pd.Categorical(causes)
        if has_failures
        else pd.Categorical.from_codes(np.zeros(len(causes), np.int8), [""])
    )
    return pd.DataFrame(columns, copy=False)
