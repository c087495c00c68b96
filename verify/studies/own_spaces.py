"""What a search ranges over for a user's claim: its method, its kind of oracle, and problems of its class."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import sympy as sp

from bounds import BoundError, Claim
from bounds.operators import ITERATION
from bounds.own import OWN
from bounds.statements import ANY_METHOD, symbols_behind
from simulate import BoundedVariance, Exact, InputError, Probabilistic, RelativeError
from simulate.errors import unknown
from simulate.experiment import HORIZON, Experiment
from simulate.methods import Method
from simulate.oracles.base import EXACT_VALUES
from simulate.problems import Problem
from simulate.problems.base import CONSTANTS, FURTHER_CONSTANTS
from simulate.schedule import Schedule
from verify.judging.ambiguity import refuse_ambiguous
from verify.judging.binding import bind
from verify.judging.checking import measure
from verify.judging.fixed_values import refuse_fixed_names
from verify.judging.names import built_in_names, plain_name, refuse_unknown, states_its_setting
from verify.studies.genes import Genes, between, declares_its_range, drawn_table
from verify.studies.spaces import (
    PointSpace,
    RunSpace,
    Study,
    built_in_space,
    drawn_accuracy,
    drawn_probabilistic,
    experiment_of,
    within_hypotheses,
)
from verify.studies.ties import tied_values

# In the order in which they are tried.
ORDINARY_PROBLEMS: list[Study] = [
    {"name": "quadratic", "eigenvalues": [1.0, 0.3, 0.1]},
    {"name": "least-squares"},
    {"name": "shoulder", "n": 3},
    {"name": "double-well", "n": 3},
    {"name": "huber", "slope": 0.1},
    {"name": "ripples", "n": 3, "N": 10},
]
_ORACLES: dict[str | None, tuple[Any, Study]] = {
    "probabilistic": (Probabilistic, {"p": 0.8}),
    "relative-error": (RelativeError, {"delta": 0.2}),
    "bounded-variance": (BoundedVariance, {"sigma": 1.0}),
}
_ORDINARY_VALUE_ERRORS = {"value_error": 1e-6, "kappa_f": 0.01, "p_f": 0.95}
_CONVEX = ("spline", "spline", "spline", "quadratic", "quadratic", "interpolant")
# What a search draws from. Those that come twice are drawn twice as often.
_FAMILIES = {
    "quadratic": ("quadratic",),
    "smooth-strongly-convex": _CONVEX,
    "smooth-convex": (*_CONVEX, "huber", "huber", "flat-bottom"),
    "smooth": (
        *_CONVEX,
        "spline",
        "huber",
        "huber",
        "hard-gradient",
        "hard-gradient",
        "double-well",
        "ripples",
    ),
    "smooth-hessian": (
        *_CONVEX,
        "spline",
        "hard-gradient",
        "hard-cubic",
        "hard-curvature",
        "double-well",
        "ripples",
    ),
}
_COMPONENTS = (2, 2, 3, 5, 10, 30)
_ATTEMPTS, _CANDIDATES = 400, 8


def method_of(claim: Claim) -> Any:
    """The class of the method that a user's claim is about."""
    setting = claim.settings[0]
    if found := setting.method or Method.choices().get(setting.algorithm):
        return found
    if setting.algorithm == ANY_METHOD:
        raise InputError(f"{claim.id} names no method; give it method=, or check it on a study")
    raise InputError(f"{claim.id}: {unknown('method', setting.algorithm, Method.choices())}")


class OwnSpace:
    def __init__(self, claim: Claim) -> None:
        self.claim, self._method = claim, method_of(claim)
        if not claim.functions:
            raise InputError(
                f'{claim.id}: which functions is it about? Give it a class, as in functions="smooth"'
            )
        refuse_ambiguous(claim)
        refuse_fixed_names(claim, self._method)
        self._mentioned = set(map(plain_name, claim.paper.notation))
        self._oracle, ordinary = _ORACLES.get(claim.oracle, (Exact, {}))
        stated = sp.Tuple(
            *(side for part in claim.inequalities for side in (part.small, part.large, part.when))
        )
        # A claim on one step that changes with k may fail only late.
        self.changes_with_k = bool(claim.pathwise or claim.expected) and (
            "k" in self._method.outline.reading.names
            or ITERATION in symbols_behind(stated, claim.definitions)
        )
        self._value_errors = [name for name in EXACT_VALUES if name in self._mentioned]
        self._ordinary_oracle = {"name": self._oracle.name, **ordinary}
        self._ordinary_oracle |= {name: _ORDINARY_VALUE_ERRORS[name] for name in self._value_errors}
        if claim.expected and self._oracle is BoundedVariance:  # so that the expectation is exact
            self._ordinary_oracle["noise"] = "coin"
        self.problems = [
            table for table in ORDINARY_PROBLEMS if self._is_in_the_class(Problem.from_table(table))
        ]
        self.tied = set(map(plain_name, map(str, claim.ties)))
        self.is_timed = not claim.inequalities or claim.settings[0].stop not in (None, HORIZON)

    def _is_in_the_class(self, problem: Problem) -> bool:
        of_components = self.claim.oracle == "components"
        return self.claim.functions in problem.classes(of_components) and problem.terms > of_components

    def experiment(self, study: Study) -> Experiment:
        return experiment_of(study, {self._method.name: self._method})

    def _completed(self, study: Study) -> Study:
        """With the claim's stopping rule and its tied parameters."""
        stop = self.claim.settings[0].stop
        study = study | ({"stop": stop} if stop and self.is_timed else {})
        if not self.tied:
            return study
        for part, kind in (("method", self._method), ("oracle", self._oracle)):
            free = {name for name, info in kind.model_fields.items() if not info.is_required()} & self.tied
            study[part] = {name: value for name, value in study[part].items() if name not in free}
        try:
            for (part, name), value in tied_values(self.claim, self.experiment(study)).items():
                study[part][name] = value
        except InputError:  # the parts do not fit together, which the caller finds too
            pass
        return study

    def drawn_oracle(self, genes: Genes) -> Study:
        is_probabilistic, is_inexact = (
            self._oracle is Probabilistic,
            "inexact_decrease" in self._method.outline.reading.names,
        )
        table = (
            drawn_probabilistic(
                self._method.models, genes, [*self._mentioned, *["value_errors"] * is_inexact]
            )
            if is_probabilistic
            else drawn_table(self._oracle, genes, ["value_errors"] * (not is_inexact))
        )
        if is_probabilistic and self.claim.accuracy is not None and not self._method.second_order:
            table["errors"] = genes.choose("errors", ("absolute", "relative"))
        for name in self._value_errors:
            size = genes.size(name, 6)
            table[name] = (
                round(1 - between(genes[name], 1e-3, 0.5), 4)
                if name == "p_f"
                else size / (1 if genes.tame else 100)
            )
            table["value_adversary"] = genes.choose("value_adversary", ("worst", "optimistic", "pessimistic"))
        return table

    def drawn_method(self, genes: Genes) -> Study:
        """A parameter that declares no range and that the claim never names keeps its default."""
        fields = self._method.model_fields
        table = drawn_table(
            self._method,
            genes,
            [name for name in self.tied & fields.keys() if not fields[name].is_required()],
        )
        kept = {name for name, info in fields.items() if not (info.is_required() or declares_its_range(info))}
        return self._method.search_repair(
            {name: x for name, x in table.items() if name not in kept - self._mentioned}
        )

    def least_curvature(self, genes: Genes) -> float | None:
        """As a share of L. None where the class sets no limit."""
        if self.claim.functions in ("smooth-strongly-convex", "quadratic"):
            return 1 / (1 + genes.size("condition", 5))
        return 0.0 if self.claim.functions == "smooth-convex" else None

    @cached_property
    def free_constants(self) -> list[str]:
        """Names that nothing gives a value to and that a hypothesis limits. The claim is about all their values."""
        method = self.drawn_method(Genes(lambda name: 0.5))
        plain = {"method": method, "problem": self.problems[0], "oracle": self._ordinary_oracle}
        try:
            missing = bind(self.claim, self.experiment(plain | {"epsilon": 1.0})).missing
        except InputError:
            return []
        limited = self.claim.inputs(*(hypothesis.relation for hypothesis in self.claim.hypotheses))
        return [
            name
            for name in missing
            if name in limited and name not in {*built_in_names(), *CONSTANTS, *FURTHER_CONSTANTS}
        ]

    def _drawn_problem(self, genes: Genes) -> Study:
        assert self.claim.functions
        names, choose = _FAMILIES[self.claim.functions], genes.choose
        if self._method.second_order or self._method.products or "L_H" in self._mentioned:
            names = tuple(name for name in names if name not in ("huber", "interpolant"))
        if self.claim.oracle == "components":
            names = (
                *(table["name"] for table in self.problems),
                *["interpolant"] * 2 * ("interpolant" in names),
            )

            def choose(name: str, choices: Sequence[Any]) -> Any:
                return genes.choose(name, _COMPONENTS if name == "terms" else choices)

        kind = Problem.choices()[choose("problem", names)]
        table = drawn_table(kind, genes) | kind.search_start(genes.size, choose, self.least_curvature(genes))
        constants = {name: genes.size(f"constant {name}", 3) for name in self.free_constants}
        return table | ({"own_constants": constants} if constants else {})

    def study(self, genes: Genes) -> Study:
        problem = self._drawn_problem(genes)
        study: Study = {
            "method": self.drawn_method(genes),
            "problem": problem,
            "oracle": self.drawn_oracle(genes),
        }
        if (
            self.is_timed
            or "epsilon" in {*self._mentioned, *self._method.outline.reading.names}
            or "cells" in problem
        ):
            study["epsilon"] = drawn_accuracy(problem, self.claim.settings[0].stop, genes)
        if not self.is_timed:
            study["horizon"] = math.ceil(
                10 ** ((2 if genes.tame else 3 + self.changes_with_k) * genes["horizon"] ** 1.3)
            )
        study = self._completed(study)
        try:
            return self._completed(within_hypotheses(self.claim, study, self.experiment(study), genes))
        except (InputError, BoundError):  # the parts do not fit together, which the caller finds too
            return study

    def _is_inside(self, study: Study) -> bool:
        try:
            experiment = self.experiment(study)
        except (InputError, BoundError):
            return False
        binding = bind(self.claim, experiment)
        refuse_unknown(self.claim, binding.missing, experiment, built_in_names())
        return binding.evaluate is not None

    def refuse_slips(self) -> None:
        """Raises the error for a name or a formula that no setting could give a meaning to."""
        for study in islice(self.ordinary_settings({"epsilon": 1.0, "horizon": 1, "max_iterations": 1}), 1):
            binding = bind(self.claim, experiment := self.experiment(study))
            measure([binding], experiment.replace(stop=binding.stop), Schedule(seeds=1))

    def ordinary_settings(self, common: Study) -> Iterator[Study]:
        """For each ordinary problem of the class, the defaults, or else parameters near them within the hypotheses."""
        constrained = {
            plain_name(name) for h in self.claim.hypotheses for name in self.claim.inputs(h.relation)
        }
        constrained |= {name for name, info in self._method.model_fields.items() if info.is_required()}
        oracle = self._ordinary_oracle | ({"errors": "absolute"} if self.claim.accuracy is not None else {})
        constants = {"own_constants": dict.fromkeys(self.free_constants, 1.0)} if self.free_constants else {}
        for problem in self.problems:
            usual = common | {
                "method": {"name": self._method.name},
                "problem": problem | constants,
                "oracle": oracle,
            }
            if self._is_inside(first := self._completed(usual)):
                yield first
                continue
            rng, found = np.random.default_rng(0), []
            for _ in range(_ATTEMPTS):
                genes = Genes(lambda name, rng=rng: rng.random())  # type: ignore[misc]
                drawn = {"method": drawn_table(self._method, genes), "oracle": self.drawn_oracle(genes)}
                changes = {
                    part: {k: v for k, v in table.items() if k in constrained}
                    for part, table in drawn.items()
                }
                study = self._completed(usual | {part: usual[part] | changes[part] for part in changes})
                found += [study] * self._is_inside(study)
                if len(found) == _CANDIDATES:
                    break
            yield from sorted(found, key=self._strangeness)[:1]

    def _strangeness(self, study: Study) -> float:
        """How far its parameters lie from the ordinary ones, in logarithms."""
        usual = {
            name: info.default for name, info in self._method.model_fields.items()
        } | self._ordinary_oracle
        pairs = ((x, usual.get(name)) for part in ("method", "oracle") for name, x in study[part].items())
        return sum(abs(math.log(x / y)) for x, y in pairs if isinstance(y, float) and x > 0 and y > 0)


def space_of(claim: Claim) -> RunSpace | PointSpace | OwnSpace | None:
    """A user's claim on a built-in method that names no class ranges over all that the papers' claims do."""
    if claim.paper.key != OWN:
        return built_in_space(claim)
    if not states_its_setting(claim) and (space := built_in_space(claim)):
        return space
    return OwnSpace(claim) if claim.settings and (claim.functions or claim.settings[0].method) else None
