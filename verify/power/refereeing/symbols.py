"""The symbolic run at many values of a claim's parameters, which are chosen as the search chooses its settings."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import sympy as sp

from bounds import BoundError, Claim
from bounds.own import OWN
from simulate import InputError
from simulate.engine.compiler.jit import working_time
from simulate.oracles.base import EXACT_VALUES
from verify.judging.names import plain_name
from verify.judging.verdict import Verdict
from verify.papers import Symbolic
from verify.power.searching.elites import Elites, Genome, Trial
from verify.power.searching.judging import FAR_ABOVE
from verify.power.symbolic.arguing.choosing import beyond_reach, form_of
from verify.power.symbolic.certifying import attempt_at
from verify.power.symbolic.refuting import refute
from verify.power.symbolic.running.instance import OF_THE_PROBLEM, accepted_names, instance_of, mentioned
from verify.power.symbolic.running.states import reachable
from verify.power.symbolic.stored.coverage import WITH_EXACT_ORACLE
from verify.power.symbolic.terms.numbers import NotSymbolic, as_fraction
from verify.studies.edges import settled
from verify.studies.genes import Genes, Range, drawn_table, is_number, range_of
from verify.studies.own_spaces import OwnSpace, method_of

LAST_K = 10
_KS, _COMPONENTS = (1, 1, 2, 2, 3, 3, 4, 5, 7, LAST_K), (2, 3, 2, 3, 5, 8)
_LATEST = 10**6  # the greatest k of a claim on one step
_CHANCES = ("p", "p_f")
_TRIES = 4  # that end in the same obstacle, before the symbolic run is given up
_CREDIBLE = 3  # a greater ratio that no run has shown may come from a rate that has fallen below the solver's accuracy
_VISIBLE = 1 + 1e-4  # a smaller ratio may be the solver's error


def symbolic_form(claim: Claim) -> Symbolic | None:
    try:
        form = form_of(claim)
        method_of(form.claim)
    except InputError:
        return None
    return None if beyond_reach(form.claim) else form


def _is_whole(verdict: Verdict) -> bool:
    """If a claim names no oracle, the referee takes the exact one."""
    return set(verdict.limits) <= {WITH_EXACT_ORACLE}


class Symbols:
    """Each trial's `found` is its verdict."""

    def __init__(self, claim: Claim, form: Symbolic, seed: int, known: Iterable[Genome] = ()) -> None:
        self._claim, self._form, self._kind = claim, form, method_of(form.claim)
        self._own = OwnSpace(form.claim)
        self.elites, self.failures = Elites(seed, known, tame=True), list[Trial]()
        self.certified: list[Verdict] = []  # for every k and every state, with no slack
        self.limited: list[Verdict] = []  # whose certificates cover less
        self._failed_inductions = 0
        self.unreached: Verdict | None = None  # a counterexample from a state that was set
        self.unconfirmed: Verdict | None = None  # a failure on symbols that no real run has shown
        self._obstacles: list[str] = []
        self._seen: set[Any] = set()

    @property
    def obstacle(self) -> str:
        return self._obstacles[0] if self._obstacles and not self.elites.trials else ""

    def _is_late(self, genes: Genes) -> bool:
        """Whether to take one step at a large k. The numbers of a state would have to be followed up to there."""
        has_numbers = any(kind in (float, int, bool) for kind in self._kind.outline.fields.values())
        return self._own.changes_with_k and not has_numbers and genes["late"] < 0.5

    def _numbers(self, genes: Genes) -> dict[str, float]:
        """Of the class, the oracle and the run."""
        claim, L = self._form.claim, genes.choose("unit", (1.0, genes.size("L", 2)))
        numbers = {
            "L": L,
            "mu": L * (self._own.least_curvature(genes) or 0.0),
            "N": genes.choose("terms", _COMPONENTS),
        }
        numbers |= {
            name: Range(has_low=True).drawn(genes[name], genes) for name in ("kappa", "delta", "sigma")
        }
        numbers |= {name: genes.size(name, 2) / 8 for name in ("value_error", "kappa_f", "epsilon")}
        numbers |= {name: Range(0, 1, has_high=True).drawn(genes[name] ** 0.5, genes) for name in _CHANCES}
        numbers |= {name: genes.size(name, 2) for name in ("gap", "D", *self._own.free_constants)}
        numbers |= {"k": (k := genes.choose("k", _KS)), "horizon": k}
        named = set(map(plain_name, mentioned(claim)))
        unused = (
            {"epsilon", "horizon", *EXACT_VALUES} - named - (self._kind.outline.reading.names & {"epsilon"})
        )
        unused -= {"horizon"} if "max_iterations" in self._kind.outline.reading.names else set()
        unused |= set() if claim.every_k else {"k"}
        if self._is_late(genes):
            numbers["k"], unused = round(_LATEST ** genes["late k"]), unused - {"k"}
        unused = unused - {"epsilon"} if claim.mean_of is not None else unused | {*OF_THE_PROBLEM}
        return {name: x for name, x in numbers.items() if name in accepted_names(claim) - unused}

    def _values(self, genes: Genes) -> dict[str, Any]:
        claim, fields, numbers = self._form.claim, self._kind.model_fields, self._numbers(genes)
        drawn = (
            self._own.drawn_method(genes) if self._claim.paper.key == OWN else drawn_table(self._kind, genes)
        )
        method = {name: drawn.get(name, info.default) for name, info in fields.items()}
        # For each of the claim's names: the table that holds its value, and its range if it can be moved.
        homes: dict[str, tuple[dict[str, Any], Range | None]] = {}
        for name in claim.paper.notation:
            part, _, plain = name.rpartition(".")
            if part in ("", "method") and isinstance(method.get(plain), int | float):
                homes[name] = (
                    method,
                    range_of(fields[plain]) if is_number(fields[plain].annotation, float) else None,
                )
            elif plain in numbers:
                extent = Range(0, 1) if plain in _CHANCES else Range()
                homes[name] = numbers, None if plain in ("k", "horizon", "N") else extent

        def settle(further: list[Any], tables: tuple[Any, ...]) -> dict[str, Any]:
            values = {name: table[plain_name(name)] for name, (table, _) in homes.items()}
            knobs = {
                name: extent
                for name, (table, extent) in homes.items()
                if extent and any(table is x for x in tables)
            }
            for name, value in settled(claim, values, knobs, genes, further).items():
                homes[name][0][plain_name(name)] = value
            given = {
                f"method.{name}": x for name, x in self._kind.search_repair(method).items() if x is not None
            }
            given |= {f"problem.{name}" if name in fields else name: x for name, x in numbers.items()}
            return {name: x for name, x in given.items() if plain_name(name) not in self._own.tied}

        values = settle([], (method, numbers))
        limits = self._limits_on_the_start(values) if genes["start at a limit"] < 0.5 else []
        return settle([genes.choose("limit", limits)], (numbers,)) if limits else values

    def _limits_on_the_start(self, values: dict[str, Any]) -> list[Any]:
        """The claim's conditions on the state's numbers, for those of the first state, which every run reaches."""
        claim = self._form.claim
        conditions = sp.Tuple(*(part.when for part in claim.inequalities)).atoms(sp.Le, sp.Ge, sp.Lt, sp.Gt)
        if not conditions:
            return []
        start = reachable(instance_of(claim, values), 1, each_k=True).start
        first = {
            sp.Symbol(f"{name}_k"): sp.Rational(as_fraction(x)) for name, x in start if x and x is not True
        }
        limits = (
            one.xreplace(first) for one in sorted(conditions, key=str) if one.free_symbols & first.keys()
        )
        return [limit for limit in limits if limit.free_symbols]

    def _without_refuting(self, values: dict[str, Any]) -> Verdict:
        return attempt_at(self._claim, self._form, instance_of(self._form.claim, values), None).verdict

    def ratio_at(self, trial: Trial, k: int) -> float | None:
        """The worst case ÷ the bound in the trial's setting, but at this k."""
        try:
            values = self._values(Genes(trial.genome.__getitem__, tame=True))
            values |= {name: k for name in ("k", "horizon") if name in values}
            return self._without_refuting(values).tightness
        except (InputError, BoundError, NotSymbolic):
            return None

    def _is_new(self, values: dict[str, Any]) -> bool:
        is_new = (key := tuple(values.items())) not in self._seen
        self._seen.add(key)
        return is_new

    def _for_every_k(self, values: dict[str, Any]) -> Verdict | None:
        """A certificate without limits by induction on the claim's potential, at these values but for k."""
        if self._form.claim.potential is None or self._failed_inductions >= _TRIES * (
            1 + len(self.certified)
        ):
            return None
        values = {name: x for name, x in values.items() if name not in ("k", "horizon")}
        if not self._is_new(values):
            return None
        try:
            verdict = self._without_refuting(values)
        except (InputError, BoundError, NotSymbolic):  # the claim needs its horizon
            verdict = None
        if verdict and verdict.certificate and _is_whole(verdict):
            return verdict
        self._failed_inductions += 1
        return None

    def _keep_certificate(self, verdict: Verdict, values: dict[str, Any]) -> None:
        if whole := verdict if _is_whole(verdict) else self._for_every_k(values):
            self.certified.append(whole)
        else:
            self.limited.append(verdict)

    def run(self, seconds: float, confirms: bool, until_failed: bool = True) -> Verdict | None:
        """With `confirms`, a failure counts only once a real run from the method's own start refutes the claim."""
        deadline, known = working_time() + seconds, len(self.failures)
        while (started := working_time()) < deadline and not (until_failed and self.failures[known:]):
            if len(self._obstacles) >= _TRIES and not self.elites.trials:
                break
            genome, genes = self.elites.next()
            try:
                values = self._values(genes)
                if not self._is_new(values):
                    continue
                instance = instance_of(self._form.claim, values)
                refuter = partial(
                    refute, claim=self._claim, deadline=deadline, may_set_states=not self.unreached
                )
                verdict, is_open, is_unconfirmed = attempt_at(
                    self._claim, self._form, instance, refuter if confirms else None
                )
            except (InputError, BoundError, NotSymbolic):  # these values do not fit together
                continue
            if verdict.verdict == "not-applicable":
                continue
            if not (is_open or verdict.witness or verdict.certificate or verdict.tightness):
                self._obstacles.append(verdict.reason)
                continue
            fails = bool(verdict.witness) or (is_open and (verdict.tightness or FAR_ABOVE) > _VISIBLE)
            ratio = (verdict.tightness or FAR_ABOVE) if fails else min(verdict.tightness or 0.0, 1.0)
            plain = {plain_name(name): x for name, x in values.items()} | verdict.parameters
            trial = Trial(genome, ratio, values.get("k"), 1, working_time() - started, plain, verdict)
            self.elites.add(trial)
            if verdict.certificate:
                self._keep_certificate(verdict, values)
            if verdict.verdict == "refuted":
                self.failures.append(trial)
                return verdict
            if verdict.witness:
                self.unreached = verdict
            is_credible = ratio < _CREDIBLE or not self._claim.every_k
            if is_unconfirmed and is_credible:
                self.unconfirmed = verdict
            if fails and is_credible and not confirms:
                self.failures.append(trial)
        return None
