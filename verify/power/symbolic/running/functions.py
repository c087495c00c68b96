"""The unknown function: its gradients and values at the points that are met, and what its class says about them."""

from collections.abc import Iterator
from functools import cached_property
from itertools import permutations
from typing import Any, NamedTuple

from flint import fmpq

from verify.power.symbolic.running.spectrum import Symmetric
from verify.power.symbolic.running.world import World
from verify.power.symbolic.terms.algebra import Scalar, Vec, total
from verify.power.symbolic.terms.numbers import Exact, NotSymbolic
from verify.power.symbolic.terms.system import Constraint, System


class Point(NamedTuple):
    x: Vec
    gradient: Vec
    value: Scalar


class FunctionClass(NamedTuple):
    """The curvature lies between mu and L. For a function that is only smooth, mu is −L."""

    mu: Exact
    L: Exact
    is_quadratic: bool = False
    components: int = 1

    @property
    def inequality(self) -> str:
        return "smoothness" if self.mu < 0 else f"smoothness and {'strong ' * (self.mu > 0)}convexity"


def interpolation(i: Point, j: Point, kind: FunctionClass) -> Scalar:
    """It is not negative for any two points just if a function of the class passes through them all.

    This is the condition of Taylor, Hendrickx and Glineur.
    """
    step, mu = i.x - j.x, kind.mu.value
    change = i.gradient - j.gradient - step * kind.mu if mu else i.gradient - j.gradient
    products = [
        (fmpq(-1), j.gradient, step),
        (-1 / (2 * (kind.L.value - mu)), change, change),
        (-mu / 2, step, step),
    ]
    return Scalar(
        [one for one in products if one[0] and one[1].terms and one[2].terms], (i.value - j.value).linear
    )


class Component:
    def __init__(self, world: World, kind: FunctionClass, index: int) -> None:
        self._world, self._kind, self._index = world, kind, index
        self._label = f" of component {index}" if kind.components > 1 else ""
        self.points: dict[Any, Point] = {}

    def slope(self, x: Vec) -> Vec:
        return self._world.vector("∇f", ("gradient", self._index, x), self._kind.L, after=x)

    def add(self, x: Vec, gradient: Vec) -> Point:
        value = self._world.value("f", ("value", self._index, x), self._kind.L, after=x, shifts=True)
        return self.points.setdefault(x.key, Point(x, gradient, value))

    def at(self, x: Vec) -> Point:
        return self.points.get(x.key) or self.add(x, self.slope(x))

    def constraints(self, names: dict[Any, str]) -> Iterator[Constraint]:
        for (i, first), (j, second) in permutations(enumerate(self.points.values()), 2):
            name = f"{self._kind.inequality}{self._label} from {names[second.x.key]} to {names[first.x.key]}"
            yield Constraint(
                name, interpolation(first, second, self._kind), ">=", ("class", self._index, i, j)
            )


class QuadraticComponent(Component):
    """Its first point is x*, and the others follow from its Hessian."""

    def __init__(self, world: World, kind: FunctionClass, index: int) -> None:
        super().__init__(world, kind, index)
        self.hessian = Symmetric(lambda step: world.vector("H·v", ("hessian", index, step), kind.L, step))

    def at(self, x: Vec) -> Point:
        if x.key not in self.points:
            centre = next(iter(self.points.values()))
            step = x - centre.x
            image = step * self._kind.L if self._kind.mu == self._kind.L else self.hessian.image(step)
            self.points[x.key] = Point(
                x, centre.gradient + image, centre.value + (centre.gradient + image / 2) @ step
            )
        return self.points[x.key]

    def constraints(self, names: dict[Any, str]) -> Iterator[Constraint]:
        (mu, L, *_), label = self._kind, self._label
        return self.hessian.constraints(mu, L, f"the Hessian{label}", f"the spectrum{label}", self._index)


class Function:
    """The mean of its components. x* and the lower bound come into being when something needs them.

    With a `degree` of −1 the method is shown f/t in the place of f. If its step size is t times that of a run on f and
    it takes the same steps, then that run stands for it.
    """

    def __init__(self, world: World, kind: FunctionClass, needs_minimiser: bool, degree: int = 0) -> None:
        self.degree = degree
        self.world, self.kind, self._whole, self.names = world, kind, dict[Any, Point](), dict[Any, str]()
        is_quadratic = kind.is_quadratic or kind.mu == kind.L
        self.components = [
            (QuadraticComponent if is_quadratic else Component)(world, kind, i)
            for i in range(kind.components)
        ]
        self.minimiser = self._minimiser() if needs_minimiser or is_quadratic else None

    def _minimiser(self) -> Point:
        x = self.named(self.world.vector("x*", ("minimiser",)), "x*")
        slopes = [component.slope(x) for component in self.components[:-1]]
        for component, slope in zip(self.components, [*slopes, Vec() - total(slopes)], strict=True):
            component.add(x, slope)
        return self.at(x)

    def scaled(self, value: Any) -> Any:
        return value * Exact(fmpq(1), self.degree) if self.degree else value

    def named(self, x: Vec, name: str) -> Vec:
        self.names.setdefault(x.key, name)
        return x

    def component(self, i: Any, x: Any) -> Point:
        if not isinstance(x, Vec) or (x.degree and not x.is_zero):
            raise NotSymbolic(
                "it asks for f at something that is no point, or that does not scale with the step size"
            )
        return self.components[i].at(x)

    def at(self, x: Any) -> Point:
        points = [self.component(i, x) for i in range(len(self.components))]
        if x.key not in self._whole:
            means = (
                total(parts) / len(points)
                for parts in ([one.gradient for one in points], [one.value for one in points])
            )
            self._whole[x.key] = points[0] if len(points) == 1 else Point(x, *means)
        return self._whole[x.key]

    def knows(self, x: Vec) -> bool:
        return x.key in self._whole

    @cached_property
    def lower_bound(self) -> Scalar:
        return self.world.value("f_low", ("floor",), self.kind.L, after=Vec(), shifts=True)

    @property
    def floor(self) -> Scalar | None:
        """The lower bound, if anything has needed it."""
        return vars(self).get("lower_bound")

    def _floors(self, names: dict[Any, str]) -> Iterator[Constraint]:
        """A gradient step from any point cannot end below the least value."""
        has_bound = self.floor is not None
        if has_bound and self.minimiser:
            yield Constraint("f_low ≤ f*", self.minimiser.value - self.lower_bound, ">=", ("floor",))
        if (self.minimiser and self.kind.mu < 0) or (has_bound and not self.minimiser):
            least = self.minimiser.value if self.minimiser else self.lower_bound
            for key, (x, gradient, value) in self._whole.items():
                if not (room := value - gradient @ gradient / (2 * self.kind.L) - least).is_zero:
                    yield Constraint(f"f is bounded below, from {names[key]}", room, ">=", ("below", x))

    def all_names(self) -> dict[Any, str]:
        """Of the points, by their keys."""
        unnamed = dict.fromkeys(key for one in self.components for key in one.points if key not in self.names)
        return self.names | {key: f"y{number}" for number, key in enumerate(unnamed, 1)}

    def system(self) -> System:
        names = self.all_names()
        of_class = [constraint for one in self.components for constraint in one.constraints(names)]
        return self.world.system([*of_class, *self._floors(names)])
