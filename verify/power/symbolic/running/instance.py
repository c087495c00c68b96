"""A claim with exact values for all that a symbolic run needs."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from types import SimpleNamespace
from typing import Any

import sympy as sp

from bounds import Claim
from bounds.numeric import exact
from bounds.operators import Mean, OverComponents
from bounds.own import OWN
from bounds.spelling import canonical
from bounds.statements import inline
from simulate import Algorithm, InputError, Matrix, Vector
from simulate.oracles.base import EXACT_VALUES
from simulate.problems.base import CONSTANTS
from verify.judging.names import refuse_names_of_a_step
from verify.papers import VARYING_SIGMA
from verify.power.symbolic.running.arrays import DIMENSION
from verify.power.symbolic.running.functions import FunctionClass
from verify.power.symbolic.running.lines import naming_the_line
from verify.power.symbolic.running.rebinding import Rebinding, as_member
from verify.power.symbolic.running.world import World
from verify.power.symbolic.terms.constants import rational_value
from verify.power.symbolic.terms.numbers import Exact, NotSymbolic, as_fraction, rational
from verify.studies.own_spaces import method_of

# What the function and the start decide. A certificate covers all their values, unless one is given.
OF_THE_PROBLEM = ("R", "gap", "f_0", "f_star", "f_low", "sigma_star", "x_0", "x_star")
_OF_CLASSES = {"quadratic": ("L", "mu"), "smooth-strongly-convex": ("L", "mu")}
OF_ORACLES = {"relative-error": ("delta",), "bounded-variance": ("sigma",), "components": ("N",)}
_NOT_NEGATIVE = ("mu", "kappa", "delta", "sigma", "value_error", "kappa_f", "R", "gap", "sigma_star", "D")
_RANGES: dict[str, tuple[str, Callable[[Any], bool]]] = {
    **dict.fromkeys(("L", "epsilon"), ("above 0", lambda x: x > 0)),
    **dict.fromkeys(_NOT_NEGATIVE, ("at least 0", lambda x: x >= 0)),
    **dict.fromkeys(("p", "p_f"), ("from 0 to 1", lambda x: 0 <= x <= 1)),
    **dict.fromkeys(("N", "horizon"), ("a whole number from 1 on", lambda x: x >= 1 and x.q == 1)),
    "k": ("a whole number", lambda x: x >= 0 and x.q == 1),
}
_OF_AN_ANSWER = ("g", "x", "g_norm", "g_error", "radius", "step_size")
_ALIASES = {"L_max": "L", "mu_min": "mu"}
USUAL_NAMES = {*_RANGES, "n"}  # which are no slips, even where a claim has no use for them
MOST_COMPONENTS = 12
_OF_SUMS = ("sigma_star", "L_max", "mu_min")


def plain_name(name: str) -> str:
    plain = canonical(name).rpartition(".")[2]
    return _ALIASES.get(plain, plain)


def _number(name: str, value: Any) -> Any:
    number = rational(value if isinstance(value, float) and math.isfinite(value) else exact(name, value))
    if name in _RANGES and not _RANGES[name][1](number):
        raise InputError(f"{name} must be {_RANGES[name][0]}, not {value}")
    return number


class _Constants:
    """Those of the problem that have the same value on every function that the claim is about."""

    def __init__(self, values: dict[str, Exact]) -> None:
        self._values = values

    def __getitem__(self, name: str) -> Exact:
        if name not in self._values:
            raise NotSymbolic(f"it reads the problem's {name}, which differs within the class")
        return self._values[name]

    def __contains__(self, name: str) -> bool:
        return self[name] is not None

    def get(self, name: str, default: Any = None) -> Exact:
        return self[name]


@dataclass(frozen=True)
class Instance:
    claim: Claim
    kind: Any  # the method's class
    parameters: dict[str, Any]  # of the method: rationals, flags and words
    numbers: dict[str, Any]  # all others: of the class, the oracle and the run, and the numbers of a state

    @cached_property
    def method(self) -> Any:
        """As a real run has it."""

        def plain(name: str, value: Any) -> Any:
            if isinstance(value, str | bool):
                return value
            is_whole = self.kind.model_fields[name].annotation is int and value.q == 1
            return int(value) if is_whole else float(value)

        return self.kind(**{name: plain(name, value) for name, value in self.parameters.items()})

    @cached_property
    def outline(self) -> Any:
        return self.kind.outline

    @property
    def own_values(self) -> dict[str, Any]:
        """The parameters as a symbolic step sees them."""
        return self._own_values_and_rounding[0]

    @property
    def has_rounded(self) -> bool:
        """Whether some value stands for a number that it does not equal, as in a tie to √2."""
        for symbol, formula in self.claim.ties.items():
            if not self.claim.inputs(symbol, formula, given=self.known):
                value, is_exact = rational_value(formula, self.known, self.claim.definitions)
                if not is_exact or value != rational_value(symbol, self.known, self.claim.definitions)[0]:
                    return True
        return self._own_values_and_rounding[1]

    @cached_property
    def _own_values_and_rounding(self) -> tuple[dict[str, Any], bool]:
        values: dict[str, Any] = {name: None for name, x in self.method if x is None}
        for name, given in self.parameters.items():
            is_word = isinstance(given, str | bool)
            if getattr(self.method, name) != (given if is_word else float(given)):
                raise NotSymbolic(
                    f"the method changes the value that {name} is given; derive a parameter instead"
                )
            values[name] = given if is_word else Exact(given)
        if self.kind.derived_parameters is Algorithm.derived_parameters or not self.method.own:
            return values, False
        constants = {name: Exact(x) for name, x in self.numbers.items()}
        shared = {*_OF_CLASSES.get(self.claim.functions or "", ("L",)), "gap", "f_low", "f_star"}
        of_f = _Constants(
            {name: x for name, x in constants.items() if name in shared and (x or name != "mu")}
        )
        problem = SimpleNamespace(constants=of_f, dimension=DIMENSION, terms=DIMENSION)
        if self.claim.oracle == "components":  # L and mu are then those of the components, and not of f
            problem.constants, problem.terms = _Constants({}), constants["N"]
        with naming_the_line(), (world := World([], takes_means=False)).entered():
            derive = Rebinding(self.method, values).method.derived_parameters
            derived = derive(problem, constants.get("epsilon", DIMENSION))
        for name in derived:
            if name not in values and hasattr(type(self.method), name):
                raise NotSymbolic(f"it derives {name}, which its class defines too")
        return values | {name: as_member(x, name) for name, x in derived.items()}, world.has_rounded

    @cached_property
    def symbolic_method(self) -> Any:
        return Rebinding(self.method, self.own_values).method

    @property
    def judges_accuracy(self) -> bool:
        """Whether the method's observer says which iterations are accurate."""
        return self.claim.accuracy is None and "accurate" in self.outline.reading.keywords["judge"]

    @property
    def reads_horizon(self) -> bool:
        return "max_iterations" in self.outline.reading.names or "horizon" in self.claim.paper.notation

    @property
    def has_usual_accuracy(self) -> bool:
        """Whether the method keeps the test ‖g − ∇f‖ ≤ κα‖g‖."""
        return self.kind.accurate_gradient is Algorithm.accurate_gradient

    @property
    def calls_users_accuracy(self) -> bool:
        """Whether a user's `accurate_gradient` is called on each answer of a real run."""
        is_users = not self.kind.accurate_gradient.__module__.startswith("simulate.")
        return is_users and "accurate" not in self.outline.reading.keywords["judge"]

    @property
    def function_class(self) -> FunctionClass:
        L, name = Exact(self.numbers["L"]), self.claim.functions
        mu = Exact(self.numbers["mu"]) if name in _OF_CLASSES else -L * (name != "smooth-convex")
        if mu > L:
            raise InputError(f"mu = {mu} cannot exceed L = {L}")
        count = int(self.numbers.get("N", 1)) if self.claim.oracle == "components" else 1
        if count > MOST_COMPONENTS:
            raise NotSymbolic(f"a symbolic run takes at most {MOST_COMPONENTS} components")
        return FunctionClass(mu, L, name == "quadratic", count)

    def refuse_unclear_names(self) -> None:
        claim, names = self.claim, mentioned(self.claim)
        fields = (f"{field}_{when}" for field in ("dist", *self.outline.fields) for when in ("k", "next"))
        measured = {*self.outline.columns, *fields, "true_values"}
        refuse_names_of_a_step(claim, self.kind, measured & {*names})
        of_answers = (
            {*_OF_AN_ANSWER} & {*claim.inputs(claim.accuracy)} if claim.accuracy is not None else set()
        )
        constants = {*OF_THE_PROBLEM, *_ALIASES, *self.numbers.keys() - {"k", *self.state_names}}
        for name in names:
            is_parameter = name in self.own_values
            if (name in measured | of_answers and (is_parameter or name in constants)) or (
                is_parameter and name in OF_THE_PROBLEM
            ):
                raise InputError(f"{claim.id}: {name} has several meanings here; rename the method's {name}")
        if "f_k" in self.numbers and "f_k" in self.state_names:
            raise InputError(f"{claim.id}: f_k has several meanings here; rename the state's field f")
        formulas = inline(sp.Tuple(*_formulas(claim)), claim.definitions)
        of_sums = [
            name for name in names if name.rpartition(".")[2] in _OF_SUMS and name not in self.own_values
        ]
        if claim.oracle != "components" and (of_sums or formulas.has(OverComponents)):
            raise NotSymbolic('it speaks of the components of a finite sum, and lacks oracle="components"')

    def constant(self, name: str) -> Any:
        """The value of a name in a formula, or None."""
        part, _, plain = name.rpartition(".")
        own = self.own_values.get(plain) if part in ("", "method") else None
        plain = _ALIASES.get(plain, plain)
        other = (
            self.numbers.get(plain) if part != "method" and plain not in ("k", *self.state_names) else None
        )
        if own is not None and other is not None and own != other:
            raise InputError(
                f"{self.claim.id}: {name} has several meanings here; write method.{name} or problem.{name}"
            )
        value = other if own is None or isinstance(own, str) else own
        return None if value is None else Exact(rational(value))

    @cached_property
    def state_names(self) -> dict[str, str]:
        """For each number of the state, its name in a claim."""
        return {
            f"{name}_k": name for name, kind in self.outline.fields.items() if kind not in (Vector, Matrix)
        }

    @cached_property
    def known(self) -> dict[str, Any]:
        """The claim's symbols that have values, as fractions."""
        found = (
            (name, self.constant(name))
            for name in self.claim.paper.notation
            if sp.Symbol(name) not in self.claim.definitions
        )
        return {name: as_fraction(value.value) for name, value in found if value is not None}

    def with_numbers(self, **numbers: Any) -> "Instance":
        return replace(self, numbers=self.numbers | numbers)

    def stated(self) -> dict[str, Any]:
        """As text, from which `instance_of` makes it again."""
        own = {
            f"method.{name}": x if isinstance(x, str | bool) else str(x)
            for name, x in self.parameters.items()
        }
        return own | {
            f"problem.{name}" if name in self.parameters else name: str(x) for name, x in self.numbers.items()
        }


def _sides(claim: Claim) -> list[Any]:
    return [side for one in claim.inequalities for side in (one.small, one.large, one.when)]


def _formulas(claim: Claim) -> list[Any]:
    further = (
        x for x in (claim.accuracy, claim.potential, claim.definitions.get(VARYING_SIGMA)) if x is not None
    )
    return [claim.formula, *(h.relation for h in claim.hypotheses), *further, *_sides(claim)]


@lru_cache(64)
def mentioned(claim: Claim) -> list[str]:
    return claim.inputs(*_formulas(claim))


@lru_cache(64)
def _needed(claim: Claim) -> list[str]:
    """The numbers of the class and of the oracle."""
    needed = [*_OF_CLASSES.get(claim.functions or "", ("L",)), *OF_ORACLES.get(claim.oracle or "", ())]
    if VARYING_SIGMA in claim.definitions:
        needed.remove("sigma")
    if claim.paper.key == OWN:  # a claim that has one of these names allows for inexact values
        needed += [name for name in EXACT_VALUES if name in map(plain_name, claim.paper.notation)]
    if claim.oracle == "probabilistic":
        has_mean = (
            claim.expected
            or claim.mean_of is not None
            or inline(sp.Tuple(*_sides(claim)), claim.definitions).has(Mean)
        )
        needed += ["p"] * bool(has_mean) + ["kappa"] * (claim.accuracy is None)
    if claim.mean_of is not None:
        needed += ["gap", "epsilon"]
        if claim.functions == "smooth-convex" and claim.settings[0].stop == "gap":
            needed.append("D")
    return needed


def free_constants(instance: Instance) -> dict[str, float]:
    """Those of the claim's values that belong to neither the class, the oracle nor the run."""
    taken = {*_RANGES, *OF_THE_PROBLEM, *CONSTANTS, "n", "epsilon", *instance.state_names}
    return {name: float(x) for name, x in instance.numbers.items() if name not in taken}


def accepted_names(claim: Claim) -> set[str]:
    """The names that can be given values for this claim."""
    kind, names = method_of(claim), mentioned(claim)
    numbers = (f"{name}_k" for name, one in kind.outline.fields.items() if one not in (Vector, Matrix))
    measured = {
        *kind.columns,
        "true_values",
        *(f"{name}_{when}" for name in ("dist", *kind.outline.fields) for when in ("k", "next")),
    }
    of_oracle = ("p", "kappa", *kind.outline.reading.attributes["oracle"] - {"is_absolute"})
    of_oracle = of_oracle if claim.oracle == "probabilistic" else ()
    plain = {name.rpartition(".")[2] for name in names} - measured - {"x_0", "x_star"}
    of_the_run = ("k", "horizon", "epsilon")
    return {*plain, *numbers, *_needed(claim), *of_oracle, *kind.model_fields, *EXACT_VALUES, *of_the_run}


def instance_of(claim: Claim, values: Mapping[str, Any]) -> Instance:
    """Values that are not the claim's are left out. A parameter without one follows its tie, or else has its default."""
    kind, names, accepted = method_of(claim), mentioned(claim), accepted_names(claim)
    if not issubclass(kind, Algorithm):
        raise InputError(
            f"{claim.id}: only a method that is written as a simulate.Algorithm can be run on symbols"
        )
    fields, needed = kind.model_fields, _needed(claim)
    parameters, numbers = {}, {}
    for name, value in values.items():
        part, _, plain = canonical(name).rpartition(".")
        if not part and plain in fields and plain in needed:
            raise InputError(
                f"{plain} has several meanings here; give method.{plain} and problem.{plain} or oracle.{plain}"
            )
        if plain in fields and part in ("", "method"):
            parameters[plain] = _parameter(name, fields[plain], value)
        elif (plain := _ALIASES.get(plain, plain)) in accepted:
            numbers[plain] = _number(plain, value)
    defaults = {
        name: _parameter(name, info, info.default)
        for name, info in fields.items()
        if not info.is_required() and info.default is not None
    }
    instance = _with_ties(Instance(claim, kind, defaults | parameters, numbers), {*parameters, *numbers})
    unknowns = {*OF_THE_PROBLEM, "k", "horizon", *instance.state_names}
    unknowns |= set(_OF_AN_ANSWER) if claim.accuracy is not None else set()
    lacking = [name for name in names if instance.constant(name) is None]
    wanted = [*needed, *(name for name in lacking if name.rpartition(".")[2] in accepted - unknowns)]
    if missing := [name for name in dict.fromkeys(wanted) if name.rpartition(".")[2] not in instance.numbers]:
        raise InputError(f"{claim.id} needs values for {', '.join(missing)}, as in {missing[0]}=1")
    return instance


def _parameter(name: str, info: Any, value: Any) -> Any:
    if info.annotation is bool:
        if str(value).lower() not in ("true", "false"):
            raise InputError(f"{name} must be true or false, not {value!r:.40}")
        return str(value).lower() == "true"
    return value if isinstance(info.default, str) else _number(f"method.{name}", value)


def _with_ties(instance: Instance, given: set[str]) -> Instance:
    claim, fields = instance.claim, instance.kind.model_fields
    ties = {
        symbol: value for symbol, value in claim.ties.items() if symbol.name.rpartition(".")[2] not in given
    }
    if not ties:
        return instance
    known = {name: value for name, value in instance.known.items() if sp.Symbol(name) not in ties}
    parameters, numbers = dict(instance.parameters), dict(instance.numbers)
    for symbol in ties:
        try:
            value = rational_value(symbol, known, {**claim.definitions, **ties})[0]
        except KeyError:  # it is tied to something that has no value, which is reported later
            continue
        plain = symbol.name.rpartition(".")[2]
        (parameters if plain in fields else numbers)[plain] = value
    return replace(instance, parameters=parameters, numbers=numbers)
