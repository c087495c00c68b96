"""Objective functions with constants that are derived, never estimated."""

from simulate.problems.base import Problem
from simulate.problems.classification import Logistic, SigmoidLeastSquares
from simulate.problems.quadratic import Quadratic
from simulate.problems.rational import DoubleWell, FlatBottom, Shoulder
from simulate.problems.ripples import Ripples

__all__ = [
    "DoubleWell",
    "FlatBottom",
    "Logistic",
    "Problem",
    "Quadratic",
    "Ripples",
    "Shoulder",
    "SigmoidLeastSquares",
]
