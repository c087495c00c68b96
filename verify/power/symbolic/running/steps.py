"""What is kept of one step on symbols: its states, what it asked of `run`, and what it recorded."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from flint import fmpq

from verify.power.symbolic.terms.algebra import Vec
from verify.power.symbolic.terms.numbers import Exact, Flag, NotSymbolic, Opaque, as_exact


class Answer(NamedTuple):
    """One of the oracle's gradients."""

    k: int
    call: int  # within its iteration
    x: Vec
    g: Vec
    step_size: Any
    before: Any  # the state
    promised: bool  # whether the oracle had to make it accurate


class Call(NamedTuple):
    name: str
    vectors: tuple[Vec, ...]  # among its arguments
    result: Any


@dataclass
class Step:
    k: int
    before: Any  # None for the start of a run
    after: Any = None
    recorded: dict[str, Any] = field(default_factory=dict)
    judged: dict[str, bool] = field(default_factory=dict)
    answers: list[Answer] = field(default_factory=list)
    calls: list[Call] = field(default_factory=list)
    true_values: bool | None = None  # None until a value is asked for
    trial: Vec | None = None  # the end of the step whose decrease has just been asked for


class Uniform(Opaque):
    """A uniform number, of which only the range is known that the comparisons so far have left.

    `draw` takes the chances that it is below and above the other side of a comparison, and gives 0 or 1.
    """

    __array_ufunc__ = None

    def __init__(self, draw: Callable[[list[Any]], int]) -> None:
        self._draw, self.low, self.high = draw, fmpq(0), fmpq(1)

    def __lt__(self, other: Any) -> Any:
        edge: Exact | None = as_exact(other)
        if edge is None:
            raise NotSymbolic("it compares a random number with a quantity that depends on f")
        middle = min(max(edge.plain, self.low), self.high)
        share = (middle - self.low) / (self.high - self.low)
        below = not self._draw([share, 1 - share])
        self.low, self.high = (self.low, middle) if below else (middle, self.high)
        return Flag(below)

    def __gt__(self, other: Any) -> Any:
        return Flag(not self < other)

    def _refuse(self, *_: Any) -> Any:
        raise NotSymbolic("it computes with a uniform number; only comparisons and run.index can be followed")

    __le__, __ge__ = __lt__, __gt__
    __mul__ = __rmul__ = __add__ = __radd__ = __sub__ = __rsub__ = __truediv__ = __pow__ = _refuse
    __float__ = __bool__ = __eq__ = __ne__ = _refuse
