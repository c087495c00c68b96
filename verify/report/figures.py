"""Plots of the mean hitting time beside the bounds."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from verify.study import Study
from verify.verdict import Verdict

_AXES = {"oracle.p": "probability of an accurate model, p", "epsilon": "accuracy ε"}
_MEASURED = "measured mean"
_STYLES = {
    _MEASURED: ("#1b1b1b", "o", ""),
    "printed bound": ("#d55e00", "s", (4, 2)),
    "corrected bound": ("#0072b2", "^", (1, 1.5)),
    "sharp bound": ("#009e73", "D", (5, 1.5, 1, 1.5)),
}


def hitting_time_figures(study: Study, verdicts: Sequence[Verdict]) -> Iterator[tuple[str, Figure]]:
    """One figure for each bound on a hitting time, with a panel for p and one for ε where they are swept."""
    axes = [key for key in _AXES if len({row.point.get(key) for row in study.rows}) > 1]
    specific = (c.id for c in study.claims if "hitting_time" in str(c.mean_of) and len(c.settings) == 1)
    for id in dict.fromkeys(specific) if axes else ():
        frames = [_points(study, verdicts, id, key) for key in axes]
        if not any(frame["y"].gt(0).any() for frame in frames if len(frame)):
            continue
        with sns.axes_style("whitegrid"):
            figure = Figure(figsize=(4.6 * len(axes) + 0.6, 3.9), layout="constrained")
            for panel, key, frame in zip(
                figure.subplots(1, len(axes), squeeze=False)[0], axes, frames, strict=True
            ):
                _draw(panel, frame, key, _held(study, key))
        entries = {
            n: h for panel in figure.axes for h, n in zip(*panel.get_legend_handles_labels(), strict=True)
        }
        figure.legend(
            entries.values(), entries, loc="outside lower center", ncols=3, frameon=False, fontsize="small"
        )
        figure.suptitle(f"{id} on {study.rows[0].experiment.problem.name}")
        yield id, figure


def _held(study: Study, key: str) -> dict[str, Any]:
    """The other swept values, at the middle of their ranges."""
    points = [row.point for row in study.rows]
    ranges = {
        name: list({repr(p[name]): p[name] for p in points}.values()) for name in points[0] if name != key
    }
    return {name: values[len(values) // 2] for name, values in ranges.items()}


def _points(study: Study, verdicts: Sequence[Verdict], id: str, key: str) -> pd.DataFrame:
    held, points = _held(study, key), {}
    for v in verdicts:
        point = study.rows[v.row or 0].point
        if v.claim == id and held.items() <= point.items():
            x, unfinished = point[key], v.censored + v.failed > 0
            if v.lower is not None or (_MEASURED, x) not in points:
                points[_MEASURED, x] = {
                    "y": v.estimate,
                    "lower": v.lower,
                    "upper": v.upper,
                    "unfinished": unfinished,
                }
            if isinstance(v.bound, float):
                points[f"{v.variant} bound", x] = {"y": v.bound, "unfinished": False}
    return pd.DataFrame([{"series": series, "x": x, **point} for (series, x), point in points.items()])


def _draw(panel: Any, frame: pd.DataFrame, key: str, held: dict[str, Any]) -> None:
    palette, markers, dashes = ({name: style[i] for name, style in _STYLES.items()} for i in range(3))
    finished, cut = frame[~frame["unfinished"]], frame[frame["unfinished"]]
    sns.lineplot(
        finished,
        x="x",
        y="y",
        hue="series",
        style="series",
        palette=palette,
        markers=markers,
        dashes=dashes,
        ax=panel,
    )
    limits = finished.dropna(subset=["lower", "upper"])
    panel.vlines(limits["x"], limits["lower"], limits["upper"], color=palette[_MEASURED])
    if len(cut):
        panel.scatter(
            cut["x"],
            cut["y"],
            marker="$↑$",
            s=90,
            color=palette[_MEASURED],
            label="at least (runs cut short)",
        )
    if panel.get_legend():
        panel.get_legend().remove()
    panel.set(
        xlabel=_AXES[key], ylabel="iterations", yscale="log", xscale="log" if key == "epsilon" else "linear"
    )
    title = ", ".join(f"{name.rpartition('.')[2]} = {value}" for name, value in held.items())
    panel.set_title(title, fontsize="medium", parse_math=False)
