"""Timing of rivals in turns, so that a busy moment of the machine does not favour one of them."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Timing:
    nanoseconds: float  # for one iteration, in the fastest round
    iterations: np.ndarray  # of each run

    def __str__(self) -> str:
        return f"{self.iterations.mean():,.1f} | {self.nanoseconds:,.0f}"


def compete(rivals: Mapping[str, Callable[[], ArrayLike]], rounds: int = 9) -> dict[str, Timing]:
    """Each rival returns the iterations of its runs. The first round also compiles, and is never the fastest."""
    best: dict[str, Timing] = {}
    for _ in range(rounds):
        for name, rival in rivals.items():
            start = time.perf_counter_ns()
            iterations = np.asarray(rival())
            timing = Timing((time.perf_counter_ns() - start) / iterations.sum(), iterations)
            best[name] = min(best.get(name, timing), timing, key=lambda t: t.nanoseconds)
    return best


def print_header(*columns: str) -> None:
    print(f"\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}")


def print_rows(workload: str, timings: Mapping[str, Timing], targets: Mapping[str, str]) -> None:
    """Times are given relative to the first rival's."""
    reference = next(iter(timings.values())).nanoseconds
    for name, timing in timings.items():
        print(
            f"| {workload} | {name} | {timing} | {timing.nanoseconds / reference:.2f} | {targets.get(name, '')} |",
            flush=True,
        )
        workload = ""
