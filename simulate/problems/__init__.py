"""Objective functions with constants that are derived, never estimated."""

from simulate.problems.base import Problem
from simulate.problems.logistic import Logistic
from simulate.problems.quadratic import Quadratic
from simulate.problems.rational import DoubleWell, FlatBottom, Shoulder

__all__ = ["DoubleWell", "FlatBottom", "Logistic", "Problem", "Quadratic", "Shoulder"]
