"""ALAS at 1% on ijcnn1 and NCAS on mushrooms, against plain NumPy. Neither side looks at the true function."""

from pathlib import Path

import numpy as np
from scipy.special import expit

import simulate
from benchmarks.timing import compete, print_rows

ALAS_ITERATIONS, NCAS_ITERATIONS, SEEDS = 2000, 150, 2
UNOBSERVED = {"spacing": 1000, "seeds": SEEDS, "jobs": 1}


def plain_alas(features: np.ndarray, signs: np.ndarray, seed: int, epsilon: float = 1e-5) -> int:
    rng, x, labels = np.random.default_rng(seed), np.zeros(features.shape[1]), (signs + 1) / 2
    for _ in range(ALAS_ITERATIONS):
        sample = rng.choice(len(labels), round(len(labels) / 100), replace=False)
        a, y = features[sample], labels[sample]
        s = expit(a @ x)
        value, slope = np.mean((s - y) ** 2), s * (1 - s)
        g = 2 * ((s - y) * slope) @ a / len(y)
        values, vectors = np.linalg.eigh(a.T * (2 * slope * (slope + (s - y) * (1 - 2 * s))) @ a / len(y))
        root_g = np.linalg.norm(g) ** 0.5
        if values[0] < -(epsilon**0.5):
            d = values[0] * np.sign(vectors[:, 0] @ g) * vectors[:, 0]
        else:
            d = -vectors @ (g @ vectors / (values + (0 if values[0] > root_g else root_g + epsilon**0.5)))
        while np.mean(((s := expit(a @ (x + d))) - y) ** 2) - value > -0.01 / 6 * np.linalg.norm(d) ** 3:
            d *= 0.9
        x += d
        if min(root_g**2, np.linalg.norm(2 * ((s - y) * s * (1 - s)) @ a / len(y))) <= epsilon:
            break
    return ALAS_ITERATIONS


def _grown(size: int, rows: int, variance: float, v: np.ndarray) -> int:
    return int(min(max(size, np.ceil(variance / (0.81 * (v @ v)))), 2 * size, rows))


def _mean_and_variance(
    weights: np.ndarray, a: np.ndarray, squared_lengths: np.ndarray
) -> tuple[np.ndarray, float]:
    mean = weights @ a / len(a)
    return mean, (weights**2 @ squared_lengths - len(a) * (mean @ mean)) / (len(a) - 1)


def _newton_cg(a: np.ndarray, curvatures: np.ndarray, g: np.ndarray, epsilon_H: float = 1e-3) -> np.ndarray:
    z, r, p = np.zeros(len(g)), g, -g
    for _ in range(10):
        product = (curvatures * (a @ p)) @ a / len(a)
        if p @ product < -epsilon_H * (p @ p):
            return -np.sign(p @ g) * p
        product += 2 * epsilon_H * p
        length = (r @ r) / (p @ product)
        z, previous, r = z + length * p, r, r + length * product
        p = -r + (r @ r) / (previous @ previous) * p
        if np.linalg.norm(r) <= 1e-6 * np.linalg.norm(g) or z @ (r - g) < epsilon_H * (z @ z):
            break
    return z


def plain_ncas(features: np.ndarray, signs: np.ndarray, seed: int) -> int:
    rng, x, rows, sizes = np.random.default_rng(seed), np.zeros(features.shape[1]), len(signs), (2, 2)
    squared_lengths = np.einsum("ij,ij->i", features, features)
    for _ in range(NCAS_ITERATIONS):
        first, second = (rng.choice(rows, size, replace=False) if size < rows else np.s_[:] for size in sizes)
        a, b, for_hessian = features[first], signs[first], features[second]
        t, u = a @ x - b, (for_hessian @ x - signs[second]) ** 2
        g, variance = _mean_and_variance(2 * t / (1 + t * t) ** 2, a, squared_lengths[first])
        curvatures = (2 - 6 * u) / ((1 + u) * (1 + u) * (1 + u))
        d = _newton_cg(for_hessian, curvatures, g)
        spread = _mean_and_variance(curvatures * (for_hessian @ d), for_hessian, squared_lengths[second])[1]
        alpha, value = (
            1 / (1 + (sizes[0] < rows) * variance / (sizes[0] * (g @ g))),
            np.mean(t * t / (1 + t * t)),
        )
        while np.mean((u := (a @ (x + alpha * d) - b) ** 2) / (1 + u)) > value + 1e-4 * alpha * (g @ d):
            alpha /= 2
        x += alpha * d
        sizes = _grown(sizes[0], rows, variance, g), _grown(sizes[1], rows, spread, d)
    return NCAS_ITERATIONS


def main(data: Path) -> None:
    ijcnn1 = simulate.SigmoidLeastSquares(data=data / "libsvm" / "ijcnn1.bz2")
    rows = ijcnn1.dataset.features, ijcnn1.dataset.signs
    parts = simulate.Alas(), ijcnn1, simulate.Subsample(fraction=0.01)
    rivals = {
        "hitbound": lambda: simulate.run(*parts, epsilon=1e-5, max_iterations=ALAS_ITERATIONS, **UNOBSERVED)[
            "hitting_time"
        ],
        "NumPy": lambda: [plain_alas(*rows, seed) for seed in range(SEEDS)],
    }
    print_rows("ALAS at 1% on ijcnn1", compete(rivals, rounds=5), {"NumPy": "≥ 2"})

    mushrooms = simulate.RobustRegression(data=data / "libsvm" / "mushrooms")
    rows = mushrooms.dataset.features.toarray(), mushrooms.dataset.signs
    parts = simulate.Ncas(), mushrooms
    rivals = {
        "hitbound": lambda: simulate.run(*parts, epsilon=1e-9, max_iterations=NCAS_ITERATIONS, **UNOBSERVED)[
            "hitting_time"
        ],
        "NumPy": lambda: [plain_ncas(*rows, seed) for seed in range(SEEDS)],
    }
    print_rows("NCAS on mushrooms", compete(rivals, rounds=5), {"NumPy": "≥ 2"})
