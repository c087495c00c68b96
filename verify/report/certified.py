"""The report's certificates: a paper's lemmas over a grid of values, and its hitting times beside the certified bound."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from statistics import median
from typing import Any

import bounds
from bounds import Claim
from bounds.numeric import Evaluator
from simulate import Probabilistic
from simulate.experiment import Experiment
from simulate.runs import run_experiment
from simulate.schedule import Schedule
from verify.judging.verdict import Verdict
from verify.papers import certified_part, symbolic_form
from verify.report.tables import Table, number
from verify.studies.result import Result

Entry = dict[str, Any]
_VACUOUS = 1e-8  # in a stored report, a smaller tightness is the solver's noise at a step that cannot occur
_SEEDS = 100  # for each adversary


def _certify(claim: Claim, values: dict[str, Any]) -> Verdict:
    from verify.power.symbolic.certifying import certify_within

    return certify_within(claim, values)


def _grid_of(claim: Claim) -> list[dict[str, Any]]:
    return certified_part(claim.paper.key, "GRIDS").get(claim.label, [])


@cache
def _on_its_grid(id: str, variant: str) -> list[Verdict]:
    claim = bounds.claim(id, variant)
    return [_certify(claim, point) for point in _grid_of(claim)]


def certified_points(claim: Claim) -> list[dict[str, Any]]:
    """Those of its grid at which a certificate covers all that it says. The grid is for the text's own form."""
    if not _grid_of(claim) or claim.variant != claim.variants[0]:
        return []
    found = zip(_grid_of(claim), _on_its_grid(claim.id, claim.variant), strict=True)
    return [point for point, verdict in found if verdict.certificate and not verdict.limits]


def _note(verdicts: Sequence[Verdict]) -> str:
    """A point's own values are in the grid, so one example stands for limits that differ from point to point."""
    said = list(dict.fromkeys(caveat for verdict in verdicts for caveat in verdict.caveats))
    if limited := [verdict for verdict in verdicts if verdict.limits]:
        first = ", ".join(limited[0].limits)
        less = f"At {len(limited)} points the certificate covers less than the statement"
        said.insert(0, f"{less}. At the first it holds only {first}.")
    return " ".join(said)


def _on_a_grid(claim: Claim) -> Entry:
    verdicts = _on_its_grid(claim.id, claim.variant)
    return {
        "kind": "grid",
        "claim": claim.id,
        "variant": claim.variant,
        "note": _note(verdicts),
        "points": [
            {"values": point, "verdict": verdict.verdict, "tightness": verdict.tightness}
            for point, verdict in zip(_grid_of(claim), verdicts, strict=True)
        ],
    }


def _slowest(result: Result, stop: str) -> tuple[float, str]:
    """The greatest mean hitting time in the study's middle row, over the built-in ways to answer."""
    assert result.study
    experiment, means = result.study.middle_row.experiment.replace(stop=stop), []
    for accurate, adversary in product(
        ("random", "worst"), Probabilistic.adversaries(experiment.method.family)
    ):
        oracle = experiment.oracle.model_copy(update={"accurate": accurate, "adversary": adversary})
        runs = run_experiment(experiment.replace(oracle=oracle), Schedule(seeds=_SEEDS))
        means.append((float(runs["hitting_time"].mean()), f"{accurate}, {adversary}"))
    return max(means)


def _value(claim: Claim, values: dict[str, Any]) -> float:
    """Whatever the hypotheses."""
    form = symbolic_form(claim).claim
    numbers = form.read({name: values[name] for name in form.inputs(form.formula)})
    return float(Evaluator(numbers, form.definitions)(form.formula))


def values_of(experiment: Experiment) -> dict[str, Any]:
    given = {**experiment.problem.constants, **experiment.oracle.symbols(), **dict(experiment.method)}
    return given | {"epsilon": experiment.epsilon}


def _of_a_time(claim: Claim, result: Result) -> Entry:
    assert result.study
    verdicts = [v for v in result.verdicts if (v.claim, v.row) == (claim.id, result.study.middle_row.index)]
    experiment, stop = result.study.middle_row.experiment, verdicts[0].parameters["stop"]
    certified = _certify(claim, values := values_of(experiment))
    real, answers = _slowest(result, stop)
    return {
        "kind": "time",
        "claim": claim.id,
        "study": result.name,
        "p": values["p"],
        "epsilon": experiment.epsilon,
        "bounds": {name: _value(claim.as_variant(name), values) for name in claim.variants},
        "certified": certified.estimate if certified.certificate and not certified.limits else None,
        "real": real,
        "answers": answers,
    }


def certificates_of(results: Sequence[Result]) -> Iterator[Entry]:
    claims = {claim.id: claim.as_variant(claim.variants[0]) for result in results for claim in result.claims}
    for claim in (claims[id] for id in sorted(claims)):
        if _grid_of(claim):
            yield _on_a_grid(claim)
        for result in results:
            is_shown = result.name in certified_part(claim.paper.key, "TIMES").get(claim.label, ())
            if is_shown and any(verdict.claim == claim.id for verdict in result.verdicts):
                yield _of_a_time(claim.as_variant("corrected"), result)


def surprises_in(entries: Sequence[Entry]) -> Iterator[str]:
    for entry in entries:
        for point in entry.get("points", ()):
            if point["verdict"] == "refuted":
                yield f"{entry['claim']} is refuted by the symbolic run at {point['values']}"
        if entry["kind"] == "time" and entry["real"] > 1.5 * (entry["certified"] or float("inf")):
            yield f"{entry['study']}: real runs take far longer than the certified bound of {entry['claim']}"


def grid_table(entries: Sequence[Entry]) -> Table:
    rows = []
    for entry in (entry for entry in entries if entry["kind"] == "grid"):
        held = [point for point in entry["points"] if point["verdict"] == "supported"]
        ratios = [point["tightness"] for point in held if (point["tightness"] or 0) > _VACUOUS]
        spread = [number(pick(ratios)) if ratios else "" for pick in (min, median, max)]
        varied = ", ".join(name for name in entry["points"][0]["values"] if name != "L")
        rows.append(
            [entry["claim"], varied, f"{len(held)} of {len(entry['points'])}", *spread, entry["note"]]
        )
    return ["statement", "grid over", "certificates", "least tightness", "median", "greatest", "note"], rows


def time_table(entries: Sequence[Entry]) -> Table:
    variants = ("printed", "corrected", "sharp")
    rows = [
        [
            *(entry[key] for key in ("claim", "study")),
            *map(number, (entry["p"], entry["epsilon"], *map(entry["bounds"].get, variants))),
            *map(number, (entry["certified"], entry["real"])),
            entry["answers"],
        ]
        for entry in entries
        if entry["kind"] == "time"
    ]
    return ["statement", "study", "p", "ε", *variants, "certified", "slowest runs", "their answers"], rows
