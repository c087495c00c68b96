"""Reading data sets with two classes."""

from simulate.data.bundled import PREFIX, load_bundled
from simulate.data.dataset import Dataset
from simulate.data.libsvm import read_libsvm

__all__ = ["Dataset", "is_file", "load"]


def is_file(source: str) -> bool:
    return not source.startswith(PREFIX)


def load(source: str) -> Dataset:
    """Read a LIBSVM file, or a data set that scikit-learn bundles ("sklearn:breast_cancer")."""
    return read_libsvm(source) if is_file(source) else load_bundled(source.removeprefix(PREFIX))
