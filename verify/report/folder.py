"""The report: a Markdown page with its figures, and the results as JSON."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2

import bounds
from simulate import InputError
from verify.campaign import Result
from verify.report import tables
from verify.report.figures import hitting_time_figures
from verify.storage import replacing
from verify.verdict import Verdict

_PAGE, _RESULTS, _FIGURES = "README.md", "results.json", "figures"
_MARK = "<!-- Written by hitbound verify. -->"


def prepare(folder: Path) -> None:
    """Makes the folder, and refuses one in which the report would replace somebody's own page."""
    page = folder / _PAGE
    if page.exists() and not page.read_bytes().startswith(_MARK.encode()):
        raise InputError(f"{page} is not a hitbound report and would be replaced; choose another --out")
    (folder / _FIGURES).mkdir(parents=True, exist_ok=True)


def write_report(results: Sequence[Result], folder: Path) -> Path:
    prepare(folder)
    page, verdicts = folder / _PAGE, [verdict for result in results for verdict in result.verdicts]
    earlier = re.findall(rf"\]\(({_FIGURES}/[\w.-]+)\)", page.read_text("utf-8")) if page.exists() else []
    figures = [_save_figures(result, number, folder) for number, result in enumerate(results)]
    refuted = tables.by_claim(verdict for verdict in verdicts if verdict.verdict == "refuted")
    text = _template().render(
        mark=_MARK,
        caveats=tables.caveats(verdicts),
        summary=tables.summary(verdicts),
        refuted=[(bounds.claim(*key), _clearest(group)) for key, group in refuted.items()],
        studies=[
            (result, tables.summary(result.verdicts), found)
            for result, found in zip(results, figures, strict=True)
            if result.study
        ],
    )
    lines = ",\n".join(json.dumps(verdict.to_dict(), ensure_ascii=False) for verdict in verdicts)
    for path, content in ((folder / _RESULTS, f'{{"results": [\n{lines}\n]}}\n'), (page, text)):
        with replacing(path) as partial:
            partial.write_text(content, "utf-8")
    for stale in set(earlier).difference(*figures):
        (folder / stale).unlink(missing_ok=True)
    return page


def _clearest(refutations: Sequence[Verdict]) -> Verdict:
    """The first refutation, from a witness if there is one."""
    return min(refutations, key=lambda verdict: "witness" not in verdict.study)


def _save_figures(result: Result, number: int, folder: Path) -> list[str]:
    names = []
    for id, figure in hitting_time_figures(result.study, result.verdicts) if result.study else ():
        names.append(f"{_FIGURES}/{number}-{id}.png")
        with replacing(folder / names[-1]) as partial:
            figure.savefig(partial, dpi=100)
    return names


def _escape(value: Any) -> str:
    """Text stays text in Markdown, in table cells too."""
    return re.sub(r"([\\`*_\[\]<>|$&#!~])", r"\\\1", " ".join(str(value).split()))


def _template() -> jinja2.Template:
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, trim_blocks=True, undefined=jinja2.StrictUndefined)
    environment.filters["text"] = _escape
    return environment.get_template("report.md.jinja")
