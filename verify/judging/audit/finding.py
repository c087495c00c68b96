"""What the audit finds about one inequality."""

from dataclasses import dataclass

TOLERANCE = 1e-12  # the relative error granted to each measured value and each constant
UNDERFLOW_ERROR = 1e-300  # near underflow the error is absolute


@dataclass(frozen=True)
class Finding:
    """One inequality over all runs. The fields from `margin` to `iteration` describe the one with the least margin."""

    name: str
    checked: int
    violations: int
    within_rounding: int
    margin: float | None = None  # (large − small) over the greater size; negative at a violation
    small: float | None = None
    large: float | None = None
    run: int | None = None
    iteration: int | None = None
    undefined: int = (
        0  # iterations at which a side had no finite value, or a violation hinged on rounding in `when`
    )
    ties: int = 0  # iterations at which the sides of a strict inequality were equal, within rounding
