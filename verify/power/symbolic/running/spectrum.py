"""An unknown symmetric map with eigenvalues in a range: the Hessian of a quadratic, or the product with a step size."""

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import Any

from verify.power.symbolic.proving.proof import rows_of
from verify.power.symbolic.terms.algebra import Vec, total
from verify.power.symbolic.terms.numbers import Exact
from verify.power.symbolic.terms.system import Constraint


class Symmetric:
    """`unknown` makes the image of a vector that the earlier ones do not span."""

    def __init__(self, unknown: Callable[[Vec], Vec]) -> None:
        self._unknown = unknown
        self.images: list[tuple[Vec, Vec]] = []  # independent vectors, and the map of each

    def image(self, vector: Vec) -> Vec:
        if vector.is_zero:
            return vector
        vectors = [*(one for one, _ in self.images), vector]
        size = 1 + max(key for one in vectors for key in one.terms)
        reduced, rank = rows_of(vectors, size).transpose().rref()
        if rank == len(self.images):
            return Vec() + total(
                image * Exact(reduced[row, rank]) for row, (_, image) in enumerate(self.images)
            )
        self.images.append((vector, self._unknown(vector)))
        return self.images[-1][1]

    def constraints(self, low: Any, high: Any, name: str, block: str, owner: Any) -> Iterator[Constraint]:
        """The conditions of Bousselmi, Hendrickx and Glineur. `high` is None where there is no upper limit."""
        for (i, (x, hx)), (j, (y, hy)) in combinations(enumerate(self.images), 2):
            yield Constraint(
                f"{name} is symmetric ({i}, {j})", x @ hy - y @ hx, "==", ("symmetry", owner, i, j)
            )
        for i, (x, hx) in enumerate(self.images):
            for j, (y, hy) in enumerate(self.images[: i + 1]):
                entry = (hx - x * low) @ (y if high is None else y * high - hy)
                yield Constraint(f"{block} ({i}, {j})", entry, "entry", ("spectrum", owner, i, j))
