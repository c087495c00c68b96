"""Every claim of the five papers, in every variant: errata are refuted, and all else that can be checked is supported,
unless its check cannot fail."""

import pytest

import bounds

ALL = [
    # One worker computes a paper's verdicts.
    pytest.param(
        claim.as_variant(name), id=f"{claim.id}-{name}", marks=pytest.mark.xdist_group(claim.paper.key)
    )
    for claim in bounds.claims()
    for name in claim.variants
]


@pytest.mark.parametrize("claim", ALL)
def test_claim(claim, assert_claim):
    standing = "not-applicable" if claim.untestable else "inconclusive" if claim.cannot_fail else "supported"
    expected = "refuted" if claim.erratum else standing
    assert_claim(claim, claim.paper.key, expect=expected, seeds=100)
