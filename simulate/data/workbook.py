"""A sheet of an .xlsx workbook as lines of text, so that it is read like any other table."""

import csv
import io
import warnings
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from simulate.data.layout import read_table
from simulate.data.table import Table, TableOptions, find_column
from simulate.errors import InputError

MAX_BYTES = 2**29  # after decompression
_MOST_CELLS = 5 * 10**7


def is_workbook(path: Path, options: TableOptions) -> bool:
    found = path.suffix.lower() in (".xlsx", ".xlsm")
    if options.sheet is not None and not found:
        raise InputError(f"{path} is no .xlsx workbook, so it has no sheets")
    return found


def read_workbook(path: Path, options: TableOptions) -> Table:
    if options.delimiter or options.encoding:
        raise InputError(f"{path} is a workbook, which has no delimiter and no encoding")
    try:
        with warnings.catch_warnings(action="ignore"):  # on styles and extensions that are not read
            title, rows = _sheet(path, options.sheet)
    except InputError:
        raise
    except Exception as error:  # of zip, of XML or of openpyxl
        raise InputError(
            f"cannot read the workbook {path}: {getattr(error, 'strerror', None) or error}"
        ) from None
    filled = {column for row in rows for column, cell in enumerate(row) if cell is not None}
    first, stop, text = min(filled), max(filled) + 1, io.StringIO()
    cells = (
        [_text(row[column] if column < len(row) else None, options) for column in range(first, stop)]
        for row in rows
    )
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(row if any(row) else [] for row in cells)
    table = read_table(str(path), text.getvalue().split("\n"), options.model_copy(update={"delimiter": "\t"}))
    return replace(table, notes=[f"the sheet {title}", *table.notes[1:]])


def _text(cell: Any, options: TableOptions) -> str:
    if isinstance(cell, float) and not cell.is_integer():  # with an exponent, it cannot pass for thousands
        return f"{cell:.16e}".replace(".", options.decimal or ".")
    return "" if cell is None else " ".join(str(cell).split())


def _sheet(path: Path, wanted: str | int | None) -> tuple[str, list[tuple[Any, ...]]]:
    import openpyxl  # slow to import

    with zipfile.ZipFile(path) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
            raise InputError(
                f"{path} exceeds the limit of {MAX_BYTES // 2**20} MiB for a workbook; save it as CSV"
            )
    with path.open("rb") as file:
        sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
        if wanted is not None:
            sheets = [sheets[find_column(wanted, [sheet.title for sheet in sheets], len(sheets), "sheet")]]
        for sheet in sheets:
            sheet.reset_dimensions()  # some programs write wrong ones
        sheets = [s for s in sheets if any(cell is not None for row in s.values for cell in row)]
        if not sheets:
            raise InputError(f"{path} holds no rows")
        if len(sheets) > 1:
            titles = ", ".join(sheet.title for sheet in sheets)
            raise InputError(f"{path} has several sheets ({titles}); choose one with the option sheet")
        rows, width = [], 0
        for row in sheets[0].values:
            rows.append(row)
            if len(rows) * (width := max(width, len(row))) > _MOST_CELLS:
                raise InputError(f"{path} exceeds the limit of {_MOST_CELLS:,} cells; save it as CSV")
        return sheets[0].title, rows
