"""Runs an experiment in chunks of seeds, on threads."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any, Protocol

import numpy as np
import scipy.linalg  # noqa: F401  (loads the BLAS that kernels call, so that its threads can be limited)
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from simulate.engine.driver import no_hessian, no_hessian_product, run_chunk, watch_nothing
from simulate.engine.jit import Kernel
from simulate.engine.random import STREAM, master_key
from simulate.engine.state import LEDGER, RULES, SCRATCH_VECTORS, Stop
from simulate.engine.vectors import Array
from simulate.experiment import Experiment
from simulate.linalg.tridiagonal import FORM_ROWS

BLOCK = 136  # iterations that a watcher sees at a time; a power of two would crowd one cache set
_LARGEST_CHUNK = 4096
_blas = ThreadpoolController()

Progress = Callable[[int], None]


class Watcher(Protocol):
    """Sees every iteration of every run, a block at a time, in memory of a fixed size."""

    kernel: Kernel
    code: NDArray[np.int64]

    def new_memory(self) -> Array:
        """Memory for one chunk of runs."""

    def collect(self, memory: Array, ledgers: Any) -> None:
        """Take what a finished chunk left. Chunks finish in any order."""


class _Chunks:
    """An experiment, made ready for the driver."""

    def __init__(self, experiment: Experiment, watcher: Watcher | None, compiled: bool) -> None:
        self.experiment, self.watcher = experiment, watcher
        problem, oracle, second_order = experiment.problem, experiment.oracle, experiment.method.second_order
        kernels = (
            experiment.method.kernel,
            *(problem.kernels if second_order else (*problem.kernels[:2], no_hessian, no_hessian_product)),
            *oracle.kernels(experiment.method),
            watcher.kernel if watcher else watch_nothing,
        )
        self.driver = run_chunk.select(compiled)
        self.functions = [part.select(compiled) for part in kernels]
        self.rules = np.zeros(1, RULES).view(np.recarray)[0]
        self.rules.stop = Stop[experiment.stop.upper().replace("-", "_")]
        self.rules.epsilon = experiment.epsilon
        self.rules.max_iterations = experiment.max_iterations
        self.rules.f_star = problem.constants.get("f_star", np.nan)
        self.rules.value_terms, self.rules.gradient_terms = problem.term_sizes
        self.rules.p, self.rules.bursts = oracle.coin

    def run(self, runs: range, block: Array | None = None) -> tuple[Any, Array]:
        """The ledgers of `runs`, and the watcher's memory."""
        method, problem = self.experiment.method, self.experiment.problem
        n, oracle, epsilon = problem.start.size, self.experiment.oracle, self.experiment.epsilon
        ledgers = np.zeros(len(runs), LEDGER).view(np.recarray)
        memory = self.watcher.new_memory() if self.watcher else np.empty((0, 0))
        with np.errstate(all="ignore"):  # uncompiled kernels overflow as compiled ones do
            self.driver(
                *self.functions,
                problem.buffer,
                np.empty(problem.buffer.size if oracle.samples(method) else 0),
                problem.start,
                method.packed(n, epsilon),
                oracle.packed(problem, epsilon),
                self.rules,
                master_key(self.experiment.seed),
                runs.start,
                np.zeros((method.work_rows(n), n)),
                np.zeros((2 + SCRATCH_VECTORS + (2 * n + FORM_ROWS) * method.second_order, n)),
                np.zeros((n * method.second_order, n)),
                np.zeros(1, STREAM).view(np.recarray)[0],
                np.zeros((len(method.columns), BLOCK)) if block is None else block,
                self.watcher.code if self.watcher else np.empty((0, 0), np.int64),
                memory,
                ledgers,
            )
        return ledgers, memory


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def execute(
    experiment: Experiment,
    seeds: int,
    jobs: int | None = None,
    chunk_size: int | None = None,
    compiled: bool = True,
    watcher: Watcher | None = None,
    progress: Progress | None = None,
) -> Any:
    """The ledgers of runs 0 to `seeds` − 1."""
    chunks = _Chunks(experiment, watcher, compiled)
    chunks.rules.watched = watcher is not None
    jobs = jobs or available_cores()
    pieces = 1 if jobs == 1 and progress is None else 8 * jobs  # each costs a millisecond or two
    size = chunk_size or min(_LARGEST_CHUNK, -(-seeds // pieces))
    ledgers = np.zeros(seeds, LEDGER)
    with _blas.limit(limits=1, user_api="blas"), ThreadPoolExecutor(jobs) as pool:
        try:
            ranges = (range(first, min(first + size, seeds)) for first in range(0, seeds, size))
            for future in as_completed([pool.submit(chunks.run, runs) for runs in ranges]):
                finished, memory = future.result()
                ledgers[finished.run] = finished
                if watcher:
                    watcher.collect(memory, finished)
                if progress:
                    progress(len(finished))
        except BaseException:
            chunks.rules.interrupted = 1
            pool.shutdown(cancel_futures=True)
            raise
    return ledgers


def trace(experiment: Experiment, run: int, compiled: bool = True) -> tuple[Any, Array]:
    """One run's ledger and all its iterations, one in each row."""
    chunks = _Chunks(experiment, None, compiled)
    with _blas.limit(limits=1, user_api="blas"):
        ledgers, _ = chunks.run(range(run, run + 1))  # a first pass finds the length
        block = np.zeros((len(experiment.method.columns), ledgers[0].k + 1))
        chunks.rules.watched = 1
        chunks.run(range(run, run + 1), block)
    return ledgers, block[:, :-1].T
