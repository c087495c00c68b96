"""The worst expected length of a game between step sizes and progress, bounded by a potential.

Gains are counted in whole units, of which K end the game. The potential is a·(the units to go) + b(level). If it falls
by 1 in expectation on each step, whatever the adversary does, and is never negative, its first value bounds the mean length.
With one gain for all levels above the threshold, this is the sharp form of Theorem 2.1 of cartis2017.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from verify.power.symbolic.arguing.ledger import Flaw, fraction
from verify.power.symbolic.terms.numbers import NotSymbolic, rational

_FINENESS = (1, 1000)  # units to a gain
_SAFETY = (
    1e-9,
    1e-7,
    1e-5,
)  # shares by which the solver's potential is raised, so that it passes the exact check
_MOST_RUNGS = 32  # that one step can move the step size
Form = dict[str, Any]  # linear in the potential's numbers, by their names


class Move(NamedTuple):
    is_true: bool
    level: Any
    gain: Any


Choices = tuple[Any, list[Move]]  # the least chance of an accurate step, and the adversary's moves


def _sum(*terms: tuple[Any, Form]) -> Form:
    total: Form = {}
    for factor, form in terms:
        for name, weight in form.items():
            total[name] = total.get(name, 0) + factor * weight
    return total


@dataclass
class Game:
    start: Any
    budget: Any
    floor: Any  # the levels from here down all behave like it, or None
    tail: Choices | None
    levels: dict[Any, Choices] = field(default_factory=dict)

    @cached_property
    def rung(self) -> Any:
        """The factor of which those of all moves below the floor are powers. Euclid's algorithm finds it."""
        factors = {
            max(ratio, 1 / ratio)
            for move in (self.tail or (0, []))[1]
            if (ratio := move.level / self.floor) != 1
        }
        for _ in range(4 * _MOST_RUNGS):
            if len(factors) == 1:
                return factors.pop()
            least = min(factors, default=fmpq(2))
            factors = {least, *(one / least for one in factors if one > least)}
        raise NotSymbolic("the factors that raise and lower the step size are not powers of one number")

    def _depth(self, level: Any) -> int:
        depth = 0
        while level * self.rung ** (depth + 1) <= self.floor:
            depth += 1
        return depth

    def _is_below(self, level: Any) -> bool:
        return self.floor is not None and level <= self.floor

    def _all_levels(self) -> dict[Any, Choices]:
        """With enough of those below the floor to stand for the rest: down to one from which no move leaves them."""
        entered = {move.level for _, moves in self.levels.values() for move in moves} | {self.start}
        found = dict(self.levels)
        for top in sorted(
            {level * self.rung ** self._depth(level) for level in entered if self._is_below(level)}
        ):
            assert self.tail
            for depth in range(_MOST_RUNGS):
                level = top / self.rung**depth
                found[level] = (
                    self.tail[0],
                    [move._replace(level=move.level * level / self.floor) for move in self.tail[1]],
                )
                if all(self._is_below(move.level) for move in found[level][1]):
                    break
            else:
                raise NotSymbolic(f"a step moves the step size by more than {_MOST_RUNGS} levels")
        return found

    def missing_levels(self) -> list[Any]:
        reached = {move.level for _, moves in self._all_levels().values() for move in moves} | {self.start}
        return sorted(
            (level for level in reached - self.levels.keys() if not self._is_below(level)), reverse=True
        )

    def _b(self, level: Any) -> Form:
        return {"floor": 1, "slope": self._depth(level)} if self._is_below(level) else {str(level): 1}

    def first_value(self, unit: Any) -> Form:
        return _sum((1, self._b(self.start)), ((self.budget / unit).floor() + 1, {"a": 1}))

    def conditions(self, unit: Any) -> Iterator[tuple[Form, int]]:
        """Each form must be at least its number."""
        yield from (({"a": 1}, 0), ({"slope": 1}, 0), (_sum((1, self._b(self.start)), (1, {"a": 1})), 0))
        most = (self.budget / unit).floor() + 1
        for level, (chance, moves) in self._all_levels().items():
            after = [
                _sum((1, self._b(move.level)), (-min(most, (move.gain / unit).floor()), {"a": 1}))
                for move in moves
            ]
            yield from ((_sum((1, form), (1, {"a": 1})), 0) for form in after)  # with one unit to go
            accurate = [form for form, move in zip(after, moves, strict=True) if move.is_true]
            for true, other in product(accurate or after, after):
                yield _sum((1, self._b(level)), (-chance, true), (chance - 1, other)), 1


def certified_value(game: Game, potential: dict[str, str]) -> Any:
    """The bound that these numbers prove."""
    if not (isinstance(potential, dict) and "unit" in potential):
        raise Flaw("the potential of the step-size process is incomplete")
    numbers = {name: fraction(text) for name, text in potential.items()}

    def value(form: Form) -> Any:
        return sum((weight * numbers.get(name, 0) for name, weight in form.items()), fmpq(0))

    if not numbers["unit"] > 0 or any(
        value(form) < least for form, least in game.conditions(numbers["unit"])
    ):
        raise Flaw("the potential of the step-size process does not fall by 1 on each step")
    return value(game.first_value(numbers["unit"]))


def _solved(game: Game, unit: Any) -> Iterator[dict[str, str]]:
    from scipy.optimize import linprog

    forms, least = zip(*game.conditions(unit), strict=True)
    names = sorted({name for form in forms for name in form})
    rows = np.array(
        [[float(form.get(name, 0)) for name in names] for form in (game.first_value(unit), *forms)]
    )
    sizes = np.maximum(np.abs(rows[1:]).max(axis=0), 1)
    found = linprog(rows[0] / sizes, -rows[1:] / sizes, -np.array(least), bounds=(None, None))
    for safety in _SAFETY if found.success else ():
        values = found.x / sizes * (1 + safety)
        values += safety * np.abs(found.x).max() * np.array([name not in ("a", "slope") for name in names])
        yield {"unit": str(unit)} | {
            name: str(rational(Fraction(f"{x:.13e}"))) for name, x in zip(names, values, strict=True)
        }


def find_potential(game: Game) -> dict[str, str] | None:
    """The one with the least bound, over several units."""
    gains = {move.gain for _, moves in game.levels.values() for move in moves if move.gain > 0}
    found: list[tuple[Any, int, dict[str, str]]] = []
    for gain, fineness in product(sorted(gains), _FINENESS):
        for potential in _solved(game, gain / fineness):
            try:
                found.append((certified_value(game, potential), len(found), potential))
                break
            except Flaw:
                continue
    return min(found)[2] if found else None
