"""Running an experiment, and the table of runs that comes back."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from simulate.engine import execution
from simulate.engine.state import COUNTERS, Outcome
from simulate.experiment import DEFAULT_CAP, Experiment, StopName
from simulate.methods.base import Method
from simulate.oracles.base import Oracle
from simulate.oracles.exact import Exact
from simulate.parameters import Integer, Parameters
from simulate.problems.base import Problem

MAX_SEEDS = 50_000_000
SeedCount = Annotated[Integer, Field(ge=1, le=MAX_SEEDS)]

_STATUSES = ("hit", "censored", "failed")
_CAUSES = {
    Outcome.NOT_FINITE: "f or its gradient is not finite at the iterate",
    Outcome.STALLED: "rounding stalled the run: epsilon is below what float64 resolves",
    Outcome.STEP_UNDERFLOW: "the step size underflowed",
    Outcome.EPSILON_UNRESOLVED: "epsilon is below the rounding error of the minimum of f",
}


class Schedule(Parameters):
    """How many runs there are and how they are shared out. Only `seeds` affects the result."""

    seeds: SeedCount
    jobs: Annotated[Integer, Field(ge=1, le=1024)] | None = None
    chunk_size: Annotated[Integer, Field(ge=1)] | None = None
    compiled: bool = True


@dataclass(frozen=True)
class Runs:
    """One row for each seed. Where `status` is not "hit", `hitting_time` is the iteration reached."""

    experiment: Experiment
    table: pd.DataFrame

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, column: str) -> pd.Series:
        return self.table[column]

    def count(self, status: str) -> int:
        return int((self.table["status"] == status).sum())

    def __repr__(self) -> str:
        counts = ", ".join(f"{self.count(status)} {status}" for status in _STATUSES)
        return f"<Runs of {self.experiment.method.name} on {self.experiment.problem.name}: {counts}>"

    def trace(self, run: int) -> pd.DataFrame:
        """Every iteration of one run, computed again."""
        return replay(self.experiment, run)[1]


def run(
    method: Method,
    problem: Problem,
    oracle: Oracle | None = None,
    *,
    epsilon: float,
    seeds: int = 1000,
    stop: StopName | None = None,
    max_iterations: int = DEFAULT_CAP,
    seed: int = 0,
    jobs: int | None = None,
    chunk_size: int | None = None,
    compiled: bool = True,
) -> Runs:
    """Run `method` once for each of `seeds` seeds, until the rule `stop` holds: by default that of its paper.

    Without an oracle the method gets exact derivatives. `compiled=False` runs the same source as plain
    Python, for debugging.
    """
    experiment = Experiment(
        method=method,
        problem=problem,
        oracle=Exact() if oracle is None else oracle,
        epsilon=epsilon,
        stop=stop,  # type: ignore[arg-type]  # None is the method's default
        max_iterations=max_iterations,
        seed=seed,
    )
    return run_experiment(
        experiment, Schedule(seeds=seeds, jobs=jobs, chunk_size=chunk_size, compiled=compiled)
    )


def run_experiment(
    experiment: Experiment,
    schedule: Schedule,
    watcher: execution.Watcher | None = None,
    progress: execution.Progress | None = None,
) -> Runs:
    ledgers = execution.execute(experiment, **dict(schedule), watcher=watcher, progress=progress)
    return Runs(experiment, _table(ledgers))


class _RunIndex(Parameters):
    run: Annotated[Integer, Field(ge=0, lt=MAX_SEEDS)]


def replay(experiment: Experiment, run: int) -> tuple[Runs, pd.DataFrame]:
    """One run alone: its row, and its trace."""
    ledgers, rows = execution.trace(experiment, _RunIndex(run=run).run)
    trace = pd.DataFrame(rows, columns=list(experiment.method.columns))
    return Runs(experiment, _table(ledgers)), trace.astype(experiment.method.columns)


def _table(ledgers: Any) -> pd.DataFrame:
    outcome = ledgers["outcome"]
    status = np.select([outcome == Outcome.HIT, outcome == Outcome.CENSORED], [0, 1], 2)
    cause = np.select([outcome == failure for failure in _CAUSES], range(1, len(_CAUSES) + 1), 0)
    return pd.DataFrame(
        {
            "run": ledgers["run"],
            "status": pd.Categorical.from_codes(status, _STATUSES),
            "hitting_time": ledgers["k"] - ledgers["overrun"],
            **{name: ledgers[name] for name in ("f", "grad_norm", *COUNTERS)},
            "cause": pd.Categorical.from_codes(cause, ["", *_CAUSES.values()]),
        }
    )
