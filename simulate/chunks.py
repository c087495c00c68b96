"""One chunk of consecutive runs, and what is kept of it."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy.linalg  # noqa: F401  (loads the BLAS that kernels call, so that its threads can be limited)
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from simulate.engine.compiler.callback import Callback, array_at, cause_of
from simulate.engine.compiler.jit import DISABLED, Kernel
from simulate.engine.driver import OWN_ROWS, run_chunk, watch_from_python
from simulate.engine.random import STREAM, master_key
from simulate.engine.state import COUNTERS, LEDGER, RULES, SCRATCH_VECTORS, Outcome, Seen, Stop
from simulate.engine.vectors import Array, show_point
from simulate.experiment import Experiment
from simulate.linalg.tridiagonal import FORM_ROWS
from simulate.problems.base import no_hessian, no_hessian_product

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
_CAUSE_OF = np.array([_CAUSES.get(outcome, "") for outcome in Outcome], dtype=object)
_STATUS_OF = np.array([{Outcome.HIT: 0, Outcome.CENSORED: 1}.get(outcome, 2) for outcome in Outcome], np.int8)
_blas, _entering = ThreadpoolController(), threading.Lock()
_limits: list[Any] = []


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """For as long as any thread is inside."""
    with _entering:
        _limits.append(_blas.limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _entering:
            _limits.pop().restore_original_limits()


def _zeros(*shape: int, dtype: Any = np.float64) -> Any:
    """In cache lines of its own: two threads that write to one line slow each other down."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    padded = np.zeros(size + 2 * _CACHE_LINE, np.uint8)
    first = -padded.ctypes.data % _CACHE_LINE
    return padded[first : first + size].view(dtype).reshape(shape)


class Watch(NamedTuple):
    """A kernel that sees every iteration of every run, a block at a time, in memory of a fixed size."""

    kernel: Kernel
    code: NDArray[np.int64]
    memory: Array  # as each chunk starts with it
    kept: Any = np.s_[:0]  # the part of the memory that is the chunk's notes
    totals: int = 0  # how many of a ledger's totals it fills
    block: int = BLOCK


@dataclass(frozen=True)
class Chunk:
    columns: dict[str, NDArray[Any]]  # `status` is an index into STATUSES
    notes: Array  # the watcher's
    seconds: float = 0.0
    faulty: bool = False  # whether a user's code ended one of the runs

    @property
    def runs(self) -> range:
        return range(self.columns["run"][0], self.columns["run"][-1] + 1)


class Engine:
    """An experiment, made ready for the driver."""

    def __init__(self, experiment: Experiment, watch: Watch | None = None, compiled: bool = True) -> None:
        problem, method, oracle = experiment.problem, experiment.method, experiment.oracle
        self.experiment, self._local = experiment, threading.local()
        self._watch = watch or Watch(watch_from_python, np.empty((0, 0), np.int64), np.empty((0, 0)))
        self._dense = method.dense_hessians(problem.dimension)
        derivatives = (
            *problem.kernels[:2],
            problem.kernels.hessian if self._dense else no_hessian,
            problem.kernels.hessian_product if method.second_order or method.products else no_hessian_product,
        )
        steering = (method.kernel, *oracle.kernels(method, problem))
        self.native = compiled and not DISABLED and all(part.compiles for part in steering)

        def choose(part: Kernel, plain_arguments: bool) -> Any:
            if self.native:
                return part.address
            return part.compiled if compiled and plain_arguments else part.source

        self._driver = run_chunk.compiled if self.native else run_chunk.source
        self._functions = [
            choose(steering[0], False),
            *(choose(part, True) for part in derivatives),
            *(choose(part, False) for part in steering[1:]),
            choose(self._watch.kernel, True),
        ]
        self._parameters = (
            method.packed(problem, experiment.epsilon),
            oracle.packed(problem, experiment.epsilon),
        )
        self._key = master_key(experiment.seed)
        self._rules = rules = _zeros(1, dtype=RULES).view(np.recarray)[0]
        rules.stop = Stop[experiment.stop.upper().replace("-", "_")]
        rules.epsilon, rules.max_iterations = experiment.epsilon, experiment.max_iterations
        rules.spacing, rules.spread, rules.watched = experiment.spacing, problem.spread, watch is not None
        rules.f_star, rules.monitored = problem.symbols().get("f_star", np.nan), bool(problem.supplied)
        rules.value_terms, rules.gradient_terms = problem.term_sizes
        rules.p, rules.bursts = oracle.coin
        rules.eager_hessian = method.second_order and not method.skippable

    def interrupt(self) -> None:
        """Ends all runs within an iteration. What they return is to be thrown away."""
        self._rules.interrupted = 1

    @property
    def iterate(self) -> Array:
        """Where this thread's latest run stands."""
        return self._local.scratch[OWN_ROWS - 1].copy()

    def run(self, runs: range) -> Chunk:
        started, method, problem = time.perf_counter(), self.experiment.method, self.experiment.problem
        n, local, memory = problem.dimension, self._local, self._watch.memory.copy()
        if not hasattr(local, "scratch"):
            local.sample = problem.buffer.copy() if self.experiment.oracle.samples(method) else np.empty(0)
            local.scratch = _zeros(OWN_ROWS + SCRATCH_VECTORS + (2 * n + FORM_ROWS) * self._dense, n)
        ledgers, done, faults = np.zeros(len(runs), LEDGER), 0, {}
        while done < len(runs):
            try:
                with np.errstate(all="ignore"):  # uncompiled kernels overflow as compiled ones do
                    self._driver(
                        *self._functions,
                        *(problem.buffer, local.sample, problem.start, *self._parameters),
                        *(self._rules, self._key, runs[done], _zeros(method.work_rows(n), n)),
                        *(local.scratch, _zeros(n * self._dense, n)),
                        _zeros(1, dtype=STREAM).view(np.recarray)[0],
                        np.zeros((len(method.columns), self._watch.block)),
                        *(self._watch.code, memory, ledgers[done:].view(np.recarray)),
                    )
                break
            except Exception as error:
                done += int(ledgers["run"][done:].argmax())  # those that have not begun are still zero
                ledgers["outcome"][done], faults[done] = Outcome.FAULT, self._explain(error, ledgers[done])
                done += 1
        columns = self._columns(ledgers)
        columns["cause"][list(faults)] = list(faults.values())
        return Chunk(columns, memory[self._watch.kept], time.perf_counter() - started, bool(faults))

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
            **{name: ledgers[name].copy() for name in self.experiment.method.counters},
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


def table_of(chunks: Sequence[Chunk]) -> pd.DataFrame:
    names = [name for name in chunks[0].columns if not name.removeprefix("total_").isdigit()]
    columns: dict[str, Any] = {
        name: np.concatenate([chunk.columns[name] for chunk in chunks]) for name in names
    }
    columns["status"] = pd.Categorical.from_codes(columns["status"], STATUSES)
    columns["cause"] = pd.Categorical(columns["cause"])
    return pd.DataFrame(columns, copy=False)
