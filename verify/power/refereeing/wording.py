"""Settings in words, for the referee's paragraph."""

from collections.abc import Sequence
from typing import Any

from bounds import Claim, display
from bounds.numeric import short
from verify.judging.verdict import Verdict, most_components
from verify.power.refereeing.growth import Growth
from verify.power.strengthening import balanced
from verify.studies.spaces import Study

_FUNCTIONS = {"quadratic": "a quadratic", "spline": "a spline", "interpolant": "an interpolated function"}


def values_in_words(values: dict[str, Any]) -> str:
    return ", ".join(f"{name} = {short(x, 4) if isinstance(x, float) else x}" for name, x in values.items())


def setting_in_words(study: Study, verdict: Verdict) -> str:
    if "values" in study:
        return f"at {values_in_words(study['values'])}"
    name, oracle = study["problem"]["name"], study.get("oracle", {})
    values = {key: x for key, x in study["method"].items() if key != "name"} | verdict.parameters
    against = f", against the adversary {oracle['adversary']!r}" if "adversary" in oracle else ""
    function = _FUNCTIONS.get(name, f"the problem {name!r}")
    return f"on {function} with {values_in_words(values)}{against}" if values else f"on {function}{against}"


def by_what_factor(claim: Claim, verdict: Verdict) -> str:
    """`verdict` is on the balanced form of the claim."""
    if not (verdict.tightness or 0) > 1.0005:
        return ""
    if (form := balanced(claim)) is claim:
        return f" That is a factor of {verdict.tightness:.4g}."
    part = form.inequalities[0]
    return f" There {display.text(part.small)} is {verdict.tightness:.4g} times {display.text(part.large)}."


def most_telling(certified: Sequence[Verdict]) -> Verdict:
    """The tightest, but none at which a term has vanished, as the noise does at sigma = 0."""
    return max(certified, key=lambda verdict: (0 not in verdict.parameters.values(), verdict.tightness or 0))


def what_is_certified(verdicts: Sequence[Verdict]) -> str:
    """Of certificates without limits."""
    if not verdicts:
        return ""
    values = values_in_words(most_telling(verdicts).parameters)
    where = values if len(verdicts) == 1 else f"{len(verdicts)} sets of values, among them {values}"
    said = [f"It is certified for every function of its class at {where}."]
    if worst := max(verdict.tightness or 0 for verdict in verdicts):
        said.append(f"Its worst case there is up to {worst:.4g} times the bound.")
    if most := most_components(verdict.parameters for verdict in verdicts):
        said.append(f"No certificate covers an N above {most}.")
    return " ".join(said)


def what_is_covered_in_part(verdicts: Sequence[Verdict]) -> str:
    """Of certificates with limits."""
    if not verdicts:
        return ""
    shown = most_telling(verdicts)
    values = {name: x for name, x in shown.parameters.items() if name not in ("k", "horizon")}
    example = f"at {values_in_words(values)} holds only {', '.join(shown.limits)}"
    if len(verdicts) == 1:
        return f"A certificate {example}."
    return f"There are {len(verdicts)} certificates that cover less than the claim says: one {example}."


def what_was_not_reached(claim: Claim, steps: float, components: int) -> str:
    """Each size is 0 if it is unknown or has no bearing on the claim."""
    if claim.mean_of is not None and steps:
        longest = f"The longest runs took {steps:,.0f} steps on average."
        return f"{longest} None had more than N = {components:,} components." if components else longest
    limits = []
    if steps:
        limits.append(f"went beyond k = {steps:,.0f}")
    if components:
        limits.append(f"had more than N = {components:,} components")
    return f"No run {' or '.join(limits)}." if limits else ""


def what_still_rises(growth: Growth) -> str:
    if not growth.is_rising:
        return ""
    return f"The ratio to the bound is still rising at the greatest size that was tried: {growth}."
