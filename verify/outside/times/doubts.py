"""Looks for signs that a column which was left unread marks unfinished runs."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from simulate import InputError
from verify.outside.times.columns import Column, Sheet, name_words

_SETTING = re.compile(
    "method|solver|algorithm|problem|instance|data ?set|[ndp]|dim|dimension|eps|epsilon|tol|cap|batch size"
    "|max ?iter(ations?|s)?"
)


def is_setting(column: Column) -> bool:
    return column.is_constant and bool(_SETTING.fullmatch(name_words(column.name)))


def pile_at_the_top(times: Column) -> np.ndarray:
    """The runs at the greatest time, if far more end there than at any other."""
    values, counts = np.unique(times.numbers[np.isfinite(times.numbers)], return_counts=True)
    is_high = len(values) and counts[-1] >= 3 and counts[-1] > 1.5 * counts[:-1].max(initial=0)
    return times.numbers == values[-1] if is_high else np.zeros(len(times.numbers), bool)


def _ask(sheet: Sheet, label: str, why: str, answer: str) -> str:
    return f"{sheet.source}: {label} may mark unfinished runs, as {why}; {answer}, or say with --ignore that it does not"


def _ask_for_status(sheet: Sheet, column: Column) -> str:
    return _ask(sheet, column.label, f"it holds {column.sample}", "read it with --status and --hit")


def _doubts(sheet: Sheet, unread: Sequence[Column], pile: np.ndarray, has_status: bool) -> Iterator[str]:
    for column in unread:
        if column.could_be_status and not is_setting(column):
            yield _ask_for_status(sheet, column)
        elif column.is_numeric and not has_status and not is_setting(column):
            inside, outside = column.numbers[pile], column.numbers[~pile]
            if pile.any() and (pile.all() or inside.min() > outside.max() or inside.max() < outside.min()):
                why = f"it may set apart the {pile.sum():,} runs that share the greatest time"
                yield _ask(sheet, column.label, why, "give that time as --cap")
            elif column.has_two_scales:
                yield _ask(sheet, column.label, "its values lie on two scales", "add a status to the file")
    for column in sheet.beside:
        values = column.numbers
        if (
            column.is_whole
            and 0 < len(column.distinct) == len(values)
            and 0 <= values.min() <= values.max() <= len(pile)
        ):
            yield _ask(sheet, column.label, "it could list their numbers", "write Inf for their times")
    for name in sheet.unreadable:
        yield _ask(sheet, name, "it cannot be read", "save it as plain arrays")


def doubt(sheet: Sheet, unread: Sequence[Column], pile: np.ndarray, has_status: bool) -> str:
    """The question to answer before the times can support a bound.

    Where no status was read, and a column sorts the runs into kinds, no verdict is safe, so it is asked at once.
    """
    for column in () if has_status else unread:
        if column.could_be_status and not column.is_constant:
            raise InputError(_ask_for_status(sheet, column))
    return next(_doubts(sheet, unread, pile, has_status), "")
