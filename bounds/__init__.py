"""What the papers claim, in SymPy."""

from bounds.catalog import claim, claims, derivations, papers
from bounds.comparison import compare, plot
from bounds.errors import BoundError
from bounds.model import Claim

__all__ = ["BoundError", "Claim", "claim", "claims", "compare", "derivations", "papers", "plot"]
