"""`hitbound verify`, `simulate` and `replay`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from verify.cli.output import Json, print_json, print_table, progress_bar

StudyName = Annotated[str, typer.Argument(help="A study file, or the name of a built-in study.")]
Jobs = Annotated[int | None, typer.Option(min=1, max=1024, help="Threads. Default: all cores.")]
Seeds = Annotated[int | None, typer.Option(min=1, help="Runs for each row, in place of the study's.")]
Seed = Annotated[int | None, typer.Option(min=0, help="The master seed, in place of the study's.")]

_LONGEST_LISTING = 40  # verdicts; more are summarised by claim


def verify(
    targets: Annotated[
        list[str] | None, typer.Argument(help="Papers, claims or studies. Default: all papers.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(file_okay=False, help="Write a report into this folder.")
    ] = None,
    seeds: Seeds = None,
    seed: Seed = None,
    jobs: Jobs = None,
    json: Json = False,
) -> int:
    """Check claims against runs. Exits with 1 on a refutation that is not a recorded erratum."""
    from verify.report import tables
    from verify.selection import select

    selection = select(targets or [], seeds, seed)
    if out:
        from verify.report.folder import prepare

        prepare(out)
    with progress_bar(quiet=json) as announce:
        results = list(selection.results(jobs, announce))
    verdicts = [verdict for result in results for verdict in result.verdicts]
    surprises = [surprise for result in results for surprise in result.surprises]
    if json:
        print_json({"results": [verdict.to_dict() for verdict in verdicts], "surprises": surprises})
    else:
        print_table(
            *(tables.listing(results) if len(verdicts) <= _LONGEST_LISTING else tables.summary(verdicts))
        )
        print("", *tables.remarks(verdicts), *(f"UNEXPECTED: {surprise}" for surprise in surprises), sep="\n")
    if out:
        from verify.report.folder import write_report

        page = write_report(results, out)
        if not json:
            print(f"Report: {page}", file=sys.stderr)
    return 1 if surprises else 0


def simulate(
    study: StudyName,
    out: Annotated[Path, typer.Option(dir_okay=False, help="A .parquet or .csv file.")],
    seeds: Seeds = None,
    seed: Seed = None,
    jobs: Jobs = None,
    json: Json = False,
) -> None:
    """Run a study and store one line for each run."""
    from verify.campaign import simulate_study
    from verify.selection import find_study
    from verify.storage import table_writer
    from verify.study import load_study

    loaded, write = load_study(find_study(study), seeds=seeds, seed=seed), table_writer(out)
    with progress_bar(quiet=json) as announce:
        table = simulate_study(loaded, jobs, announce)
    write(table)
    counts = {str(status): int(count) for status, count in table["status"].value_counts(sort=False).items()}
    if json:
        print_json({"out": str(out), "runs": len(table), **counts})
    else:
        print(
            f"{out}: {len(table):,} runs, "
            + ", ".join(f"{count:,} {status}" for status, count in counts.items())
        )


def replay(
    study: StudyName,
    run: Annotated[int, typer.Option(min=0, help="The run's index, from 0.")],
    row: Annotated[int, typer.Option(min=0, help="The row of the sweep, from 0.")] = 0,
    stop: Annotated[str | None, typer.Option(help="The stopping rule, where the study has several.")] = None,
    seed: Seed = None,
    out: Annotated[
        Path | None, typer.Option(dir_okay=False, help="Store the trace as .parquet or .csv.")
    ] = None,
    json: Json = False,
) -> None:
    """Show every iteration of one run."""
    from simulate.runs import replay as replay_run
    from verify.selection import find_study
    from verify.storage import table_writer
    from verify.study import load_study

    loaded = load_study(find_study(study), seed=seed)
    if row >= len(loaded.rows):
        raise typer.BadParameter(f"the study has rows 0 to {len(loaded.rows) - 1}", param_hint="--row")
    experiment = loaded.experiments(loaded.rows[row])[0]
    runs, trace = replay_run(experiment.replace(stop=stop or experiment.stop), run)
    outcome = runs.table.to_dict("records")[0]
    if out:
        table_writer(out)(trace)
    if json:
        print_json(outcome | {"row": row, "point": loaded.rows[row].point, "trace": trace.to_dict("records")})
        return
    if not out and len(trace):
        print(trace.to_string(index=False, float_format="{:.6g}".format))
    where = "".join(f", {key} = {value}" for key, value in loaded.rows[row].point.items())
    print(
        f"run {run} of row {row}{where}: {outcome['status']} at k = {outcome['hitting_time']}. {outcome['cause']}".strip()
    )
