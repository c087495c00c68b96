"""results.json: all that a report shows, so that it can be written again without simulating."""

import json
import shlex
from collections.abc import Sequence
from importlib import metadata
from typing import Any

from bounds import Claim, display
from verify.judging.verdict import Verdict, for_json
from verify.power.exponents import fit_rates
from verify.report.certified import certificates_of, surprises_in
from verify.report.exhibits import exhibits_of
from verify.report.findings import describe_paper, witnessed
from verify.report.strengths import strength_in
from verify.studies.result import Result
from verify.studies.selection import built_in_studies
from verify.studies.study import AUTO

FORMAT = 3
LISTS = ("results", "surprises", "findings", "claims", "sources", "exhibits", "rates", "certificates")
_SINCE_FORMAT_2 = {"origin": "", "cannot_fail": "", "is_algorithm": False}  # of a claim
Document = dict[str, Any]


def _describe(claim: Claim) -> dict[str, Any]:
    settings = claim.settings if len(claim.settings) == 1 else ()
    hypotheses = dict.fromkeys((*claim.hypotheses, *(h for setting in settings for h in setting.hypotheses)))
    return {
        **{
            name: getattr(claim, name)
            for name in (
                "id",
                "variant",
                "title",
                "statement",
                "erratum",
                "note",
                "untestable",
                *_SINCE_FORMAT_2,
            )
        },
        "paper": describe_paper(claim.paper) | {"main": claim.paper.main, "upshot": claim.paper.upshot},
        "referee": shlex.join(["hitbound", "referee", claim.files[0], "--claim", claim.label])
        if claim.files and claim.functions
        else "",
        "rests_on": [f"{claim.paper.key}.{label}" for label in claim.rests_on],
        "equations": display.latex_lines(claim) + display.latex_conditions(claim),
        "inequalities": [display.latex_inequality(claim, part) for part in claim.pathwise],
        "is_lower": claim.relation == ">=",
        "hypotheses": [
            {"latex": display.latex(claim, h.relation), "text": display.text(h.relation), "reason": h.reason}
            for h in hypotheses
        ],
    }


def _source(result: Result, flags: list[str]) -> dict[str, Any]:
    """A study or a check, and the command that repeats it."""
    if result.study is None:
        program = ["pytest"] if "::" in result.name else ["hitbound", "verify"]
        return {"name": result.name, "command": shlex.join([*program, result.name])}
    study, file = result.study, result.study.file
    target = study.name if built_in_studies().get(study.name) == study.path else str(study.path)
    facts = {
        "title": file.title,
        "rows": len(study.rows),
        "seeds": file.most_seeds,
        "stops_early": file.seeds == AUTO,
        "seed": file.seed,
        "level": file.level,
    }
    own = ["--seeds", str(file.seeds)] if "--seeds" in flags else []
    flags = [
        flag
        for i, flag in enumerate(flags)
        if file.seeds == AUTO or "--max-seeds" not in (flag, flags[i - 1])
    ]
    if study.is_ordinary:
        own += ["--claim", study.claims[0].label]
    flags = [flag for i, flag in enumerate(flags) if "--seeds" not in (flag, flags[i - 1])]
    return {"name": result.name, "command": shlex.join(["hitbound", "verify", target, *own, *flags]), **facts}


def document_of(results: Sequence[Result], flags: list[str]) -> Document:
    judged = {(v.claim, v.variant) for result in results for v in result.verdicts}
    claims = {(claim.id, claim.variant): claim for result in results for claim in result.claims}
    certificates = list(certificates_of(results))
    surprises = [surprise for result in results for surprise in result.surprises]
    return for_json(
        {
            "format": FORMAT,
            "version": metadata.version("hitbound"),
            "results": [verdict.to_dict() for result in results for verdict in result.verdicts],
            "surprises": [*surprises, *surprises_in(certificates)],
            "findings": witnessed([verdict for result in results for verdict in result.verdicts]),
            "claims": [
                _describe(claim) | {"strength": strength_in(claim, results)}
                for key, claim in claims.items()
                if key in judged
            ],
            "sources": [_source(result, flags) for result in results],
            "exhibits": [exhibit for result in results for exhibit in exhibits_of(result)],
            "rates": [rate for result in results for rate in fit_rates(result)],
            "certificates": certificates,
        }
    )


def merged(documents: Sequence[Document]) -> Document:
    lists = {key: {json.dumps(entry): entry for one in documents for entry in one[key]} for key in LISTS}
    whole = documents[0] | {key: list(entries.values()) for key, entries in lists.items()}
    return whole | {"findings": witnessed(list(map(Verdict.from_dict, whole["results"])))}


def migrated(document: Document) -> Document:
    """Format 1 grouped no errata by their cause, so its refuted statements are listed one by one. Format 2 had no
    curves, certificates, strengths or upshots. Its rates were all of the hitting time, and were not compared with the
    bound's.
    """
    if document["format"] < 2:
        claims = [
            _SINCE_FORMAT_2 | claim | {"paper": {"later": ""} | claim["paper"]}
            for claim in document["claims"]
        ]
        document = document | {"findings": [], "claims": claims}
    rates = [{"quantity": "hitting_time", "above_bound": None} | rate for rate in document["rates"]]
    claims = [
        {"strength": None} | claim | {"paper": {"main": [], "upshot": ""} | claim["paper"]}
        for claim in document["claims"]
    ]
    return document | {
        "format": FORMAT,
        "rates": rates,
        "claims": claims,
        "certificates": document.get("certificates", []),
    }


def dumps(document: Document) -> str:
    """One line for each entry."""
    head = json.dumps({key: value for key, value in document.items() if key not in LISTS})[:-1]
    lists = (
        f'"{key}": [\n' + ",\n".join(json.dumps(entry, ensure_ascii=False) for entry in document[key]) + "\n]"
        for key in LISTS
    )
    return ",\n".join([head, *lists]) + "}\n"
