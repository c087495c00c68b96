"""Tests certificates and compiled code on generated methods: `python -m tests.generated.sweep --count 5000`.

To repeat a finding, give its seed as `--first` with `--count 1`.
"""

import argparse
import gc
import os
import sys
import tempfile
import time
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby
from pathlib import Path

from tests.generated import certificates, claims, compiling, grammar

# For each part, how many methods a process takes at a time.
PARTS = {"certificates": 100, "compiled": grammar.FAMILY}
CERTIFIED = ("certified whole", "certified for some k")
COMPILED = (
    "equal to the last bit",
    "equal up to rounding",
    "failing both ways",
    "declined in the run",
    "disagreeing",
)


@dataclass
class Tally:
    seeds: set = field(default_factory=set)
    distinct: set = field(default_factory=set)  # the pieces of each method, whatever its parameter and claim
    words: Counter = field(default_factory=Counter)
    seconds: Counter = field(default_factory=Counter)  # of the processor
    findings: list = field(default_factory=list)

    @property
    def methods(self):
        return len(self.seeds)

    def add(self, other):
        self.seeds |= other.seeds
        self.distinct |= other.distinct
        self.words.update(other.words)
        self.seconds.update(other.seconds)
        self.findings += other.findings

    def count(self, words):
        return sum(self.words[word] for word in words)

    def _line(self, word, count=None):
        count = self.words[word] if count is None else count
        return f"{word}: {count} ({count / self.methods:.1%})"

    def summary(self):
        others = ("declined", "not met by a run", "given up as too slow")
        others += ("contradicted", "stopped by its real runs", "rejected by the checker")
        costs = ", ".join(f"{part} {seconds / self.methods:.3f}" for part, seconds in self.seconds.items())
        lines = [
            f"methods: {self.methods}",
            f"distinct: {len(self.distinct)}",
            self._line("certified", self.count(CERTIFIED)),
            *(f"  {self._line(word)}" for word in CERTIFIED),
            *map(self._line, others),
            self._line("compiled", self.count(COMPILED)),
            *(f"  {self._line(word)}" for word in COMPILED),
            self._line("left to plain Python"),
            self._line("crashed"),
            f"processor seconds for each method: {costs}",
        ]
        return "\n".join(lines)


def _certificates(method, algorithm, folder, patience):
    claim = claims.claim_of(method)
    needs = claims.measure(claim, algorithm, method.seed)
    return certificates.judge(method, claim, needs, folder / f"claim_{method.seed}.py", patience)


def examine(part, seeds, patience=0):
    """For the compiled part the seeds should be of one family, or compiling them costs much more."""
    began, methods = time.process_time(), [grammar.method_of(seed) for seed in seeds]
    tally = Tally(set(seeds), {method.pieces for method in methods})
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if part == "compiled":
            check = partial(compiling.compare, pack=compiling.pack_of(methods, folder))
        else:
            check = partial(_certificates, folder=folder, patience=patience)
        for method in methods:
            try:
                algorithm = grammar.load(method.source, folder / f"method_{method.seed}.py").Generated()
                word, finding = check(method, algorithm)
            except Exception:
                word, finding = "crashed", traceback.format_exc()
            tally.words[word] += 1
            if finding:
                source = certificates.source_with(method, claims.claim_of(method))
                tally.findings.append(f"Seed {method.seed}, {word}. {finding}\n\n{source}")
    tally.seconds[part] = time.process_time() - began
    return tally


def _warm_up():
    gc.set_threshold(200_000)  # SymPy and Numba keep many objects, which frequent collections would walk
    examine(
        "certificates", range(3)
    )  # so that what is loaded on first use does not count against the patience


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=5000, help="the number of methods")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="the number of processes")
    parser.add_argument("--only", choices=PARTS, help="leave out the other part")
    parser.add_argument(
        "--patience", type=float, default=5, help="processor seconds for one certificate, or 0 for no limit"
    )
    options = parser.parse_args(arguments)
    if min(options.first, options.patience) < 0 or min(options.count, options.jobs) < 1:
        parser.error("--first and --patience must be at least 0, and --count and --jobs at least 1")
    seeds = range(options.first, options.first + options.count)
    tasks = [
        (part, list(group))
        for part in ([options.only] if options.only else PARTS)
        for _, group in groupby(seeds, lambda seed, size=PARTS[part]: seed // size)
    ]
    total = Tally()
    with ProcessPoolExecutor(options.jobs, initializer=_warm_up) as pool:
        tallies = pool.map(partial(examine, patience=options.patience), *zip(*tasks, strict=True))
        for (part, group), tally in zip(tasks, tallies, strict=True):
            total.add(tally)
            counts = f"{total.count(CERTIFIED)} certified, {total.count(COMPILED)} compiled"
            progress = f"{part} up to seed {group[-1]}: {counts}, {len(total.findings)} findings"
            print(*tally.findings, progress, sep="\n", flush=True)
    print(total.summary())
    return 1 if total.findings else 0


if __name__ == "__main__":
    sys.exit(main())
