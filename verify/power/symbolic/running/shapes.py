"""What the vectors of all states have in common, such as that one is the mean of a table or the gradient at another."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mat

from simulate import Matrix, Vector
from verify.power.symbolic.running.arrays import Rows
from verify.power.symbolic.running.formulas import Scene
from verify.power.symbolic.running.world import Ranging
from verify.power.symbolic.terms.algebra import Scalar, Vec, cancels, total
from verify.power.symbolic.terms.numbers import Exact, NotSymbolic


class UpTo(NamedTuple):
    """All values above 0, and up to the limit if there is one."""

    limit: Any


Numbers = tuple[tuple[str, Any], ...]  # by field: a rational, a flag, an UpTo, or None for any number


def numbers_of(state: Any) -> Numbers:
    """One that depends on f counts as any number."""
    plain = ((name, x) for name, x in state._asdict().items() if not isinstance(x, Vec | Rows))
    return tuple(
        (name, x.value if isinstance(x, Exact) else x if isinstance(x, bool) else None) for name, x in plain
    )


def slots_of(state: Any) -> dict[Any, Vec]:
    """Each vector by its field, and each row of a table by its field and its index."""
    slots: dict[Any, Vec] = {}
    for name, value in state._asdict().items():
        if isinstance(value, Vec):
            slots[name] = value
        elif isinstance(value, Rows):
            slots |= {(name, i): row for i, row in enumerate(value)}
    return slots


def slot_name(slot: Any) -> str:
    return f"{slot}_k" if isinstance(slot, str) else f"{slot[0]}_k[{slot[1]}]"


def _derivations(scene: Scene, state: Any) -> set[tuple[str, str]]:
    """The pairs of fields of which the first holds the gradient or the value at the second."""
    function, found = scene.function, set()
    for other, x in state._asdict().items():
        if not (isinstance(x, Vec) and function.knows(x)):
            continue
        point = function.at(x)
        gradient, height = function.scaled(point.gradient), function.scaled(point.value)
        for name, value in state._asdict().items():
            if isinstance(value, Vec):
                holds = value.key == gradient.key and value.degree == gradient.degree
            else:
                holds = (
                    isinstance(value, Scalar) and value.degree == height.degree and cancels(value - height)
                )
            if holds and name not in (other, "x"):
                found.add((name, other))
    return found


@dataclass(frozen=True)
class Shape:
    kind: Any  # the NamedTuple
    slots: tuple[Any, ...]
    derived: dict[str, str]  # a field that holds the gradient or the value at another
    span: list[list[Any]] = field(default_factory=list)  # of the other slots' coefficients, in echelon form

    @classmethod
    def narrowest(cls, starts: list[tuple[Scene, Any]]) -> "Shape":
        """With all the derived fields that these states share, and as yet with no vectors."""
        derived = dict(sorted(set.intersection(*(_derivations(*start) for start in starts)), reverse=True))
        state = starts[0][1]
        return cls(
            type(state), tuple(slots_of(state)), {a: b for a, b in derived.items() if b not in derived}
        )

    @property
    def free(self) -> list[Any]:
        return [slot for slot in self.slots if slot not in self.derived]

    def without_relations(self) -> "Shape":
        places = range(len(self.slots))
        return replace(self, derived={}, span=[[fmpq(int(i == j)) for j in places] for i in places])

    def relations(self) -> list[str]:
        said = [
            f"{name} is {'∇f' if name in self.slots else 'f'}({other})"
            for name, other in self.derived.items()
        ]
        if len(self.span) < len(self.free):
            said.append("the vectors keep the linear relations that hold at the start")
        return said

    def _number(self, scene: Scene, name: str, value: Any, degree: int) -> Any:
        world = scene.world
        if isinstance(value, UpTo):
            world.ranging = Ranging(world, name, value.limit)
            return world.ranging.number
        if value is None:
            return world.value(f"{name}_k", ("field", name), after=Vec())
        return value if isinstance(value, bool) else Exact(value, degree)

    def state(self, scene: Scene, numbers: Numbers, degree: int = 0) -> Any:
        """An arbitrary state of this shape. Each unknown is one of its vectors, since the span is in echelon form."""
        leading = (next(slot for slot, x in zip(self.free, row, strict=True) if x) for row in self.span)
        unknowns = [scene.world.vector(slot_name(slot), ("field", slot), after=Vec()) for slot in leading]
        slots = {
            slot: Vec()
            + total(unknown * Exact(row[place]) for unknown, row in zip(unknowns, self.span, strict=True))
            for place, slot in enumerate(self.free)
        }
        values = {
            name: self._number(scene, name, x, degree) for name, x in numbers if name not in self.derived
        }
        for name, kind in scene.instance.outline.fields.items():
            if name in self.derived:
                point = scene.function.at(slots[self.derived[name]])
                values[name] = scene.function.scaled(point.gradient if kind is Vector else point.value)
            elif kind is Vector:
                values[name] = scene.function.named(slots[name], slot_name(name))
            elif kind is Matrix:
                rows = (slot for slot in slots if isinstance(slot, tuple) and slot[0] == name)
                values[name] = Rows(scene.function.named(slots[slot], slot_name(slot)) for slot in rows)
        scene.state = self.kind(**values)
        return scene.state

    def including(self, scene: Scene, state: Any) -> "Shape":
        """A shape that this state has too. One that has lost a derived field begins again with no vectors."""
        slots, derived = slots_of(state), _derivations(scene, state) if self.derived else set()
        if tuple(slots) != self.slots:
            raise NotSymbolic("a table of the state changes its number of rows")
        if lost := {name for name, other in self.derived.items() if (name, other) not in derived}:
            return replace(
                self, derived={name: x for name, x in self.derived.items() if name not in lost}, span=[]
            )
        if len(self.span) == len(self.free):
            return self
        if len({slots[slot].degree for slot in self.free if not slots[slot].is_zero}) > 1:
            raise NotSymbolic("the state's vectors are related, and scale differently with the step size")
        unknowns = sorted({key for slot in self.free for key in slots[slot].terms})
        rows = [
            *self.span,
            *([slots[slot].terms.get(key, fmpq(0)) for slot in self.free] for key in unknowns),
        ]
        reduced, rank = fmpq_mat(rows).rref() if rows else (fmpq_mat(0, 0), 0)
        return replace(self, span=reduced.tolist()[:rank])


class Origin(NamedTuple):
    """The arbitrary states from which a step is taken."""

    k: int
    numbers: Numbers

    def __str__(self) -> str:
        said = [f"k = {self.k}"]
        for name, x in self.numbers:
            if isinstance(x, UpTo):
                said.append(f"{name}_k > 0" if x.limit is None else f"0 < {name}_k ≤ {x.limit}")
            elif x is not None:
                said.append(f"{name}_k = {x}")
        return ", ".join(said)
