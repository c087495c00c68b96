"""`hitbound certify` and `hitbound recheck`."""

import json as json_format
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from verify.cli.options import ClaimNames, Strict, Values, Variant, assignments
from verify.cli.output import Json, print_json
from verify.judging.verdict import Verdict
from verify.report.wrapping import wrapped


def _print(verdict: Verdict, *more: str) -> None:
    print(f"{verdict.claim}: {verdict.heading}")
    for paragraph in (" ".join([verdict.reason, *verdict.caveats]), *more):
        print(wrapped(paragraph, "  "))


def _write(verdict: Verdict, folder: Path) -> list[Path]:
    from simulate.files import replacing, write_text
    from verify.power.symbolic.drawing import draw
    from verify.power.symbolic.stored import check_certificate
    from verify.studies.study import load_study

    stem = re.sub(r"[^\w.-]", "-", verdict.claim) + f"-{verdict.variant}" * (verdict.variant != "printed")
    if certificate := verdict.certificate:
        files = [
            os.path.relpath(file, folder) if Path(file).drive == folder.absolute().drive else file
            for file in certificate["files"]
        ]
        write_text(
            path := folder / f"{stem}.json", json_format.dumps(certificate | {"files": files}, indent=1)
        )
        checker = Path(check_certificate.__file__)
        write_text(folder / checker.name, checker.read_text("utf-8"))
        return [path]
    if not verdict.witness:
        return []
    write_text(path := folder / f"{stem}.toml", verdict.witness)
    rows, picture = load_study(path).rows, folder / f"{stem}.png"
    if not rows or (figure := draw(rows[0].experiment, verdict.worst_run or 0)) is None:
        picture.unlink(missing_ok=True)  # it would show an earlier counterexample
        return [path]
    with replacing(picture) as partial:
        figure.savefig(partial, format="png", dpi=150)
    return [path, picture]


def report_each(found: Iterable[Verdict], out: Path | None, json: bool, strict: bool) -> int:
    """Prints and writes each verdict as it comes, and returns the exit status."""
    verdicts, written = [], list[Path]()
    if out:
        out.mkdir(parents=True, exist_ok=True)
    for verdict in found:
        verdicts.append(verdict)
        written += (files := _write(verdict, out) if out else [])
        if not json:
            _print(verdict, *[f"Written: {', '.join(map(str, files))}"] * bool(files))
    if json:
        print_json({"results": [verdict.to_dict() for verdict in verdicts], "files": list(map(str, written))})
    is_new = any(verdict.verdict == "refuted" and not verdict.erratum for verdict in verdicts)
    return int(is_new or (strict and any(v.verdict in ("inconclusive", "not-applicable") for v in verdicts)))


def certify(
    target: Annotated[
        str, typer.Argument(help="A Python file with claims, or a claim such as cartis2017.lem3.4.")
    ],
    values: Values = None,
    claim: ClaimNames = None,
    variant: Variant = None,
    out: Annotated[
        Path | None,
        typer.Option(
            file_okay=False, help="Write certificates, their checker and counterexamples into this folder."
        ),
    ] = None,
    strict: Strict = False,
    json: Json = False,
) -> int:
    """Prove a claim for every function of its class, or build one that breaks it. Exits with 1 on a refutation."""
    from verify.power.searching.several import choose
    from verify.power.symbolic.certifying import certify_all

    verdicts = certify_all(choose([target], variant, claim or ()), assignments(values))
    return report_each(verdicts, out, json, strict)


def recheck(
    file: Annotated[Path, typer.Argument(help="What `certify --out` wrote.")],
    everything: Annotated[
        bool, typer.Option("--all", help="List every case and inequality of a long proof.")
    ] = False,
    json: Json = False,
) -> int:
    """Check a certificate exactly, with no solver. It runs the Python file that it names. Exits with 1 if it fails."""
    from verify.power.symbolic.stored.printing import lines_of
    from verify.power.symbolic.stored.rechecking import recheck as check

    verdict = check(file)
    if json:
        print_json({"results": [verdict.to_dict()]})
        return int(verdict.verdict != "supported")
    _print(verdict)
    for line in lines_of(verdict.certificate, everything) if verdict.certificate else ():
        print(line)
    return int(verdict.verdict != "supported")
