"""The search for counterexamples inside a claim's hypotheses."""

from verify.power.searching.optimiser import Find, search

__all__ = ["Find", "search"]
