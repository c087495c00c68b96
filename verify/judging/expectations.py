"""Claims on one step, in expectation given the past.

An average along a run would hide a rare bad state. So the runs only supply states: those at which the step did worst,
those with extreme or rare values, and some at random. From each of them the step is taken again many times.
"""

from collections.abc import Callable, Iterator
from itertools import zip_longest
from typing import Any

import numpy as np
import sympy as sp

from bounds.numeric import apart, short
from bounds.operators import ITERATION
from simulate import Algorithm, InputError
from simulate.engine.state import TOTALS
from simulate.restarts import Place, Restarts, Saved, visited_states
from verify.judging.advice import advice
from verify.judging.audit import machine, picks
from verify.judging.audit.program import Program, Translator
from verify.judging.audit.watcher import Audit, Checks
from verify.judging.binding import Binding
from verify.judging.intervals import Interval
from verify.judging.ranges import possible
from verify.judging.restarting import FINALISTS, Estimates, Steps, Trials
from verify.judging.rules import (
    Judgement,
    Sample,
    curve_of,
    figures_at,
    judge_paths,
    nearness,
    with_nearness,
    worst_place,
)

_MOST_NUMBERS = 2**23  # in all saved states together
_UNMET = "No iteration met the statement's condition; other parameters may."


class InExpectation:
    def __init__(self, translator: Translator, binding: Binding) -> None:
        stated, experiment = binding.claim.expected, translator.program.experiment
        assert stated
        method, self._binding, self._experiment = experiment.method, binding, experiment
        if not isinstance(method, Algorithm) or method.family == "nested":
            raise InputError(
                f"in_expectation restarts a step, but {method.name} does not keep all in a state"
            )
        self._small, self._large, self._when = map(
            binding.written_out, (stated.small, stated.large, stated.when)
        )
        fields = {f"{name}_k" for name in method.outline.fields} - {
            *method.outline.reading.keywords["record"]
        }
        self._past = {"k", "f_k", "grad_norm", "dist_k", "x_0", "x_star", *fields}
        self._checks = Checks(translator, [stated]) if experiment.deterministic else None
        self._difference = self._grouped(self._small - self._large)
        self._known_parts = list(dict.fromkeys(self._past_parts(self._difference)))
        self._picks = list(self._ask_for_states(translator))

    def _is_past(self, node: Any) -> bool:
        return {symbol.name for symbol in node.free_symbols} & self._binding.measured <= self._past

    def _grouped(self, node: Any) -> Any:
        """In each sum and each product, what is known before the step becomes one part."""
        if self._is_past(node) or not (node.is_Add or node.is_Mul):
            return node
        known = node.func(*(part for part in node.args if self._is_past(part)))
        return node.func(
            known, *(self._grouped(part) for part in node.args if not self._is_past(part)), evaluate=False
        )

    def _past_parts(self, node: Any) -> Iterator[Any]:
        if self._is_past(node):
            yield from [node] * self._binding.varies(node)
        elif node.is_Add or node.is_Mul:
            yield from (found for part in node.args for found in self._past_parts(part))

    def _ask_for_states(self, translator: Translator) -> Iterator[int]:
        when, excess = self._when if self._is_past(self._when) else sp.true, self._small - self._large
        size = sum(sp.Abs(side, evaluate=False) for side in (self._small, self._large))
        yield translator.picks(excess / size, when, picks.GREATEST, rows=6)
        yield translator.picks(excess, when, picks.GREATEST, rows=1)
        yield translator.picks(ITERATION, when, picks.ANY, rows=8)
        named = {*map(str, self._binding.claim.definitions), *self._binding.values}
        columns = sorted(self._past & self._experiment.method.columns.keys() - named)
        translator.measured |= {*columns}
        for feature in (*map(sp.Symbol, columns), *self._known_parts):
            yield translator.picks(feature, when, picks.VARIED, rows=3)
            yield from (translator.picks(sign * feature, when, picks.GREATEST, rows=1) for sign in (1, -1))

    def _states(self, audit: Audit) -> list[Saved]:
        """From each kind of pick in turn, so that a shortened list still has all kinds."""
        kinds = zip_longest(*(picks.places(audit.notes[row]) for row in self._picks))
        places: list[Place] = list(dict.fromkeys(place for turn in kinds for place in turn if place))

        def visit(count: int) -> list[Saved]:
            return visited_states(self._experiment, places[:count], audit.nudge, audit.schedule.jobs)

        unique: dict[Any, Saved] = {}
        for one in visit(max(FINALISTS, _MOST_NUMBERS // first[0].size)) if (first := visit(1)) else ():
            unique.setdefault((one.k, *(np.asarray(x).tobytes() for x in one.fields.values())), one)
        return list(unique.values())

    def _stepper(self, audit: Audit) -> Callable[..., Steps]:
        """A function that takes the arguments of `Restarts.take`."""
        program = Program(self._experiment)
        translator = self._binding.translator(program)
        small, large = map(translator.row, (self._small, self._large))
        when = translator.condition(self._when)
        error = program.keep(translator.emit(machine.ADD, small, large), machine.KEEP_ERROR)
        doubt = program.keep(when, machine.KEEP_ERROR)
        places = program.keep(small), program.keep(large), error, program.keep(when), doubt
        known = {
            part: program.keep(translator.row(part)) for part in self._known_parts[: TOTALS - len(places)]
        }
        engine = Restarts(self._experiment, program.watch(audit.nudge), audit.schedule.jobs)

        def take(states: list[Saved], *arguments: Any) -> Steps:
            columns = engine.take(states, *arguments)
            seen = np.where(columns["cause"][:, 0] == "", 1.0, np.nan)  # a failed step leaves no totals
            values = {part: Interval(*[seen * columns[f"total_{i}"][:, 0]] * 2) for part, i in known.items()}
            floor = possible(self._difference, self._binding, self._experiment, values).low
            floor = np.broadcast_to(
                floor if self._is_past(self._when) else np.minimum(floor, 0.0), len(states)
            )
            small, large, error, when, doubt = (columns[f"total_{place}"].copy() for place in places)
            is_undecided = doubt > machine.UNDECIDED
            hinges = bool((is_undecided & (when > 0) & (small - large > error)).any())
            # An outcome that may or may not meet the condition counts only where it speaks for the claim.
            error = np.where(when > 0, error, 0.0) + np.where(is_undecided, np.abs(small - large), 0.0)
            return Steps(small, large, error, when, floor, columns, hinges)

        return take

    def judge(self, audit: Audit, sample: Sample, level: float) -> Judgement:
        if self._checks and sample.deterministic:
            found = with_nearness(judge_paths(self._checks.findings(audit), sample, self._checks.parts))
            return found | {
                "reason": f"Nothing is random, so each step is its own expectation. {found['reason']}"
            }
        with np.errstate(all="ignore"):
            trials = Trials(self._stepper(audit), len(audit.runs))
            exact, others = trials.exactly(self._states(audit))
            sampled = trials.by_sample(others, level)
            obstacle, kinds = trials.trouble or sample.shortfall, [kind for kind in (exact, sampled) if kind]
            if not kinds:
                return {"verdict": "inconclusive", "evidence": "statistical", "reason": obstacle or _UNMET}
            decisive = next((kind for kind in kinds if (kind.excess.lower > 0).any()), kinds[-1])
            found = _judgement(decisive, None if decisive is exact else (trials.repeats, level), obstacle)
        if found["verdict"] == "supported":
            found["reason"] = _support(exact, sampled, len(others), trials.repeats) + found["reason"]
        return found


def _support(exact: Estimates | None, sampled: Estimates | None, screened: int, repeats: int) -> str:
    said = (
        f"It holds from {len(exact.states):,} visited states, summed over all outcomes of the step. "
        if exact
        else ""
    )
    if not sampled:
        return said
    return (
        f"{said}Of {screened:,} {'further' if exact else 'visited'} states, the {len(sampled.states)} worst were restarted "
        f"{repeats:,} times each, and the approximate upper limits keep to the bound. "
    )


def _judgement(found: Estimates, sampling: tuple[int, float] | None, obstacle: str) -> Judgement:
    """`sampling` is the number of restarts and the level, unless the expectations are exact."""
    states, small, large, excess = found
    broken, open_, sizes = excess.lower > 0, ~(excess.upper <= 0), np.maximum(np.abs(small), np.abs(large))
    place = worst_place(small, large, broken, open_, excess.noise < 1e-3 * sizes, ~broken)
    limits = (large + excess.lower, large + excess.upper) if sampling else (small, small)

    def where(i: Any) -> str:
        return f" from the state of run {states[i].run} at k = {states[i].k}"

    verdict = "inconclusive"
    if broken.any():
        least, bound = apart(float(limits[0][place]), float(large[place]))
        how = (
            "{:,} restarts, distribution-free, level {:.2g}".format(*sampling)
            if sampling
            else "summed over all outcomes"
        )
        verdict, reason = (
            "refuted",
            f"The expectation{where(place)} is {'at least ' * bool(sampling)}{least}, above {bound} ({how}).",
        )
    elif obstacle:
        reason = obstacle
    elif open_.any() and sampling:
        reason = advice(excess.at(open_), sampling[0] // 10, lambda i: where(np.flatnonzero(open_)[i]))
    else:
        verdict, (left, right) = "supported", (short(float(side[place])) for side in (small, large))
        reason = f"It is nearest{where(place)}, with {left} against {right}."
        reason += nearness(float(-excess.estimate[place] / sizes[place]), " there") * (not sampling)
    columns, order = (small, *limits, large), np.argsort(large, kind="stable")
    return {
        "verdict": verdict,
        "evidence": "statistical" if sampling else "exact",
        "reason": reason,
        "worst_run": states[place].run,
        "k": states[place].k,
        "curve": curve_of("state", np.arange(1, len(order) + 1), *(column[order] for column in columns)),
        **figures_at(place, *columns),
    }
