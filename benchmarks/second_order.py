"""ARC and ALAS at n = 10 with dense Hessians, against NumPy batched over seeds with `eigh`."""

import numpy as np

import simulate
from benchmarks.timing import compete, print_table

PROBLEM = simulate.Ripples(n=10, N=20, x0=1)
ROWS, OFFSETS = PROBLEM.forms[:, :-1].copy(), PROBLEM.forms[:, -1].copy()
OUTER = np.einsum("ij,ik->ijk", ROWS, ROWS).reshape(len(ROWS), -1)  # makes all Hessians one matrix product
N, SEEDS, P = PROBLEM.dimension, 1000, 0.8
ARC_EPSILON, ALAS_EPSILON, SAMPLE, ALAS_CAP = 1e-6, 1e-2, 18, 100


def phases(x: np.ndarray) -> np.ndarray:
    return x @ ROWS.T - OFFSETS


def dots(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", a, b)


def eigen(curvatures: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.linalg.eigh((curvatures @ OUTER).reshape(-1, N, N))


def batched_arc(seeds: int) -> np.ndarray:
    """The decomposition is kept after a rejected step. The hard case does not arise here and is left out."""
    rng, times, active, k = np.random.default_rng(0), np.zeros(seeds), np.arange(seeds), 0
    x, sigma = np.ones((seeds, N)), np.ones(seeds)
    t = phases(x)
    f, true = 1 + np.cos(t).mean(1), -np.sin(t) @ ROWS / len(ROWS)
    values, vectors = eigen(-np.cos(t) / len(ROWS))
    while len(active):
        g = np.einsum("ijk,ij->ik", vectors, true) * np.where(rng.random(len(x)) < P, 1, -1)[:, None]
        shift = np.maximum(0, -values[:, 0]) + 1e-14
        for _ in range(50):
            s = -g / (values + shift[:, None])
            length = np.sqrt(dots(s, s))
            slope, excess = dots(s, s / (values + shift[:, None])) / length**2, length - shift / sigma
            linear = (slope * shift + 1) / sigma
            rise = 2 * excess / (linear + np.sqrt(np.maximum(0, linear**2 + 4 * slope * excess / sigma)))
            if (np.abs(rise) <= 1e-12 * shift).all():
                break
            shift += rise
        predicted = -dots(g, s) - dots(s, values * s) / 2 - sigma * length**3 / 3
        trial = x + np.einsum("ijk,ik->ij", vectors, s)
        cosines = np.cos(t := phases(trial))
        f_trial = 1 + cosines.mean(1)
        accepted = f - f_trial >= 0.1 * predicted - 1e-15
        sigma = np.where(accepted, np.maximum(sigma / 2, 1e-8), 2 * sigma)
        x[accepted], f[accepted] = trial[accepted], f_trial[accepted]
        true[accepted] = -np.sin(t[accepted]) @ ROWS / len(ROWS)
        values[accepted], vectors[accepted] = eigen(-cosines[accepted] / len(ROWS))
        k += 1
        if not (going := dots(true, true) > ARC_EPSILON**2).all():
            times[active[~going]] = k
            active, x, sigma, f, true, values, vectors = (
                a[going] for a in (active, x, sigma, f, true, values, vectors)
            )
    return times


def batched_alas(seeds: int) -> np.ndarray:
    """Does not find out whether a model was accurate, which the engine does on every iteration."""
    rng, times, active = np.random.default_rng(0), np.full(seeds, ALAS_CAP), np.arange(seeds)
    x, root = np.ones((seeds, N)), np.sqrt(ALAS_EPSILON)
    weights = np.where(np.arange(len(ROWS)) < SAMPLE, 1 / SAMPLE, 0)
    for k in range(ALAS_CAP):
        sines = np.sin(t := phases(x))
        true = sines @ ROWS / len(ROWS)
        if not (going := dots(true, true) > ALAS_EPSILON**2).all():
            times[active[~going]] = k
            active, x, t, sines = (a[going] for a in (active, x, t, sines))
        w, cosines = rng.permuted(np.tile(weights, (len(x), 1)), axis=1), np.cos(t)
        values, vectors = eigen(-w * cosines)
        g = np.einsum("ijk,ij->ik", vectors, -(w * sines) @ ROWS)
        least, root_g = values[:, 0], dots(g, g) ** 0.25
        d = -g / (values + np.where(least > root_g, 0, root_g + root)[:, None])
        curved = least < -root
        d[curved] = 0
        d[curved, 0] = np.where(g[curved, 0] > 0, 1, -1) * least[curved]
        d, value, searching = np.einsum("ijk,ik->ij", vectors, d), dots(w, cosines), np.arange(len(x))
        while len(searching):
            step = d[searching]
            change = dots(w[searching], np.cos(phases(x[searching] + step))) - value[searching]
            searching = searching[change > -0.01 / 6 * dots(step, step) ** 1.5]
            d[searching] *= 0.9
        x += d
    return times


def main() -> None:
    def engine(method, oracle, **options) -> np.ndarray:
        return simulate.run(method, PROBLEM, oracle, stop="gradient", seeds=SEEDS, jobs=1, **options)[
            "hitting_time"
        ]

    lying, sampling = (
        simulate.Probabilistic(p=P, accurate="exact"),
        simulate.Subsample(fraction=SAMPLE / len(ROWS)),
    )
    arc = {
        "hitbound": lambda: engine(simulate.Arc(), lying, epsilon=ARC_EPSILON),
        "NumPy, batched": lambda: batched_arc(SEEDS),
    }
    print_table("ARC on ripples", compete(arc))
    alas = {
        "hitbound": lambda: engine(simulate.Alas(), sampling, epsilon=ALAS_EPSILON, max_iterations=ALAS_CAP),
        "NumPy, batched": lambda: batched_alas(SEEDS),
    }
    print_table("ALAS on ripples", compete(alas))
