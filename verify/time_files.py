"""Hitting times as MATLAB, Julia, R or a spreadsheet wrote them."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy.io

from simulate import InputError
from simulate.data.table import TableOptions, find_column, is_comment, read_table
from simulate.data.text import read_text
from verify.external import Times, interpret

_TIME_NAMES = ("hitting_time", "hitting time", "hitting_times", "time", "times", "iterations", "iters")
_STATUS_NAMES = ("status", "censored", "hit", "converged", "event")
_INDEX_NAMES = ("", "run", "seed", "unnamed: 0")


def _choose(
    names: Sequence[str], width: int, column: str | None, status: str | None
) -> tuple[int, int | None]:
    """The columns of the times and of the status."""
    folded = [name.casefold() for name in names] or ["?"] * width
    known = [place for place, name in enumerate(folded) if name in _STATUS_NAMES]
    if status is None and len(known) > 1:
        raise InputError(
            f"several columns could be the status: {', '.join(names[i] for i in known)}; choose one with --status"
        )
    marks = find_column(status, names, width) if status is not None else known[0] if known else None
    if column is not None:
        return find_column(column, names, width), marks
    others = [
        place
        for place in range(width)
        if place != marks and (folded[place] not in _INDEX_NAMES or width == 1)
    ]
    likely = [place for place in others if folded[place] == _TIME_NAMES[0]] or [
        p for p in others if folded[p] in _TIME_NAMES
    ]
    if len(candidates := likely or others) != 1:
        shown = ", ".join(names[:8]) or f"1 to {width}"
        raise InputError(f"the times could be in several columns ({shown}); choose one with --column")
    return candidates[0], marks


def _from_text(
    path: Path, column: str | None, status: str | None, cap: float | None, options: TableOptions
) -> Times:
    lines = read_text(path, options.encoding).split("\n")
    table = read_table(str(path), lines, options)
    rows = list(table.rows())
    if len(rows) == 1 and not table.names and table.width > 2 and column is None:  # a row vector
        return interpret(
            table.read(range(table.width), [])[0][0], None, "", cap, lambda i: f"{path}, column {i + 1}"
        )
    times, marks = _choose(table.names, table.width, column, status)
    _refuse_mixture(path, table.names, lambda place: {cells[place] for _, cells in rows})
    numbers, texts, numbered = table.read([times], [] if marks is None else [marks])
    first = table.first_line if table.width == 1 else numbered[0] if numbered else 0
    for line in sorted(set(range(first, max(numbered, default=0))) - set(numbered)):
        if not is_comment(lines[line - 1]) and (table.width == 1 or lines[line - 1].strip()):
            raise InputError(
                f"{path}, line {line}: the time is empty; give it, or delete the line if it is no run"
            )
    name = table.names[marks] if marks is not None and table.names else ""
    return interpret(
        numbers[:, 0], texts[0] if texts else None, name, cap, lambda i: f"{path}, line {numbered[i]}"
    )


def _refuse_mixture(path: Path, names: Sequence[str], values: Callable[[int], Any]) -> None:
    if {"row", "stop", "run"} <= set(names) and any(
        len(values(names.index(name))) > 1 for name in ("row", "stop")
    ):
        raise InputError(
            f"{path} holds several rows of a sweep, which have no common mean; check one at a time"
        )


def _from_frame(
    path: Path, frame: pd.DataFrame, column: str | None, status: str | None, cap: float | None
) -> Times:
    names = [] if isinstance(frame.columns, pd.RangeIndex) else list(map(str, frame.columns))
    times, marks = _choose(names, frame.shape[1], column, status)
    _refuse_mixture(path, names, lambda place: frame.iloc[:, place].unique())
    if frame.dtypes.iloc[times].kind not in "iuf":
        raise InputError(f"{path}: the times are not numbers; choose another column with --column")
    numbers = frame.iloc[:, times].to_numpy(dtype=np.float64, na_value=np.nan)
    statuses, name = (
        (None, "") if marks is None else (frame.iloc[:, marks].tolist(), names[marks] if names else "")
    )
    return interpret(numbers, statuses, name, cap, lambda i: f"{path}, entry {i + 1}")


def _as_frame(array: Any) -> pd.DataFrame:
    if array.dtype.names is None and array.squeeze().ndim > 2:
        raise ValueError(f"an array of shape {array.shape} is no list of times")
    return pd.DataFrame(np.atleast_1d(array.squeeze()))


def _read_matlab(path: Path, column: str | None) -> tuple[pd.DataFrame, str | None]:
    """Its vectors of one length, also those in a struct, as columns; or its one matrix."""
    found = {
        name: value
        for name, value in scipy.io.loadmat(path, simplify_cells=True).items()
        if not name.startswith("__")
    }
    for struct in [value for value in found.values() if isinstance(value, dict)]:
        found |= struct
    arrays = {
        name: value for name, value in found.items() if isinstance(value, np.ndarray) and value.size > 1
    }
    vectors = {name: value for name, value in arrays.items() if value.ndim == 1}
    if not vectors and len(arrays) == 1:
        return _as_frame(*arrays.values()), column
    names = list(vectors)
    if not names:
        raise ValueError("it holds no vector of times")
    chosen = names[find_column(column, names, len(names))] if column else None
    length = len(vectors[chosen]) if chosen else max(map(len, vectors.values()))
    if not chosen and any(len(value) != length for value in vectors.values()):
        raise InputError(f"{path} holds several vectors ({', '.join(names)}); choose one with --column")
    return pd.DataFrame({name: value for name, value in vectors.items() if len(value) == length}), chosen


def read_times(
    path: Path, column: str | None, status: str | None, cap: float | None, options: TableOptions
) -> Times:
    kind = path.suffix.lower()
    if kind not in (".parquet", ".npy", ".mat"):
        return _from_text(path, column, status, cap, options)
    try:
        if kind == ".mat":
            frame, column = _read_matlab(path, column)
        else:
            frame = (
                pd.read_parquet(path) if kind == ".parquet" else _as_frame(np.load(path, allow_pickle=False))
            )
    except NotImplementedError:
        raise InputError(f"{path} is a MATLAB 7.3 file; save it with '-v7'") from None
    except InputError:
        raise
    except Exception as error:  # each library has its own kinds
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
    return _from_frame(path, frame, column, status, cap)
