"""The outcome of checking one claim in one setting."""

import html
import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Literal

import mpmath

from bounds import Claim
from bounds.catalog import false_premises
from bounds.numeric import short
from bounds.own import OWN
from bounds.printing import printable

Outcome = Literal["supported", "refuted", "inconclusive", "not-applicable"]
Evidence = Literal["exact", "pathwise", "statistical", "certified"]
TELLING_LENGTH = 10  # iterations: a run of one step under a bound of 1.01 says little about that bound
_WEAK = ", but weakly: no run came near the bound"


def remark_on(premises: Sequence[str]) -> str:
    return f" Its proof uses {', '.join(premises)}, for which an erratum is recorded." * bool(premises)


def most_components(points: Iterable[dict[str, Any]]) -> int:
    """The greatest N among these sets of values, or 0."""
    return int(max((point.get("N", 0) for point in points), default=0))


def certified_at(points: Sequence[dict[str, Any]]) -> str:
    """Certificates are for small sums only, which their number alone would hide."""
    count = "1 set of values" if len(points) == 1 else f"{len(points):,} sets of values"
    most = most_components(points)
    return f"certified at {count}, with N ≤ {most}" if most else f"certified at {count}"


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """The outcome of checking one claim in one setting.

    Attributes
    ----------
    claim : str
        The id of the claim.
    variant : str
        Its form: "printed", "corrected" or "sharp". Your own claims are "printed".
    verdict : str
        "supported", "refuted", "inconclusive", or "not-applicable" if the setting is outside the hypotheses.
    evidence : str
        "statistical" for a sample, "pathwise" for a check of each iteration, "exact" for a deterministic run or
        an exact probability, and "certified" for a proof.
    reason : str
        The verdict in words.
    bound : float or None
        What the claim allows. For pathwise evidence it is the side that should be larger, at the iteration with
        the least room. A number beyond the range of float64 is an mpmath number.
    estimate : float or None
        What was measured. For pathwise evidence it is the other side at that iteration.
    lower, upper : float or None
        Confidence limits on the measured quantity.
    tightness : float or None
        The estimate divided by the bound, so that the claim fails above 1. It is inverted for a lower bound,
        and compares the chances of failure for a probability.
    direction : str
        Whether the claim says "at most" or "at least", or is a lower bound on a "probability".
    runs, censored, failed : int
        The number of runs, and of those that reached the cap or ended in a fault.
    parameters : dict
        The values that the claim's symbols had.
    case : str
        For a statement with several cases, the one in which it was checked.
    erratum : bool
        Whether this form of a paper's statement is recorded as false.
    false_premises : tuple of str
        The false statements that its printed proof uses.
    audit : tuple
        For each inequality on iterations, how often it was checked and violated, and where it had the least
        room.
    caveats : tuple of str
        What the verdict is conditional on.
    study, row : str and int
        The study that it comes from, and the row of its sweep.
    worst_run : int or None
        The longest run, or the one with the least room. `Runs.trace` shows it.
    curve : dict or None
        For a claim at every k, on the tail or in expectation, the measurements that `verify.plot` draws.
    certificate : dict or None
        The proof, as `verify.recheck` takes it.
    witness : str
        From `certify` and `referee`, the text of a study file that refutes the claim. If the verdict is
        inconclusive, it shows a failure from a state that no run was found to reach, or runs that fail.
    repairs : tuple of str
        From `referee`, the nearest changes to a false claim that stand.
    heading : str
        The first line, such as "supported (certified for k = 1 to 10)".
    limits : tuple of str
        What its certificate covers less than the claim says, as that line has it.
    strength : dict or None
        From `referee`, the `kind` of a support, the `points` at which it is certified for every k and every state,
        and the least `factor` by which a stronger claim is refuted.

    Examples
    --------
    >>> import verify
    >>> verdict = verify.check_times([8, 12] * 50, 20)
    >>> verdict.verdict, verdict.tightness
    ('supported', 0.5)
    """

    claim: str
    variant: str
    verdict: Outcome
    evidence: Evidence
    reason: str
    bound: Any = None  # a float, or an mpmath number beyond the range of float64
    estimate: float | None = None
    lower: float | None = None
    upper: float | None = None
    direction: Literal["at most", "at least", "probability"] = (
        "at most"  # a probability is bounded from below
    )
    runs: int = 0
    censored: int = 0
    failed: int = 0
    parameters: dict[str, Any] = field(default_factory=dict)
    case: str = ""  # in which a generic claim was checked
    erratum: bool = False  # whether this variant is recorded as false
    false_premises: tuple[str, ...] = ()  # the errata that its printed proof rests on
    audit: tuple[Any, ...] = ()  # a Finding for each inequality
    caveats: tuple[str, ...] = ()
    study: str = ""
    row: int | None = None  # of the study's sweep
    worst_run: int | None = None  # the longest, or the one with the least margin
    # Of a claim for every k, every t or every state: the `axis`, and the lists at, estimate, lower, upper and bound.
    curve: dict[str, Any] | None = None
    certificate: dict[str, Any] | None = None  # from `certify`, as `recheck` takes it
    witness: str = ""  # from `certify` and `referee`: the text of a study that refutes the claim
    repairs: tuple[str, ...] = ()  # from `referee`: the nearest changes to a false claim that stand
    # Of a support: its `kind`, the `points` at which it is certified, and the least `factor` that would refute it.
    strength: dict[str, Any] | None = None

    @property
    def tightness(self) -> float | None:
        """Measured ÷ bound; inverted for a lower bound, and taken between the chances of failure for a probability."""
        if self.estimate is None or self.bound is None:
            return None
        small, large = {
            "at most": (self.estimate, self.bound),
            "at least": (self.bound, self.estimate),
            "probability": (1 - self.estimate, 1 - self.bound),
        }[self.direction]
        return float(small / large) if large > 0 and small >= 0 else None

    @property
    def limits(self) -> tuple[str, ...]:
        """What its certificate covers less than the claim says, as phrases such as "for k = 1 to 10"."""
        return tuple((self.certificate or {}).get("limits", ()))

    @property
    def _grounds(self) -> str:
        if points := (self.strength or {}).get("points"):
            return ", ".join([certified_at(points), *self.limits])
        return f"{self.evidence} {', '.join(self.limits)}" if self.limits else self.evidence

    @property
    def heading(self) -> str:
        """The first line, which says no more than is known of the claim as it was stated."""
        if self.verdict not in ("supported", "refuted"):
            return self.verdict
        is_weak = (self.strength or {}).get("kind") == "weak"
        return f"{self.verdict} ({self._grounds}){_WEAK if is_weak else ''}"

    @classmethod
    def on(cls, claim: Claim, **found: Any) -> "Verdict":
        premises = tuple(false_premises(claim))
        found["reason"] += remark_on(premises)
        if claim.paper.key == OWN and claim.note:
            found["caveats"] = (claim.note, *found.get("caveats", ()))
        if claim.cannot_fail and found["verdict"] in ("supported", "inconclusive"):
            found["verdict"] = "inconclusive"
            found["reason"] += f" That is no support, as this check cannot fail: {claim.cannot_fail}"
        return cls(
            claim=claim.id,
            variant=claim.variant,
            erratum=bool(claim.erratum),
            false_premises=premises,
            **found,
        )

    def to_dict(self) -> dict[str, Any]:
        """Turn the verdict into plain data.

        Returns
        -------
        dict
            Its fields and its tightness, in a form that strict JSON can hold.

        Examples
        --------
        >>> import verify
        >>> verify.check_times([8, 12] * 50, 20).to_dict()["runs"]
        100
        """
        return for_json(asdict(self) | {"tightness": self.tightness})

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Verdict":
        """The findings of the audit stay plain data."""
        given = {field.name: stored[field.name] for field in fields(cls) if field.name in stored}
        for key in ("bound", "estimate", "lower", "upper"):
            given[key] = mpmath.mpf(given[key]) if isinstance(given[key], str) else given[key]
        for key in ("false_premises", "audit", "caveats", "repairs"):
            given[key] = tuple(given.get(key, ()))
        return cls(**given)

    def __repr__(self) -> str:
        return printable(f"{self.claim} ({self.variant}): {self.verdict}, {self._grounds}. {self.reason}")

    def _repr_html_(self) -> str:
        names = ("bound", "estimate", "lower", "upper", "tightness", "runs", "censored", "failed")
        figures = {name: short(value) for name in names if (value := getattr(self, name)) is not None}
        rows = (
            "".join(f"<{tag}>{cell}</{tag}>" for cell in cells)
            for tag, cells in (("th", figures), ("td", figures.values()))
        )
        heading = html.escape(f"{self.claim} ({self.variant}): {self.heading}")
        words = html.escape(" ".join([self.reason, *self.caveats]))
        return f"<p><b>{heading}</b><br>{words}</p><table><tr>{'</tr><tr>'.join(rows)}</tr></table>"


def for_json(value: Any) -> Any:
    """Numbers that float64 cannot hold become strings, and NaN becomes null."""
    if isinstance(value, dict):
        return {key: for_json(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [for_json(entry) for entry in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value if isinstance(value, str | int | float | None) else short(value, 15)
