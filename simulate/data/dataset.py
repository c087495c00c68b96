"""A data set with two classes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulate.engine.vectors import Array
from simulate.errors import InputError


@dataclass(frozen=True)
class Dataset:
    features: Array
    signs: Array  # −1 for the lesser label, +1 for the greater

    @classmethod
    def from_labels(cls, source: str, features: Array, labels: NDArray[Any]) -> "Dataset":
        classes = np.unique(labels)
        if len(classes) != 2:
            shown = ", ".join(f"{label:g}" for label in classes[:6]) + (", …" if len(classes) > 6 else "")
            raise InputError(
                f"{source}: two different labels are needed, but there are {len(classes)}: {shown}"
            )
        return cls(
            np.ascontiguousarray(features, dtype=np.float64), np.where(labels == classes[1], 1.0, -1.0)
        )
