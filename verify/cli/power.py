"""`hitbound worst-case`, `rates`, `search` and `mutants`: how tight the bounds are, and how strong the checks."""

import math
import sys
from itertools import groupby
from pathlib import Path
from typing import Annotated, Any

import typer

import bounds
from bounds.numeric import exact, short
from verify.cli.options import ClaimNames, Jobs, Scheduler, SeedCount, Seeds, Targets, assignments, output
from verify.cli.output import Json, print_json, print_table, progress_bar
from verify.report.wrapping import wrapped

_QUANTILES = (0.5, 0.9, 0.99)


def _as_float(name: str, value: Any) -> float:
    if abs(number := exact(name, value)) > 1e300:
        raise bounds.BoundError(f"{name} must be at most 1e300, not {short(number)}")
    return float(number)


def worst_case(
    values: Annotated[
        list[str], typer.Argument(help="p, K, and if wanted c, top, up and down; or up and down alone.")
    ],
    simulate: Annotated[
        int, typer.Option(min=0, metavar="N", help="Also play the policy in so many runs.")
    ] = 0,
    out: Annotated[Path | None, output("Store P[N > t] as .parquet or .csv.")] = None,
    json: Json = False,
) -> None:
    """The greatest expected hitting time of the process in cartis2017 Section 2.4, over all adversaries."""
    import pandas as pd

    from simulate import InputError
    from verify.power import worst
    from verify.studies.storage import table_writer

    given: dict[str, Any] = {name: _as_float(name, value) for name, value in assignments(values).items()}
    if given.keys() <= {"up", "down"}:
        capped, free = (worst.Factors(**given).threshold(capped) for capped in (True, False))
        words = f"p must exceed {capped:.6g} with a cap on the step size, and {free:.6g} without one"
        print_json({"threshold": capped, "threshold_without_cap": free}) if json else print(words)
        return
    found = worst.worst_case(**dict(worst.Process(**given)))
    document: dict[str, Any] = {"value": found.value, "threshold": found.threshold}
    lines = [f"worst E[N] = {short(found.value, 9)}; it is finite for p > {found.threshold:.6g}"]
    if math.isfinite(found.value):
        document["policy"] = found.policy().to_dict("records")
        try:
            document["quantiles"] = {str(share): found.quantile(share) for share in _QUANTILES}
            lines.append(
                "quantiles: " + ", ".join(f"{t:,} at {share}" for share, t in document["quantiles"].items())
            )
        except InputError as error:
            lines.append(str(error))
    if simulate:
        times = found.simulate(simulate)
        document["simulated"] = {
            "runs": simulate,
            "mean": times.mean(),
            "error": times.std() / math.sqrt(simulate),
        }
        lines.append("simulated: {mean:.6g} ± {error:.2g} in {runs:,} runs".format(**document["simulated"]))
    if out:
        table_writer(out)(pd.DataFrame({"survival": found.survival}).rename_axis("t").reset_index())
    if json:
        print_json(document)
        return
    print(*lines, sep="\n")
    if policy := document.get("policy"):
        print("\nThe adversary, by the levels above C:")
        print_table(list(policy[0]), [list(map(str, row.values())) for row in policy[:20]])


def rates(
    targets: Targets = None,
    claim: ClaimNames = None,
    seeds: SeedCount = None,
    jobs: Jobs = None,
    json: Json = False,
) -> None:
    """Fit the exponents of what the claims bound in ε, in 2p − 1 and in k, beside those of the bounds."""
    from simulate import InputError
    from simulate.schedule import Schedule
    from verify.power.exponents import fit_rates, rate_table, warnings_on
    from verify.studies.selection import select

    with progress_bar(quiet=json) as announce:
        results = select(targets or [], seeds, names=claim or ()).results(Schedule(jobs=jobs), announce)
        found = [rate for result in results for rate in fit_rates(result)]
    if not found:
        raise InputError(
            "a rate needs a bound on a mean with finished runs at three values of epsilon or oracle.p, or a claim at every k"
        )
    if json:
        print_json({"rates": found})
        return
    header, rows = rate_table(found)
    for (study, name, variant, quantity), group in groupby(rows, key=lambda row: row[:4]):
        print(wrapped(f"{name} ({variant}): the exponents of {quantity} in the study {study}"))
        print_table(header[4:], [row[4:] for row in group])
        print()
    for warning in warnings_on(found):
        print(wrapped(warning))


def search(
    targets: Targets = None,
    claim: ClaimNames = None,
    variant: Annotated[str | None, typer.Option(help="printed, corrected, sharp or all.")] = None,
    budget: Annotated[float, typer.Option(min=0.1, help="Seconds for each claim, besides compilation.")] = 30,
    seed: Annotated[int, typer.Option(min=0)] = 0,
    out: Annotated[
        Path | None, typer.Option(help="A study file for the find; for several claims, a folder.")
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    json: Json = False,
) -> int:
    """Look inside a claim's hypotheses for the greatest measured ÷ bound. Exits with 1 on a new refutation."""
    from simulate.files import write_text
    from verify.power.cores import Help
    from verify.power.searching import several
    from verify.power.searching.optimiser import search_one

    chosen = targets or bounds.papers(), variant, claim or ()
    claims = several.choose(*chosen)
    single = out is not None and out.suffix == ".toml"
    if single and len(claims) > 1:
        raise typer.BadParameter("several claims need a folder", param_hint="--out")
    finds = []
    for find in several.for_each_claim(search_one, chosen, budget, seed, Help(jobs, scheduler)):
        finds.append(find)
        if not json and len(claims) > 1:
            print(f"{len(finds)}/{len(claims)} {find.verdict.claim}: {find.verdict.heading}", file=sys.stderr)
        if out and find.study and (single or find.verdict.verdict == "refuted"):
            write_text(out if single else out / several.file_name(find), find.study)
    if out and not single:
        write_text(out / several.PAGE, several.page(finds, budget, seed))
    if json:
        print_json({"results": [find.verdict.to_dict() | find.effort() for find in finds]})
    else:
        print_table(*several.table(finds))
        if len(finds) == 1:
            print("", wrapped(finds[0].verdict.reason), "", finds[0].study * (out is None), sep="\n")
    return int(any(find.verdict.verdict == "refuted" and not find.verdict.erratum for find in finds))


def mutants(
    targets: Targets = None,
    claim: ClaimNames = None,
    out: Annotated[Path | None, output("Write the table as Markdown.")] = None,
    seeds: Seeds = "auto",
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Make the claims wrong on purpose, and show which of those mutants the checks catch."""
    from simulate.files import write_text
    from verify.power import mutation
    from verify.power.cores import Help

    with progress_bar(quiet=json) as announce:
        fates = mutation.fates(targets or [], seeds, claim or (), Help(jobs, scheduler), announce)
    if out:
        write_text(out, mutation.page(fates))
    if json:
        print_json(
            {
                "mutants": [
                    {"claim": id, "variant": variant, **found} for (id, variant), found in fates.items()
                ]
            }
        )
    else:
        print_table(*mutation.table(fates))
        print("\n" + wrapped(mutation.totals(fates)))
