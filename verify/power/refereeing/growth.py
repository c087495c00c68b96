"""How the ratio of what is measured to the bound changes with the size of a setting."""

import math
from typing import NamedTuple

_VISIBLE = 1e-4  # a smaller relative gain may be the work of rounding, or of the solver
_STEADY = 0.9  # a gain that is this share of the one before shows no sign of ending


class Level(NamedTuple):
    size: float
    ratio: float
    noise: float = 0.0  # how much of the ratio may be chance


class Growth(NamedTuple):
    """Each level has a size that is about a fixed multiple of the one before."""

    unit: str  # how a size is written, as in "k = {}"
    levels: list[Level]

    def _gain(self, back: int) -> float:
        """Of the last level if `back` is 1, and so on. It is 0 unless it is clearly positive."""
        if len(self.levels) <= back:
            return 0.0
        before, after = self.levels[-back - 1], self.levels[-back]
        gain = after.ratio - before.ratio
        return gain if gain > _VISIBLE * before.ratio + before.noise + after.noise else 0.0

    @property
    def is_rising(self) -> bool:
        return self._gain(1) > 0

    @property
    def is_steady(self) -> bool:
        """Whether it rises as a power or a logarithm does, which pass every bound."""
        return self._gain(1) >= _STEADY * self._gain(2) > 0

    @property
    def greatest(self) -> float:
        return max((level.ratio for level in self.levels), default=0.0)

    @property
    def halfway_on(self) -> float:
        """The ratio halfway to the next level, if it goes on rising as it last did."""
        return self.levels[-1].ratio + self._gain(1) / 2

    @property
    def limit(self) -> float:
        """The greatest ratio at any size, if the gains go on shrinking as they last did."""
        last, before = self._gain(1), self._gain(2)
        if not last:
            return self.greatest
        if last >= _STEADY * before:
            return math.inf
        return max(self.greatest, self.levels[-1].ratio + last**2 / (before - last))

    def __str__(self) -> str:
        early, late = self.levels[-2:]
        # Enough to tell them from each other, and from 1.
        digits = next(
            (n for n in range(3, 6) if len({f"{x:.{n}g}" for x in (early.ratio, late.ratio, 1)}) == 3), 6
        )
        first, second = (
            f"{level.ratio:.{digits}g} at {self.unit.format(f'{level.size:,.0f}')}" for level in (early, late)
        )
        return f"it is {first} and {second}"
