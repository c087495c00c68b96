"""Repeats the experiments of bergou2018 and berahas2024: `python examples/experiments DATA OUT`.

DATA holds libsvm/ijcnn1.bz2, australian_scale, mushrooms and splice. The traces are kept in OUT/runs, and are
computed again once that is deleted.
"""

import argparse
import subprocess
import sys
from pathlib import Path

import berahas2024
import bergou2018
import pandas as pd

INTRODUCTION = """# The papers' experiments

Written by `make experiments`, from the studies in [examples/experiments](../../examples/experiments). A line is the
median over the seeds, and its band runs from the 10% to the 90% quantile. A line ends where half of the runs have
ended, at the tolerance or at the budget. The papers state their findings in words; the tests that turn those into
numbers are this project's, and so are the settings that the texts leave out."""

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("data", type=Path)
parser.add_argument("out", type=Path)
arguments = parser.parse_args()


def traces(study: str) -> pd.DataFrame:
    kept = arguments.out / "runs" / f"{study}.parquet"
    command = [
        Path(sys.executable).with_name("hitbound"),
        "simulate",
        Path(__file__).with_name(f"{study}.toml"),
        "--traces",
    ]
    if not kept.exists() and (status := subprocess.call([*command, "--data", arguments.data, "--out", kept])):
        sys.exit(status)
    return pd.read_parquet(kept)


sections = [
    bergou2018.section(traces("bergou2018-ijcnn1"), arguments.out),
    berahas2024.sensitivity(traces("berahas2024-sensitivity"), arguments.out),
    berahas2024.comparison(traces("berahas2024-comparison"), arguments.out),
]
(arguments.out / "README.md").write_text("\n\n".join([INTRODUCTION, *sections]) + "\n", "utf-8")
