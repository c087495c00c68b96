"""From one step to every k.

A formula in k that is a sum of terms with factors such as k² and 1/ρᵏ is at most 0 for every k if each term's coefficient
is. So a few cases stand for all k.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import sympy as sp

from bounds.display import text
from bounds.operators import ITERATION, Average, Best, Initial, Mean, Operator, one_step_later, without_means
from bounds.statements import Inequality, inline
from verify.power.symbolic.arguing.arguments import Argument
from verify.power.symbolic.arguing.ledger import Ledger
from verify.power.symbolic.running.cases import is_linear_in_means, looks_ahead, step_part
from verify.power.symbolic.running.formulas import At, Path, Scene, fixed_value
from verify.power.symbolic.running.instance import OF_THE_PROBLEM, Instance, plain_name
from verify.power.symbolic.running.parts import Case, Part, case_of, part_of
from verify.power.symbolic.running.shapes import Origin, Shape
from verify.power.symbolic.running.states import States, at_all_k, complete, reachable
from verify.power.symbolic.running.steps import Step
from verify.power.symbolic.terms.numbers import NotSymbolic, as_fraction

INDUCTION_HORIZON = 50  # where the step depends on k


class _Sum(sp.Function):
    """Over the iterates before k."""


def _with_numbers(formula: Any, instance: Instance, ledger: Ledger) -> Any:
    """Written out, with each part that is fixed as its value. In a power with k, the base stays apart."""

    def fill(node: Any) -> Any:
        if (
            isinstance(node, sp.Expr)
            and not node.has(Operator)
            and {*map(str, node.free_symbols)} <= instance.known.keys() - {"R", "gap"}
        ):
            value, is_rounded = fixed_value(instance, node)
            ledger.has_rounded |= is_rounded
            return sp.Rational(as_fraction(value))
        if node.is_Pow or isinstance(node, sp.exp):
            base, exponent = map(fill, node.as_base_exp())
            return _Growth(base, exponent) if base.is_Rational and exponent.has(ITERATION) else base**exponent
        return node.func(*map(fill, node.args)) if node.args else node

    return fill(inline(formula, instance.claim.definitions))


class _Growth(sp.Function):
    """base^exponent, which SymPy is not to rewrite."""


def _at(formula: Any, k: int) -> Any:
    return formula.xreplace({ITERATION: sp.Integer(k)}).replace(_Growth, sp.Pow)


def _coefficients(formula: Any, first: int) -> list[Any] | None:
    """If none of them is positive, neither is the formula at any k from `first` on. None if it has no such form."""
    step, excesses, changes = sp.Dummy(), dict[Any, Any](), dict[Any, Any]()
    for growth in formula.atoms(_Growth):
        base, exponent = growth.args[0], sp.expand(growth.args[1].xreplace({ITERATION: step + first}))
        offset, rate = exponent.subs(step, 0), exponent.diff(step)
        if not (base > 0 and offset.is_Integer and rate.is_Integer and exponent == offset + rate * step):
            return None
        # A power of a base above 1 is 1 plus something that is not negative.
        power = 1 if base == 1 else 1 + excesses.setdefault(max(base, 1 / base), sp.Dummy())
        changes[growth] = base**offset * sp.S(power) ** (rate if base > 1 else -rate)
    opaque = {part: sp.Dummy() for part in formula.atoms(Operator, _Sum)}
    if any(part.has(ITERATION) and not isinstance(part, _Sum) for part in opaque):
        return None
    variables, shown = [step, *excesses.values()], {name: part for part, name in opaque.items()}
    numerator, denominator = sp.fraction(
        sp.together(formula.xreplace(opaque | changes | {ITERATION: step + first}))
    )
    try:
        above, below = sp.Poly(numerator, *variables), sp.Poly(denominator, *variables)
    except sp.PolynomialError:
        return None
    if not all(one.is_Rational and one * below.coeff_monomial(1) > 0 for one in below.coeffs()):
        return None
    return [(one / below.coeff_monomial(1)).xreplace(shown) for one in above.coeffs()]


def _as_parts(name: str, formulas: list[Any] | None) -> list[Inequality] | None:
    if formulas is None or any(one.has(_Sum) for one in formulas):
        return None
    return [Inequality(f"{name}, term {number}", one, sp.S.Zero) for number, one in enumerate(formulas, 1)]


def _with_lasting_hypotheses(instance: Instance) -> Instance:
    """Only those can be assumed at each step that cannot change along a run."""
    claim = instance.claim

    def lasts(relation: Any) -> bool:
        return all(
            plain_name(name) in OF_THE_PROBLEM for name in claim.inputs(relation, given=instance.known)
        )

    return replace(
        instance, claim=replace(claim, hypotheses=tuple(h for h in claim.hypotheses if lasts(h.relation)))
    )


def _shown(parts: Iterator[Part], ledger: Ledger, by_k: bool = False) -> list[Part] | None:
    """All of them, if each is proved. Slack is never allowed here, since it would add up without end."""
    found = []
    for part in parts:
        if (part.reads_k and not by_k) or not ledger.shows_all(part):
            return None
        found.append(part)
    return found


def for_every_k(
    instance: Instance, states: States, origins: list[Origin], ledger: Ledger
) -> list[Part] | None:
    """The proof at every k of a claim on one step that has k in its formulas. The step must not depend on k."""
    instance, claim, terms = _with_lasting_hypotheses(instance), instance.claim, list[Inequality]()
    try:
        for part in claim.inequalities:
            excess = _with_numbers(part.small - part.large, instance, ledger)
            excess = excess.replace(Initial, lambda inner: Initial(_at(inner, 0)))
            found = _as_parts(f"{part.name} at every k", _coefficients(excess, 0))
            if (
                found is None
                or part.strict
                or part.equality
                or inline(part.when, claim.definitions).has(ITERATION)
            ):
                return None
            terms += [replace(term, when=part.when) for term in found]
        takes_means = bool(claim.expected)
        return _shown(
            (step_part(instance, *pair, states.shape, takes_means) for pair in product(terms, origins)),
            ledger,
        )
    except NotSymbolic:
        return None


def _end_part(instance: Instance, part: Inequality, origin: Origin, shape: Shape) -> Part:
    """Between the start and any later state."""

    def follow(scene: Scene) -> list[Case]:
        first, last = scene.runner.start(scene.x_0), shape.state(scene, origin.numbers)
        scene.assume_hypotheses(at := At(1, Path([Step(0, first)], last), pull=1))
        return [case_of(f"{part.name} at {origin}", scene, scene.value(part.small, at), 0)]

    return part_of(part.name, origin, partial(Scene, instance), follow)


def _outside(node: Any, operators: tuple[type, ...]) -> Iterator[Any]:
    """Its parts, down to these operators."""
    yield node
    for part in () if isinstance(node, operators) else node.args:
        yield from _outside(part, operators)


def _has_a_random_condition(instance: Instance) -> bool:
    """The induction drops the conditions, which is sound on each run but not within a mean."""
    claim = instance.claim
    assert claim.every_k
    conditions = sp.Tuple(claim.every_k.when, *(one.relation for one in claim.hypotheses))
    names = map(plain_name, claim.inputs(conditions, given=instance.known))
    return any(name not in ("k", *OF_THE_PROBLEM) for name in names)


class _Induction:
    """The potential does not rise, and the claim's excess is at most a multiple of how far the potential has risen."""

    def __init__(self, instance: Instance, ledger: Ledger) -> None:
        self._instance, self._ledger, claim = _with_lasting_hypotheses(instance), ledger, instance.claim
        assert claim.every_k
        small, large, potential = (
            _with_numbers(x, instance, ledger)
            for x in (claim.every_k.small, claim.every_k.large, claim.potential)
        )
        self._takes_means = sp.Tuple(small, large).has(Mean)
        if self._takes_means and _has_a_random_condition(instance):
            raise NotSymbolic("beside a mean over runs, a condition can depend on k alone")
        outer = small.args[0] if isinstance(small, Mean) else small
        if isinstance(outer, Best):  # the least is at most the mean
            small = Mean(Average(*outer.args)) if isinstance(small, Mean) else Average(*outer.args)
        self._refuse_misfits(small - large, potential)
        self._small, large, self._potential = (
            self._in_sums(without_means(x)) for x in (small, large, potential)
        )
        self._excess = self._small - large

    def _refuse_misfits(self, excess: Any, potential: Any) -> None:
        instance, part = self._instance, self._instance.claim.every_k
        if part and part.strict:
            raise NotSymbolic("it cannot give a strict inequality")
        if excess.has(Best) or potential.has(Best):
            raise NotSymbolic("best can only be the claim's whole left side")
        for name, formula in (("claim", excess), ("potential", potential)):
            if looks_ahead(formula, instance, within=(Average,)):
                raise NotSymbolic(
                    f"the {name} speaks of the step after the iterate k, and not of its state alone"
                )
        if not is_linear_in_means(excess):
            raise NotSymbolic("the claim is not linear in its means")
        beside = list(_outside(excess, (Mean, Initial))) if self._takes_means else []
        for one in beside:
            if one.is_Symbol and one != ITERATION and plain_name(one.name) not in OF_THE_PROBLEM:
                raise NotSymbolic(f"{one} can differ from run to run, and stands outside E(…)")
        self._needs_one_start = any(isinstance(one, Initial) for one in beside)

    def _in_sums(self, formula: Any) -> Any:
        formula = formula.replace(Initial, lambda inner: Initial(_at(inner, 0)))
        return formula.replace(Average, lambda term: _Sum(term) / ITERATION)

    def _later(self, formula: Any) -> Any:
        sums = {part: sp.Dummy() for part in formula.atoms(_Sum)}
        grown = {name: part + part.args[0] for part, name in sums.items()}
        return one_step_later(formula.xreplace(sums)).xreplace(grown)

    def _multipliers(self) -> Iterator[Any]:
        """Those with which some measured term of the claim cancels."""
        opaque = {
            part: sp.Dummy() for part in sp.Tuple(self._small, self._potential).atoms(Operator, _Sum, _Growth)
        }
        small, potential = self._small.xreplace(opaque), self._potential.xreplace(opaque)
        shown = {name: part for part, name in opaque.items()}
        growths = (name for part, name in opaque.items() if isinstance(part, _Growth))
        fixed = {ITERATION, *growths}
        if not self._takes_means:  # or else a random multiple would not come out of the mean
            fixed |= set(map(sp.Symbol, self._instance.state_names))
        for term in sorted(small.free_symbols - fixed, key=lambda one: str(one.xreplace(shown))):
            if (slope := potential.diff(term)) != 0 and (
                share := sp.cancel(small.diff(term) / slope)
            ).free_symbols <= fixed:
                share = share.xreplace(shown)
                if not self._takes_means or share.free_symbols <= {ITERATION}:
                    yield share

    def _terms(self, name: str, formula: Any, first: int, k: int | None) -> list[Inequality] | None:
        if k is None:
            return _as_parts(f"{name} at any k", _coefficients(formula, first))
        sums = {part: sp.Dummy() for part in formula.atoms(_Sum)}
        left = sp.expand(_at(formula.xreplace(sums), k), power_base=False, multinomial=False)
        return None if left.has(*sums.values()) else _as_parts(name, [left])

    def _lemma(self, name: str, formula: Any, states: States, is_end: bool) -> list[Part] | None:
        """That the formula is not positive: on each step, or between the start and each later state."""
        found = list[Part]()
        for origin in states.origins:
            if states.by_k and origin.k == (0 if is_end else states.origins[-1].k):
                continue
            if (terms := self._terms(name, formula, int(is_end), origin.k if states.by_k else None)) is None:
                return None
            make = _end_part if is_end else partial(step_part, takes_means=self._takes_means)
            if (
                parts := _shown(
                    (make(self._instance, t, origin, states.shape) for t in terms), self._ledger, states.by_k
                )
            ) is None:
                return None
            found += parts
        return found

    def _has_one_start(self, states: States) -> bool:
        (leaf, *others), world = states.proof[0].leaves, states.proof[0].leaves[0].scene.world
        return not others and not any(
            world.is_chosen(call.result) for call in leaf.scene.runner.steps[0].calls
        )

    def parts(self, states: States) -> list[Part]:
        if self._needs_one_start and not self._has_one_start(states):
            raise NotSymbolic("the start can differ from run to run, and a value there stands outside E(…)")
        change = self._later(self._potential) - self._potential
        if (steps := self._lemma("the potential does not rise", change, states, False)) is None:
            raise NotSymbolic("no proof was found that the potential does not rise")
        start = Initial(_at(self._potential.replace(_Sum, lambda _: 0), 0))
        for number, share in enumerate(self._multipliers(), 1):
            if (signs := self._lemma(f"multiple {number} is positive", -share, states, True)) is None:
                continue
            rest = self._excess - share * (self._potential - start)
            if (
                ends := self._lemma(f"the claim follows with multiple {number}", rest, states, True)
            ) is not None:
                return [*steps, *signs, *ends]
        raise NotSymbolic(
            "the potential does not rise, but no proof was found that the claim follows from that"
        )


def by_induction(instance: Instance, ledger: Ledger) -> Argument:
    """For every k. Where that fails, up to a horizon, if the step depends on k or one is asked for."""
    obstacle = "the state's numbers take too many values"
    try:
        induction, general = _Induction(instance, ledger), at_all_k(instance)
        for states in complete(instance, general) if general else ():
            try:
                return Argument("induction", True, induction.parts(states), None, states, states.origins)
            except NotSymbolic as reason:
                obstacle = str(reason)
        if general is None or "horizon" in instance.numbers:
            horizon = int(instance.numbers.get("horizon", INDUCTION_HORIZON))
            if not (states := reachable(instance, horizon + 1, each_k=True)).is_cut:
                ks = range(1, horizon + 1)
                return Argument("induction", True, induction.parts(states), ks, states, states.origins)
    except NotSymbolic as reason:
        obstacle = str(reason)
    return Argument(
        "induction", remarks=[f"The induction on {text(instance.claim.potential)} fails: {obstacle}."]
    )
