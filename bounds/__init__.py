"""What the papers claim, in SymPy."""

# The folder is imported first, so that it never takes the place of the function of the same name.
import bounds.papers as _folder  # noqa: F401
from bounds.catalog import claim, claims, derivations, findings, papers
from bounds.comparison import compare, plot
from bounds.errors import BoundError, BoundWarning
from bounds.model import Claim
from bounds.own import define

__all__ = [
    "BoundError",
    "BoundWarning",
    "Claim",
    "claim",
    "claims",
    "compare",
    "define",
    "derivations",
    "findings",
    "papers",
    "plot",
]
