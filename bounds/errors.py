"""The error for bad input, the calculator's notes, and their wording."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class BoundError(ValueError):
    """A name or value for which a claim gives no answer. The message is one line and names the cause."""


class BoundWarning(UserWarning):
    """A note on an answer of the calculator, such as an assumption of the paper that the values do not meet."""


def warn(notes: Iterable[str]) -> None:
    """For a function that a public method calls directly."""
    for note in notes:
        warnings.warn(note, BoundWarning, stacklevel=4)


def unknown(what: str, name: object, known: Iterable[str]) -> BoundError:
    choices = list(known)
    close = get_close_matches(str(name), choices, n=1)
    hint = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(choices)}"
    return BoundError(f"unknown {what} {name!r}; {hint}")
