"""The search for counterexamples inside a claim's hypotheses."""

from verify.searching.optimiser import Find, search

__all__ = ["Find", "search"]
