"""Times among named arrays: in MATLAB, Octave, NumPy and Parquet files."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simulate import InputError
from simulate.data.table import TableOptions, column_name
from simulate.data.text import read_text
from verify.outside.times.choice import find, names_times
from verify.outside.times.columns import ALL, Column, Sheet, TimeOptions
from verify.outside.times.octave import is_octave, read_octave


def read(path: Path, options: TimeOptions) -> Sheet | None:
    """None for a table in text, which `save -ascii` also writes into a .mat file."""
    try:
        with warnings.catch_warnings(action="ignore"):  # what cannot be read is named in the verdict
            found = _load(path, options)
            if found is None:
                return None
            for name in TableOptions.model_fields:
                if getattr(options, name) is not None and name not in ("encoding", "footer"):
                    raise InputError(f"{path} holds arrays, to which --{name} does not apply")
            sheet = (
                _from_frame(str(path), found)
                if isinstance(found, pd.DataFrame)
                else _from_variables(str(path), found, options)
            )
    except InputError:
        raise
    except Exception as error:  # each library has its own kinds
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
    if options.footer:
        raise InputError(f"{path} holds arrays, so take the last rows off where they are written")
    return sheet


def _load(path: Path, options: TimeOptions) -> Any:
    kind = path.suffix.lower()
    if kind == ".parquet":
        frame = pd.read_parquet(path)
        return frame.reset_index(allow_duplicates=True) if any(frame.index.names) else frame
    if kind in (".npy", ".npz"):
        with path.open("rb") as file:
            found = np.load(file, allow_pickle=False)
            if not isinstance(found, np.ndarray):
                return dict(found)
        return pd.DataFrame(found.ravel()) if found.dtype.names else {"": found}
    if kind in (".xlsx", ".xlsm"):
        return None
    if kind == ".mat":
        with path.open("rb") as file:
            if (start := file.read(128)).startswith(b"MATLAB") or (
                b"\0" in start and not start.startswith(b"\x1f\x8b")
            ):
                from pymatreader import read_mat  # slow to import

                return {name: value for name, value in read_mat(path).items() if not name.startswith("__")}
    text = read_text(path, options.encoding)
    return read_octave(text) if is_octave(text) else None


def _entries(source: str) -> Any:
    return lambda run: f"{source}, entry {run + 1}"


def _from_frame(source: str, frame: pd.DataFrame) -> Sheet:
    names = list(map(str, frame.columns))
    if not names:
        raise InputError(f"{source} holds no times")
    columns = [
        Column(name, column_name(place, names), frame.iloc[:, place]) for place, name in enumerate(names)
    ]
    return Sheet(source, columns, _entries(source))


def _flattened(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Arrays by their dotted names. An array of structs gives an array for each field, and None is unreadable."""
    if isinstance(value, np.ndarray) and value.dtype.kind == "O":
        value = value.squeeze().tolist()
    if (
        isinstance(value, list)
        and value
        and all(isinstance(one, dict) and one.keys() == value[0].keys() for one in value)
    ):
        value = {key: [one[key] for one in value] for key in value[0]}
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _flattened(f"{name}.{key}".lstrip("."), inner)
    elif isinstance(value, list) and any(
        isinstance(one, dict | list) or np.size(one) > 1 or one is None for one in value
    ):
        for place, inner in enumerate(value, 1):
            yield from _flattened(f"{name}.{place}", inner)
    elif isinstance(value, list):
        yield name, pd.Series([np.asarray(one).item() if np.size(one) else None for one in value]).to_numpy()
    else:
        array = np.asarray(value).squeeze()
        yield (
            name,
            array.astype(str) if array.dtype.kind == "S" else array if array.dtype.kind in "biufU" else None,
        )


def _lines(name: str, matrix: Any, runs: int | None = None) -> list[Column]:
    """A matrix as columns with one entry for each run, which without `runs` is its longer side."""
    is_wide = matrix.shape[0] < matrix.shape[1] if runs is None else matrix.shape[0] != runs
    side = "row" if is_wide else "column"
    return [
        Column(f"{name}.{place}" * bool(name), f"{name}.{place}" if name else f"{side} {place}", line)
        for place, line in enumerate(matrix if is_wide else matrix.T, 1)
    ]


def _from_variables(source: str, variables: dict[str, Any], options: TimeOptions) -> Sheet:
    found = dict(_flattened("", variables))
    arrays = {name: array for name, array in found.items() if array is not None and array.size > 1}
    arrays = arrays or {
        name: array.reshape(1) for name, array in found.items() if array is not None and array.size
    }
    unreadable = [name for name, array in found.items() if array is None]
    if not arrays:
        cause = (
            f"; {', '.join(unreadable)} cannot be read, so save tables and objects as plain arrays"
            * bool(unreadable)
        )
        raise InputError(f"{source} holds no vector of times{cause}")
    if (
        len(arrays) == 1
        and (only := next(iter(arrays.values()))).ndim == 2
        and (options.column or "1").isdecimal()
    ):
        sheet = Sheet(source, _lines("", only), _entries(source))  # whose columns go by their numbers
    else:
        sheet = _around(source, arrays, *_the_variable(source, arrays, options))
    sheet.unreadable = unreadable
    if scalars := [name for name, array in found.items() if array is not None and name not in arrays]:
        sheet.notes.append(f"single values are left unread ({', '.join(scalars[:20])})")
    return sheet


def _the_variable(source: str, arrays: dict[str, Any], options: TimeOptions) -> tuple[str, str | None]:
    """The one that sets the number of runs, and the part of it that is asked for: "" for the whole, None if open."""
    handles = [Column(name, name or "the array", []) for name in arrays]
    if options.column == ALL and len(arrays) == 1:
        return handles[0].name, ALL
    if options.column is not None:
        name, _, part = options.column.rpartition(".")
        if name and options.column not in arrays and (part == ALL or part.isdecimal()):
            return find(name, handles).name, part
        return find(options.column, handles).name, ""
    kept = {name: array for name, array in arrays.items() if name not in (options.ignore or ())} or arrays
    named = [name for name in kept if names_times(name)]
    lengths = {kept[name].shape for name in named or kept}
    if len(lengths) == 1 and len(*lengths) == 1:
        return (named or list(kept))[0], None
    shown = ", ".join(
        f"{name} ({'×'.join(map(str, array.shape))})" for name, array in list(kept.items())[:20]
    )
    raise InputError(f"{source}: the times could be in {shown}; choose one with --column")


def _around(source: str, arrays: dict[str, Any], name: str, part: str | None) -> Sheet:
    """The columns that go with the variable `name`."""
    array, label = arrays[name], name or "the array"
    is_pooled = array.ndim > 1 and part in ("", ALL)
    if is_pooled and part != ALL and not _is_uniform(array):
        raise InputError(
            f"{source}: the columns of {label} seem to hold different things; choose one, as with --column {name}.1, or all "
            f"with --column {name}.all"
        )
    if array.ndim > 2 and not is_pooled:
        raise InputError(
            f"{source}: {label} has {array.ndim} dimensions; pool its entries with --column {name}.all"
        )
    runs, columns, beside = max(array.shape), [], []
    struct, _, field = name.rpartition(".")
    twins = tuple(
        other.removesuffix(field)
        for other in arrays
        if other != name and struct and other.endswith(f".{field}")
    )
    for other, values in arrays.items():
        if part is not None and other.startswith(twins):  # the runs of another method
            beside.append(Column(other, other, []))
        elif values.shape == (array.shape if is_pooled else (runs,)):
            pooled = f" (all {'×'.join(map(str, values.shape))} entries)" * is_pooled
            columns.append(Column(other, (other or "the array") + pooled, values.ravel()))
        elif values.ndim == 2 and runs in values.shape and not is_pooled:
            columns += _lines(other, values, runs)
        else:
            beside.append(Column(other, other, values.ravel()))
    sheet = Sheet(source, columns, _entries(source), beside=beside)
    if part is not None:
        sheet.chosen = find(f"{name}.{part}" if part.isdecimal() else name, columns) if name else columns[0]
    return sheet


def _is_uniform(matrix: Any) -> bool:
    """Whether its entries could all be times."""
    lines = _lines("", matrix) if matrix.ndim == 2 else []
    return not any(
        line.is_flag or line.is_whole != lines[0].is_whole or line.could_be_status != lines[0].could_be_status
        for line in lines
    )
