"""The line of a method at which a symbolic run stands, or at which it had to stop."""

import linecache
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import CodeType
from typing import Any, NamedTuple

from simulate import InputError
from verify.power.symbolic.terms.numbers import MethodGlobals, NotSymbolic


class Line(NamedTuple):
    file: str
    number: int
    text: str

    @classmethod
    def at(cls, file: str, number: int) -> "Line":
        return cls(file, number, linecache.getline(file, number).strip())

    def __str__(self) -> str:
        return f"{Path(self.file).name}, line {self.number}, `{self.text}`"


class Placed(NotSymbolic):
    def __init__(self, line: Line, why: str) -> None:
        super().__init__(f"{line}: {why}")


class TooLarge(NotSymbolic):
    pass


class Discard(Exception):
    """This case lies outside what the claim speaks of. The message says why."""


def calling_line(frames: Any) -> Line | None:
    """The innermost line that belongs to a method."""
    for frame, number in frames:
        if isinstance(frame.f_globals, MethodGlobals):
            return Line.at(frame.f_code.co_filename, number)
    return None


def calling_site() -> tuple[CodeType, int] | None:
    """The instruction of a method that is being carried out. One line can hold several comparisons."""
    frames = (frame for frame, _ in traceback.walk_stack(None) if isinstance(frame.f_globals, MethodGlobals))
    return next(((frame.f_code, frame.f_lasti) for frame in frames), None)


@contextmanager
def naming_the_line() -> Iterator[None]:
    """Whatever goes wrong in a method's code is a reason why it cannot be run on symbols."""
    try:
        yield
    except (Discard, TooLarge, Placed, InputError):
        raise
    except Exception as error:
        line = calling_line(reversed(list(traceback.walk_tb(error.__traceback__))))
        if line is None:
            raise
        if isinstance(error, NotSymbolic):
            raise Placed(line, str(error)) from None
        raise Placed(line, f"it does something that symbols do not allow ({error!r:.120})") from None
