"""Checks that are no study of an algorithm, such as exact probabilities.

A paper's module here is named like its module in `bounds`. Its `CHECKS` maps a claim's label to a function
that takes one variant of the claim and yields verdicts.
"""

import importlib
import importlib.util
from collections.abc import Callable, Iterable

from bounds import Claim
from verify.verdict import Verdict

Check = Callable[[Claim], Iterable[Verdict]]


def check_for(claim: Claim) -> Check | None:
    module = f"{__name__}.{claim.paper.key}"
    return (
        importlib.import_module(module).CHECKS.get(claim.label) if importlib.util.find_spec(module) else None
    )
