"""Times in delimited text, in a workbook, or in a plain list of numbers."""

import re
from dataclasses import replace
from pathlib import Path

from simulate import InputError
from simulate.data.cells import decimal_marks, is_text
from simulate.data.layout import ask_for_header, read_table
from simulate.data.table import Table, column_name
from simulate.data.text import read_text
from simulate.data.workbook import is_workbook, read_workbook
from verify.outside.times.choice import names_times
from verify.outside.times.columns import ALL, Column, Sheet, TimeOptions
from verify.outside.times.status import speaks_of_status

_ONE_NUMBER = re.compile(r"\d{1,3}([, ]\d{3})*(\.\d+)?|\d+(,\d+)?|(?i:inf)")
_PRINTED_BY_R = re.compile(r"(?m)^ *\[\d+\] ")
_WRAPPED_BY_R = 5  # numbers on a line, by write()


def read(path: Path, options: TimeOptions) -> Sheet:
    if is_workbook(path, options):
        return _from_table(read_workbook(path, options), options)
    text = read_text(path, options.encoding)
    if (cells := _as_list(text)) and options.delimiter is None and options.column in (None, ALL):
        sheet = Sheet.of_list(str(path), cells, "the list of numbers", options.decimal or ".")
        return replace(
            sheet, decimal_is_known=bool(options.decimal) or any(len(decimal_marks(c)) == 1 for c in cells)
        )
    lines = text.split("\n")
    return _from_table(read_table(str(path), lines, _with_delimiter(path, lines, options)), options)


def _as_list(text: str) -> list[str]:
    """The numbers of a vector as JSON, Julia or R's print and write give it, or nothing for a table."""
    text = text.strip()
    if _PRINTED_BY_R.match(text):
        return _PRINTED_BY_R.sub("", text).split()
    if text.startswith("[") and text.endswith("]") and "[" not in text[1:] and ";" not in text:
        return re.split(r"\s*,\s*|\s+", text[1:-1].strip())
    *full, last = (line.split() for line in text.split("\n", 10**5))
    if not (full and all(len(row) == _WRAPPED_BY_R > len(last) for row in full)):
        return []
    columns = [Column("", "", [row[place] for row in full]) for place in range(_WRAPPED_BY_R)]
    alike = all(column.is_whole == columns[0].is_whole and not column.is_flag for column in columns)
    return text.split() if alike and not any(map(is_text, text.split())) else []


def _with_delimiter(path: Path, lines: list[str], options: TimeOptions) -> TimeOptions:
    """In a file of one column, the mark in 1,200 or 1 200 is no delimiter."""
    first, *rest = [line.strip() for line in lines if line.strip() and line[0] not in "#%"] or [""]
    is_named = is_text(first) and not _ONE_NUMBER.fullmatch(first)
    body = rest if is_named else [first, *rest]
    marked = [line for line in body if "," in line or " " in line]
    if options.delimiter or len(body) < 2 or not marked or not all(map(_ONE_NUMBER.fullmatch, body)):
        return options
    if is_named and ("," if "," in marked[0] else " ") in first and len(marked) == len(body):
        return options
    if options.decimal or (is_named and "," not in marked[0]):
        return options.model_copy(update={"delimiter": ";"})
    if is_named or all(re.fullmatch(r"\d{1,3}([, ]\d{3})+(\.\d+)?", line) for line in marked):
        raise InputError(
            f"{path}: {marked[0]!r} may be one number or several; name the decimal mark with --decimal if it is one, and "
            "otherwise the delimiter with --delimiter"
        )
    return options


def _from_table(table: Table, options: TimeOptions) -> Sheet:
    _, cells, lines = table.read([], range(table.width))
    source, is_row = table.source, len(lines) == 1 and not table.names and table.width > 2
    if (options.column == ALL and ALL not in table.names) or (is_row and options.column is None):
        what = "the one row" if is_row else f"all {table.width} columns"
        sheet = Sheet.of_list(
            source, [cell for row in zip(*cells, strict=True) for cell in row], what, table.decimal
        )
    else:
        columns = [
            Column(
                table.names[place] if table.names else "",
                column_name(place, table.names),
                column,
                table.decimal,
            )
            for place, column in enumerate(cells)
        ]
        sheet = Sheet(source, columns, lambda run: f"{source}, line {lines[run]}")
        first = [column[0] for column in cells if column]
        if options.header is None and not table.names and first == list(map(str, range(table.width))):
            raise ask_for_header(source, first)  # pandas numbers the columns that have no names
        if options.header is None and table.width == 1 and table.names and _may_be_a_run(table):
            raise ask_for_header(source, table.names)
        _refuse_empty_rows(table, lines)
    sheet.decimal_is_known = table.decimal_is_known
    sheet.notes = table.notes[table.width == 1 and table.notes[0].startswith("columns") :]
    return sheet


def _may_be_a_run(table: Table) -> bool:
    """Whether the header of a lone column could be a first run whose time is text, such as >200 or #DIV/0!."""
    (name,) = table.names
    is_odd = re.search(r"^[^\w(\[]|^\d|\s\d+$", name) or speaks_of_status(Column("", "", [name]))
    return bool(is_odd) or (table.skipped > 1 and not names_times(name))


def _refuse_empty_rows(table: Table, lines: list[int]) -> None:
    first = table.first_line if table.width == 1 else lines[0] if lines else 0
    for line in sorted(set(range(first, max(lines, default=0))) - set(lines) - table.comment_lines):
        if table.width == 1 or table.lines[line - 1].strip():
            raise InputError(
                f"{table.source}, line {line}: the time is empty; give it, or delete the line if it is no run"
            )
