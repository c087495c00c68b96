"""What the papers claim, in SymPy."""

from bounds.catalog import claim, claims, papers
from bounds.errors import BoundError
from bounds.model import Claim

__all__ = ["BoundError", "Claim", "claim", "claims", "papers"]
