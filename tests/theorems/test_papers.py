"""Every claim that has a built-in check, in every variant: errata are refuted, and all else is supported."""

from functools import cache

import pytest

import bounds
import verify
from verify.checks import check_for
from verify.report.tables import overall
from verify.selection import built_in_studies
from verify.study import read_study_file

STUDIED = {id for path in built_in_studies().values() for id in read_study_file(path).claims}
CHECKED = [claim for claim in bounds.claims() if claim.id in STUDIED or check_for(claim)]
ALL = [claim.as_variant(variant) for claim in CHECKED for variant in claim.variants]


pytestmark = pytest.mark.xdist_group("papers")  # so that one worker computes the verdicts


@cache
def verdicts(paper):
    return verify.run(paper, seeds=100)


@pytest.mark.parametrize("claim", ALL, ids=lambda claim: f"{claim.id}-{claim.variant}")
def test_claim(claim):
    found = [v for v in verdicts(claim.paper.key) if (v.claim, v.variant) == (claim.id, claim.variant)]
    assert overall(found) == ("refuted" if claim.erratum else "supported")


@pytest.mark.parametrize("paper", ["cartis2017", "bergou2018", "bellavia2020"])
def test_every_claim_that_can_be_checked_is(paper):
    assert all(claim in CHECKED or claim.untestable for claim in bounds.claims(paper))
