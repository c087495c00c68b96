"""Compiled runs against plain ones.

Compiling costs over a second for each step, even where many steps share one method. So the lines of a family's
pieces are compiled once, in one method whose parameters say which of them run. Each generated method's own plain
runs are compared with that.
"""

import math
import re
import warnings
from bisect import bisect_left
from functools import cache
from textwrap import indent

import numpy as np

import simulate
from tests.generated import grammar, pieces

STEPS = 30  # which passes the latest k that a piece waits for
STEPS_WITH_POWERS = 66  # which passes 2 ** 63
# NumPy's own sums may round differently from compiled ones, and an unstable method magnifies that from step to step.
TOLERANCE = 1e-9  # relative to the value, or to 0.001 if that is more
MOST_MAGNIFIED = 1000  # in one step
ORACLES = {
    "exact": simulate.Exact(),
    "components": simulate.Exact(),
    "relative-error": simulate.RelativeError(delta=0.3),
    "bounded-variance": simulate.BoundedVariance(sigma=0.3),
    "probabilistic": simulate.Probabilistic(p=0.8),
}
# They are ill-conditioned, so that convergence does not hide an earlier difference.
QUADRATIC = simulate.Quadratic(eigenvalues=[1, 0.01], x0=[2, 3])
FINITE_SUM = simulate.LeastSquares(n=3, N=3)
_DEFAULTS = {
    "fields": "y, memory, table, alpha, count = x, x, np.zeros((1, x.size)), 0.0, 0",
    "size": "g, z = x, x",
}


class Pack:
    """One method that can act as any method that is made of these pieces."""

    def __init__(self, stock, path):
        self.stock, self._path = stock, path
        parameters = ["rate: float = 1.0", *(f"{stage}_piece: int = -1" for stage in grammar.STAGES)]
        self._source = grammar.source_of(list(pieces.FIELDS), parameters, self._lines)
        self._kind = grammar.load(self._source, path).Generated

    def _lines(self, slot):
        blocks = [_DEFAULTS[slot]] if slot in _DEFAULTS else []
        for number, piece in enumerate(self.stock):
            if lines := piece.lines(slot):
                blocks.append(f"if self.{piece.stage}_piece == {number}:\n{indent(lines, '    ')}")
        return blocks

    def acting_as(self, method):
        chosen = {f"{piece.stage}_piece": self.stock.index(piece) for piece in method.pieces}
        return self._kind(rate=method.rate, **chosen)

    def refused_pieces(self):
        """Compiles it. If that is declined, these are the piece whose line the warning names, or else all."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            simulate.run(self._kind(), QUADRATIC, horizon=1, seeds=1, jobs=1)
        messages = [str(one.message) for one in caught if one.category is UserWarning]
        if not messages:
            return []
        if named := re.search(rf"{re.escape(self._path.name)}, line (\d+)", messages[0]):
            above = "\n".join(self._source.splitlines()[: int(named[1])])
            if numbers := re.findall(r"_piece == (\d+):", above):
                return [self.stock[int(numbers[-1])]]
        return self.stock


def pack_of(methods, folder):
    """A compiled pack of all their pieces that compile, or None."""
    order = list(grammar.STAGES)
    stock = list(dict.fromkeys(piece for method in methods for piece in method.pieces))
    stock.sort(key=lambda piece: order.index(piece.stage))
    while stock:
        pack = Pack(stock, folder / f"pack_{methods[0].seed}_{len(stock)}.py")
        if not (refused := pack.refused_pieces()):
            return pack
        stock = [piece for piece in stock if piece not in refused]
    return None


def _ending(algorithm, method, horizon, compiled):
    """The last f and ‖∇f‖, or the cause of a failure."""
    problem = FINITE_SUM if method.oracle == "components" else QUADRATIC
    options = {"horizon": horizon, "seeds": 1, "seed": method.seed, "jobs": 1, "compiled": compiled}
    with np.errstate(all="ignore"):
        runs = simulate.run(algorithm, problem, ORACLES[method.oracle], **options)
    if runs.count("failed"):
        return f"a failure ({runs['cause'][0]})"
    return float(runs["f"][0]), float(runs["grad_norm"][0])


def _failed(ending):
    return isinstance(ending, str)


def _difference(plain, compiled):
    if plain == compiled or (_failed(plain) and _failed(compiled)):
        return 0.0
    if _failed(plain) or _failed(compiled) or not np.isfinite([plain, compiled]).all():
        return math.inf
    return max(abs(a - b) / max(abs(a), 1e-3) for a, b in zip(plain, compiled, strict=True))


def compare(method, algorithm, pack):
    """A word for the tally, and the disagreement if there is one."""
    if pack is None or not set(method.pieces) <= set(pack.stock):
        return "left to plain Python", None

    @cache
    def endings(steps):
        plain = _ending(algorithm, method, steps, compiled=False)
        return plain, _ending(pack.acting_as(method), method, steps, compiled=True)

    def difference(steps):
        return _difference(*endings(steps)) if steps else 0.0

    last = STEPS_WITH_POWERS if "schedule" in method.stages else STEPS
    if all(map(_failed, endings(last))):
        return "failing both ways", None
    if difference(last) == 0:
        return "equal to the last bit", None
    if difference(last) <= TOLERANCE:
        return "equal up to rounding", None
    first = bisect_left(range(last), True, key=lambda steps: difference(steps) > TOLERANCE)
    if difference(first) <= MOST_MAGNIFIED * difference(first - 1):
        return "equal up to rounding", None
    plain, compiled = endings(first)
    if _failed(compiled) and "OverflowError" in compiled and ".py, line" in compiled:
        return (
            "declined in the run",
            None,
        )  # it needs more digits than a machine's numbers have, and says where
    return "disagreeing", f"After {first} steps plain Python gives {plain}, and compiled code {compiled}."
