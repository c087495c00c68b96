"""Reading data sets with two classes."""

from pathlib import Path, PurePath
from typing import Any

from simulate.data.bundled import PREFIX, load_bundled
from simulate.data.columns import from_memory, from_table
from simulate.data.dataset import Dataset, Reading
from simulate.data.layout import read_table
from simulate.data.libsvm import is_libsvm, read_libsvm
from simulate.data.text import read_text
from simulate.data.workbook import is_workbook, read_workbook

__all__ = ["Dataset", "Reading", "is_file", "load"]


def is_file(source: str) -> bool:
    return not source.startswith(PREFIX)


def load(source: Any, **options: Any) -> Dataset:
    """Read a LIBSVM, CSV, TSV or .xlsx file, a set that scikit-learn bundles ("sklearn:breast_cancer"), a DataFrame, an
    array with a column of labels, or a pair of features and labels. `options` are those of `hitbound data`.
    """
    reading = Reading(**options)
    if not isinstance(source, str | PurePath):
        return from_memory(source, reading)
    source = str(source)
    if not is_file(source):
        return load_bundled(source.removeprefix(PREFIX), reading)
    if is_workbook(Path(source), reading):
        return from_table(read_workbook(Path(source), reading), reading)
    lines = read_text(source, reading.encoding).split("\n")
    if reading.format == "libsvm" or (reading.format is None and is_libsvm(lines)):
        return read_libsvm(source, lines, reading)
    return from_table(read_table(source, lines, reading), reading)
