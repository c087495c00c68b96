"""Study files: an experiment in TOML, with the claims to check and a sweep over its parameters."""

import itertools
import math
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field

import bounds
from bounds import BoundError, Claim
from simulate import InputError, data
from simulate.data.text import read_text
from simulate.errors import unknown
from simulate.experiment import DEFAULT_CAP, Experiment, IterationCap, Seed, StopName
from simulate.methods import Method
from simulate.oracles import Oracle
from simulate.parameters import Component, OpenUnit, Parameters, Positive
from simulate.problems import Problem
from simulate.runs import SeedCount
from verify.binding import bind
from verify.statistics import DEFAULT_LEVEL

MAX_ROWS = 10_000
VARIANTS = ("printed", "corrected", "sharp")
COMPONENTS: dict[str, type[Component]] = {"problem": Problem, "method": Method, "oracle": Oracle}
_RUN_SETTINGS = ("epsilon", "max_iterations", "seed", "stop")


class StudyFile(Parameters):
    title: str = ""
    claims: list[str] | None = None
    variant: str | list[str] | None = None
    witness: bool = False  # each claim is expected to be refuted
    seeds: SeedCount = 1000
    seed: Seed = 0
    level: OpenUnit = DEFAULT_LEVEL
    epsilon: Positive | None = None
    stop: StopName | None = None
    max_iterations: IterationCap = DEFAULT_CAP
    problem: dict[str, Any]
    method: dict[str, Any]
    oracle: dict[str, Any] = Field(default_factory=lambda: {"name": "exact"})
    sweep: dict[str, Any] = Field(default_factory=dict)


@dataclass(frozen=True)
class Row:
    """One point of the sweep."""

    index: int
    point: dict[str, Any]
    experiment: Experiment


@dataclass(frozen=True)
class Study:
    name: str
    file: StudyFile
    claims: tuple[Claim, ...]  # the named ones, or all that can be checked on runs
    rows: tuple[Row, ...]

    def experiments(self, row: Row) -> list[Experiment]:
        """The row under each stopping rule that the named claims need."""
        named = self.claims if self.file.claims else ()
        bindings = [bind(claim, row.experiment) for claim in named if all(s.stop for s in claim.settings)]
        stops = dict.fromkeys(binding.stop for binding in bindings if binding.concerned)
        return [row.experiment.replace(stop=stop) for stop in stops] or [row.experiment]


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except (tomllib.TOMLDecodeError, InputError, BoundError) as error:
        raise InputError(f"{path}: {error}") from None


def read_study_file(path: Path, **overrides: Any) -> StudyFile:
    """`overrides` replace the file's top-level keys, unless they are None."""
    text = read_text(path)
    with _blaming(path):
        return StudyFile(**tomllib.loads(text) | {k: v for k, v in overrides.items() if v is not None})


def load_study(path: Path, **overrides: Any) -> Study:
    """Read a study and build all its rows, so that bad input is found before anything runs."""
    file = read_study_file(path, **overrides)
    with _blaming(path):
        return Study(path.stem, file, _claims(file), tuple(_rows(file, path.parent)))


def _claims(file: StudyFile) -> tuple[Claim, ...]:
    if file.claims == [] or file.variant == []:
        raise InputError("claims and variant cannot be empty lists; leave them out for the defaults")
    named = (
        [bounds.claim(id) for id in file.claims]
        if file.claims
        else [c for c in bounds.claims() if c.settings]
    )
    wanted = [file.variant] if isinstance(file.variant, str) else file.variant or []
    for variant in wanted:
        if variant not in VARIANTS:
            raise InputError(unknown("variant", variant, VARIANTS))
    # A claim that has none of the wanted variants is checked in its default one.
    chosen = [[claim.as_variant(v) for v in wanted if v in claim.variants] or [claim] for claim in named]
    return tuple(dict.fromkeys(itertools.chain(*chosen)))


def _axes(sweep: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, list[Any]]]:
    for key, values in sweep.items():
        if isinstance(values, dict):  # oracle.p without quotes
            yield from _axes(values, f"{prefix}{key}.")
            continue
        key = prefix + key
        section, _, parameter = key.partition(".")
        if not (section in COMPONENTS and parameter) and key not in _RUN_SETTINGS:
            raise InputError(
                unknown("sweep key", key, [*_RUN_SETTINGS, *(f"{s}.{parameter or key}" for s in COMPONENTS)])
            )
        if not isinstance(values, list) or not values:
            raise InputError(f"sweep key {key!r} needs a list of one or more values")
        yield key, values


def _rows(file: StudyFile, folder: Path) -> Iterator[Row]:
    axes = dict(_axes(file.sweep))
    if (size := math.prod(map(len, axes.values()))) > MAX_ROWS:
        raise InputError(f"the sweep has {size:,} rows; the limit is {MAX_ROWS:,}")
    built: dict[str, Component] = {}  # so that a data file is read once
    for index, values in enumerate(itertools.product(*axes.values())):
        point = dict(zip(axes, values, strict=True))
        settings = {key: point.get(key, getattr(file, key)) for key in _RUN_SETTINGS}
        for section, kind in COMPONENTS.items():
            swept = {
                key.partition(".")[2]: value for key, value in point.items() if key.startswith(f"{section}.")
            }
            table = getattr(file, section) | swept
            if isinstance(table.get("data"), str) and data.is_file(table["data"]):
                table["data"] = str(folder / Path(table["data"]).expanduser())
            if repr(table) not in built:
                built[repr(table)] = kind.from_table(table)
            settings[section] = built[repr(table)]
        yield Row(
            index, point, Experiment(**{key: value for key, value in settings.items() if value is not None})
        )
