"""What the algorithms do: problems, oracles and methods, run over many seeds."""

from simulate.errors import InputError
from simulate.methods import Alas, Arc, FullyLinearSearch, FullyQuadraticArc, LineSearch, Sarc, Sgd
from simulate.oracles import Exact, FiniteDifferences, Probabilistic, Subsample
from simulate.problems import (
    DoubleWell,
    FlatBottom,
    Logistic,
    Quadratic,
    Ripples,
    Shoulder,
    SigmoidLeastSquares,
)
from simulate.runs import Runs, run

__all__ = [
    "Alas",
    "Arc",
    "DoubleWell",
    "Exact",
    "FiniteDifferences",
    "FlatBottom",
    "FullyLinearSearch",
    "FullyQuadraticArc",
    "InputError",
    "LineSearch",
    "Logistic",
    "Probabilistic",
    "Quadratic",
    "Ripples",
    "Runs",
    "Sarc",
    "Sgd",
    "Shoulder",
    "SigmoidLeastSquares",
    "Subsample",
    "run",
]
