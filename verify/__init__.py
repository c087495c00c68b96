"""The comparison of claims with runs."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from verify.checking import check
    from verify.conformity import check_derivatives, conformance
    from verify.external import check_times
    from verify.searching import search
    from verify.selection import run
    from verify.verdict import Verdict
    from verify.worst import worst_case

__all__ = [
    "Verdict",
    "check",
    "check_derivatives",
    "check_times",
    "conformance",
    "run",
    "search",
    "worst_case",
]

# Loaded on first use, so that `hitbound bound` does not wait for Numba and pandas.
_HOMES = {
    "Verdict": "verdict",
    "check": "checking",
    "check_derivatives": "conformity",
    "check_times": "external",
    "conformance": "conformity",
    "run": "selection",
    "search": "searching",
    "worst_case": "worst",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'verify' has no attribute {name!r}")
    return getattr(import_module(f"verify.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
