"""The comparison of claims with runs."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from verify.checking import check
    from verify.selection import run
    from verify.verdict import Verdict

__all__ = ["Verdict", "check", "run"]

# Loaded on first use, so that `hitbound bound` does not wait for Numba and pandas.
_HOMES = {"Verdict": "verdict", "check": "checking", "run": "selection"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'verify' has no attribute {name!r}")
    return getattr(import_module(f"verify.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
