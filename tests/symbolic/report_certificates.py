"""Has the small checker check each certificate of the report, in an interpreter that cannot import hitbound."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import bounds
from verify.papers import certified_part
from verify.power.symbolic.certifying import certify_within
from verify.power.symbolic.stored import check_certificate
from verify.report.certified import values_of
from verify.studies.selection import built_in_studies
from verify.studies.study import load_study


def settings():
    for paper in bounds.papers():
        for label, points in certified_part(paper, "GRIDS").items():
            claim = bounds.claim(f"{paper}.{label}")
            yield from ((claim.as_variant(claim.variants[0]), point) for point in points)
        for label, studies in certified_part(paper, "TIMES").items():
            for study in studies:
                experiment = load_study(built_in_studies()[study]).middle_row.experiment
                yield bounds.claim(f"{paper}.{label}").as_variant("corrected"), values_of(experiment)


def main():
    verdicts = [certify_within(*setting) for setting in settings()]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "checker.py").write_text(Path(check_certificate.__file__).read_text("utf-8"), "utf-8")
        files = []
        for verdict in (verdict for verdict in verdicts if verdict.certificate):
            files.append(f"{verdict.claim}-{len(files)}.json")
            Path(folder, files[-1]).write_text(json.dumps(verdict.certificate))
        done = subprocess.run(
            [sys.executable, "-I", "-S", "checker.py", *files], cwd=folder, capture_output=True, text=True
        )
    held = [line for line in done.stdout.splitlines() if " holds. " in line]
    print(*(line for line in done.stdout.splitlines() if line not in held), done.stderr, sep="\n")
    print(f"{len(verdicts)} settings, {len(files)} certificates, {len(held)} accepted")
    return done.returncode


if __name__ == "__main__":
    sys.exit(main())
