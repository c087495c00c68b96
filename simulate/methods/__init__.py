"""The papers' algorithms, one in each file."""

from simulate.methods.adaptive_sample_size import AdaptiveSampleSize
from simulate.methods.alas import Alas
from simulate.methods.arc import Arc
from simulate.methods.fully_linear_search import FullyLinearSearch
from simulate.methods.fully_quadratic_arc import FullyQuadraticArc
from simulate.methods.line_search import LineSearch
from simulate.methods.ncas import Nc, Ncas, Sgas
from simulate.methods.sarc import Sarc
from simulate.methods.sgd import Sgd
from simulate.methods.tras import Tras
from simulate.methods.two_step import StochasticTwoStep, TwoStep
from simulate.stepping.method import Method

__all__ = [
    "AdaptiveSampleSize",
    "Alas",
    "Arc",
    "FullyLinearSearch",
    "FullyQuadraticArc",
    "LineSearch",
    "Method",
    "Nc",
    "Ncas",
    "Sarc",
    "Sgas",
    "Sgd",
    "StochasticTwoStep",
    "Tras",
    "TwoStep",
]
