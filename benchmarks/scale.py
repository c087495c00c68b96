"""How time and memory grow with the seeds and with the data, and how soon Ctrl-C ends a run."""

import bz2
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.timing import print_header

_MEASURED = """
import time, simulate
def work({argument}):
    {work}
work({small!r})
start = time.perf_counter()
work({large!r})
print(time.perf_counter() - start, next(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line))
"""
_SHORT_RUNS = (
    "parts = simulate.LineSearch(), simulate.Shoulder(), simulate.Probabilistic(p=0.8); "
    "simulate.run(*parts, epsilon=1, seeds=seeds, jobs=1)"
)
_ON_DATA = (
    "problem = simulate.SigmoidLeastSquares(data=file); problem.constants; "
    "simulate.run(simulate.Alas(), problem, simulate.Subsample(fraction=0.05), epsilon=1e-5, seeds=1, max_iterations=100)"
)
_ENDLESS = """epsilon = 1e-4
max_iterations = 1e15
problem.name = "shoulder"
method.name = "line-search"
oracle = { name = "probabilistic", p = 0, adversary = "zero" }
"""


def _measure(label: str, size: int, **parts: object) -> None:
    """In a process of its own, after a small job that loads the compiled code. The fastest of three counts."""
    command = [sys.executable, "-c", _MEASURED.format(**parts)]
    seconds, kibibytes = min(tuple(map(float, subprocess.check_output(command).split())) for _ in range(3))
    print(
        f"| {label} | {size:,} | {seconds:.2f} | {1e6 * seconds / size:.1f} | {kibibytes / 1024:,.0f} |",
        flush=True,
    )


def _interruption(folder: Path) -> float:
    (folder / "endless.toml").write_text(_ENDLESS)
    command = [
        Path(sys.executable).with_name("hitbound"),
        "simulate",
        "endless.toml",
        "--out",
        "runs.csv",
        "--json",
    ]
    # A shell's background job would pass on "ignore".
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command, cwd=folder) as process:
        time.sleep(15)
        start = time.perf_counter()
        process.send_signal(signal.SIGINT)
    return time.perf_counter() - start


def main(data: Path | None) -> None:
    print_header("workload", "size", "seconds", "µs for each", "peak memory, MiB")
    for seeds in (10**4, 10**5, 10**6):
        _measure("short runs", seeds, argument="seeds", work=_SHORT_RUNS, small=10, large=seeds)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if data:
            lines = bz2.decompress((data / "libsvm" / "ijcnn1.bz2").read_bytes()).splitlines(keepends=True)
            (folder / "small").write_bytes(b"".join(lines[:1000]))
            for copies in (1, 10):
                (folder / "large").write_bytes(b"".join(lines) * copies)
                files = {"small": str(folder / "small"), "large": str(folder / "large")}
                _measure(
                    f"rows of {copies} × ijcnn1", copies * len(lines), argument="file", work=_ON_DATA, **files
                )
        print(f"\nCtrl-C ends the command in {_interruption(folder):.2f} s, inside an endless compiled run.")
