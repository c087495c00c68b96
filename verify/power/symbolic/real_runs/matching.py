"""Whether a real step falls in one of a part's cases: it meets each premise there, and reaches the predicted state."""

import math
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from simulate import recording
from simulate.arrays import Array
from simulate.engine.vectors import EPS
from simulate.problems import Problem
from simulate.problems.evaluating import evaluate
from verify.power.symbolic.running.arrays import Rows
from verify.power.symbolic.running.parts import Leaf, Part
from verify.power.symbolic.running.shapes import Origin, UpTo
from verify.power.symbolic.running.stepping import BrokenPromise
from verify.power.symbolic.running.steps import Step, Uniform
from verify.power.symbolic.running.world import CHOSEN
from verify.power.symbolic.terms.algebra import Root, Scalar, Vec, dense, scalar
from verify.power.symbolic.terms.numbers import Exact
from verify.power.symbolic.terms.system import Constraint

TOLERANCE = 1e-8  # of the terms that a number is made from: rounding, grown over the steps of one case


class Place(NamedTuple):
    """A point of a real run: its start, or the step from one of its states."""

    problem: Problem
    run: recording.Recording
    step: recording.Step | None
    known: dict[tuple[int, bytes], tuple[Array, Array]]  # values and gradients, by component and point
    sides: set[Hashable]  # of comparisons, to which those are added that it is found to take


def has_numbers(state: Any, numbers: Any) -> bool:
    def has(value: float, wanted: Any) -> bool:
        if isinstance(wanted, UpTo):
            return value > 0 and (wanted.limit is None or value <= float(wanted.limit) * (1 + TOLERANCE))
        return wanted is None or abs(value - float(wanted)) <= TOLERANCE * (abs(float(wanted)) or 1)

    return all(has(float(getattr(state, name)), wanted) for name, wanted in numbers)


class _Unknowns:
    """The number that each unknown of a case has at a place, with the size of its terms. One that it lacks is NaN."""

    def __init__(self, leaf: Leaf, origin: Origin | None, place: Place) -> None:
        self._world, self._problem, self._place = leaf.scene.world, place.problem, place
        self._state = place.step.before if place.step else None
        self._vectors: dict[int, tuple[Array, float]] = {}
        self._values: dict[int, tuple[float, float]] = {}
        # A step such as z − x keeps the rounding error of x, which the symbols have cancelled.
        self._blur = 8 * EPS * float(np.linalg.norm(self._state.x if self._state else place.problem.start))
        self._scale = 1.0  # the t by which the symbols' f is the real one times t
        if leaf.scene.function.degree and origin:
            ((name, extent),) = origin.numbers
            self._scale = float(getattr(self._state, name)) / float(extent.limit)

    def _at(self, i: int, x: Array) -> tuple[float, Array]:
        if (key := (i, x.tobytes())) not in self._place.known:
            self._place.known[key] = evaluate(self._problem, x, i)
        value, gradient = self._place.known[key]
        return self._scale * float(value), self._scale * gradient

    def _new_vector(self, kind: str, *of: Any) -> tuple[Array, float]:
        problem = self._problem
        best = problem.minimiser.point if problem.minimiser else problem.start * np.nan
        if kind == "gradient":
            return self._at(of[0], self.vector(of[1])[0])[1], problem.term_sizes[1]
        if kind == "hessian":
            ends = (self._at(of[0], x)[1] for x in (best + self.vector(of[1])[0], best))
            return np.subtract(*ends), problem.term_sizes[1]
        if kind == "ranging" and self._world.ranging:
            number = self.scalar(self._world.ranging.number)[0]
            return number * (found := self.vector(of[0]))[0], number * found[1]
        if kind == "field":
            field, row = (of[0], ...) if isinstance(of[0], str) else of[0]
            return np.asarray(getattr(self._state, field))[row], 0.0
        return {"start": problem.start, "minimiser": best}.get(kind, problem.start * np.nan), 0.0

    def _new_value(self, kind: str, *of: Any) -> tuple[float, float]:
        terms = self._problem.term_sizes[0]
        if kind == "value":
            x, size = self.vector(of[1])
            value, gradient = self._at(of[0], x)
            return value, terms + size * math.sqrt(gradient @ gradient)
        if kind in ("least", "greatest"):
            values, sizes = np.transpose([self.scalar(part) for part in of[0]])
            return (values.min() if kind == "least" else values.max()), sizes.max()
        if kind == "floor":
            return self._scale * self._problem.constants.get("f_low", np.nan), terms
        return float(
            getattr(self._state, of[0])
        ) if kind == "field" else 1.0 if kind == "one" else np.nan, 0.0

    def unknown_vector(self, key: int) -> tuple[Array, float]:
        if key not in self._vectors:
            vector, terms = self._new_vector(*self._world.vectors[key].meaning)
            self._vectors[key] = vector, terms + math.sqrt(vector @ vector)
        return self._vectors[key]

    def unknown_value(self, key: int) -> tuple[float, float]:
        if key not in self._values:
            value, terms = self._new_value(*self._world.values[key].meaning)
            self._values[key] = value, terms + abs(value)
        return self._values[key]

    def vector(self, vector: Vec) -> tuple[Array, float]:
        total, size = np.zeros(self._problem.dimension), 0.0
        for key, weight in vector.terms.items():
            (one, length), factor = self.unknown_vector(key), float(weight)
            total, size = total + factor * one, size + abs(factor) * length
        return total, size

    def scalar(self, value: Scalar) -> tuple[float, float]:
        total = size = 0.0
        for weight, a, b in value.products:
            (first, length), (second, other) = self.vector(a), self.vector(b)
            total, size = (
                total + float(weight) * float(first @ second),
                size + abs(float(weight)) * length * other,
            )
        for key, weight in value.linear.items():
            one, terms = self.unknown_value(key)
            total, size = total + float(weight) * one, size + abs(float(weight)) * terms
        return total, size

    def _choose(self, predicted: Vec | Scalar, real: Any) -> None:
        """Gives the errors that are still open in it the least values with which it is the real one."""
        if isinstance(predicted, Vec):
            terms, unknowns, known = predicted.terms, self._world.vectors, dict[int, Any](self._vectors)
        else:
            terms, unknowns, known = predicted.linear, self._world.values, dict[int, Any](self._values)
        free = {
            key: float(x) for key, x in terms.items() if unknowns[key].meaning == CHOSEN and key not in known
        }
        if not free:
            return
        rest = {key: x for key, x in terms.items() if key not in free}
        found: Any = self._vectors if isinstance(predicted, Vec) else self._values
        value, size = (
            self.vector(Vec(rest))
            if isinstance(predicted, Vec)
            else self.scalar(Scalar(predicted.products, rest))
        )
        error = (real / self._scale**predicted.degree - value) / sum(x * x for x in free.values())
        for key, weight in free.items():
            found[key] = weight * error, size + abs(weight) * float(np.linalg.norm(error))

    def agrees(self, predicted: Any, real: Any) -> bool:
        if isinstance(predicted, Rows):
            return len(predicted) == len(real) and all(map(self.agrees, predicted, real))
        if isinstance(predicted, Uniform):
            return float(predicted.low) <= real <= float(predicted.high)
        if isinstance(predicted, Root):
            return self.agrees(predicted**2, real**2)
        if isinstance(predicted, Exact | bool) and not predicted:
            return abs(real) <= TOLERANCE
        if isinstance(predicted, Vec) and np.shape(real) != (self._problem.dimension,):
            return False
        predicted = predicted if isinstance(predicted, Vec) else scalar(predicted)
        self._choose(predicted, real)
        value, size = self.vector(predicted) if isinstance(predicted, Vec) else self.scalar(predicted)
        factor = self._scale**predicted.degree
        difference = factor * value - np.asarray(real)
        allowed = TOLERANCE * factor * size + isinstance(predicted, Vec) * self._blur
        return math.isnan(size) or math.sqrt(np.dot(difference, difference)) <= allowed

    def follows(self, step: Step, real: recording.Step) -> bool:
        if [call.name for call in step.calls] != [call.name for call in real.calls]:
            return False
        for call, answered in zip(step.calls, real.calls, strict=True):
            vectors = [one for one in answered.arguments if np.ndim(one)]
            if not (
                all(map(self.agrees, call.vectors, vectors)) and self.agrees(call.result, answered.result)
            ):
                return False
        return all(map(self.agrees, step.after, real.after))


def _holds_on_a_run(premise: Constraint, is_noisy: bool) -> bool:
    """Others hold only in the mean, follow from the rest, or are hypotheses that the real function need not meet."""
    kind = premise.why[0]
    return (
        kind not in ("unbiased", "zero")
        and premise.why != ("stated", "hypothesis")
        and not (kind == "error" and is_noisy)
    )


class _Case:
    """A leaf, made ready for many steps."""

    def __init__(self, leaf: Leaf) -> None:
        self._scene = scene = leaf.scene
        chains: list[list[Step]] = []
        for step in scene.runner.steps:
            if chains and step.before is not None and step.before is chains[-1][-1].after:
                chains[-1].append(step)
            else:
                chains.append([step])
        # Under a mean there is one for each outcome, of which the real run follows one.
        self.from_the_start = [chain for chain in chains if chain[0].before is None]
        self.from_the_state = [chain for chain in chains if chain[0].before is not None]

    @cached_property
    def _premises(self) -> tuple[Any, ...]:
        world = self._scene.world
        kept = [
            one
            for one in self._scene.function.system().constraints
            if _holds_on_a_run(one, bool(world.noises))
        ]
        # Of a semidefinite matrix, the diagonal is looked at.
        kept = [one for one in kept if one.relation != "entry" or one.why[2] == one.why[3]]
        products = [(place, *product) for place, one in enumerate(kept) for product in one.value.products]
        owners, weights, left, right = zip(*products, strict=True) if products else ((), (), (), ())
        sums = np.zeros((len(kept), len(products)))
        sums[list(owners), np.arange(len(products))] = list(map(float, weights))
        linear = dense([Vec(one.value.linear) for one in kept], len(world.values))
        is_tie = [one.is_test and not (world.ranging and world.ranging.is_in(one.value)) for one in kept]
        relations = np.array([one.relation for one in kept])
        return (
            dense(left, len(world.vectors)),
            dense(right, len(world.vectors)),
            sums,
            linear,
            relations,
            np.array(is_tie),
        )

    def margins(self, unknowns: _Unknowns) -> tuple[bool, bool]:
        """Whether all premises hold, and whether one of its comparisons is a tie that rounding may have decided."""
        left, right, sums, linear, relations, is_test = self._premises
        vectors, lengths = map(
            np.array, zip(*map(unknowns.unknown_vector, range(left.shape[1])), strict=True)
        )
        values, sizes = np.transpose(list(map(unknowns.unknown_value, range(linear.shape[1]))))
        lacks_vector, lacks_value = np.isnan(lengths), np.isnan(sizes)
        vectors[lacks_vector] = lengths[lacks_vector] = values[lacks_value] = sizes[lacks_value] = 0
        is_lacking = (
            np.abs(sums) @ ((np.abs(left) + np.abs(right)) @ lacks_vector) + np.abs(linear) @ lacks_value > 0
        )
        found = sums @ ((left @ vectors) * (right @ vectors)).sum(axis=1) + linear @ values
        allowed = TOLERANCE * (
            np.abs(sums) @ ((np.abs(left) @ lengths) * (np.abs(right) @ lengths)) + np.abs(linear) @ sizes
        )
        holds = (found >= -allowed) & ((relations != "==") | (found <= allowed))
        is_near = (np.abs(found) <= allowed) & ((found != 0) | (relations == ">"))
        return bool((holds | is_lacking).all()), bool((is_near & is_test & ~is_lacking).any())


_CASES: WeakKeyDictionary[Leaf, _Case] = WeakKeyDictionary()


def _draws_agree(chain: Sequence[Step], real: Sequence[recording.Step]) -> bool:
    """A quick look at the indices."""
    pairs = (
        pair
        for step, taken in zip(chain, real, strict=False)
        for pair in zip(step.calls, taken.calls, strict=False)
    )
    return all(
        call.name != "index" or np.array_equal(int(call.result), taken.result) for call, taken in pairs
    )


def _ties(leaf: Leaf, origin: Origin | None, place: Place) -> Iterator[bool]:
    """For each way in which the place falls in this case, whether that is by a tie."""
    case = _CASES.get(leaf) or _CASES.setdefault(leaf, _Case(leaf))
    kinds: list[Any] = [
        (case.from_the_start, [place.run.start, *place.run.steps]),
        (case.from_the_state, [place.step]),
    ]
    choices = [
        [(chain, real) for chain in chains if _draws_agree(chain, real)] for chains, real in kinds if chains
    ]
    for chosen in product(*choices):
        unknowns, state = _Unknowns(leaf, origin, place), leaf.scene.state
        if state is not None and place.step and not all(map(unknowns.agrees, state, place.step.before)):
            return
        if all(all(map(unknowns.follows, chain, real)) for chain, real in chosen):
            holds, is_tie = case.margins(unknowns)
            if holds:
                yield is_tie


def steps_of(part: Part) -> int:
    """The most that it takes from the start of a run."""
    return max(
        (step.k + 1 for leaf in part.leaves for step in leaf.scene.runner.steps if step.before), default=0
    )


def falls_in(part: Part, place: Place) -> bool | None:
    """True if it does, None if it does by a tie, and else False."""
    found: bool | None = False
    for leaf in (leaf for leaf in part.leaves if not isinstance(leaf.outside, BrokenPromise)):
        for is_tie in _ties(leaf, part.origin, place):
            if not is_tie:
                place.sides.update(leaf.scene.world.sides)
                return True
            found = None
    return found
