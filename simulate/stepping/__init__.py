"""How a method is written, as a state and a step, and how that reaches the engine."""

from simulate.engine.compiler.values import Matrix, Vector
from simulate.stepping.algorithm import Algorithm
from simulate.stepping.run import Run
from simulate.stepping.samples import Sample
from simulate.stepping.truth import Truth

__all__ = ["Algorithm", "Matrix", "Run", "Sample", "Truth", "Vector"]
