"""`hitbound list`."""

import inspect
from enum import StrEnum
from typing import Annotated, Any

import typer

import bounds
from verify.cli.output import Json, print_json, print_table


class Kind(StrEnum):
    claims = "claims"
    methods = "methods"
    problems = "problems"
    oracles = "oracles"
    studies = "studies"


def show(
    kind: Annotated[Kind | None, typer.Argument(help="Default: all.")] = None, json: Json = False
) -> None:
    """List the claims, methods, problems, oracles and built-in studies."""
    lists = {each.value: _entries(each) for each in ([kind] if kind else Kind)}
    if json:
        print_json(lists)
        return
    for heading, entries in lists.items():
        print_table([heading, *list(entries[0])[1:]], [list(map(_cell, entry.values())) for entry in entries])
        print()


def _entries(kind: Kind) -> list[dict[str, Any]]:
    if kind == Kind.claims:
        return [{"id": c.id, "title": c.title, "variants": list(c.variants)} for c in bounds.claims()]
    from verify.studies.selection import built_in_studies
    from verify.studies.study import COMPONENTS, read_study_file

    if kind == Kind.studies:
        return [
            {"name": name, "title": read_study_file(path).title} for name, path in built_in_studies().items()
        ]
    return [
        {
            "name": name,
            "summary": " ".join((inspect.getdoc(component) or "").split("\n\n")[0].split()),
            "parameters": {
                key: "required" if f.is_required() else f.default for key, f in component.model_fields.items()
            },
        }
        for name, component in sorted(COMPONENTS[kind.removesuffix("s")].choices().items())
    ]


def _cell(value: Any) -> str:
    if isinstance(value, dict):
        return " ".join(
            key if default in ("required", None) else f"{key}={default}" for key, default in value.items()
        )
    return ", ".join(value) if isinstance(value, list) else value
