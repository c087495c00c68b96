"""Chooses the columns of the times and of the status, and asks wherever a second reading is plausible.

A name can only spare a question. Whether a column could be the times or a status is told from its values.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simulate import InputError
from simulate.data.cells import decimal_marks
from simulate.data.indices import counts_rows, is_id_name, is_unnamed
from simulate.data.layout import ask_for_decimal
from simulate.data.table import find_column
from verify.outside.times.columns import Column, Sheet, TimeOptions, listed, name_words
from verify.outside.times.doubts import doubt, is_setting, pile_at_the_top
from verify.outside.times.footers import refuse_footer
from verify.outside.times.status import OUTCOMES, Times, interpret, outcomes, speaks_of_status

_HITTING_TIME = re.compile("hitting times?")
_ITERATIONS = re.compile("(n|num|number of|nb)? ?(it|iters?|iterations?)")
_TIME = re.compile("times?")  # which may be seconds
_RIVAL = re.compile(r"iter|hit|step|time|stop|first|reach|tol|eps|conv|\b[ktn]\b")
_INDEX = re.compile("run|seed|trial|rep|replicate|replication")
_SURELY_A_TRACE = 5  # rows


def names_times(name: str) -> bool:
    return any(pattern.fullmatch(name_words(name)) for pattern in (_HITTING_TIME, _ITERATIONS, _TIME))


def find(wanted: str, columns: Sequence[Column]) -> Column:
    """By its number, its name, or its name within a struct."""
    names = [column.name for column in columns]
    within = [column for column in columns if column.name.casefold().endswith(f".{wanted.casefold()}")]
    if within and wanted not in names and not wanted.isdecimal():
        if len(within) > 1:
            raise InputError(f"{wanted} could be {listed(within)}; give the whole name")
        return within[0]
    return columns[find_column(wanted, names if any(names) else [], len(columns))]


def _named(pattern: re.Pattern[str], columns: Sequence[Column]) -> list[Column]:
    return [column for column in columns if pattern.fullmatch(name_words(column.name))]


def _indices(columns: Sequence[Column]) -> list[Column]:
    has_names = any(column.name for column in columns)
    return [
        column
        for place, column in enumerate(columns if len(columns) > 1 else ())
        if _named(_INDEX, [column])
        or (
            is_id_name(column.name)
            and (name_words(column.name) == "id" or len(column.distinct) == len(column.numbers))
        )
        or (
            has_names and is_unnamed(column.name) and all(is_unnamed(other.name) for other in columns[:place])
        )
        or (counts_rows(column.numbers) and not column.is_flag and not names_times(column.name) and not place)
    ]


def _the_times(sheet: Sheet, free: list[Column]) -> Column:
    numeric = [column for column in free if column.is_numeric]
    candidates = [column for column in numeric if not column.is_flag or names_times(column.name)]
    if len(sheet.columns) == 1 and not sheet.beside:
        return sheet.columns[0]
    if len(exact := _named(_HITTING_TIME, free)) == 1:
        return exact[0]
    counts = [column for column in candidates if column.is_whole]
    if len(named := _named(_ITERATIONS, counts)) == 1:
        others = [column for column in counts if column not in named and not column.is_constant]
        if not (others and named[0].is_constant) and not any(
            _RIVAL.search(name_words(c.name)) for c in others
        ):
            return named[0]
    elif len(named := _named(_TIME, free)) == 1:
        has_rivals = _named(_ITERATIONS, free) or any(not (c in named or is_setting(c)) for c in counts)
        if not has_rivals:
            return named[0]
    if (
        len(candidates) == 1
        and not sheet.beside
        and not any(names_times(c.name) for c in free if c not in candidates)
    ):
        return candidates[0]
    shown = listed([*(candidates if len(candidates) > 1 else sheet.columns), *sheet.beside])
    pooling = ", or all of them with --column all" * (len(candidates) > 1 and not sheet.columns[-1].name)
    raise InputError(f"{sheet.source}: the times could be in {shown}; choose one with --column{pooling}")


def _the_status(source: str, free: list[Column], options: TimeOptions) -> Column | None:
    found = [column for column in free if speaks_of_status(column)]
    if not found and (options.hit or options.failed):
        found = [column for column in free if column.could_be_status and not is_setting(column)]
        if not found:
            raise InputError(f"{source}: no column looks like a status; name it with --status")
    if len(found) > 1:
        raise InputError(f"{source}: the status could be in {listed(found)}; choose one with --status")
    return found[0] if found else None


def _refuse_bad_times(sheet: Sheet, times: Column, options: TimeOptions) -> None:
    for row in np.flatnonzero(times.is_text)[:1]:
        raise InputError(
            f"{sheet.place(row)}, {times.label}: {times.cell(row)!r:.60} is not a number; mend it, or choose another "
            "column with --column"
        )
    for cell in () if sheet.decimal_is_known else times.distinct:
        if "." in cell and len(decimal_marks(cell)) == 2:
            raise ask_for_decimal(f"{sheet.source}, {times.label}", cell)
    if options.column is None and len(times.numbers) >= _SURELY_A_TRACE and counts_rows(times.numbers):
        raise InputError(
            f"{sheet.source}: {times.label} counts the rows, like the trace of one run; if these are the times of several "
            "runs, name them with --column"
        )
    by_name = {column.name: column for column in sheet.columns}
    if {"row", "stop", "run"} <= by_name.keys() and not (
        by_name["row"].is_constant and by_name["stop"].is_constant
    ):
        raise InputError(
            f"{sheet.source} holds several rows of a sweep, which have no common mean; check one at a time"
        )


def choose(sheet: Sheet, options: TimeOptions) -> Times:
    if not len(sheet.columns[0].numbers):
        raise InputError(f"{sheet.source} holds no times")
    named = options.ignore or ()
    ignored = [find(name, [*sheet.columns, *sheet.beside]) for name in named if name not in sheet.unreadable]
    rest = replace(
        sheet,
        beside=[column for column in sheet.beside if column not in ignored],
        unreadable=[name for name in sheet.unreadable if name not in named],
    )
    times = sheet.chosen or (None if options.column is None else find(options.column, sheet.columns))
    status = None if options.status is None else find(options.status, sheet.columns)
    if times in ignored or status in ignored or (times and times is status):
        raise InputError("--column, --status and --ignore must name different columns")
    indices = [column for column in _indices(sheet.columns) if column not in (times, status)]
    free = [column for column in sheet.columns if column not in (times, status, *ignored, *indices)]
    coded = [
        column for column in free if column.could_be_status and (options.hit or options.failed) and not status
    ]
    open_ = [column for column in free if not speaks_of_status(column) and [column] != coded]
    times = times or _the_times(rest, open_)
    status = status or _the_status(sheet.source, [column for column in free if column is not times], options)
    if options.footer is None:
        refuse_footer(sheet, times, status, indices)
    _refuse_bad_times(sheet, times, options)
    marks, meaning = outcomes(sheet.source, status, options) if status else (None, "")
    pile = pile_at_the_top(times) & (status is None and options.cap is None)
    is_ours = {"run", "hitting_time", "status"} <= {column.name for column in sheet.columns} and (
        status is not None and set(status.distinct) <= set(OUTCOMES)
    )
    unread = [column for column in free if column not in (times, status)]
    return replace(
        interpret(times.numbers, marks, options.cap, sheet.place),
        doubt="" if is_ours else doubt(rest, unread, pile, has_status=status is not None),
        reading=_reading(sheet, times, status, meaning, int(pile.sum())),
    )


def _reading(sheet: Sheet, times: Column, status: Column | None, meaning: str, piled: int) -> tuple[str, ...]:
    unread = [column for column in (*sheet.columns, *sheet.beside) if column not in (times, status)]
    lines = [
        f"Times: {times.label}, {len(times.numbers):,} runs.",
        f"Status: {status.label}, where {meaning}."
        if status
        else "Status: none; only Inf and --cap mark a run as censored.",
        f"Unread: {', '.join([listed(unread)] * bool(unread) + [*sheet.unreadable]) or 'nothing'}.",
    ]
    if sheet.notes:
        lines.append(f"Layout: {'; '.join(sheet.notes)}.")
    if not times.is_whole:
        lines.append(
            "The times are not whole numbers, so the bound must be in their unit and not in iterations."
        )
    if piled:
        lines.append(
            f"{piled:,} runs share the greatest time; if they were stopped there, say so with --cap."
        )
    return tuple(lines)
