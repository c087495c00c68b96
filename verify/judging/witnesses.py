"""The last test of a refutation: its witness must meet the hypotheses that nothing has measured."""

from dataclasses import replace

from bounds import BoundError
from bounds.wording import text
from simulate.outcomes import Outcomes
from verify.judging.binding import Binding
from verify.judging.fixed_values import other_value
from verify.judging.membership import outside_its_class
from verify.judging.shaking import Placed
from verify.judging.verdict import Verdict
from verify.judging.visits import visited_points

_LONGEST = 100_000  # iterations that are repeated, where no single one holds the violation


def _open_hypothesis(binding: Binding) -> str:
    """One that holds only by the rounding of a constant, as gap ≤ 0 does for a start very near x*."""
    fixed = [one for one in binding.claim.hypotheses if not binding.varies(one.relation)]
    for evaluate in binding.blurred():
        for hypothesis in fixed:
            try:
                holds = evaluate(hypothesis.relation) or evaluate(hypothesis.nearly)
            except BoundError:
                holds = False
            if not holds:
                return text(hypothesis.relation)
    return ""


def tested(found: Placed, binding: Binding, runs: Outcomes, compiled: bool) -> Verdict:
    """The verdict, unless it is a refutation by a witness that is outside the claim."""
    verdict, experiment = found.verdict, runs.experiment
    if verdict.verdict != "refuted":
        return verdict
    if difference := other_value(binding.claim, experiment):
        return replace(verdict, verdict="not-applicable", reason=difference)
    if hypothesis := _open_hypothesis(binding):
        reason = f"Rounding decides whether the hypothesis {hypothesis} holds, so this is no counterexample."
        return replace(verdict, verdict="inconclusive", reason=f"{reason} {verdict.reason}")
    last = min(int(runs["hitting_time"].max()), _LONGEST) if found.k is None else found.k
    points = visited_points(experiment, verdict.worst_run or 0, last, compiled)
    names = {*binding.values, *binding.measured}
    if fault := outside_its_class(binding.claim, names, experiment.problem, points):
        reason = f"The problem {experiment.problem.name} is outside the claim: {fault}."
        return replace(verdict, verdict="not-applicable", reason=reason)
    return verdict
