"""Formulas from text, as people type them or paste them from a paper. The text is never run."""

from bounds.parsing.statement import Reading, read
from bounds.parsing.tokens import PARTS

__all__ = ["PARTS", "Reading", "read"]
