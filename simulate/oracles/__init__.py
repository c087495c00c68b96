"""Sources of models: accurate with a chosen probability, and adversarial otherwise."""

from simulate.oracles.base import Oracle
from simulate.oracles.exact import Exact
from simulate.oracles.probabilistic import Probabilistic

__all__ = ["Exact", "Oracle", "Probabilistic"]
