"""The papers' algorithms, one in each file."""

from simulate.methods.base import Method
from simulate.methods.line_search import LineSearch

__all__ = ["LineSearch", "Method"]
