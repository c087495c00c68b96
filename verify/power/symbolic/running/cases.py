"""The cases that a claim falls into: on one step from an arbitrary state, or at one k of a run from the start."""

from functools import partial
from typing import Any

import sympy as sp

from bounds import Claim
from bounds.operators import Average, Initial, Mean, following
from bounds.statements import Inequality, inline
from verify.judging.names import names_of_a_state
from verify.power.symbolic.running.formulas import At, Path, Scene, alike
from verify.power.symbolic.running.instance import Instance
from verify.power.symbolic.running.lines import Discard
from verify.power.symbolic.running.parts import Case, Part, case_of, part_of
from verify.power.symbolic.running.shapes import Origin, Shape
from verify.power.symbolic.terms.algebra import Vec, norm
from verify.power.symbolic.terms.numbers import Exact, NotSymbolic


def _assume_going_on(scene: Scene, x: Vec) -> None:
    """A run that has stopped takes no step. The rule is the engine's, whatever the claim calls epsilon or f_star."""
    instance, function = scene.instance, scene.function
    stop = instance.claim.settings[0].stop
    if stop in ("gradient", "gap") and "epsilon" in instance.numbers:
        point, best = function.at(x), function.minimiser
        distance = point.value - best.value if stop == "gap" and best else norm(point.gradient)
        if not distance > Exact(instance.numbers["epsilon"]):
            raise Discard("the run has stopped")


def _written_out(claim: Claim, part: Inequality) -> Any:
    return inline(sp.Tuple(part.small, part.large, part.when), claim.definitions)


def _without_a_step(side: Any, instance: Instance) -> Any:
    """With what comes after the step as it was before."""
    earlier = {
        sp.Symbol(following(name)): sp.Symbol(name) for name in names_of_a_state(instance.kind) - {"k"}
    }
    return inline(side, instance.claim.definitions).xreplace(earlier)


def step_part(
    instance: Instance,
    part: Inequality,
    origin: Origin,
    shape: Shape | None,
    takes_means: bool,
    by_coin: bool = False,
) -> Part:
    """One step from a state of this shape. Without a shape, it is the step at `origin.k` of a run from the start."""
    needs_start, k = shape is None or _written_out(instance.claim, part).has(Initial), origin.k

    def follow(scene: Scene) -> list[Case]:
        world, scene.runner.noise_by_coin = scene.world, by_coin
        start: Any = scene.runner.start(scene.x_0) if needs_start else None
        state = first = start if shape is None else shape.state(scene, origin.numbers)
        for earlier in range(k if shape is None else 0):
            state = scene.runner.step(state, earlier).after
        world.takes_means = takes_means
        scene.function.named(state.x, "x_k")
        scene.assume_hypotheses(At(k, Path([], state, k, start)))
        _assume_going_on(scene, state.x)
        met = []
        for weight, step in world.outcomes(lambda: scene.runner.step(state, k)):
            scene.function.named(step.after.x, "x_next")
            if scene.holds(part.when, at := At(k, Path([step], step.after, k, start))):
                met.append((weight, at))
        if not met:
            raise Discard("the claim's condition is false")

        def sides(small: Any, large: Any) -> tuple[Any, Any]:
            return _side(scene, small, met, 1), _side(scene, large, met, -1)

        def standing(*formulas: Any) -> tuple[Any, Any]:
            return sides(*(_without_a_step(side, instance) for side in formulas))

        orders = {part.name: (part.small, part.large)}
        if part.equality:
            orders[f"{part.name} reversed"] = part.large, part.small
        details = {"is_strict": part.strict, "start": first, "origin": origin if shape else None}
        return [
            case_of(
                f"{name} at {origin}",
                scene,
                *sides(*order),
                standing=partial(standing, *order),
                steps=1 if shape else k + 1,
                **details,
            )
            for name, order in orders.items()
        ]

    return part_of(part.name, origin if shape else None, partial(Scene, instance), follow)


def _side(scene: Scene, formula: Any, met: list[tuple[Any, At]], pull: int) -> Any:
    values = [(weight, scene.value(formula, at._replace(pull=pull))) for weight, at in met]
    chance = sum(weight for weight, _ in met)
    if len(values) > 1 and all(alike(values[0][1], value) for _, value in values):
        values = [(chance, values[0][1])]
    return scene.mean([(weight / chance, value) for weight, value in values], At(pull=pull))


def looks_ahead(node: Any, instance: Instance, within: tuple[type, ...] = (Average, Initial)) -> bool:
    """Whether it needs the step that starts at the iterate k. What stands `within` these operators does not count."""
    if node.is_Symbol:
        of_a_step = {
            "true",
            "true_values",
            "successful",
            "f_error",
            *instance.outline.reading.keywords["record"],
        }
        return node.name in of_a_step or node.name.endswith("_next")
    return not isinstance(node, within) and any(looks_ahead(part, instance, within) for part in node.args)


def is_linear_in_means(node: Any) -> bool:
    if isinstance(node, Mean) or not node.has(Mean):
        return True
    is_linear = node.is_Add or isinstance(node, Average | Initial)
    if node.is_Mul:
        is_linear = sum(factor.has(Mean) for factor in node.args) == 1
    return is_linear and all(map(is_linear_in_means, node.args))


def horizon_part(instance: Instance, k: int, by_coin: bool = False) -> Part:
    """The claim at the iterate k."""
    part = instance.claim.every_k
    assert part
    whole = _written_out(instance.claim, part)
    steps = k + looks_ahead(whole, instance)
    unmoved = {one: Initial(one) for one in whole.free_symbols if following(one.name)}

    def follow(scene: Scene) -> list[Case]:
        scene.world.takes_means, scene.runner.noise_by_coin, x = whole.has(Mean), by_coin, scene.x_0

        def run() -> Path:
            state, taken = scene.runner.start(x), []
            for j in range(steps):
                taken.append(scene.runner.step(state, j))
                scene.function.named((state := taken[-1].after).x, f"x_{j + 1}")
            return Path(taken, state)

        at = At(k, None, paths := scene.world.outcomes(run))
        if not scene.world.takes_means:
            at = at._replace(path=paths[0][1])
        scene.assume_hypotheses(at)
        scene.assume(part.when, at)

        def sides(small: Any, large: Any) -> tuple[Any, Any]:
            return scene.value(small, at._replace(pull=1)), scene.value(large, at._replace(pull=-1))

        def standing() -> tuple[Any, Any]:
            return sides(*(_without_a_step(side, instance).xreplace(unmoved) for side in whole[:2]))

        details = {"is_strict": part.strict, "start": paths[0][1].state(0), "steps": steps}
        return [case_of(f"k = {k}", scene, *sides(part.small, part.large), standing=standing, **details)]

    found = part_of(f"the claim at k = {k}", None, partial(Scene, instance), follow)
    if whole.has(Mean) and not (is_linear_in_means(whole[0] - whole[1]) or _holds_for_mixtures(found)):
        raise NotSymbolic(
            "the claim is not linear in its means, and the oracle can mix the ways that it errs"
        )
    return found


def _holds_for_mixtures(part: Part) -> bool:
    """An oracle that draws its errors can fall into several cases at once, unless only one is open to it."""
    errs = any(leaf.scene.world.errs for leaf in part.leaves)
    return not errs or sum(bool(leaf.cases) for leaf in part.leaves) <= 1
