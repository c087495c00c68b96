"""One case of a symbolic run: its unknowns, the branches that it has taken, and the constraints that follow."""

import traceback
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from itertools import product
from typing import Any, NamedTuple, TypeVar

from flint import fmpq

from verify.power.symbolic.running.lines import Line, TooLarge, calling_line, calling_site
from verify.power.symbolic.running.spectrum import Symmetric
from verify.power.symbolic.terms.algebra import CONSTANT, Scalar, Vec, scalar
from verify.power.symbolic.terms.numbers import Exact, NotSymbolic, current
from verify.power.symbolic.terms.system import Constraint, Relation, System

MOST_CASES = 512  # ways through the branches, for one k or one state
MOST_OUTCOMES = 256  # of the random choices under a mean
MOST_VECTORS = 64  # unknowns in one case; each point at which f is needed takes one
Result = TypeVar("Result")
CHOSEN = ("chosen",)  # the meaning of an unknown that the oracle or chance decides


class Unknown(NamedTuple):
    """`meaning` says what it is on a real run, and is followed by what that depends on."""

    name: str
    meaning: tuple[Any, ...]
    scale: float  # its expected size, which only helps the solver
    noises: frozenset[int]  # on which it may depend


class Branch(NamedTuple):
    taken: int
    options: int
    test: Constraint | None = None  # that holds on this side of a comparison; a random choice has none


class Ranging:
    """A number t of the state that stands for all values above 0, up to a `limit` if there is one.

    Of its products with vectors only so much is known as holds for any symmetric map with eigenvalues in its range.
    """

    def __init__(self, world: "World", field: str, limit: Any) -> None:
        self._world, self._name, self.limit = world, f"{field}_k", limit
        self.number = world.value(self._name, ("field", field), limit or 1, after=Vec())
        (self.key,) = self.number.linear
        self.map = Symmetric(lambda one: world.vector(f"{self._name}·v", ("ranging", one), limit or 1, one))

    def is_in(self, value: Scalar) -> bool:
        return not value.products and value.linear.keys() - {CONSTANT} == {self.key}

    def times(self, number: Scalar, vector: Vec) -> Vec:
        offset, slope = Exact(number.linear.get(CONSTANT, fmpq(0))), Exact(number.linear[self.key])
        return vector * offset + self.map.image(vector) * slope

    def ends(self) -> tuple[Any, Any]:
        """As the comparisons have left them."""
        low, high = fmpq(0), self.limit
        for test in (
            one.test.value for one in self._world.branches if one.test and self.is_in(one.test.value)
        ):
            edge = -test.linear.get(CONSTANT, 0) / test.linear[self.key]
            if test.linear[self.key] > 0:
                low = max(low, edge)
            else:
                high = edge if high is None else min(high, edge)
        return low, high

    def constraints(self) -> Iterator[Constraint]:
        low, high = (None if end is None else Exact(end) for end in self.ends())
        yield Constraint(f"{self._name} > 0", self.number, ">", ("positive",))
        if self.limit is not None:
            yield Constraint(
                f"{self._name} ≤ {self.limit}", Exact(self.limit) - self.number, ">=", ("limit",)
            )
        name = f"the product with {self._name}"
        yield from self.map.constraints(low, high, name, f"{name} is within its range", "range")


class World:
    """`takes_means` says that random choices are averaged over. Otherwise each of their outcomes is a case."""

    def __init__(self, script: Sequence[int], takes_means: bool) -> None:
        self.takes_means, self.has_rounded, self.reads_k = takes_means, False, False
        self.constraints: list[Constraint] = []
        self.branches: list[Branch] = []
        self.vectors: list[Unknown] = []
        self.values = [Unknown("1", ("one",), 1.0, frozenset())]
        self.noises: list[int] = []  # the unknown vectors that are unbiased
        self.ranging: Ranging | None = None
        self.forks = Counter[Line]()  # how often each line has branched
        self.sides: set[Hashable] = set()  # the method's comparisons, each with the outcome that it has here
        self.chance = 1.0  # of the random outcomes that this case follows
        self.subject = "the claim"  # what a comparison belongs to, where it is not in the method
        self.is_closed = False  # to further unknowns and branches
        self._script, self._shifting = script, set[int]()
        self._outcome: list[int] = []  # the random choices of the current pass under a mean
        self._drawn: list[Sequence[Any]] = []
        self._events = Counter[Hashable]()  # how often each has happened since the last random choice
        self._memory, self._is_making = dict[Any, Any](), False

    @contextmanager
    def entered(self) -> Iterator[None]:
        """Within this, comparisons of symbols are decided here."""
        token = current.set(self)
        try:
            yield
        finally:
            current.reset(token)

    def _extend(self) -> None:
        if self.is_closed:
            raise NotSymbolic("it needs more than this case has")

    def vector(
        self,
        name: str,
        meaning: tuple[Any, ...],
        scale: Any = 1,
        after: Vec | None = None,
        is_noise: bool = False,
    ) -> Vec:
        """A new unknown. It is a function of `after`, or else may depend on all that has happened."""
        self._extend()
        if (number := len(self.vectors)) == MOST_VECTORS:
            raise TooLarge(f"it needs more than {MOST_VECTORS} unknown vectors")
        if is_noise:
            self.noises.append(number)
        self.vectors.append(Unknown(name, meaning, float(scale), self._noises_behind(after)))
        return Vec({number: fmpq(1)})

    def value(
        self,
        name: str,
        meaning: tuple[Any, ...],
        scale: Any = 1,
        after: Vec | None = None,
        shifts: bool = False,
    ) -> Scalar:
        self._extend()
        if shifts:
            self._shifting.add(len(self.values))
        self.values.append(Unknown(name, meaning, float(scale), self._noises_behind(after)))
        return Scalar([], {len(self.values) - 1: fmpq(1)})

    def _noises_behind(self, vector: Vec | None) -> frozenset[int]:
        if vector is None or not self.noises:
            return frozenset(self.noises)
        return frozenset().union(*(self.vectors[key].noises for key in vector.terms))

    def is_noisy(self, value: Scalar) -> bool:
        vectors = (vector for _, *pair in value.products for vector in pair)
        return any(map(self._noises_behind, vectors)) or any(self.values[key].noises for key in value.linear)

    @property
    def errs(self) -> bool:
        """Whether it has an unknown that the oracle or chance decides, and that may differ from run to run."""
        return any(one.meaning == CHOSEN for one in (*self.vectors, *self.values))

    def is_chosen(self, value: Any) -> bool:
        """Whether it holds an unknown that the oracle or chance decides."""
        if isinstance(value, Vec):
            return any(self.vectors[key].meaning == CHOSEN for key in value.terms)
        return isinstance(value, Scalar) and any(self.values[key].meaning == CHOSEN for key in value.linear)

    def require(self, name: str, value: Any, why: tuple[Any, ...], relation: Relation = ">=") -> Constraint:
        self._extend()
        value = scalar(value)
        self.constraints.append(Constraint(name, Scalar(value.products, value.linear), relation, why))
        return self.constraints[-1]

    def once(self, event: Hashable, make: Callable[[], Result]) -> Result:
        """Passes under a mean that have had the same random outcomes so far share what happens next.

        `event` says what is asked, so that a pass which skips one does not mistake the next for it.
        """
        if self._is_making:  # the event around this one is remembered as a whole
            return make()
        self._events[event] += 1
        key = tuple(self._outcome[: len(self._drawn)]), event, self._events[event]
        if key not in self._memory:
            self._is_making = True
            try:
                self._memory[key] = make()
            finally:
                self._is_making = False
        return self._memory[key]

    def _branch(self, count: int) -> int:
        self._extend()
        place = len(self.branches)
        self.branches.append(Branch(self._script[place] if place < len(self._script) else 0, count))
        return self.branches[-1].taken

    def decide(self, value: Scalar, relation: str) -> bool:
        """Whether `value` `relation` 0 in this case."""
        if (known := value.constant) is not None:
            return bool(known > 0 if relation == ">" else known >= 0)
        signs = {weight > 0 for weight in value.linear.values()}
        if self.ranging and self.ranging.is_in(value) and len(signs) == 1:  # since t is positive
            return signs.pop()
        if self.noises and self.is_noisy(value):
            raise NotSymbolic(
                "it compares a quantity that depends on unbiased noise, which is known only in the mean"
            )
        products = tuple((weight, a.key, b.key) for weight, a, b in value.products)
        comparison = relation, products, frozenset(value.linear.items())
        return self.once(comparison, lambda: self._decide(value, relation))

    def _decide(self, value: Scalar, relation: Any) -> bool:
        line, holds = calling_line(traceback.walk_stack(None)), not self._branch(2)
        subject = f"`{line.text}`" if line else self.subject
        self.forks.update([line] if line else [])
        self.sides.update([(calling_site(), holds)] if line else [])
        opposite: Any = {">": ">=", ">=": ">"}[relation]
        name = f"the comparison in {subject} is {str(holds).lower()}"
        why = "branch", len(self.branches) - 1
        test = self.require(name, value if holds else -value, why, relation if holds else opposite)
        self.branches[-1] = self.branches[-1]._replace(test=test)
        return holds

    def draw(self, chances: Sequence[Any]) -> int:
        """One of the outcomes that have a positive chance."""
        possible = [outcome for outcome, chance in enumerate(chances) if chance > 0]
        if len(possible) == 1:
            return possible[0]
        if not self.takes_means:
            outcome = possible[self._branch(len(possible))]
            self.chance *= float(chances[outcome])
            return outcome
        self._outcome += [0] * (len(self._drawn) == len(self._outcome))
        self._drawn.append([chances[outcome] for outcome in possible])
        self._events = Counter()
        return possible[self._outcome[len(self._drawn) - 1]]

    def outcomes(self, follow: Callable[[], Result]) -> list[tuple[Any, Result]]:
        """What `follow` gives for each outcome of its random choices, with its probability."""
        found, first = list[tuple[Any, Result]](), self._events
        while len(found) < MOST_OUTCOMES:
            self._drawn, self._events, weight = [], first.copy(), fmpq(1)
            result = follow()
            for chances, outcome in zip(self._drawn, self._outcome, strict=True):
                weight *= chances[outcome]
            found.append((weight, result))
            if not (following := _next_script(list(zip(self._outcome, map(len, self._drawn), strict=True)))):
                self._outcome, self._drawn, self._events, self._memory = [], [], Counter(), {}
                return found
            self._outcome = following
        raise TooLarge(f"its random choices have more than {MOST_OUTCOMES} outcomes")

    def _vanishing(self) -> Iterator[Constraint]:
        """A vector whose norm must be 0 is orthogonal to all. Without saying so, some systems would have no proof."""
        for one in self.constraints:
            signs, products = {weight > 0 for weight, _, _ in one.value.products}, one.value.products
            is_tight = signs == {False} or (len(signs) == 1 and one.relation == "==")
            if is_tight and not one.value.linear and all(a.key == b.key for _, a, b in products):
                for (place, (_, vector, _)), other in product(enumerate(products), range(len(self.vectors))):
                    inner = vector @ Vec({other: fmpq(1)})
                    yield Constraint(
                        f"a vector is 0, since {one.name}", inner, "==", ("zero", one, place, other)
                    )

    def system(self, further: Sequence[Constraint]) -> System:
        orthogonal = [
            Constraint(
                f"noise {place + 1} is uncorrelated with unknown {other}",
                Vec({noise: fmpq(1)}) @ Vec({other: fmpq(1)}),
                "==",
                ("unbiased", noise, other),
            )
            for place, noise in enumerate(self.noises)
            for other, unknown in enumerate(self.vectors)
            if noise not in unknown.noises
        ]
        one = Constraint("1 > 0", Scalar([], {CONSTANT: fmpq(1)}), ">", ("one",))
        further = [*further, *self._vanishing(), *(self.ranging.constraints() if self.ranging else ())]
        counts, named = Counter[str](), []
        for constraint in (one, *self.constraints, *further, *orthogonal):
            counts[constraint.name] += 1
            count = counts[constraint.name]
            named.append(
                constraint._replace(name=f"{constraint.name} ({count})") if count > 1 else constraint
            )
        vector_scales, value_scales = ([one.scale for one in kind] for kind in (self.vectors, self.values))
        return System(named, vector_scales, value_scales, frozenset(self._shifting))


def _next_script(choices: list[tuple[int, int]]) -> list[int]:
    """The branches of the next case, or none after the last."""
    while choices and choices[-1][0] + 1 == choices[-1][1]:
        choices = choices[:-1]
    return [*(taken for taken, _ in choices[:-1]), choices[-1][0] + 1] if choices else []


def each_case(build: Callable[[World], Result], takes_means: bool = False) -> list[Result]:
    """What `build` gives on each way through the branches that it meets."""
    found: list[Result] = []
    script: list[int] = []
    for _ in range(MOST_CASES):
        with (world := World(script, takes_means)).entered():
            found.append(build(world))
        if not (script := _next_script([(one.taken, one.options) for one in world.branches])):
            return found
    where = "".join(f", most of all at {line}" for line, _ in world.forks.most_common(1))
    raise TooLarge(f"it branches into more than {MOST_CASES} cases{where}")
