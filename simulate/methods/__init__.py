"""The papers' algorithms, one in each file."""

from simulate.methods.alas import Alas
from simulate.methods.arc import Arc
from simulate.methods.base import Method
from simulate.methods.fully_linear_search import FullyLinearSearch
from simulate.methods.fully_quadratic_arc import FullyQuadraticArc
from simulate.methods.line_search import LineSearch
from simulate.methods.sarc import Sarc
from simulate.methods.sgd import Sgd

__all__ = ["Alas", "Arc", "FullyLinearSearch", "FullyQuadraticArc", "LineSearch", "Method", "Sarc", "Sgd"]
