"""Delimited text as people save it: the delimiter, a title, a header and the decimal mark are found or asked for."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from simulate.engine.vectors import Array
from simulate.errors import InputError, unknown
from simulate.parameters import Parameters

MISSING = frozenset({"", "?", "na", "n/a", "nan", "null", "none", "missing", "#n/a", "-", "."})
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_SAMPLE = 200  # rows that the layout is judged by
_BLOCK = 4096
_GROUPED = r"[-+]?[1-9]\d{0,2}(%s\d{3})+"  # could be thousands
_SPREADSHEET_ERROR = re.compile(r"#([A-ZÀ-Ý/0]+[!?]|N/?[AVD]\b)|#{4,}([,;\t|]|\s*$)")  # #DIV/0!, #N/A, #####
_PLAIN = str.maketrans({"−": "-", "\xa0": "", "\u202f": "", "\u200b": ""})

Row = tuple[int, list[str]]  # the line's number, and its cells


class TableOptions(Parameters):
    encoding: str | None = None
    delimiter: Literal["\t", ";", "|", ",", " "] | None = None
    decimal: Literal[".", ","] | None = None
    header: bool | None = None


def _number(cell: str, decimal: str) -> float | None:
    """NaN for a missing value, and None for text."""
    cell = cell.translate(_PLAIN).strip()
    if cell.lower() in MISSING:
        return np.nan
    thousands = "," if decimal == "." else "."
    if re.fullmatch(_GROUPED % re.escape(thousands) + rf"({re.escape(decimal)}\d+)?", cell):
        cell = cell.replace(thousands, "")
    try:
        return None if thousands in cell or "_" in cell else float(cell.replace(",", "."))
    except ValueError:
        return None


def is_comment(line: str) -> bool:
    return line.startswith(("#", "%")) and not _SPREADSHEET_ERROR.match(line)


def _is_text(cell: str) -> bool:
    return _number(cell, ".") is None and _number(cell, ",") is None


def _rows(source: str, lines: Sequence[str], delimiter: str) -> Iterator[Row]:
    """All rows that are not blank."""
    stripped = (" ".join(line.split()) if delimiter == " " else line for line in lines)
    reader = csv.reader(
        (line + "\n" for line in stripped), delimiter=delimiter, skipinitialspace=delimiter != " "
    )
    try:
        yield from ((reader.line_num, cells) for cells in reader if any(map(str.strip, cells)))
    except csv.Error as error:
        raise InputError(
            f"{source}, line {reader.line_num}: {error}; a quotation mark may be unclosed"
        ) from None


@dataclass(frozen=True)
class Table:
    source: str
    lines: Sequence[str] = field(repr=False)
    delimiter: str
    decimal: str
    skipped: int  # rows of title and header
    names: list[str]  # empty without a header
    width: int
    notes: list[str]

    @property
    def first_line(self) -> int:
        """The one after the title and the header."""
        skipped = itertools.islice(_rows(self.source, self.lines, self.delimiter), self.skipped)
        return max((line for line, _ in skipped), default=0) + 1

    def rows(self) -> Iterator[Row]:
        for line, cells in itertools.islice(
            _rows(self.source, self.lines, self.delimiter), self.skipped, None
        ):
            if len(cells) < self.width or any(map(str.strip, cells[self.width :])):
                raise InputError(
                    f"{self.source}, line {line}: expected {self.width} cells separated by {_DELIMITERS[self.delimiter]}, "
                    f"not {len(cells)}; mend or delete the line, or name another delimiter"
                )
            yield line, cells

    def column_name(self, column: int) -> str:
        return f"column {column + 1}" + (f" ({self.names[column]:.40})" if self.names else "")

    def read(
        self, numeric: Sequence[int], textual: Sequence[int], hint: str = ""
    ) -> tuple[Array, list[list[str]], list[int]]:
        """The numbers in some columns, with NaN for a missing one; the texts in others; and each row's line."""
        blocks, lines, rows = [np.empty((0, len(numeric)))], [], self.rows()
        texts: list[list[str]] = [[] for _ in textual]
        while block := list(itertools.islice(rows, _BLOCK)):
            lines += [line for line, _ in block]
            for found, column in zip(texts, textual, strict=True):
                found += [cells[column].strip() for _, cells in block]
            blocks.append(
                np.array([self._numbers(row, numeric, hint) for row in block]).reshape(len(block), -1)
            )
        return np.concatenate(blocks), texts, lines

    def _numbers(self, row: Row, columns: Sequence[int], hint: str) -> list[float]:
        line, cells = row
        if self.decimal == "." and "_" not in self.lines[line - 1]:
            try:
                return [float(cells[column]) for column in columns]
            except ValueError:
                pass
        found = []
        for column in columns:
            if (number := _number(cells[column], self.decimal)) is None:
                where = f"{self.source}, line {line}, {self.column_name(column)}"
                raise InputError(f"{where}: {cells[column]!r:.60} is not a number{hint}")
            found.append(number)
        return found

    def as_label(self, cell: str) -> float | str:
        number = _number(cell, self.decimal)
        return cell if number is None else number


def find_column(wanted: str | int, names: Sequence[str], width: int) -> int:
    """By its name, or by its number from 1."""
    folded = [name.casefold() for name in names]
    if isinstance(wanted, str) and wanted.casefold() in folded:
        if folded.count(wanted.casefold()) > 1:
            raise InputError(f"several columns are named {wanted!r}; give the number of one")
        return folded.index(wanted.casefold())
    if str(wanted).isdecimal() and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    raise InputError(unknown("column", wanted, names or [f"1 to {width}"]))


def read_table(source: str, lines: Sequence[str], options: TableOptions) -> Table:
    declared = re.fullmatch(r"sep=([\t;|,])\s*", lines[0])
    comments, lines = sum(map(is_comment, lines)), ["" if is_comment(line) else line for line in lines]
    if declared:
        lines[0] = ""
    delimiter = options.delimiter or (declared[1] if declared else _delimiter(source, lines))
    sample = [cells for _, cells in itertools.islice(_rows(source, lines, delimiter), _SAMPLE)]
    if not sample:
        raise InputError(f"{source} holds no rows")
    filled = [max(place for place, cell in enumerate(cells, 1) if cell.strip()) for cells in sample]
    width = min(Counter(map(len, reversed(sample))).most_common(1)[0][0], max(filled))
    titles = 0
    while titles < len(sample) - 1 and _is_title(sample[titles], sample[titles + 1], width):
        titles += 1
    first = [cell.strip() for cell in sample[titles]]
    first = [""] * (
        len(first) == width - 1 and all(map(_is_text, first))
    ) + first  # R leaves out the row names' name
    header = (
        _has_header(source, first[:width], sample[titles + 1 :]) if options.header is None else options.header
    )
    names = (first + [""] * width)[:width] if header else []
    decimal = options.decimal or _decimal(source, lines, delimiter, titles + header)
    notes = [f"columns separated by {_DELIMITERS[delimiter]}", "a header" if header else "no header"]
    notes += [f"{titles} title rows are skipped"] * bool(titles) + ["decimal commas"] * (decimal == ",")
    notes += [f"{comments:,} comment lines are skipped"] * bool(comments)
    return Table(source, lines, delimiter, decimal, titles + header, names, width, notes)


def _delimiter(source: str, lines: Sequence[str]) -> str:
    """The first that splits most rows. Spaces must split them into numbers."""
    head = list(itertools.islice(filter(str.strip, lines), _SAMPLE))
    for delimiter in _DELIMITERS:
        rows = [cells for _, cells in _rows(source, head, delimiter) if len(cells) > 1]
        if 2 * sum(not all(map(_is_text, cells)) for cells in rows) >= len(head) - 1 and rows:
            return delimiter
    return ","


def _is_title(cells: list[str], following: list[str], width: int) -> bool:
    filled = [cell for cell in cells if cell.strip()]
    if width == 1:
        return _is_text(filled[0]) and _is_text(following[0])
    return (
        _is_text(filled[0])
        and (len(filled) == 1 or len(cells) < width - 1)
        and (width > 2 or bool(cells[0].strip()))
    )


def _has_header(source: str, first: list[str], body: list[list[str]]) -> bool:
    numeric = [
        cell
        for column, cell in enumerate(first)
        if cell and 2 * sum(_is_text(cells[column]) for cells in body if column < len(cells)) <= len(body)
    ]
    counting = len(numeric) > 2 and numeric in (
        [str(start + i) for i in range(len(numeric))] for start in (0, 1)
    )
    texts = sum(map(_is_text, numeric))
    if counting or 0 < texts < len(numeric):
        shown = ", ".join(first[:6])
        raise InputError(
            f"{source}: the first row ({shown:.80}) may be a header or data; say which with the option header"
        )
    return texts > 0


def _decimal(source: str, lines: Sequence[str], delimiter: str, skipped: int) -> str:
    """A mark is the decimal one once a number shows that it cannot group thousands."""
    doubtful = ""
    for line, cells in itertools.islice(_rows(source, lines, delimiter), skipped, None):
        for cell in (cell.strip() for cell in cells if "." in cell or "," in cell):
            readings = {mark: _number(cell, mark) for mark in ".,"}
            possible = [
                mark for mark, number in readings.items() if number is not None and not np.isnan(number)
            ]
            if len(possible) == 1:
                return possible[0]
            if possible and ("," in cell or delimiter == ";"):
                doubtful = doubtful or f"line {line}: {cell!r}"
    if doubtful:
        raise InputError(
            f"{source}, {doubtful} may have a decimal mark or group thousands; say which with the option decimal"
        )
    return "."
