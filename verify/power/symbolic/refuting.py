"""Turns a case without a proof into a real run. Only that run refutes."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import sympy as sp

import bounds
from bounds import BoundError, Claim
from bounds.operators import Mean
from bounds.statements import inline
from simulate import InputError, Scripted
from simulate.engine.compiler.jit import working_time
from simulate.experiment import Experiment
from simulate.oracles.base import EXACT_VALUES
from simulate.schedule import Schedule
from verify.judging.binding import bind
from verify.judging.checking import measure
from verify.judging.statistics import DEFAULT_LEVEL
from verify.judging.verdict import Verdict
from verify.power.symbolic.arguing.arguments import Argument
from verify.power.symbolic.arguing.searching import may_fail, worst_of
from verify.power.symbolic.proving.examples import Example, examples
from verify.power.symbolic.real_runs.testing import failures
from verify.power.symbolic.running.cases import horizon_part, step_part
from verify.power.symbolic.running.instance import Instance
from verify.power.symbolic.running.parts import Case
from verify.power.symbolic.running.shapes import Origin
from verify.power.symbolic.terms.numbers import NotSymbolic, rational
from verify.power.symbolic.witness import study_of
from verify.studies.spaces import Study, experiment_of

_MOST_EXAMPLES, _MOST_CASES = 40, 32
_LEAD = 3  # steps from the start, within which a state that breaks a claim on one step is looked for
_SEEDS_FOR_A_MEAN = (2000, 30_000, 500_000)
_SEEN_ONCE = 0.01  # the chance that is assumed of what one random run has shown
_MOST_SEEDS = 200_000  # for meeting a run that takes the way of a case
_VALUE_ADVERSARIES = ("optimistic", "pessimistic", "worst")
# It is shared among three sources of settings.
_LEVEL = DEFAULT_LEVEL / (3 * _MOST_EXAMPLES * len(_SEEDS_FOR_A_MEAN) * len(_VALUE_ADVERSARIES))


class Refutation(NamedTuple):
    verdict: Verdict
    study: Study
    case: Case | None = None  # and the solution of it that the study was made from
    example: Example | None = None


def _by_size(cases: list[Case]) -> list[Case]:
    """Those that may fail, the worst first. A ratio that the solver cannot bound counts as just failing."""
    ratios = [
        (worst.ratio if (worst := worst_of(case)) else 1.0, case)
        for case in cases[: 8 * _MOST_CASES]
        if not case.is_trivial
    ]
    return [case for ratio, case in sorted(ratios, key=lambda pair: -pair[0]) if ratio >= 1][:_MOST_CASES]


def fails_on_symbols(argument: Argument) -> bool:
    """Whether the solver finds vectors and values that meet the premises of a case of the claim, and break it."""
    if argument.kind not in (
        "each k",
        "one step",
    ):  # the cases of the others are lemmas, which the claim does not state
        return False
    return any(
        any(examples(case.violated(), case.ratio, worst_of(case)))
        for case in filter(may_fail, _by_size(argument.open))
    )


def _from_the_start(instance: Instance, argument: Argument) -> Iterator[list[Case]]:
    """Noise is made a coin, since a mean of it can certify but not refute."""
    claim, part, states = instance.claim, argument.part, argument.states
    is_noisy = claim.oracle == "bounded-variance"
    if claim.every_k:
        k = int(argument.open[0].name.removeprefix("k = ").partition(",")[0])
        try:
            yield list(horizon_part(instance, k, by_coin=True).cases) if is_noisy else argument.open
        except NotSymbolic:  # on a quadratic, a coin for each step has the same means as any other noise
            mu = instance.function_class.mu.value
            quadratic = replace(instance, claim=replace(claim, functions="quadratic")).with_numbers(
                mu=max(mu, rational(0))
            )
            yield list(horizon_part(quadratic, k).cases)
        return
    assert part and states
    is_start = argument.open[0].origin == Origin(0, states.start) and len(states.shape.slots) == 1
    for k in range(1 if is_start else _LEAD + 1):
        try:
            yield list(step_part(instance, part, Origin(k, ()), None, bool(claim.expected), is_noisy).cases)
        except NotSymbolic:
            break


def _from_a_set_state(instance: Instance, argument: Argument) -> Iterator[list[Case]]:
    claim, origin, part, states = instance.claim, argument.open[0].origin, argument.part, argument.states
    if origin and part and states:
        is_noisy = claim.oracle == "bounded-variance"
        yield list(step_part(instance, part, origin, states.shape, bool(claim.expected), is_noisy).cases)


def _judged(claim: Claim, experiment: Experiment, seeds: int) -> Verdict:
    binding = bind(claim, experiment)
    schedule = Schedule(seeds=1 if experiment.deterministic else seeds)
    return measure([binding], experiment.replace(stop=binding.stop), schedule).judge(binding, _LEVEL)


def _keeps_its_word(instance: Instance, experiment: Experiment, seeds: int) -> bool:
    """Whether the written answers that are meant to be accurate are so, from the states that the runs visit."""
    claim = instance.claim
    errors = experiment.oracle.errors if isinstance(experiment.oracle, Scripted) else []
    if claim.oracle != "probabilistic" or not any(one["accurate"] for one in errors):
        return True
    calls = 1 + max(one["call"] for one in errors)
    promise = bounds.define(
        "promise",
        in_expectation=f"true >= oracle.p^{calls}",
        accurate=claim.accuracy,
        where={str(name): value for name, value in claim.definitions.items()}
        if claim.accuracy is not None
        else None,
    )
    return _judged(promise, experiment, seeds).verdict != "refuted"


def _runs(
    instance: Instance, claim: Claim, study: Study, chance: float, has_mean: bool
) -> tuple[Verdict, Study] | None:
    moves_values = any(
        name in study["oracle"] and study["oracle"][name] != usual for name, usual in EXACT_VALUES.items()
    )
    for adversary in _VALUE_ADVERSARIES if moves_values else (None,):
        tried = study | {"oracle": study["oracle"] | ({"value_adversary": adversary} if adversary else {})}
        try:
            experiment = experiment_of(tried, {instance.kind.name: instance.kind})
        except (InputError, BoundError):
            return None
        for seeds in _SEEDS_FOR_A_MEAN if has_mean else [int(min(_MOST_SEEDS, 30 + 20 / max(chance, 1e-9)))]:
            verdict = _judged(claim, experiment, seeds)
            if verdict.verdict == "refuted" and _keeps_its_word(instance, experiment, min(seeds, 200)):
                return verdict, {"seeds": verdict.runs} | tried
            if verdict.verdict != "inconclusive" or verdict.lower is None or (verdict.tightness or 1) < 0.98:
                break
    return None


def _has_mean(claim: Claim) -> bool:
    part = claim.every_k
    return part is not None and inline(sp.Tuple(part.small, part.large), claim.definitions).has(Mean)


def _of_examples(
    instance: Instance, claim: Claim, groups: Iterator[list[Case]], deadline: float
) -> Refutation | None:
    candidates = (
        (case, example)
        for cases in groups
        for case in _by_size(cases if working_time() < deadline else [])
        for example in examples(case.violated(), case.ratio, worst_of(case))
    )
    for case, example in islice(candidates, _MOST_EXAMPLES):
        if found := _runs(instance, claim, *study_of(case, example), _has_mean(claim)):
            return Refutation(*found, case, example)
        if working_time() > deadline:
            break
    return None


def _of_studies(instance: Instance, claim: Claim, studies: Iterable[Study]) -> Refutation | None:
    found = (_runs(instance, claim, study, _SEEN_ONCE, _has_mean(claim)) for study in studies)
    return next((Refutation(*one) for one in found if one), None)


def refute(
    instance: Instance,
    argument: Argument,
    claim: Claim,
    deadline: float = math.inf,
    may_set_states: bool = True,
) -> Refutation | None:
    """`claim` is the one that the real runs are held against. Runs from the method's own start come first."""
    if not argument.open:
        return _of_studies(instance, claim, failures(instance, argument))
    return (
        _of_examples(instance, claim, _from_the_start(instance, argument), deadline)
        or _of_studies(instance, claim, failures(instance, argument))
        or (
            _of_examples(instance, claim, _from_a_set_state(instance, argument), deadline)
            if may_set_states
            else None
        )
    )
