"""Every claim of the five papers, in every variant: errata are refuted, and all else that can be checked is supported."""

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
    expected = "refuted" if claim.erratum else "not-applicable" if claim.untestable else "supported"
    assert_claim(claim, claim.paper.key, expect=expected, seeds=100)
