"""What the algorithms do: problems, oracles and methods, run over many seeds."""

from simulate.errors import InputError
from simulate.methods import LineSearch
from simulate.oracles import Exact, Probabilistic
from simulate.problems import DoubleWell, FlatBottom, Logistic, Quadratic, Shoulder
from simulate.runs import Runs, run

__all__ = [
    "DoubleWell",
    "Exact",
    "FlatBottom",
    "InputError",
    "LineSearch",
    "Logistic",
    "Probabilistic",
    "Quadratic",
    "Runs",
    "Shoulder",
    "run",
]
