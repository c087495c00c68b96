"""The line search on `shoulder` in C and in JAX. Each function compiles, and returns what is to be timed."""

import ctypes
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np


def c_loop(weights: np.ndarray, p: float, epsilon: float, seeds: int) -> Callable[[], np.ndarray]:
    source, generators = Path(__file__).with_name("line_search.c"), Path(np.random.__file__).with_name("lib")
    with tempfile.TemporaryDirectory() as folder:
        built, flags = (
            f"{folder}/line_search.so",
            ["-O3", "-march=native", "-shared", "-fPIC", "-I", np.get_include()],
        )
        subprocess.run(
            ["cc", *flags, source, "-L", generators, "-lnpyrandom", "-lm", "-o", built], check=True
        )
        library = ctypes.CDLL(built)

    def run() -> np.ndarray:
        bits, times = np.random.SFC64(0), np.zeros(seeds, np.int64)
        numbers = ctypes.c_double(p), ctypes.c_double(epsilon)
        library.line_search(
            bits.ctypes.bit_generator, len(weights), weights.ctypes, *numbers, seeds, times.ctypes
        )
        return times

    return run


def jax_vmap(weights: np.ndarray, p: float, epsilon: float, seeds: int) -> Callable[[], np.ndarray]:
    import jax
    import jax.numpy as jnp

    jax.config.update("jax_enable_x64", True)

    def value(x):
        return (x * x / 2 + 2 * x * x / (1 + x * x)) @ weights

    def gradient(x):
        return weights * x * (1 + 4 / (1 + x * x) ** 2)

    def iterate(state):
        key, x, f, true, alpha, k = state
        key, for_coin, for_error = jax.random.split(key, 3)
        error = jax.random.normal(for_error, x.shape)
        error *= alpha / (1 + alpha) * jnp.linalg.norm(true) / jnp.linalg.norm(error)
        g = jnp.where(jax.random.uniform(for_coin) < p, true + error, -true)
        f_trial = value(x - alpha * g)
        accepted = f_trial <= f - alpha * 0.5 * (g @ g)
        x, f = jnp.where(accepted, x - alpha * g, x), jnp.where(accepted, f_trial, f)
        return key, x, f, gradient(x), jnp.where(accepted, jnp.minimum(8.0, 2 * alpha), alpha / 2), k + 1

    def one_run(key):
        x = jnp.full(len(weights), 2.0)
        first = key, x, value(x), gradient(x), 1.0, 0
        return jax.lax.while_loop(lambda state: jnp.linalg.norm(state[3]) > epsilon, iterate, first)[-1]

    all_runs, keys = jax.jit(jax.vmap(one_run)), jax.random.split(jax.random.key(0), seeds)
    return lambda: np.asarray(all_runs(keys))
