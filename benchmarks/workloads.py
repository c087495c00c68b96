"""Times each built-in method on request. It uses public names only, so that it runs on an earlier checkout too."""

import os
import sys
import time
from pathlib import Path

import simulate

LYING = simulate.Probabilistic(p=0.8, accurate="exact")
RANDOM = simulate.Probabilistic(p=0.8)
SHOULDER, MIXED = simulate.Shoulder(n=10), simulate.Shoulder(n=10, mixed=True)
RIPPLES, WELL = simulate.Ripples(), simulate.DoubleWell()
WINE = simulate.RobustRegression(data="sklearn:wine")
UNOBSERVED = {"spacing": 1000, "epsilon": 1e-9, "seeds": 2}

WORKLOADS = {
    "line search": (simulate.LineSearch(), SHOULDER, RANDOM, {"epsilon": 1e-4, "seeds": 1000}),
    "line search, worst models": (
        simulate.LineSearch(),
        SHOULDER,
        simulate.Probabilistic(p=0.8, accurate="worst", adversary="optimal"),
        {"seeds": 300},
    ),
    "fully linear search": (simulate.FullyLinearSearch(), SHOULDER, RANDOM, {"seeds": 500}),
    "ARC on shoulder": (simulate.Arc(), MIXED, LYING, {"epsilon": 1e-6, "seeds": 2000}),
    "ARC, random models": (simulate.Arc(), MIXED, RANDOM, {"epsilon": 1e-6, "seeds": 700}),
    "ARC on ripples": (simulate.Arc(), RIPPLES, LYING, {"epsilon": 1e-6, "seeds": 1000}),
    "fully quadratic ARC": (simulate.FullyQuadraticArc(), MIXED, RANDOM, {"seeds": 1000}),
    "SARC": (simulate.Sarc(q=2), MIXED, RANDOM, {"seeds": 200}),
    "SARC, matrix-free": (simulate.Sarc(matrix_free=True), MIXED, None, {"seeds": 1500}),
    "ALAS on shoulder": (simulate.Alas(), MIXED, None, {"epsilon": 1e-2, "stop": "gradient", "seeds": 1500}),
    "ALAS on ripples": (
        simulate.Alas(),
        RIPPLES,
        simulate.Subsample(fraction=0.9),
        {"epsilon": 1e-2, "stop": "gradient", "max_iterations": 100, "seeds": 100},
    ),
    "SGD": (simulate.Sgd(), WINE, simulate.Subsample(), UNOBSERVED | {"max_iterations": 200_000}),
    "two-step": (simulate.TwoStep(), WELL, simulate.Relative(), {"max_iterations": 400, "seeds": 400}),
    "NCAS": (simulate.Ncas(), WINE, None, {"max_iterations": 60, "seeds": 100}),
    "TRAS": (simulate.Tras(), WINE, None, {"max_iterations": 60, "seeds": 100}),
    "adaptive sample size": (
        simulate.AdaptiveSampleSize(m_0=200, N=2000, C=0.01),
        simulate.RandomPhases(x0=1.0),
        None,
        {"epsilon": None, "seeds": 1000},
    ),
}
if folder := os.environ.get("HITBOUND_DATA"):
    ijcnn1 = simulate.SigmoidLeastSquares(data=Path(folder, "libsvm", "ijcnn1.bz2"))
    mushrooms = simulate.RobustRegression(data=Path(folder, "libsvm", "mushrooms"))
    sampling = simulate.Subsample(fraction=0.01)
    WORKLOADS["ALAS on ijcnn1"] = simulate.Alas(), ijcnn1, sampling, UNOBSERVED | {"max_iterations": 500}
    WORKLOADS["NCAS on mushrooms"] = simulate.Ncas(), mushrooms, None, UNOBSERVED | {"max_iterations": 150}

if __name__ == "__main__":
    print("\t".join(WORKLOADS), flush=True)
    for name in sys.stdin:
        *parts, options = WORKLOADS[name.strip()]
        started = time.perf_counter_ns()
        runs = simulate.run(*parts, **{"epsilon": 1e-3, "jobs": 1} | options)
        print((time.perf_counter_ns() - started) / runs["hitting_time"].sum(), flush=True)
