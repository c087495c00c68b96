"""A wheel of the checkout, installed elsewhere and read-only."""

import json
import stat
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_a_wheel_verifies_outside_the_checkout_and_writes_nothing_into_itself(outside, tmp_path):
    site, offline = tmp_path / "site", ["--quiet", "--no-deps", "--no-index", "--no-build-isolation"]
    assert outside("pip", "wheel", *offline, ROOT).status == 0
    assert (
        outside("pip", "install", *offline, "--no-compile", "--target", site, *tmp_path.glob("*.whl")).status
        == 0
    )
    files = sorted(site.rglob("*"))
    for path in files:
        path.chmod(path.stat().st_mode & ~(stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH))
    variables = {"PYTHONPATH": str(site), "PYTHONDONTWRITEBYTECODE": "1"}
    script = "import sys, verify.cli; print(verify.__file__, file=sys.stderr); sys.exit(verify.cli.main())"
    done = outside(
        "python", "-c", script, "verify", "cartis2017-witness-overshoot", "--out", "report", **variables
    )
    assert done.status == 0 and done.err.startswith(str(site)), done.err
    results = json.loads((tmp_path / "report" / "results.json").read_text("utf-8"))["results"]
    assert {"refuted", "supported"} <= {result["verdict"] for result in results}
    assert sorted(site.rglob("*")) == files and site / "hitbound_pytest.py" in files
