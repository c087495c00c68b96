"""`python -m benchmarks.against CHECKOUT`: the built-in methods here and in another checkout, in turns."""

import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

from benchmarks.timing import print_header

ROUNDS = 25


def nanoseconds(worker: subprocess.Popen, name: str) -> float:
    print(name, file=worker.stdin, flush=True)
    return float(worker.stdout.readline())


def main(other: Path, wanted: list[str]) -> None:
    here, pipes = Path(__file__).parent, {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with ExitStack() as stack:
        command = [sys.executable, "-P", here / "workloads.py"]
        workers = [
            stack.enter_context(
                subprocess.Popen(command, env=os.environ | {"PYTHONPATH": str(root)}, **pipes)
            )
            for root in (here.parent, other)
        ]
        names, _ = (worker.stdout.readline().strip().split("\t") for worker in workers)
        print_header("workload", "ns per iteration here", "there", "here ÷ there")
        for name in (name for name in names if not wanted or any(map(name.startswith, wanted))):
            rounds = [[nanoseconds(worker, name) for worker in workers] for _ in range(ROUNDS)]
            ours, theirs = map(min, zip(*rounds, strict=True))
            print(f"| {name} | {ours:,.0f} | {theirs:,.0f} | {ours / theirs:.2f} |", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
