"""The parts of a proof. Each follows the method along all its branches, and draws conclusions at the end of each."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

from flint import fmpq

from bounds import BoundError
from verify.power.symbolic.proving.proof import is_semidefinite, matrix_of
from verify.power.symbolic.running.formulas import Scene
from verify.power.symbolic.running.lines import Discard
from verify.power.symbolic.running.shapes import Origin
from verify.power.symbolic.running.world import World, each_case
from verify.power.symbolic.terms.algebra import CONSTANT, Scalar, cancels, comparable
from verify.power.symbolic.terms.numbers import Exact, NotSymbolic
from verify.power.symbolic.terms.system import Constraint, System

SLACK = fmpq(1, 10**6)


def _squares(value: Scalar, sign: int) -> Scalar:
    """Its squares and its constant, as far as they have this sign, made positive."""
    squares = [
        (sign * weight, a, b) for weight, a, b in value.products if a.key == b.key and sign * weight > 0
    ]
    constant = sign * value.linear.get(CONSTANT, 0)
    return Scalar(squares, {CONSTANT: constant} if constant > 0 else {})


@dataclass(frozen=True, eq=False)
class Case:
    """Two scalars that must be in order wherever the premises of the scene hold."""

    name: str
    scene: Scene
    small: Scalar
    large: Scalar
    is_squared: bool = False  # whether those are the squares of the claim's sides
    is_strict: bool = False
    start: Any = None  # the state that it begins with
    origin: Origin | None = None  # where that is not the start of a run
    steps: int = 1
    standing: Callable[[], tuple[Any, Any]] | None = None  # the sides, if the method were to stand still
    conceded: Scalar | None = None  # of which SLACK times is added to the large side
    unrelaxed: "Case | None" = None

    @cached_property
    def system(self) -> System:
        return self.unrelaxed.system if self.unrelaxed else self.scene.function.system()

    @cached_property
    def ratio(self) -> tuple[Scalar, Scalar] | None:
        """A numerator and a denominator that differ as the sides do.

        They are the sides, unless adding a constant to f changes those, or the bound has a negative term. Then the
        terms are moved so that the denominator holds what the claim allows, or else the decrease of f.
        """
        shifts = sum(weight for key, weight in self.large.linear.items() if key in self.system.shifting)
        if not shifts and _squares(self.large, -1).is_zero and not self.large.is_zero:
            return self.small, self.large
        excess = self.small - self.large
        if not (allowed := _squares(excess, -1)).is_zero:
            return excess + allowed, allowed
        return None if (demanded := _squares(excess, 1)).is_zero else (demanded, demanded - excess)

    @property
    def is_trivial(self) -> bool:
        excess = (self.small - self.large).constant
        return excess is not None and (excess < 0 or (not excess and not self.is_strict))

    def _promise(self) -> Scalar | None:
        """The size of the change that the claim promises, such as its decrease. None where it has no evident size."""
        world = self.scene.world
        assert self.standing
        world.is_closed = True
        try:
            with world.entered():
                small, large, is_squared = comparable(*self.standing())
        except (NotSymbolic, BoundError):  # as where it would divide by the change
            return None
        finally:
            world.is_closed = False
        change = small - large
        matrix, constant = matrix_of(change, len(world.vectors)), abs(change.linear.get(CONSTANT, fmpq(0)))
        if is_squared != self.is_squared:
            return None
        if not (constant or any(matrix.entries())):
            return Scalar([], change.linear)
        for sign in (1, -1):
            if is_semidefinite((matrix * sign).tolist()):
                return Scalar(change.products, {}) * sign + Exact(constant)
        return None

    def relaxed(self) -> list["Case"]:
        """Together these say that it holds within SLACK times its bound, and within that of what it promises."""
        if self.is_strict or not (self.standing and self.ratio) or (promise := self._promise()) is None:
            return []
        bound, constant = self.ratio[1], Exact(abs(self.ratio[1].linear.get(CONSTANT, fmpq(0))))
        if constant and bound.linear.keys() != {
            CONSTANT
        }:  # values of f can cancel it just where the claim is attained
            bound = (bound + constant) / 2
        sizes = {"its bound": bound, "its promise": promise}
        if cancels(promise - bound):
            del sizes["its promise"]
        return [
            replace(self, name=f"{self.name}, up to {name}", conceded=x, unrelaxed=self)
            for name, x in sizes.items()
        ]

    def violated(self) -> System:
        """The system whose solutions break the claim."""
        excess = self.small - self.large
        if self.conceded is not None:
            excess -= self.conceded * Exact(SLACK)
        relation: Any = ">=" if self.is_strict else ">"
        return self.system.including(Constraint("the claim fails", excess, relation, ("failure",)))


def case_of(name: str, scene: Scene, small: Any, large: Any, **details: Any) -> Case:
    suffix = "".join(
        str(one.taken) if one.options <= 10 else f"({one.taken})" for one in scene.world.branches
    )
    return Case(f"{name}, branches {suffix}" if suffix else name, scene, *comparable(small, large), **details)


@dataclass(eq=False)
class Leaf:
    """The end of one way through the branches."""

    scene: Scene
    cases: list[Case] = field(default_factory=list)
    outside: Discard | None = None  # why the claim does not speak of it

    @property
    def after(self) -> Any:
        """The state that it ends with."""
        return self.scene.runner.steps[-1].after


@dataclass(eq=False)
class Part:
    lemma: str
    origin: Origin | None  # None if it begins with the start of a run
    leaves: list[Leaf]

    @property
    def cases(self) -> Iterator[Case]:
        return (case for leaf in self.leaves for case in leaf.cases)

    @property
    def reads_k(self) -> bool:
        return any(leaf.scene.world.reads_k for leaf in self.leaves)


def _leaf(scene_in: Callable[[World], Scene], follow: Callable[[Scene], list[Case]], world: World) -> Leaf:
    scene = scene_in(world)
    try:
        return Leaf(scene, follow(scene))
    except Discard as why:
        return Leaf(scene, outside=why)


def part_of(
    lemma: str,
    origin: Origin | None,
    scene_in: Callable[[World], Scene],
    follow: Callable[[Scene], list[Case]],
) -> Part:
    """`follow` takes the steps within a scene, and gives the conclusions."""
    return Part(lemma, origin, each_case(partial(_leaf, scene_in, follow)))
