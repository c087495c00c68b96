"""Hitting times as MATLAB, Octave, Julia, R, Python or a spreadsheet wrote them."""

from pathlib import Path

from verify.outside.times import arrays, text
from verify.outside.times.choice import choose
from verify.outside.times.columns import TimeOptions
from verify.outside.times.status import Times

__all__ = ["TimeOptions", "Times", "read_times"]


def read_times(path: Path, options: TimeOptions) -> Times:
    return choose(arrays.read(path, options) or text.read(path, options), options)
