"""`hitbound bound`."""

from typing import Annotated

import typer

import bounds
from bounds import BoundError
from bounds.numeric import short
from verify.cli.output import Json, print_json


def bound(
    claim: Annotated[str, typer.Argument(help="Such as cartis2017.thm3.1.")],
    values: Annotated[
        list[str] | None, typer.Argument(help="name=value pairs; none lists the parameters.")
    ] = None,
    variant: Annotated[str | None, typer.Option(help="printed, corrected or sharp.")] = None,
    latex: Annotated[bool, typer.Option("--latex", help="Print the statement as LaTeX.")] = False,
    json: Json = False,
) -> None:
    """Evaluate a claim's formula."""
    chosen, given = bounds.claim(claim, variant), assignments(values or [])
    value = chosen.evaluate(**given) if given else None
    if json:
        meanings = {name: parameter.meaning for name, parameter in chosen.parameters.items()}
        document = {"claim": chosen.id, "variant": chosen.variant, "value": value, "parameters": meanings}
        print_json(document | ({"latex": chosen.latex()} if latex else {}))
    elif latex:
        print(chosen.latex())
    else:
        print(f"{chosen.id} ({chosen.variant}): {short(value, 10)}" if given else chosen)


def assignments(pairs: list[str]) -> dict[str, str]:
    given: dict[str, str] = {}
    for pair in pairs:
        name, sign, value = pair.partition("=")
        if not sign:
            raise BoundError(f"expected name=value, not {pair!r}")
        if name in given:
            raise BoundError(f"{name} is given twice")
        given[name] = value
    return given
