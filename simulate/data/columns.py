"""Splits a table, in a file or in memory, into features and labels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse

from simulate.data.dataset import Dataset, Reading, assemble
from simulate.data.table import Table, find_column
from simulate.errors import InputError

_LABEL_NAMES = ("label", "class", "target", "y")
_IGNORE = "; the option ignore leaves a column out, and the option label names that of the labels"


def _split(names: Sequence[str], width: int, reading: Reading) -> tuple[int, list[int], list[str]]:
    """The label's column, those of the features, and notes on the choice."""
    ignored = {find_column(column, names, width) for column in reading.ignore or ()}
    notes = [f"column {column + 1} is ignored" for column in sorted(ignored)]
    if names and names[0] in ("", "Unnamed: 0") and reading.label is None:
        ignored.add(0)
        notes.append("the first column has no name, and is ignored as row numbers")
    kept = [column for column in range(width) if column not in ignored]
    named = [column for column in kept if names and names[column].casefold() in _LABEL_NAMES]
    if reading.label is not None:
        label = find_column(reading.label, names, width)
    else:
        label = named[0] if len(named) == 1 else max(kept, default=0)
    notes.append(f"labels from column {label + 1}" + (f" ({names[label]})" if names else ""))
    return label, [column for column in kept if column != label], notes


def from_table(table: Table, reading: Reading) -> Dataset:
    label, columns, notes = _split(table.names, table.width, reading)
    features, (cells,), lines = table.read(columns, [label], _IGNORE)
    meanings = {cell: table.as_label(cell) for cell in set(cells)}
    labels = np.array([meanings[cell] for cell in cells], dtype=object)

    def place(row: int, column: int | None) -> str:
        return f"{table.source}, line {lines[row]}, {table.column_name(label if column is None else columns[column])}"

    return assemble(table.source, features, labels, reading, place, table.notes + notes)


def from_memory(data: Any, reading: Reading) -> Dataset:
    notes: list[str] = []
    if isinstance(data, tuple) and len(data) == 2:
        features, labels = data[0], np.asarray(data[1])
        labels = labels[:, 0] if labels.shape[1:] == (1,) else labels
    elif np.ndim(data) == 2 and not scipy.sparse.issparse(data):
        names = list(map(str, data.columns)) if isinstance(data, pd.DataFrame) else []
        frame = pd.DataFrame(data)
        label, columns, notes = _split(names, frame.shape[1], reading)
        features, labels = frame.iloc[:, columns], frame.iloc[:, label].to_numpy()
    else:
        raise InputError(
            f"data must be a file, a table with labels or a pair (features, labels), not this {type(data).__name__}"
        )
    if np.ndim(features) != 2 or labels.shape != np.shape(features)[:1]:
        raise InputError(f"features of shape {np.shape(features)} do not fit labels of shape {labels.shape}")
    headings = list(getattr(features, "columns", ()))

    def place(row: int, column: int | None) -> str:
        which = (
            "" if column is None else f", column {headings[column]!r}" if headings else f", column {column}"
        )
        return f"the data, row {row} (from 0){which}"

    return assemble("the data", _floats(features), labels, reading, place, notes)


def _floats(features: Any) -> Any:
    """A copy, so that the user's data stays as it is."""
    if isinstance(features, pd.DataFrame) and hasattr(features, "sparse") and features.shape[1]:
        features = features.sparse.to_coo()
    if scipy.sparse.issparse(features):
        return scipy.sparse.csr_array(features, dtype=np.float64, copy=True)
    frame = pd.DataFrame(features)
    for name, column in frame.select_dtypes(exclude=["integer", "floating", "bool"]).items():
        if (
            column.dtype.kind in "cmM"
            or (pd.to_numeric(column, errors="coerce").isna() & column.notna()).any()
        ):
            raise InputError(f"the data, column {name!r}: this is not real numbers{_IGNORE}")
    return np.array(frame.to_numpy(dtype=np.float64, na_value=np.nan), order="C")
