"""The states that runs can reach, proved by induction: they include the first ones, and each step leads to one of them.

Their numbers are listed, or lie in a range. Their vectors are arbitrary but for the relations of their shape.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy as sp
from flint import fmpq

from bounds.operators import ITERATION
from bounds.statements import symbols_behind
from verify.power.symbolic.running.formulas import Scene
from verify.power.symbolic.running.instance import Instance
from verify.power.symbolic.running.parts import Leaf, Part, part_of
from verify.power.symbolic.running.shapes import Numbers, Origin, Shape, UpTo, numbers_of
from verify.power.symbolic.terms.algebra import CONSTANT, Scalar
from verify.power.symbolic.terms.numbers import Exact, NotSymbolic

MOST_STATES = 24  # sets of the state's numbers that are listed, in all or for one k
_GROWING = (
    MOST_STATES // 4
)  # a field with more values than this in a full list is taken to have no end of them
THE_START, THE_STEP = "the start", "the step"


@dataclass(frozen=True)
class States:
    """Each state of each run is one of these, at all k or at each k `below` a limit."""

    shape: Shape
    origins: list[Origin]
    below: int | None
    by_k: bool  # whether an origin stands for its own k alone
    is_cut: bool  # whether it is the numbers that set that limit, because they take too many values
    proof: list[Part]  # the start, and the step from each origin

    @property
    def start(self) -> Numbers:
        return self.origins[0].numbers

    @property
    def reads_k(self) -> bool:
        return any(part.reads_k for part in self.proof)


def _start(instance: Instance) -> Part:
    def follow(scene: Scene) -> list[Any]:
        scene.runner.start(scene.x_0)
        scene.world.reads_k = False
        return []

    return part_of(THE_START, None, partial(Scene, instance), follow)


def _step(instance: Instance, shape: Shape, origin: Origin) -> Part:
    def follow(scene: Scene) -> list[Any]:
        after = scene.runner.step(shape.state(scene, origin.numbers), origin.k).after
        scene.function.named(after.x, "x_next")
        return []

    return part_of(THE_STEP, origin, partial(Scene, instance), follow)


def _ends(part: Part) -> list[Leaf]:
    return [leaf for leaf in part.leaves if not leaf.outside]


def _listed(
    instance: Instance, start: Part, shape: Shape, horizon: int | None, numbers: Callable[[Leaf], Numbers]
) -> States | Shape:
    """For each k below the horizon, or without one for all k at once. If a state lacks the shape, a wider shape."""
    depths = {Origin(0, numbers(leaf)): 0 for leaf in _ends(start)}  # the least k at which each is reached
    origins, proof, cut_at = list(depths), [start], None
    for origin in origins:  # grows as it is read
        if origin.k == cut_at:
            break
        proof.append(part := _step(instance, shape, origin))
        for leaf in _ends(part):
            if (wider := shape.including(leaf.scene, leaf.after)) != shape:
                return wider
            following = Origin(0 if horizon is None else origin.k + 1, numbers(leaf))
            if following in depths or following.k == horizon:
                continue
            if sum(one.k == following.k for one in origins) < MOST_STATES:
                depths[following] = depths[origin] + 1
                origins.append(following)
            elif cut_at is None:
                cut_at = depths[origin] + 1
        if horizon is None and part.reads_k:
            return States(shape, origins[:1], 0, False, False, proof)
    origins = origins[: len(proof) - 1]
    return States(shape, origins, cut_at or horizon, horizon is not None, cut_at is not None, proof)


def _closure(instance: Instance, horizon: int | None, numbers: Callable[[Leaf], Numbers]) -> States:
    start = _start(instance)
    starts = [(leaf.scene, leaf.after) for leaf in _ends(start)]
    if not starts:
        raise NotSymbolic("no answer of the oracle meets the definition of accuracy")
    found: States | Shape = Shape.narrowest(starts)
    while isinstance(found, Shape):
        shape = found
        for scene, state in starts:
            found = found.including(scene, state)
        if found == shape:
            found = _listed(instance, start, shape, horizon, numbers)
    return found


def _as_they_are(leaf: Leaf) -> Numbers:
    return numbers_of(leaf.after)


def claim_uses_k(instance: Instance) -> bool:
    claim = instance.claim
    parts = [side for one in claim.inequalities for side in (one.small, one.large, one.when)]
    parts += [hypothesis.relation for hypothesis in claim.hypotheses]
    return ITERATION in symbols_behind(sp.Tuple(*parts), claim.definitions)


def at_all_k(instance: Instance) -> States | None:
    """None if the step depends on k. The list may be cut."""
    states = _closure(instance, None, _as_they_are)
    return None if states.reads_k else states


def reachable(instance: Instance, horizon: int, each_k: bool = False) -> States:
    """With `each_k`, or if the step depends on k, a state is kept once for each k below the horizon."""
    return (None if each_k else at_all_k(instance)) or _closure(instance, horizon, _as_they_are)


def _lies_within(value: Any, leaf: Leaf, extent: UpTo) -> bool:
    if isinstance(value, Exact):
        return value.value > 0 and (extent.limit is None or value.value <= extent.limit)
    ranging = leaf.scene.world.ranging
    if not (
        ranging and isinstance(value, Scalar) and ranging.is_in(value) and min(value.linear.values()) > 0
    ):
        return False
    greatest = value.linear.get(CONSTANT, 0) + value.linear[ranging.key] * (ranging.ends()[1] or 0)
    return extent.limit is None or greatest <= extent.limit


def _within(extents: dict[str, UpTo | None], leaf: Leaf) -> Numbers:
    for name, extent in extents.items():
        if extent is not None and not _lies_within(getattr(leaf.after, name), leaf, extent):
            raise NotSymbolic(f"{name} leaves its range")
    return tuple((name, extents.get(name, x)) for name, x in numbers_of(leaf.after))


def complete(instance: Instance, listed: States) -> Iterator[States]:
    """States that hold at all k. For a list that was cut, one number lies in a range, or some are arbitrary."""
    if not listed.is_cut:
        yield listed
        return
    seen = {name: {dict(origin.numbers)[name] for origin in listed.origins} for name, _ in listed.start}
    growing = [name for name, values in seen.items() if len(values) > _GROWING]
    positive = [
        name
        for name in growing
        if instance.outline.fields[name] is float and all(isinstance(x, fmpq) and x > 0 for x in seen[name])
    ]
    ranges = [{name: UpTo(limit)} for name in positive for limit in (max(seen[name]), None)]
    for ranging in (*ranges, {}):
        try:
            states = _closure(instance, None, partial(_within, dict.fromkeys(growing) | ranging))
        except NotSymbolic:
            continue
        if states.below is None and not states.reads_k:
            yield states
