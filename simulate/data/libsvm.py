"""Files in the LIBSVM format: a label and then index:value pairs on each line."""

import io
from typing import Any

import numpy as np

from simulate.data.dataset import Dataset
from simulate.data.text import read_text
from simulate.errors import InputError

MAX_ENTRIES = 200_000_000  # rows × features of the dense matrix: 1.6 GB


def read_libsvm(path: str) -> Dataset:
    lines = read_text(path).split("\n")
    parsed = _parse(lines)
    if parsed is None:
        number = _first_bad_line(lines)
        raise InputError(
            f"{path}, line {number + 1}: expected a label and index:value pairs with rising indices and "
            f"finite numbers, not {lines[number].strip()[:60]!r}"
        )
    features, labels = parsed
    rows, columns = features.shape
    if features.nnz == 0:
        raise InputError(f"{path} holds no features")
    if rows * columns > MAX_ENTRIES:
        raise InputError(
            f"{path}: {rows:,} rows of {columns:,} features exceed the limit of {MAX_ENTRIES:,} entries"
        )
    return Dataset.from_labels(path, features.toarray(), labels)


def _parse(lines: list[str]) -> tuple[Any, Any] | None:
    from sklearn.datasets import load_svmlight_file  # slow to import

    try:
        features, labels = load_svmlight_file(io.BytesIO("\n".join(lines).encode()))
    except (ValueError, OverflowError):
        return None
    return (features, labels) if np.isfinite(features.data).all() and np.isfinite(labels).all() else None


def _first_bad_line(lines: list[str]) -> int:
    """By bisection, since scikit-learn's errors give no place."""
    low, high = 0, len(lines)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if _parse(lines[low:middle]) is None else (middle, high)
    return low
