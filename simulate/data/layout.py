"""Finds a table's delimiter, comments, title, header and decimal mark, or asks for them."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence

from simulate.data.cells import TRUTH, decimal_marks, is_text, is_textual, word
from simulate.data.indices import is_id_name
from simulate.data.table import DELIMITERS, Table, TableOptions, split
from simulate.errors import InputError

_SAMPLE = 200  # rows that the layout is judged by
_SPREADSHEET_ERROR = re.compile(r"#([A-ZÀ-Ý/0]+[!?]|N/?[AVD]\b)|#{4,}([,;\t|]|\s*$)")  # #DIV/0!, #N/A, #####
_LIKE_AN_ID = re.compile(r"#\w[^,;|\s]*[,;|\s]")


def _is_comment(line: str) -> bool:
    return line.lstrip(" ").startswith(("#", "%")) and not _SPREADSHEET_ERROR.match(line.lstrip(" "))


def read_table(source: str, lines: Sequence[str], options: TableOptions) -> Table:
    lines, notes = list(lines), []
    if declared := re.fullmatch(r"sep=([\t;|,])\s*", lines[0]):
        lines[0] = ""
    comments = {place: line.strip() for place, line in enumerate(lines) if _is_comment(line)}
    if options.footer:
        filled = [
            place for place, line in enumerate(lines) if line.strip(' \t,;|"') and place not in comments
        ]
        lines = lines[: filled[-options.footer :][0]] if filled else lines
        comments = {place: line for place, line in comments.items() if place < len(lines)}
        notes.append(f"the last {options.footer:,} rows are left out")
    hashed = {place: line for place, line in comments.items() if _LIKE_AN_ID.match(line)}
    for place in comments:
        lines[place] = ""
    evidence = lines if sum(map(bool, lines)) > 1 else [*lines, *hashed.values()]
    delimiter = options.delimiter or (declared[1] if declared else _delimiter(source, evidence))
    for place in _rows_behind_hashes(source, lines, hashed, delimiter, options):
        lines[place] = comments.pop(place)
    rows = list(itertools.islice(split(source, lines, delimiter), _SAMPLE))
    if not rows:
        raise InputError(f"{source} holds no rows")
    sample = [cells for _, cells in rows]
    width = _width(sample)
    titles = 0
    while titles < len(sample) - 1 and _is_title(sample[titles], sample[titles + 1], width):
        titles += 1
    first = [word(cell) for cell in sample[titles]]
    if len(first) == width - 1 and all(map(is_text, first)):  # R leaves out the row names' name
        first.insert(0, "")
    above = [place for place in comments if place < rows[titles][0] - 1]
    behind_hash = _names(comments[above[-1]], delimiter, width) if above else []
    header = options.header
    if header is None or (header and behind_hash):
        header = _has_header(source, first[:width], sample[titles + 1 :], settled=bool(behind_hash))
    names = (first + [""] * width)[:width] if header else []
    if behind_hash and not header and options.header is not False:
        names = behind_hash
        del comments[above[-1]]
    decimal = options.decimal or _decimal(source, lines, delimiter, titles + header)
    notes[:0] = [
        f"columns separated by {DELIMITERS[delimiter]}",
        "a header" if header else "a header in a comment" if names else "no header",
        *[f"{titles} title rows are skipped"] * bool(titles),
        *["decimal commas"] * (decimal == ","),
        *[f"{len(comments):,} comment lines are skipped"] * bool(comments),
    ]
    remarks = frozenset(place + 1 for place in comments)
    return Table(
        source, lines, remarks, delimiter, decimal or ".", bool(decimal), titles + header, names, width, notes
    )


def _width(sample: Sequence[list[str]]) -> int:
    filled = max(place for cells in sample for place, cell in enumerate(cells, 1) if cell.strip())
    return min(Counter(map(len, reversed(sample))).most_common(1)[0][0], filled)


def _delimiter(source: str, lines: Sequence[str]) -> str:
    """The first that splits most rows. Spaces must split them into numbers."""
    head = list(itertools.islice(filter(str.strip, lines), _SAMPLE))
    for delimiter in DELIMITERS:
        rows = [cells for _, cells in split(source, head, delimiter) if len(cells) > 1]
        if 2 * sum(not all(map(is_text, cells)) for cells in rows) >= len(head) - 1 and rows:
            return delimiter
    return ","


def _rows_behind_hashes(
    source: str, lines: Sequence[str], hashed: dict[int, str], delimiter: str, options: TableOptions
) -> list[int]:
    """The places of the lines like `#1,0.5,2` that are rows with an id, and no rows that were commented out."""
    if options.comments or not hashed:
        return []
    plain = [cells for _, cells in itertools.islice(split(source, lines, delimiter), _SAMPLE)]
    found = {place: next(split(source, [line], delimiter))[1] for place, line in hashed.items()}
    width = _width([*found.values(), *plain])
    places = [p for p, cells in found.items() if len(cells) == width > 1 and not all(map(is_text, cells[1:]))]
    heads = [cells[0].strip() for cells in plain if len(cells) == width and all(map(is_text, cells))][:1]
    ids = [cells[0] for cells in plain if not all(map(is_text, cells))]
    if options.comments is False or not places or not ids or any(map(is_id_name, heads)):
        return places
    if any(not cell.isdecimal() and not is_text(cell) for cell in [*ids, *(found[p][0][1:] for p in places)]):
        return []  # measurements, which no id is
    raise InputError(
        f"{source}, line {places[0] + 1}: this may be a comment, or a row whose id starts with #; say which with the "
        "option comments"
    )


def _names(comment: str, delimiter: str, width: int) -> list[str]:
    """The header in a comment, as NumPy's savetxt writes it."""
    for mark in (delimiter, ",", " "):
        for _, cells in split("", [comment.lstrip("#% \t")], mark):
            if len(cells) == width and all(is_text(cell) and not re.search("[:=]", cell) for cell in cells):
                return list(map(word, cells))
    return []


def _is_title(cells: list[str], following: list[str], width: int) -> bool:
    filled = [cell for cell in cells if cell.strip()]
    if width == 1:
        return is_text(filled[0]) and is_text(following[0])
    return (
        is_text(filled[0])
        and (len(filled) == 1 or len(cells) < width - 1)
        and (width > 2 or bool(cells[0].strip()))
    )


def _counts_up(cells: Sequence[str], start: int) -> bool:
    return list(cells) == [str(start + i) for i in range(len(cells))]


def _has_header(source: str, first: list[str], body: list[list[str]], settled: bool) -> bool:
    if first[1:] and not first[0] and _counts_up(first[1:], 0) and body and all(cells[0] for cells in body):
        return True  # pandas, with an index and columns that have no names
    numeric = [
        cell
        for column, cell in enumerate(first)
        if cell
        and cell.lower() not in TRUTH
        and not is_textual(cells[column] for cells in body if column < len(cells))
    ]
    counting = not settled and len(numeric) > 2 and (_counts_up(numeric, 0) or _counts_up(numeric, 1))
    texts = sum(map(is_text, numeric))
    if counting or 0 < texts < len(numeric):
        raise ask_for_header(source, first)
    return texts > 0


def ask_for_header(source: str, first: Sequence[str]) -> InputError:
    shown = ", ".join(first[:6])
    return InputError(
        f"{source}: the first row ({shown:.80}) may be a header or data; say which with the option header"
    )


def ask_for_decimal(place: str, cell: str) -> InputError:
    return InputError(
        f"{place}: {cell!r} may have a decimal mark or group thousands; say which with the option decimal"
    )


def _decimal(source: str, lines: Sequence[str], delimiter: str, skipped: int) -> str | None:
    """A mark is the decimal one once a number shows that it cannot group thousands."""
    doubt = None
    for line, cells in itertools.islice(split(source, lines, delimiter), skipped, None):
        for cell in (cell.strip() for cell in cells if "." in cell or "," in cell):
            possible = decimal_marks(cell)
            if len(possible) == 1:
                return possible[0]
            if possible and ("," in cell or delimiter == ";"):
                doubt = doubt or ask_for_decimal(f"{source}, line {line}", cell)
    if doubt:
        raise doubt
    return None
