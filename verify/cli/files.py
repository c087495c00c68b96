"""`hitbound data`, `check` and `conform`: the commands for a user's own files."""

from pathlib import Path
from typing import Annotated

import typer

from verify.cli import options
from verify.cli.options import (
    DataFolder,
    DecimalMark,
    Delimiter,
    Encoding,
    Header,
    Strict,
    StudyName,
    Values,
    Variant,
)
from verify.cli.output import Json, print_json, print_table, print_verdicts


def data(
    file: Annotated[str, typer.Argument(help="LIBSVM, CSV or TSV; plain, .bz2, .gz or .xz.")],
    label: Annotated[
        str | None, typer.Option(help="The labels' column, by name or number. Default: the last.")
    ] = None,
    ignore: Annotated[list[str] | None, typer.Option(help="A column to leave out.")] = None,
    positive: Annotated[list[str] | None, typer.Option(help="A label that counts as +1.")] = None,
    missing: Annotated[str, typer.Option(help="refuse, drop (such rows) or mean.")] = "refuse",
    standardize: Annotated[bool, typer.Option("--standardize", help="Mean 0 and variance 1.")] = False,
    format: Annotated[str | None, typer.Option(help="libsvm or table. Default: found.")] = None,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    decimal: DecimalMark = None,
    header: Header = None,
    json: Json = False,
) -> None:
    """Show how a data file is read, and the certified constants of each loss on it."""
    import numpy as np

    import simulate
    from bounds.numeric import short

    chosen = {
        "label": label,
        "ignore": ignore,
        "positive": positive,
        "missing": missing,
        "standardize": standardize,
    }
    chosen |= {"format": format, **options.table_options(encoding, delimiter, decimal, header)}
    dataset = simulate.load_data(file, **chosen)
    (rows, features), sparse = dataset.features.shape, not isinstance(dataset.features, np.ndarray)
    losses = (simulate.SigmoidLeastSquares, simulate.RobustRegression, simulate.TukeyBiweight)
    problems = [simulate.Logistic(data=dataset, regularization=0), *(loss(data=dataset) for loss in losses)]
    constants = {problem.name: dict(problem.constants) for problem in problems}
    if json:
        facts = {
            "labels": dataset.labels,
            "mapping": dataset.mapping,
            "sparse": sparse,
            "notes": dataset.notes,
        }
        print_json({"rows": rows, "features": features, **facts, "constants": constants})
        return
    print(f"{file}: {rows:,} rows, {features:,} features, held {'sparse' if sparse else 'dense'}")
    print("; ".join(dataset.notes) + "\n")
    mapped = [
        [name, f"{dataset.labels[name]:,}", f"{sign:+d}", str(int(sign > 0))]
        for name, sign in dataset.mapping.items()
    ]
    print_table(["label", "rows", "as ±1", "as 0/1"], mapped)
    print()
    names = ["L", "L_H", "U_g", "U_H", "gap"]
    cells = [
        [loss, *(short(found[name], 4) if name in found else "" for name in names)]
        for loss, found in constants.items()
    ]
    print_table(["loss, from x = 0", *names], cells)


def check(
    file: Annotated[Path, typer.Argument(help="Hitting times in CSV, Parquet, .npy or .mat.")],
    values: Values = None,
    bound: Annotated[str | None, typer.Option(metavar="B", help="A number, a formula or a claim.")] = None,
    variant: Variant = None,
    column: Annotated[str | None, typer.Option(help="The column or variable of the times.")] = None,
    status: Annotated[str | None, typer.Option(help="The column that says which runs were censored.")] = None,
    cap: Annotated[float | None, typer.Option(min=0, help="Runs that got this far were censored.")] = None,
    level: Annotated[float, typer.Option(help="The chance of a false refutation.")] = 1e-3,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    decimal: DecimalMark = None,
    header: Header = None,
    strict: Strict = False,
    json: Json = False,
) -> int:
    """Check a bound on the mean against hitting times from another program. Exits with 1 if it is refuted."""
    from simulate.data.table import TableOptions
    from verify.campaign import Result
    from verify.external import as_claim, judge_times
    from verify.time_files import read_times

    if bound is None:
        raise typer.BadParameter("give a number, a formula or a claim", param_hint="--bound")
    claim = as_claim(bound, variant)
    reading = TableOptions(**options.table_options(encoding, delimiter, decimal, header))
    verdict = judge_times(
        read_times(file, column, status, cap, reading), claim, options.assignments(values), level
    )
    return print_verdicts([Result(file.name, [verdict])], json, strict)


def conform(study: StudyName, data: DataFolder = None, json: Json = False) -> int:
    """Check the derivatives, the method and the oracle of a study's first row. Exits with 1 on a fault."""
    from verify.conformity import conformance
    from verify.selection import find_study
    from verify.study import load_study

    loaded = load_study(find_study(study), data)
    if not loaded.rows:
        raise typer.BadParameter("the study has no problem and no method")
    one = loaded.rows[0].experiment
    found = conformance(one.method, one.problem, one.oracle, epsilon=one.epsilon)
    print_json({"checks": [check._asdict() for check in found.checks]}) if json else print(found)
    return int(not found)
