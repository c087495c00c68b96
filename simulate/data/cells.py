"""What the text of one cell means: a number, a missing value or a word."""

import itertools
import re
import unicodedata
from collections.abc import Iterable

import numpy as np

NO_VALUE = frozenset({"", "?", "na", "n/a", "nan", "null", "#n/a"})
MAYBE_WORDS = frozenset({"none", "missing", "-", "−", "."})  # missing among numbers, but they can be labels
TRUTH = {"true": 1.0, "false": 0.0}
_NO_NUMBER = NO_VALUE | MAYBE_WORDS
_SAMPLE = 40  # cells
_GROUPED = r"[-+]?[1-9]\d{0,2}(%s\d{3})+"  # could be thousands
_SPACED = re.compile(_GROUPED % "[ '’]" + r"([.,]\d+)?")
_PLAIN = str.maketrans({"−": "-", "\xa0": "", "\u202f": "", "\u2009": "", "\u200b": ""})


def word(cell: str) -> str:
    """One spelling for text that looks the same."""
    return unicodedata.normalize("NFC", cell.replace("\u200b", "").replace("\ufeff", "")).strip()


def number(cell: str, decimal: str = ".") -> float | None:
    """NaN for a missing value, and None for text."""
    cell = cell.translate(_PLAIN).strip().lower()
    if cell in _NO_NUMBER:
        return np.nan
    if cell in TRUTH:
        return TRUTH[cell]
    thousands = "," if decimal == "." else "."
    if _SPACED.fullmatch(cell):
        cell = re.sub("[ '’]", "", cell)
    elif re.fullmatch(_GROUPED % re.escape(thousands) + rf"({re.escape(decimal)}\d+)?", cell):
        cell = cell.replace(thousands, "")
    try:
        return None if thousands in cell or "_" in cell else float(cell.replace(",", "."))
    except ValueError:
        return None


def is_text(cell: str) -> bool:
    return number(cell, ".") is None and number(cell, ",") is None


def is_textual(column: Iterable[str]) -> bool:
    """Whether most of the cells that hold a value hold text."""
    filled = (cell for cell in column if cell.strip().lower() not in _NO_NUMBER)
    texts = list(map(is_text, itertools.islice(filled, _SAMPLE)))
    return 2 * sum(texts) > len(texts)


def decimal_marks(cell: str) -> list[str]:
    """Those with which the cell is a number. 1.200 is one with either."""
    readings = {mark: number(cell, mark) for mark in ".,"}
    return [mark for mark, found in readings.items() if found is not None and not np.isnan(found)]
