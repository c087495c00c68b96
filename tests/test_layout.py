import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("statement", "absent"),
    [
        ("import bounds; bounds.claims()", {"simulate", "verify", "numba", "pandas", "matplotlib"}),
        ("import simulate", {"bounds", "verify", "sympy"}),
        ("from verify.cli import main; main(['bound', 'cartis2017.thm3.1'])", {"numba", "pandas", "scipy"}),
    ],
)
def test_what_an_import_leaves_out(statement, absent):
    script = f"{statement}\nimport sys; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert not absent & set(loaded.stdout.splitlines()[-1].split())
