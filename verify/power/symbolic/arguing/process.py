"""A certified bound on the expected hitting time of a method with a step size, with no proof from the user.

Each step size that runs reach is a level. On each level the symbolic run shows that f does not rise, which branches an
accurate step can take, and how much it gains on each. One run on a scaled function stands for all levels below a floor.
What is left is a game between the levels and the progress still to be made, which `potential` bounds.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import sympy as sp
from flint import arb, fmpq

from verify.power.symbolic.arguing.arguments import Argument
from verify.power.symbolic.arguing.ledger import Flaw, Ledger, fraction
from verify.power.symbolic.arguing.potential import Game, Move, certified_value, find_potential
from verify.power.symbolic.running.formulas import Scene
from verify.power.symbolic.running.instance import Instance
from verify.power.symbolic.running.parts import Case, Leaf, Part, case_of, part_of
from verify.power.symbolic.running.shapes import Origin, UpTo, numbers_of
from verify.power.symbolic.running.states import THE_STEP, States, at_all_k
from verify.power.symbolic.terms.constants import is_surely_at_least
from verify.power.symbolic.terms.numbers import Exact, NotSymbolic, as_fraction, rational

MOST_LEVELS = 64
_BELOW_THRESHOLD = 2  # levels that are still treated one by one, since their gains count
_UNFIT = "a bound on the hitting time needs a step that is the same at every k, and a state whose only number is a step size"
_UNDER_SCALING = {"quadratic": "smooth-convex", "smooth-strongly-convex": "smooth-convex"}


NEVER, NO_RISE, GAIN = "this branch is never taken", "f does not rise", "its gain"


class Branch(NamedTuple):
    leaf: Leaf
    name: str
    is_true: bool
    answers: int
    level: Any  # that it leads to
    before: Any  # f and its gradient at the two ends
    after: Any

    def case(self, what: str, small: Any, large: Any) -> Case:
        return case_of(f"{self.name}: {what}", self.leaf.scene, small, large)

    def proves(self, ledger: Ledger, what: str, small: Any, large: Any) -> bool:
        if holds := ledger.shows(case := self.case(what, small, large)):
            self.leaf.cases.append(case)
        return holds


class Level(NamedTuple):
    """One step size, or with `is_scaled` all up to it."""

    size: Any
    is_scaled: bool
    chance: Any  # of an accurate step, at least
    parts: list[Part]  # the second, if there is one, has the same branches on a function with a minimiser
    moves: dict[int, tuple[Move, Any]]  # by the place of its leaf, with the share that its gain is made from

    @property
    def choices(self) -> tuple[Any, list[Move]]:
        return self.chance, [move for move, _ in self.moves.values()]


def _end(ball: Any, side: int) -> Any:
    """A rational at the lower or the upper end of an enclosure."""
    mantissa, exponent = (ball.lower() if side < 0 else ball.upper()).mid().man_exp()
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


class Process:
    game: Game
    potential: dict[str, str]

    def __init__(self, instance: Instance, ledger: Ledger) -> None:
        claim, numbers = instance.claim, instance.numbers
        self._instance = replace(
            instance, claim=replace(claim, formula=sp.S.Zero, hypotheses=(), pathwise=())
        )
        self._ledger, self.levels = ledger, list[Level]()
        self.stop = claim.settings[0].stop
        if self.stop is None:
            raise NotSymbolic('the claim names no stopping rule; give it stop="gradient" or stop="gap"')
        if self.stop not in ("gradient", "gap") or (self.stop == "gap" and instance.function_class.mu < 0):
            raise NotSymbolic(
                "a bound on the hitting time needs the stopping rule gradient, or gap on a convex class"
            )
        self.contracts = self.stop == "gap" and bool(instance.function_class.mu > 0)
        if self.stop == "gap" and not self.contracts and not numbers.get("D"):
            raise NotSymbolic(
                "with mu = 0 the stopping rule gap needs a D above 0, and the class smooth-convex"
            )
        self.states = self._first_states()
        self.field, self.start = self.states.start[0] if self.states.start else ("", fmpq(1))
        self.chance = numbers["p"] if claim.oracle == "probabilistic" else fmpq(1)

    def _first_states(self) -> States:
        """Their shape is proved anew on each level."""
        states = at_all_k(self._instance)
        if (
            not states
            or len(states.start) > 1
            or any(not isinstance(x, fmpq) or x <= 0 for _, x in states.start)
        ):
            raise NotSymbolic(_UNFIT)
        for leaf in (leaf for leaf in states.proof[0].leaves if not leaf.outside):
            if leaf.after.x.key != leaf.scene.x_0.key:
                raise NotSymbolic("a bound on the hitting time needs a start that leaves x where it is")
            if numbers_of(leaf.after) != states.start:
                raise NotSymbolic("a bound on the hitting time needs one first step size for all runs")
        return replace(states, origins=states.origins[:1], proof=states.proof[:1], below=None, is_cut=False)

    def _branches(
        self, level: Any, is_scaled: bool, with_minimiser: bool = False
    ) -> tuple[Part, list[Branch]]:
        instance, shape, name = (
            self._instance,
            self.states.shape,
            f"step size {'up to ' if is_scaled else ''}{level}",
        )
        if is_scaled:  # t·f must stay in the class
            functions = _UNDER_SCALING.get(instance.claim.functions or "", instance.claim.functions)
            instance = replace(instance, claim=replace(instance.claim, functions=functions))
        found: dict[Scene, Any] = {}

        def follow(scene: Scene) -> list[Case]:
            state = shape.state(scene, ((self.field, level),) if self.field else (), is_scaled)
            step = scene.runner.step(state, 0)
            is_true = instance.claim.oracle != "probabilistic" or all(
                map(scene.runner.is_accurate, step.answers)
            )
            size = getattr(step.after, self.field) if self.field else Exact(level)
            if not isinstance(size, Exact) or size.degree != is_scaled or size.value <= 0:
                raise NotSymbolic("the next step size is not a positive multiple of the current one")
            if scene.world.reads_k:
                raise NotSymbolic(_UNFIT)
            if shape.including(scene, step.after) != shape:
                raise NotSymbolic(f"at the {name} the state loses a relation between its vectors")
            ends = map(scene.function.at, (state.x, scene.function.named(step.after.x, "x_next")))
            found[scene] = name, is_true, len(step.answers), size.value, *ends
            return []

        origin = Origin(0, ((self.field, UpTo(level) if is_scaled else level),) if self.field else ())
        scene_in = partial(Scene, instance, degree=-is_scaled, needs_minimiser=with_minimiser)
        part = part_of(GAIN if with_minimiser else THE_STEP, origin, scene_in, follow)
        return part, [Branch(leaf, *found[leaf.scene]) for leaf in part.leaves if not leaf.outside]

    def level(self, size: Any, ledger: Ledger, is_scaled: bool = False) -> Level:
        """With the moves of the branches that cannot be ruled out."""
        ways = [self._branches(size, is_scaled)]
        if self.contracts and not is_scaled:
            ways.append(self._branches(size, False, with_minimiser=True))
        (part, branches), moves = ways[0], {}
        for branch, for_gain in zip(branches, ways[-1][1], strict=True):
            if branch.proves(ledger, NEVER, 1, 0):
                continue
            if not branch.proves(ledger, NO_RISE, branch.after.value, branch.before.value):
                raise NotSymbolic(f"no proof was found that f does not rise at the {branch.name}")
            counts = branch.is_true and not is_scaled and branch.after is not branch.before
            share = self._share(for_gain, ledger) if counts else fmpq(0)
            moves[part.leaves.index(branch.leaf)] = (
                Move(branch.is_true, branch.level, self._gain(share)),
                share,
            )
        if not moves:
            raise NotSymbolic("no answer of the oracle meets the definition of accuracy")
        chance = self.chance ** max(branch.answers for branch in branches)
        return Level(size, is_scaled, chance, [part for part, _ in ways], moves)

    def _share(self, branch: Branch, ledger: Ledger) -> Any:
        """Of f − f* or of ‖∇f‖², by which f is proved to fall."""
        before, after, best = branch.before, branch.after, branch.leaf.scene.function.minimiser
        measure = before.value - best.value if self.contracts and best else before.gradient @ before.gradient

        def case(share: Any) -> Case:
            return branch.case(GAIN, measure * Exact(share), before.value - after.value)

        chosen = ledger.choose(case(fmpq(1)).name, lambda searching: _best_share(case, searching))
        share = fmpq(0) if chosen is None else fraction(chosen)
        is_proved = share > 0 and branch.proves(
            ledger, GAIN, measure * Exact(share), before.value - after.value
        )
        return share if is_proved else fmpq(0)

    def _gain(self, share: Any) -> Any:
        """In the units of `budget`."""
        numbers = self._instance.numbers
        if self.contracts:
            return _end(-arb(1 - min(share, 1 - fmpq(1, 10**12))).log(), -1)
        return share * numbers["epsilon"] ** 2 if self.stop == "gradient" else share / numbers["D"] ** 2

    @property
    def budget(self) -> Any:
        """The run has ended once its gains exceed this. They are in f, in −log(f − f*), or in 1/(f − f*)."""
        gap, epsilon = (self._instance.numbers[name] for name in ("gap", "epsilon"))
        if self.stop == "gradient":
            return gap
        if gap <= epsilon:
            return fmpq(0)
        return _end(arb(gap / epsilon).log(), 1) if self.contracts else 1 / epsilon - 1 / gap

    def floor(self, searching: Ledger) -> str | None:
        """A level from which on accurate steps raise the step size, or None if runs do not go down for ever."""
        level, safe, obstacle = self.start, 0, ""
        for _ in range(MOST_LEVELS):
            if (lower := min(move.level for move in self.level(level, searching).choices[1])) >= level:
                return None
            try:
                is_safe = all(
                    move.level > lower
                    for move in self.level(lower, searching, True).choices[1]
                    if move.is_true
                )
            except NotSymbolic as reason:
                is_safe, obstacle = False, f": {reason}"
            level, safe = lower, (safe + 1) * is_safe
            if safe > _BELOW_THRESHOLD:
                return str(level)
        raise NotSymbolic(f"no step size was found below which each accurate step is accepted{obstacle}")

    def _played(self, size: Any, is_scaled: bool = False) -> tuple[Any, list[Move]]:
        self.levels.append(self.level(size, self._ledger, is_scaled))
        return self.levels[-1].choices

    def make_game(self) -> None:
        chosen = self._ledger.choose("the floor", self.floor)
        floor = None if chosen is None else fraction(chosen)
        if floor is not None and floor <= 0:
            raise Flaw("its floor is not positive")
        game = self.game = Game(
            self.start, self.budget, floor, None if floor is None else self._played(floor, True)
        )
        while missing := game.missing_levels():
            if len(game.levels) == MOST_LEVELS:
                raise NotSymbolic(
                    f"the step size takes more than {MOST_LEVELS} values above its threshold; it needs a cap"
                )
            game.levels[missing[0]] = self._played(missing[0])


def _best_share(case: Callable[[Any], Case], searching: Any) -> str | None:
    """The greatest share with which the case is proved: a simple fraction if that is exact, and else a little less."""
    if not (tightness := searching.tightness(case(fmpq(1)))):
        return None
    best = 1 / tightness
    simple = Fraction(best).limit_denominator(1000)
    shares = [rational(Fraction(f"{best * (1 - loss):.9e}")) for loss in (1e-6, 1e-4, 1e-2)]
    if abs(simple / best - 1) < 1e-7:
        shares.insert(0, rational(simple))
    return next((str(share) for share in shares if searching.shows(case(share))), None)


def on_the_hitting_time(instance: Instance, ledger: Ledger) -> Argument:
    process = Process(instance, ledger)
    process.make_game()
    process.potential = ledger.choose("the potential", lambda _: find_potential(process.game))
    if process.potential is None:
        return Argument(
            "hitting time",
            remarks=["With these gains and this p, the step-size process has no finite bound."],
        )
    bound = as_fraction(certified_value(process.game, process.potential))
    if bound.numerator > claimed_time(instance) * bound.denominator:
        remark = f"The least bound that could be certified is {float(bound):.6g}, above the claim's."
        return Argument("hitting time", bound=bound, remarks=[remark])
    claim = instance.claim
    if not is_surely_at_least(claim.formula, bound, instance.known, claim.definitions):
        remark = (
            f"E[N] is at most {float(bound):.6g}, but rounding decides whether the claim's bound is as large."
        )
        return Argument("hitting time", bound=bound, remarks=[remark])
    parts = [part for level in process.levels for part in level.parts]
    return Argument("hitting time", True, parts, states=process.states, bound=bound, process=process)


def claimed_time(instance: Instance) -> Any:
    claim = instance.claim
    if free := claim.inputs(claim.formula, given=instance.known):
        raise NotSymbolic(f"a bound on the hitting time needs a value for {free[0]}")
    return claim.evaluator(claim.read(instance.known), lenient=True)(claim.formula)
