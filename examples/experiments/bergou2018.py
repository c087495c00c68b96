"""Figures 1 and 2 of bergou2018, and the statements of its Section 5."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from summaries import Statement, band, last, listed, needed, panels, saved, table, values_at

FRACTIONS = ("100%", "5%", "1%")
MEASURES = {"f_next": "f", "grad_next": "‖∇f‖"}
Solvers = dict[str, pd.DataFrame]


def _figures(solvers: Solvers, out: Path) -> Iterator[str]:
    figure, grid = panels(2, 2, (4.6, 3.0))
    for row, x in zip(grid, ("epochs", "iterations"), strict=True):
        for panel, (y, name) in zip(row, MEASURES.items(), strict=True):
            for style, (label, trace) in enumerate(solvers.items()):
                band(panel, trace, x, y, style, label)
            panel.set(xlabel=x, ylabel=name, yscale="log" if y == "grad_next" else "linear")
    figure.legend(
        *grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=6, handlelength=3
    )
    yield saved(figure, out / "bergou2018-1.png", "Figure 1: the true function and gradient.")

    figure, grid = panels(2, 2, (4.6, 3.0))
    for row, fraction in zip(grid, FRACTIONS[1:], strict=True):
        for panel, pair, name in zip(
            row, (("f_k", "model_value"), ("grad_norm", "g_norm")), MEASURES.values(), strict=True
        ):
            for style, (y, label) in enumerate(zip(pair, ("true", "of the sample"), strict=True)):
                band(panel, solvers[f"ALAS {fraction}"], "epochs", y, style, label)
            panel.set(
                xlabel="epochs",
                ylabel=name,
                yscale="linear" if name == "f" else "log",
                title=f"ALAS {fraction}",
            )
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    yield saved(figure, out / "bergou2018-2.png", "Figure 2: the true values beside those of the sample.")


def _statements(solvers: Solvers) -> Iterator[Statement]:
    full = solvers["ALAS 100%"]
    hits, ends = last(full, "status") == "hit", last(full, "grad_next")
    yield (
        "Full-sample ALAS reaches stationarity with ε = 10⁻⁵ within 1,600 epochs.",
        hits.tolist(),
        f"{hits.sum()} of {len(hits)} runs do. They end with ‖∇f‖ from {ends.min():.1e} to {ends.max():.1e}.",
    )
    spreads = {name: 100 * np.ptp(f := last(trace, "f_next")) / f.median() for name, trace in solvers.items()}
    yield (
        "Runs from different points are alike: their last f lie within a range of 10%.",
        [spread <= 10 for spread in spreads.values()],
        f"Range in per cent: {listed(spreads.items())}.",
    )
    for y, name in MEASURES.items():
        shares = {}
        for fraction in FRACTIONS:
            alas, sgd = solvers[f"ALAS {fraction}"], solvers[f"SGD {fraction}"]
            level = last(sgd, y).max()
            shares[fraction] = needed(sgd, "k", sgd[y] <= level) / max(1, needed(alas, "k", alas[y] <= level))
        yield (
            f"ALAS takes far fewer iterations to lower {name}: at most half as many as SGD, to the level that all runs of "
            "SGD have at their end.",
            [share >= 2 for share in shares.values()],
            f"SGD ÷ ALAS: {listed(shares.items())}.",
        )
    for y, words in (("f_next", "better values of f"), ("grad_next", "a smaller ‖∇f‖")):
        final = {name: last(trace, y).median() for name, trace in solvers.items()}
        yield (
            f"With the same samples and epochs, ALAS reaches {words}: at the end, for each fraction.",
            [final[f"ALAS {fraction}"] < final[f"SGD {fraction}"] for fraction in FRACTIONS],
            f"{listed(final.items())}.",
        )
    sampled = {name: trace for name, trace in solvers.items() if "100%" not in name}
    curves = {
        name: np.median(values_at(trace, "epochs", "f_next", np.array([0, 160, 1600])), 0)
        for name, trace in sampled.items()
    }
    early = {name: 100 * (first - middle) / (first - end) for name, (first, middle, end) in curves.items()}
    yield (
        "The sampled methods start fast and then level off: 80% of the decrease of f comes in a tenth of the epochs.",
        [share >= 80 for share in early.values()],
        f"Per cent: {listed(early.items())}.",
    )
    noise = {
        name: last(trace, "g_error").median() / last(trace, "grad_norm").median()
        for name, trace in sampled.items()
    }
    yield (
        "It is the noise that slows them: at the end the sampled gradient's error exceeds ‖∇f‖.",
        [ratio > 1 for ratio in noise.values()],
        f"Error ÷ ‖∇f‖: {listed(noise.items())}.",
    )


def section(traces: pd.DataFrame, out: Path) -> str:
    traces = traces.assign(iterations=traces["k"] + 1, epochs=(traces["k"] + 1) * traces["oracle.fraction"])
    groups = traces.groupby(["method.name", "oracle.fraction"], sort=False)
    solvers = {f"{name.upper()} {fraction:.0%}": trace for (name, fraction), trace in groups}
    setting = (
        f"ijcnn1, {traces['run'].nunique()} seeds. The starts are standard normal; the paper calls them random. "
        "Iterations are observed at steps of 10%."
    )
    return "\n\n".join(
        ["## bergou2018, Section 5", setting, table(_statements(solvers)), *_figures(solvers, out)]
    )
