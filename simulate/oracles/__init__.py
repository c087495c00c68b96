"""Sources of models: accurate with a chosen probability and adversarial otherwise, or real."""

from simulate.oracles.base import Oracle
from simulate.oracles.differences import FiniteDifferences
from simulate.oracles.exact import Exact
from simulate.oracles.probabilistic import Probabilistic
from simulate.oracles.subsample import Subsample

__all__ = ["Exact", "FiniteDifferences", "Oracle", "Probabilistic", "Subsample"]
