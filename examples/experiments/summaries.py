"""Quantile bands over the seeds, and the table of a paper's statements."""

import io
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter
from PIL import Image

_COLOURS = ("#d55e00", "#0072b2", "#009e73", "#9a4f96", "#1b1b1b", "#b38600")
_DASHES = ("-", "--", "-.", ":", (0, (6, 2, 1, 2, 1, 2)), (0, (8, 3)))
Statement = tuple[str, Sequence[bool], str]  # its words, whether it holds in each case, and the numbers


def panels(rows: int, columns: int, size: tuple[float, float] = (3.0, 2.3)) -> tuple[Figure, np.ndarray]:
    figure = Figure(figsize=(size[0] * columns, size[1] * rows + 0.4), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def values_at(trace: pd.DataFrame, x: str, y: str, grid: np.ndarray) -> np.ndarray:
    """For each run, its last y at or before each x."""
    runs = (run for _, run in trace.groupby("run"))
    return np.array(
        [run[y].to_numpy()[np.maximum(0, np.searchsorted(run[x], grid, "right") - 1)] for run in runs]
    )


def band(panel: Axes, trace: pd.DataFrame, x: str, y: str, style: int, label: str) -> None:
    by_run = trace.groupby("run")[x]
    grid = np.geomspace(by_run.min().median(), by_run.max().median(), 200)
    low, median, high = np.quantile(values_at(trace, x, y, grid), (0.1, 0.5, 0.9), axis=0)
    panel.fill_between(grid, low, high, color=_COLOURS[style], alpha=0.16, linewidth=0)
    panel.plot(grid, median, color=_COLOURS[style], linestyle=_DASHES[style], linewidth=1.4, label=label)
    panel.set_xscale("log")
    panel.xaxis.set_minor_formatter(NullFormatter())


def needed(trace: pd.DataFrame, cost: str, reached: pd.Series) -> float:
    """The median over the runs of the cost at which `reached` first holds; infinite for a run in which it never does."""
    return float(trace[cost].where(reached, np.inf).groupby(trace["run"]).min().median())


def last(trace: pd.DataFrame, column: str) -> pd.Series:
    return trace.groupby("run")[column].last()


def number(value: float) -> str:
    return (
        "not reached"
        if value == np.inf
        else f"{float(f'{value:.3g}'):,.0f}"
        if value >= 1000
        else f"{value:.3g}"
    )


def listed(pairs: Iterable[tuple[object, float]]) -> str:
    return ", ".join(f"{name} {number(value)}" for name, value in pairs)


def saved(figure: Figure, path: Path, caption: str) -> str:
    """Returns the Markdown that shows it."""
    figure.savefig(content := io.BytesIO(), format="png", dpi=90)
    Image.open(content).convert("RGB").quantize(128).save(path, optimize=True)
    return f"![{caption}]({path.name})\n\n{caption}"


def table(statements: Iterable[Statement]) -> str:
    def outcome(cases: Sequence[bool]) -> str:
        return "yes" if all(cases) else f"in {sum(cases)} of {len(cases)} cases" if any(cases) else "**no**"

    rows = (f"| {words} | {outcome(cases)} | {numbers} |" for words, cases, numbers in statements)
    return "\n".join(["| statement, and its test | reproduced | measured |", "|---|---|---|", *rows])
