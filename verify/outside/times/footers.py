"""Notices rows that sum up the runs and are none themselves."""

import re

import numpy as np

from simulate import InputError
from verify.outside.times.columns import Column, Sheet

_SUMMARY = re.compile(
    r"(?i)(grand |sub)?(totale?s?|sum|summe|gesamt|somme|mean|mittelwert|moyenne|average|avg|median|std|stdev|sd)\W*"
)
_LONGEST = 10  # rows
_FEWEST_RUNS = 3


def _tail(unusual: np.ndarray) -> int:
    """The number of last rows, if those are all the unusual ones."""
    count = int(unusual.sum())
    return count if 0 < count <= min(_LONGEST, len(unusual) - _FEWEST_RUNS) and unusual[-count:].all() else 0


def refuse_footer(sheet: Sheet, times: Column, status: Column | None, indices: list[Column]) -> None:
    values, runs = times.numbers, len(times.numbers)
    others = [column for column in sheet.columns if column not in (times, status) and not column.is_constant]
    signs = [
        *((_tail(np.isnan(column.numbers)), f"{column.label} has no number there") for column in indices),
        (
            _tail(np.isfinite(values) & (np.nan_to_num(values, posinf=0) % 1 != 0)),
            "all times above it are whole",
        ),
        (
            int(runs > _FEWEST_RUNS and 20 < values[-1] == values[:-1].sum() < np.inf),
            "it is the sum of the times above",
        ),
    ]
    for column in (column for column in others if column.is_text.any()):
        for row in np.flatnonzero(column.translated(lambda cell: bool(_SUMMARY.fullmatch(cell))))[:1]:
            signs.insert(0, (runs - row, f"it is named {column.cell(row)!r}"))
    for rows, sign in signs:
        if rows:
            raise InputError(
                f"{sheet.place(runs - rows)}: this row may be a summary and no run, as {sign}; delete it, or say with "
                f"--footer {rows} that the runs end before it, or with --footer 0 that all rows are runs"
            )
