"""`python -m simulate.precompile MODULE:KERNEL ...` fills the cache of compiled code."""

import sys

from simulate.engine.compiler.jit import find_kernel

if __name__ == "__main__":
    for name in sys.argv[1:]:
        if not (kernel := find_kernel(*name.split(":"))).cached:
            _ = kernel.compiled
