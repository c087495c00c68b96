"""Tables as CSV and Parquet files."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from simulate import InputError
from simulate.files import replacing


def as_text(cell: object) -> object:
    """Keeps a spreadsheet from reading text as a formula."""
    return (
        f"'{cell}"
        if isinstance(cell, str) and cell.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r"))
        else cell
    )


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
                safe = table.assign(**{name: texts[name].map(as_text) for name in texts})
                safe.rename(columns=as_text).to_csv(partial, index=False)

    return write
