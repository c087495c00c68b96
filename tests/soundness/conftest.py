import runpy
from functools import cache
from pathlib import Path

import pytest

import bounds
from verify.power.symbolic import certifying


@pytest.fixture(scope="session")
def claim_in():
    """Loads a claim of a file in claims/, as in "strict.never"."""

    @cache
    def load(name):
        stem, _, label = name.partition(".")
        defined = runpy.run_path(str(Path(__file__).with_name("claims") / f"{stem}.py")).values()
        return next(one for one in defined if isinstance(one, bounds.Claim) and label in ("", one.label))

    return load


@pytest.fixture(scope="session")
def attempt():
    """`certify` without its search for a counterexample, which would compile the method."""

    def call(claim, **values):
        form = certifying.form_of(claim)
        return certifying.attempt_at(claim, form, certifying._instance(form, values), None)[0]

    return call
