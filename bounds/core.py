"""What a claim states, and its value at one point. The calculator builds on this."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import sympy as sp

from bounds.assumptions import ties_among
from bounds.errors import BoundError, unknown
from bounds.forms import Forms, with_forms
from bounds.notation import Paper, Parameter
from bounds.numeric import Evaluator, apart, exact, plain, telling_digits
from bounds.operators import ITERATION, TIME, Mean, OverIterates
from bounds.spelling import canonical, canonical_keys
from bounds.statements import (
    Caveat,
    Definitions,
    Hypothesis,
    Inequality,
    Setting,
    inline,
    symbols_behind,
)
from bounds.wording import text


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ClaimCore:
    """States `subject` `relation` `formula`, where `definitions` give the named quantities."""

    paper: Paper
    label: str
    title: str
    statement: str  # in words, with the hypotheses that are not relations between numbers
    subject: sp.Symbol
    relation: str = "<="  # or ">=", "=", or "O" for an order
    formula: Any
    definitions: Definitions = field(default_factory=dict)
    hypotheses: tuple[Hypothesis, ...] = ()
    caveats: tuple[Caveat, ...] = ()
    rests_on: tuple[str, ...] = ()

    variant: str = "printed"
    note: str = ""  # for a variant of ours: the reason and the derivation
    erratum: str = ""  # why this variant is false, where a witness shows it
    true_in: tuple[str, ...] = ()  # the cases, by their settings' names, that the erratum does not reach
    origin: str = ""  # where the paper does not print the formula as a statement: whose it is
    siblings: dict[str, Self] = field(default_factory=dict)  # all variants, filled by `with_variants`

    # How runs can contradict it.
    settings: tuple[Setting, ...] = ()
    mean_of: Any = None  # the quantity of a run whose expectation is the subject
    # Where set, `mean_of` is within the formula with this probability, not in the mean.
    confidence: Any = None
    walk: Any = None  # (p, m) where the subject is at most the time that a ±1 walk needs to reach m
    averages: Definitions = field(default_factory=dict)  # symbols of the formula that are such expectations
    pathwise: tuple[Inequality, ...] = ()
    expected: Inequality | None = None  # holds on each step, in expectation given the past
    every_k: Inequality | None = None  # holds at each iterate from 1 on
    potential: Any = None  # a quantity that no step raises, from which `every_k` follows by induction
    tail_of: Any = None  # the quantity of a run that exceeds t with at most the formula's probability
    functions: str | None = None  # among FUNCTION_CLASSES
    oracle: str | None = None  # among ORACLES
    accuracy: Any = None  # the condition under which an answer of the oracle is accurate
    steady: frozenset[str] = frozenset()  # names that a form NAME_next takes to be the same after the step
    forms: Forms = field(default_factory=dict)  # definitions that follow from others, as Phi_next from Phi
    beside_means: Any = None  # the factors that stood beside an E in `expected`, which has none left
    filled: Definitions = field(default_factory=dict)  # the parameters to which `subs` has given values
    files: tuple[str, ...] = ()  # the file that defines it, or the plug-ins that it was loaded with
    untestable: str = ""  # why nothing finite can contradict it
    cannot_fail: str = ""  # why its check would pass even if it were false, and so gives no support
    is_algorithm: bool = (
        False  # it restates an algorithm, so that its check is of our code and not of the paper
    )

    @property
    def id(self) -> str:
        return f"{self.paper.key}.{self.label}"

    @property
    def inequalities(self) -> tuple[Inequality, ...]:
        """All that it states about iterations."""
        return (*self.pathwise, *(part for part in (self.expected, self.every_k) if part))

    @property
    def is_statistical(self) -> bool:
        """Whether a sample may have to judge it, at some level."""
        return any(part is not None for part in (self.mean_of, self.tail_of, self.expected, self.every_k))

    @property
    def index(self) -> sp.Symbol | None:
        """The symbol for all of whose values it holds."""
        return ITERATION if self.every_k else None if self.tail_of is None else TIME

    @cached_property
    def ties(self) -> dict[sp.Symbol, Any]:
        """The parameters that an equality among the hypotheses ties to others."""
        stated = [hypothesis.relation for hypothesis in self.hypotheses if not hypothesis.in_prose]
        return ties_among(stated, self.definitions)

    def tied(self, given: Mapping[str, Any]) -> Self:
        """The claim in which each tied parameter that is not given follows from those that are."""
        given = dict.fromkeys(map(canonical, given))
        ties = {name: value for name, value in self.ties.items() if name.name not in given}
        if not ties.keys() & set(map(sp.Symbol, self.inputs(self.formula, given=given))):
            return self
        return replace(self, definitions={**self.definitions, **ties})

    @property
    def variants(self) -> tuple[str, ...]:
        return tuple(self.siblings) or (self.variant,)

    def as_variant(self, name: str) -> Self:
        """Get another form of the same statement.

        Parameters
        ----------
        name : str
            "printed", "corrected" or "sharp".

        Returns
        -------
        Claim
            That form.

        Examples
        --------
        >>> import bounds
        >>> bounds.claim("cartis2017.thm3.1").as_variant("sharp").variant
        'sharp'
        """
        if name not in self.variants:
            raise unknown(f"variant of {self.id}:", name, self.variants)
        return self if name == self.variant else self.siblings[name]

    @cached_property
    def expr(self) -> sp.Expr:
        """The formula as plain SymPy, in the parameters alone."""
        return inline(self.formula, self.definitions)

    @property
    def quantities(self) -> dict[str, sp.Expr]:
        """The named quantities behind the formula, each as plain SymPy in the parameters."""
        return {name.name: inline(name, self.definitions) for name in self.named(self.formula)}

    @property
    def parameters(self) -> dict[str, Parameter]:
        """What the formula needs, and what it has a default for."""
        notation = self.paper.notation
        optional = [name.name for name in self.named(self.formula) if notation[name.name].optional]
        return {name: notation[name] for name in self.inputs(self.formula) + optional}

    def named(self, *expressions: Any) -> list[sp.Symbol]:
        return [
            name
            for name in symbols_behind(sp.Tuple(*expressions), self.definitions)
            if name in self.definitions
        ]

    def inputs(self, *expressions: Any, given: Mapping[str, Any] | None = None) -> list[str]:
        """The symbols that `expressions` need beyond those given, in the paper's order."""
        given = given or {}
        definitions = {name: value for name, value in self.definitions.items() if name.name not in given}
        needed = {s.name for s in symbols_behind(sp.Tuple(*expressions), definitions) if s not in definitions}
        return [name for name in self.paper.notation if name in needed and name not in given]

    def within(self, setting: Setting) -> Self:
        """The claim with the meanings that its symbols have in one setting."""
        return replace(
            self,
            definitions={**setting.definitions, **self.definitions},
            hypotheses=self.hypotheses + setting.hypotheses,
            settings=(replace(setting, definitions={}, hypotheses=()),),
        )

    def without_definitions(self, names: Collection[str]) -> Self:
        """The same claim, in which these named quantities are written out."""
        dropped = {name: value for name, value in self.definitions.items() if name.name in names}
        if not dropped:
            return self

        def written(formula: Any) -> Any:
            return None if formula is None else inline(formula, dropped)

        def written_part(part: Inequality) -> Inequality:
            return replace(
                part, small=written(part.small), large=written(part.large), when=written(part.when)
            )

        formulas = ("formula", "mean_of", "confidence", "potential", "tail_of", "accuracy", "beside_means")
        return replace(
            self,
            definitions={name: written(x) for name, x in self.definitions.items() if name not in dropped},
            hypotheses=tuple(
                replace(one, relation=written(one.relation), nearly=written(one.nearly))
                for one in self.hypotheses
            ),
            pathwise=tuple(map(written_part, self.pathwise)),
            expected=self.expected and written_part(self.expected),
            every_k=self.every_k and written_part(self.every_k),
            **{name: written(getattr(self, name)) for name in formulas},
        )

    def _with_definitions(self, changed: Definitions) -> Self:
        """A value that is filled in for k or f_k is that of the iterate, so the forms do not take it for a constant."""
        definitions = {**self.definitions, **changed}
        forms = {name: quantity for name, quantity in self.forms.items() if name not in changed}
        if not forms:
            return replace(self, definitions=definitions, forms=forms)
        written = with_forms({name: x for name, x in definitions.items() if name not in self.filled}, forms)
        return replace(
            self, definitions={**definitions, **written.definitions}, forms=forms, steady=written.steady
        )

    def redefine(self, **quantities: Any) -> Self:
        """Change named quantities, for example to see whether a better constant would do.

        Parameters
        ----------
        **quantities
            For each name, a number or a SymPy expression.

        Returns
        -------
        Claim
            A claim of your own, with these definitions.

        Examples
        --------
        >>> import bounds
        >>> bounds.define("time", "M/epsilon", where={"M": 2}).redefine(M=1).evaluate(epsilon=0.1)
        10.0
        """
        changed = {
            self._symbol(name): value if isinstance(value, sp.Expr) else sp.Rational(exact(name, value))
            for name, value in quantities.items()
        }
        for name, value in changed.items():
            if value.has(Mean, OverIterates):
                raise BoundError(
                    f"{name} cannot be redefined with E, avg, best or initial; define the claim anew"
                )
            for symbol in value.free_symbols:
                self._symbol(symbol.name)
            if name in symbols_behind(value, {**self.definitions, **changed}):
                raise BoundError(f"{name} cannot be defined through itself")
        note = f"The {self.variant} variant with {', '.join(quantities)} redefined."
        unrecorded: dict[str, Any] = {"erratum": "", "cannot_fail": "", "siblings": {}}
        return replace(self._with_definitions(changed), variant="modified", note=note, **unrecorded)

    def read(self, values: Mapping[str, Any]) -> dict[str, Fraction]:
        """`values` as exact numbers, after checking names and domains."""
        numbers = {self._symbol(name).name: exact(name, x) for name, x in canonical_keys(values).items()}
        for name, number in numbers.items():
            domain = self.paper.notation[name].domain
            if number not in domain:
                nearest = min((domain.low, domain.high, round(number)), key=lambda x: abs(x - plain(number)))
                raise BoundError(f"{name} = {apart(number, nearest)[0]} is outside its domain, {domain}")
        return numbers

    def evaluator(
        self, numbers: Mapping[str, Fraction], lenient: bool = False, slack: float = 0.0
    ) -> Evaluator:
        """Evaluates at `numbers`, once every hypothesis that they decide is found to hold.

        The calculator is `lenient` about those that the paper makes only in prose.
        """
        evaluate = Evaluator(numbers, self.definitions, slack)
        for hypothesis in self.hypotheses:
            if not (lenient and hypothesis.in_prose) and (
                failure := self._failure(hypothesis, numbers, evaluate)
            ):
                raise BoundError(failure)
        return evaluate

    def notes(self, numbers: Mapping[str, Fraction]) -> list[str]:
        """On the hypotheses that a lenient evaluation passes over."""
        evaluate = Evaluator(numbers, self.definitions)
        failures = (self._failure(h, numbers, evaluate) for h in self.hypotheses if h.in_prose)
        return [f"{self.id} ({self.variant}) claims nothing at these values, as {f}." for f in failures if f]

    def _failure(self, hypothesis: Hypothesis, numbers: Mapping[str, Fraction], evaluate: Evaluator) -> str:
        relation = hypothesis.relation
        decided = [part for part in (relation, hypothesis.nearly) if not self.inputs(part, given=numbers)]
        if relation not in decided or any(map(evaluate, decided)):
            return ""
        found = ", ".join(f"{name} = {value}" for name, value in telling_digits(relation, evaluate).items())
        return f"the hypothesis {text(relation)} fails{' at ' * bool(found)}{found}: {hypothesis.reason}"

    def value(self, numbers: Mapping[str, Fraction]) -> Any:
        """The formula at one point, in full precision."""
        self.require(numbers)
        value = self.evaluator(numbers, lenient=True)(self.formula)
        if value < 0 and self.paper.notation[self.subject.name].domain.low >= 0:
            raise BoundError(f"{self.id} ({self.variant}) gives a negative {self.subject} for these values")
        return value

    def require(self, given: Mapping[str, Any], *others: Any) -> None:
        if missing := self.inputs(self.formula, *others, given=given):
            meanings = ", ".join(f"{name} ({self.paper.notation[name].meaning})" for name in missing)
            raise BoundError(f"{self.id} ({self.variant}) also needs {meanings}")

    def subs(self, **values: Any) -> Self:
        """Fill in some values, and leave the rest symbolic.

        Parameters
        ----------
        **values
            Values of parameters or of named quantities.

        Returns
        -------
        Claim
            The claim with these values.

        Examples
        --------
        >>> import bounds
        >>> bounds.define("time", "L/epsilon^2").subs(L=2).expr
        2/epsilon**2
        """
        numbers = self.read(values)
        self.evaluator(numbers, lenient=True)
        fixed = {sp.Symbol(name): sp.Rational(number) for name, number in numbers.items()}
        siblings: dict[str, Any] = {}
        for claim in map(self.as_variant, self.variants):
            filled = {
                name: x for name, x in fixed.items() if name in claim.filled or name not in claim.definitions
            }
            known = replace(claim, filled={**claim.filled, **filled}, siblings=siblings)
            siblings[claim.variant] = known._with_definitions(fixed)
        return siblings[self.variant]

    def variable(self, name: str) -> sp.Symbol:
        """The symbol of that name, which the formula must depend on."""
        names = list(map(str, symbols_behind(self.formula, self.definitions)))
        if (name := canonical(name)) not in names:
            raise unknown(f"parameter of {self.id}:", name, names)
        return sp.Symbol(name)

    def _symbol(self, name: str) -> sp.Symbol:
        if (name := canonical(name)) not in self.paper.notation:
            relevant = symbols_behind(self.formula, self.definitions)
            raise unknown(f"parameter of {self.id}:", name, map(str, relevant))
        return sp.Symbol(name)
