"""Every claim, in every variant: errata are refuted, and all else is supported."""

from functools import cache

import pytest

import bounds
import verify
from verify.report.tables import overall

ALL = [claim.as_variant(variant) for claim in bounds.claims() for variant in claim.variants]


@cache
def verdicts(paper):
    return verify.run(paper, seeds=100)


@pytest.mark.parametrize("claim", ALL, ids=lambda claim: f"{claim.id}-{claim.variant}")
def test_claim(claim):
    found = [v for v in verdicts(claim.paper.key) if (v.claim, v.variant) == (claim.id, claim.variant)]
    assert overall(found) == ("refuted" if claim.erratum else "supported")
