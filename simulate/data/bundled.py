"""Real data that comes with scikit-learn, so that nothing is downloaded."""

from simulate.data.dataset import Dataset
from simulate.errors import InputError, unknown

PREFIX = "sklearn:"
_POSITIVE_CLASS = {"breast_cancer": 1, "iris": 2, "wine": 1}  # set against all other classes


def load_bundled(name: str) -> Dataset:
    """The data set, with each feature brought to mean 0 and variance 1."""
    if name not in _POSITIVE_CLASS:
        raise InputError(unknown("bundled data set", name, _POSITIVE_CLASS))
    from sklearn import datasets  # slow to import

    features, labels = getattr(datasets, f"load_{name}")(return_X_y=True)
    standardised = (features - features.mean(axis=0)) / features.std(axis=0)
    return Dataset.from_labels(PREFIX + name, standardised, labels == _POSITIVE_CLASS[name])
