"""Cartis and Scheinberg: line search and cubic regularisation with probabilistic models."""

from bounds.cartis2017 import framework, line_search

CLAIMS = [*framework.claims(line_search.CASES), *line_search.CLAIMS]
