"""The comparison of claims with runs."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from verify.judging.checking import check
    from verify.judging.verdict import Verdict
    from verify.outside.conformity import check_derivatives, conformance
    from verify.outside.external import check_times
    from verify.power.refereeing.referee import referee
    from verify.power.searching import search
    from verify.power.symbolic.certifying import certify
    from verify.power.symbolic.stored.rechecking import recheck
    from verify.power.worst import worst_case
    from verify.report.curves import plot
    from verify.studies.selection import run

__all__ = [
    "Verdict",
    "certify",
    "check",
    "check_derivatives",
    "check_times",
    "conformance",
    "plot",
    "recheck",
    "referee",
    "run",
    "search",
    "worst_case",
]

# Loaded on first use, so that `hitbound bound` does not wait for Numba and pandas.
_HOMES = {
    "Verdict": "judging.verdict",
    "certify": "power.symbolic.certifying",
    "referee": "power.refereeing.referee",
    "recheck": "power.symbolic.stored.rechecking",
    "check": "judging.checking",
    "check_derivatives": "outside.conformity",
    "check_times": "outside.external",
    "conformance": "outside.conformity",
    "plot": "report.curves",
    "run": "studies.selection",
    "search": "power.searching",
    "worst_case": "power.worst",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'verify' has no attribute {name!r}")
    return getattr(import_module(f"verify.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
