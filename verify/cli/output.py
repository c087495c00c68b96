"""What the commands share: JSON, tables and the progress bar."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from bounds import BoundError
from verify.verdict import for_json

Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]


def is_input_error(error: Exception) -> bool:
    if isinstance(error, BoundError):
        return True
    from simulate import InputError

    return isinstance(error, InputError)


def print_json(document: Any) -> None:
    print(json.dumps(for_json(document), indent=2, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    colours = {"supported": "green", "refuted": "bold red", "inconclusive": "yellow"}
    table = Table(
        *(Column(Text(name), overflow="fold") for name in header),
        box=box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
    )
    for row in rows:
        table.add_row(*(Text(cell, style=colours.get(cell, "")) for cell in row))  # Text: no markup is read
    Console(width=None if sys.stdout.isatty() else 250).print(table)


@contextmanager
def progress_bar(quiet: bool = False) -> Iterator[Callable[[str, int], Callable[[int], None] | None]]:
    """A bar on a terminal; elsewhere one line for each study. Both go to the standard error."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

    console = Console(stderr=True)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(),
    )
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("loading", total=None)

        def announce(description: str, total: int) -> Callable[[int], None]:
            if not console.is_terminal and not quiet:
                print(f"{description}: {total:,} runs", file=sys.stderr)
            bar.reset(task, total=total, description=description)
            return lambda finished: bar.advance(task, finished)

        yield announce
