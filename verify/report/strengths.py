"""The strength of each support in a report."""

from collections.abc import Sequence

from bounds import Claim
from bounds.own import OWN
from simulate.schedule import Schedule
from verify.judging.binding import bind
from verify.judging.checking import measure
from verify.judging.verdict import Verdict
from verify.papers import PointCheck, check_for, why_loose
from verify.power.strength import FACTORS, Strength, least_factor, strength_of
from verify.power.strengthening import balanced, strengthened
from verify.report.certified import certified_points
from verify.report.tables import overall
from verify.studies.result import Result


def _shown_ratio(verdict: Verdict) -> float:
    """The tightness that the evidence vouches for, so that any stronger bound would be refuted."""
    if verdict.evidence != "statistical" or verdict.bound is None:
        return verdict.tightness or 0.0
    if verdict.direction == "at most":
        return float((verdict.lower or 0.0) / verdict.bound) if verdict.bound > 0 else 0.0
    return float(verdict.bound / verdict.upper) if verdict.direction == "at least" and verdict.upper else 0.0


def _by_new_runs(claim: Claim, result: Result, verdict: Verdict) -> float | None:
    assert result.study
    study, stop = result.study, verdict.parameters["stop"]
    experiment = study.rows[verdict.row or 0].experiment.replace(stop=stop)

    def is_refuted(stronger: Claim) -> bool:
        binding = bind(stronger, experiment)
        return (
            measure([binding], experiment, Schedule(seeds=verdict.runs))
            .judge(binding, study.file.level)
            .verdict
            == "refuted"
        )

    return least_factor(claim, is_refuted)


def _at_points(claim: Claim, check: PointCheck, verdicts: Sequence[Verdict]) -> float | None:
    points = [{name: verdict.parameters[name] for name in check.space} for verdict in verdicts]
    return least_factor(claim, lambda one: any(check.at(one, at).verdict == "refuted" for at in points))


def _factor(claim: Claim, found: list[tuple[Result, Verdict]]) -> float | None:
    """Read from the verdicts where the constant scales their bound, and else found by checking stronger claims."""
    factors, check = list[float | None](), check_for(claim)
    of_runs = [
        (result, verdict)
        for result, verdict in found
        if result.name != claim.id or not isinstance(check, PointCheck)
    ]
    if isinstance(check, PointCheck):
        checked = [
            v for result, v in found if result.name == claim.id and check.space.keys() <= v.parameters.keys()
        ]
        ranked = sorted(checked, key=lambda one: -(one.tightness or 0))
        factors.append(_at_points(claim, check, ranked[:2]) or _at_points(claim, check, ranked[2:]))
        of_runs += [(result, v) for result, v in found if result.name == claim.id and v not in checked]
    if claim.paper.key == OWN and (balanced(claim) is not claim or claim.tail_of is not None):
        nearest = sorted(
            (pair for pair in of_runs if pair[0].study), key=lambda pair: -(pair[1].tightness or 0)
        )
        factors += [_by_new_runs(claim, *pair) for pair in nearest[:2]]
    elif of_runs:
        ratio = max(_shown_ratio(verdict) for _, verdict in of_runs)
        factors.append(next((factor for factor in FACTORS if factor * ratio > 1), None))
    return min(filter(None, factors), default=None)


def strength_in(claim: Claim, results: Sequence[Result]) -> Strength | None:
    """None unless the claim is supported."""
    found = [
        (result, v)
        for result in results
        for v in result.verdicts
        if (v.claim, v.variant) == (claim.id, claim.variant)
    ]
    if overall([verdict for _, verdict in found]) != "supported":
        return None
    points = certified_points(claim)
    if strengthened(claim, 2) is None:
        return {"kind": "certified" if points else "tested", "points": points, "factor": None}
    inside = [(result, verdict) for result, verdict in found if verdict.verdict != "not-applicable"]
    strength = strength_of(points, _factor(claim, inside))
    return strength | ({"why": why_loose(claim)} if strength["kind"] == "weak" else {})
