"""Writing files so that a failure leaves the earlier version whole."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from simulate import InputError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path that takes the place of `path` once it is written."""
    partial = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        yield partial
        partial.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        partial.unlink(missing_ok=True)


def as_text(cell: object) -> object:
    """Keeps a spreadsheet from reading text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def table_writer(path: Path) -> Callable[[pd.DataFrame], None]:
    """Checks the path now, before any time goes into the table."""
    kind = path.suffix.lower()
    if kind not in (".parquet", ".csv"):
        raise InputError(f"{path} must end in .parquet or .csv")
    path.parent.mkdir(parents=True, exist_ok=True)

    def write(table: pd.DataFrame) -> None:
        with replacing(path) as partial:
            if kind == ".parquet":
                table.to_parquet(partial, index=False)
            else:
                texts = table.select_dtypes(exclude=["number", "bool"])
                table.assign(**{name: texts[name].map(as_text) for name in texts}).to_csv(
                    partial, index=False
                )

    return write
