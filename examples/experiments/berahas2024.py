"""Figures 1 to 6 of berahas2024, and the statements of its Sections 5.2 and 5.3."""

from collections.abc import Iterator
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import pandas as pd
from summaries import Statement, band, last, listed, needed, number, panels, saved, table

COST = "total_evaluations"
MEASURES = {
    "grad_next": "‖∇f‖",
    "lambda_next": "least eigenvalue",
    "gradient_sample": "gradient sample",
    "hessian_sample": "Hessian sample",
    "alpha_k": "step size or radius",
}
DEFAULTS = {"epsilon_H": 1e-3, "epsilon_CG": 1e-6, "N_CG": 10, "theta": 0.9, "zeta": 2}
SLOW = {("epsilon_H", 0.1), ("N_CG", 0), ("N_CG", 1), ("zeta", 1.1)}  # as the paper finds
LOSSES, METHODS = {"robust-regression": "robust", "tukey-biweight": "Tukey"}, ("ncas", "tras", "sgas", "nc")
SETS = ("australian", "mushrooms", "splice")
COARSE, FINE = 5e-2, 1e-3  # levels of ‖∇f‖
Settings = dict[str, dict[float, pd.DataFrame]]


def _prepared(traces: pd.DataFrame) -> pd.DataFrame:
    names = traces["problem.data"].str.removeprefix("libsvm/").str.removesuffix("_scale")
    return traces.assign(iterations=traces["k"] + 1, data=names)


def _draw_row(row: np.ndarray, lines: dict[str, pd.DataFrame], x: str, title: str) -> None:
    for panel, (y, name) in zip(row, MEASURES.items(), strict=False):
        for style, (label, trace) in enumerate(lines.items()):
            if not (y.endswith("sample") and (label == "NC" or not trace[y].any())):
                band(panel, trace, x, y, style, label)
        panel.set(xlabel=x.replace("_", " "), ylabel=name, yscale="linear" if y == "lambda_next" else "log")
    row[0].set_title(title, loc="left", fontsize="medium")


def _settings(traces: pd.DataFrame) -> Settings:
    """For each parameter, the runs with each of its values, the default first."""
    default = traces[traces[[f"method.{name}" for name in DEFAULTS]].isna().all(axis=1)]
    return {
        name: {value: default} | dict(list(traces.groupby(f"method.{name}")))
        for name, value in DEFAULTS.items()
    }


def _costs(settings: Settings) -> dict[tuple[str, float], float]:
    """Evaluations until ‖∇f‖ ≤ 10⁻⁶, over those with the defaults."""
    found = {
        (name, value): needed(trace, COST, trace["grad_next"] <= 1e-6)
        for name, values in settings.items()
        for value, trace in values.items()
    }
    return {key: cost / found["zeta", 2] for key, cost in found.items() if key[1] != DEFAULTS[key[0]]}


def _sensitivity_statements(settings: Settings, other: Settings) -> Iterator[Statement]:
    costs, elsewhere = _costs(settings), _costs(other)

    def shown(keys: list[tuple[str, float]], found: dict = costs) -> str:
        return listed((f"{name} = {value:g}:", found[name, value]) for name, value in keys) + "."

    best = [min((key for key in costs if key[0] == name), key=costs.get) for name in DEFAULTS]
    yield (
        "The defaults are competitive: no other value of a parameter halves the cost.",
        [costs[key] > 0.5 for key in best],
        shown(best),
    )
    for words, names in (("CG", ("epsilon_H", "epsilon_CG", "N_CG")), ("sampling", ("theta", "zeta"))):
        keys = [key for key in costs if key[0] in names and key not in SLOW]
        yield (
            f"NCAS is robust to the other values for {words}: none doubles the cost.",
            [costs[key] < 2 for key in keys],
            shown(keys),
        )
    for name, value in sorted(SLOW):
        yield (
            f"{name} = {value:g} is much slower: it doubles the cost.",
            [costs[name, value] >= 2],
            shown([(name, value)]),
        )
    for name, words, sign in (("theta", "a small θ", 1), ("zeta", "a large ζ", -1)):
        until = {
            value: needed(t, "iterations", t["gradient_sample"] >= 345)
            for value, t in sorted(settings[name].items())
        }
        yield (
            f"Samples grow faster with {words}: the iterations until the gradient has half of the rows are in order.",
            [sign * (later - earlier) >= 0 for earlier, later in pairwise(until.values())],
            listed((f"{value:g}:", count) for value, count in until.items()) + ".",
        )
    yield (
        "Other data sets behave alike: on splice the same values double the cost as on australian.",
        [(costs[key] >= 2) == (elsewhere[key] >= 2) for key in costs],
        "On splice these do: " + shown([key for key in costs if elsewhere[key] >= 2], elsewhere),
    )


def sensitivity(traces: pd.DataFrame, out: Path) -> str:
    australian, splice = (_settings(trace) for _, trace in _prepared(traces).groupby("data"))
    figure, grid = panels(len(DEFAULTS), 4)
    for row, (name, values) in zip(grid, australian.items(), strict=True):
        _draw_row(row, {f"{value:g}": trace for value, trace in values.items()}, COST, name)
        row[0].legend(fontsize="small", loc="lower left", handlelength=3)
    setting = (
        f"Robust regression from 0, {traces['run'].nunique()} seeds. australian is its scaled form, with 690 rows where the "
        "paper has 621. The cost is the median of the total evaluations until ‖∇f‖ ≤ 10⁻⁶, over that of the defaults. The "
        "text lacks its line search, Algorithm 4.1, for which Armijo's rule on the gradient's sample stands."
    )
    shown = saved(
        figure,
        out / "berahas2024-1-2.png",
        "Figures 1 and 2, on australian. The solid line has the defaults.",
    )
    return "\n\n".join(
        ["## berahas2024, Section 5.2", setting, table(_sensitivity_statements(australian, splice)), shown]
    )


def _comparison_statements(runs: dict[tuple[str, str, str], pd.DataFrame]) -> Iterator[Statement]:
    cases = list(product(LOSSES, SETS))

    def cost(case: tuple[str, str], method: str, level: float, unit: str = COST) -> float:
        trace = runs[*case, method]
        return needed(trace, unit, trace["grad_next"] <= level)

    def each(describe: object) -> str:
        return "; ".join(f"{LOSSES[loss]} {data}: {describe((loss, data))}" for loss, data in cases) + "."

    def by_method(level: float, unit: str) -> str:
        return each(
            lambda case: listed((method.upper(), cost(case, method, level, unit)) for method in METHODS)
        )

    yield (
        f"NC takes the best steps: it needs the fewest iterations to ‖∇f‖ ≤ {FINE:g}.",
        [
            min(METHODS[::-1], key=lambda method: cost(case, method, FINE, "iterations")) == "nc"
            for case in cases
        ],
        by_method(FINE, "iterations"),
    )
    for level in (COARSE, FINE):
        yield (
            f"NCAS is competitive in total evaluations: within twice the best, to ‖∇f‖ ≤ {level:g}.",
            [
                cost(case, "ncas", level) <= 2 * min(cost(case, method, level) for method in METHODS) < np.inf
                for case in cases
            ],
            by_method(level, COST),
        )
    for method in METHODS[:2]:
        rows = {case: runs[*case, "nc"]["hessian_sample"].max() for case in cases}
        whole = {case: (last(runs[*case, method], "hessian_sample") == rows[case]).mean() for case in cases}
        yield (
            f"{method.upper()} does not reach the full Hessian sample: in most runs.",
            [share < 0.5 for share in whole.values()],
            "Runs that do: " + each(lambda case, whole=whole: f"{whole[case]:.0%}"),
        )
    gain = {case: cost(case, "nc", COARSE) / cost(case, "ncas", COARSE) for case in cases}
    yield (
        f"Sampling gains more on the larger sets: NC ÷ NCAS in evaluations to ‖∇f‖ ≤ {COARSE:g} exceeds australian's.",
        [gain[loss, data] > gain[loss, SETS[0]] for loss, data in cases if data != SETS[0]],
        each(lambda case: number(gain[case])),
    )
    ends = {key: last(trace, "grad_next").median() for key, trace in runs.items()}
    yield (
        f"Negative curvature clearly helps: NCAS needs at most half the evaluations of SGAS to ‖∇f‖ ≤ {FINE:g}. This "
        "comparison cannot tell that from the effect of Newton's steps.",
        [
            cost(case, "ncas", FINE) <= cost(case, "sgas", FINE) / 2 and cost(case, "ncas", FINE) < np.inf
            for case in cases
        ],
        "The costs are above. Observed steps of NCAS along negative curvature: "
        + each(lambda case: f"{runs[*case, 'ncas']['negative_curvature'].mean():.0%}"),
    )
    lead = {case: cost(case, "sgas", COARSE) / cost(case, "ncas", COARSE) for case in cases}
    yield (
        f"The benefit is greater for Tukey's loss: so are the evaluations of SGAS over those of NCAS, to ‖∇f‖ ≤ {COARSE:g}.",
        [lead["tukey-biweight", data] > lead["robust-regression", data] for data in SETS],
        each(lambda case: number(lead[case])),
    )
    least = {data: last(runs["tukey-biweight", data, "ncas"], "lambda_next").median() for data in SETS}
    yield (
        f"On Tukey's loss NCAS reaches second-order points: it ends with ‖∇f‖ ≤ {FINE:g} and no eigenvalue below −ε_H.",
        [
            ends["tukey-biweight", data, "ncas"] <= FINE and least[data] >= -DEFAULTS["epsilon_H"]
            for data in SETS
        ],
        "; ".join(
            f"{data}: {ends['tukey-biweight', data, 'ncas']:.2g} and {least[data]:.2g}" for data in SETS
        )
        + ".",
    )


def comparison(traces: pd.DataFrame, out: Path) -> str:
    runs, figures = dict(list(_prepared(traces).groupby(["problem.name", "data", "method.name"]))), []
    for loss, numbers in zip(LOSSES, ((3, 4), (5, 6)), strict=True):
        figure, grid = panels(4, 5, (2.7, 2.3))
        for row, (data, x) in zip(grid, [(SETS[0], "iterations"), *product(SETS, [COST])], strict=True):
            _draw_row(row, {method.upper(): runs[loss, data, method] for method in METHODS}, x, data)
        figure.legend(
            *grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4, handlelength=3
        )
        name = "berahas2024-{}-{}.png".format(*numbers)
        figures.append(saved(figure, out / name, "Figures {} and {}: {}.".format(*numbers, f"`{loss}`")))
    setting = (
        f"From 0, {traces['run'].nunique()} seeds, until ‖∇f‖ ≤ 10⁻⁷ or 5,000 evaluations for each row; the text gives "
        "no start and no budget. australian and mushrooms have 690 and 8,124 rows here, where the paper has 621 and "
        "5,500. Costs are medians, observed at steps of 10% of the iterations."
    )
    return "\n\n".join(
        ["## berahas2024, Section 5.3", setting, table(_comparison_statements(runs)), *figures]
    )
