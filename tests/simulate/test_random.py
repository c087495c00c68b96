import numba
import numpy as np
import scipy.stats

from simulate.engine.random import STREAM, fill_normal, master_key, start_stream, uniform


def started(seed, run):
    stream = np.zeros(1, STREAM).view(np.recarray)[0]
    with np.errstate(over="ignore"):
        start_stream(stream, master_key(seed), run)
    return stream


def numpy_twin(stream):
    bits = np.random.SFC64()
    bits.state |= {"state": {"state": np.array(stream.tolist(), dtype=np.uint64)}}
    return np.random.Generator(bits)


@numba.njit
def normals(stream, n):
    out = np.empty(n)
    fill_normal(stream, out)
    return out


def test_uniforms_are_numpys():
    stream = started(1, 2)
    expected = numpy_twin(stream).random(100).tolist()
    with np.errstate(over="ignore"):
        assert [uniform(stream) for _ in range(100)] == expected


def test_normals_have_the_normal_law_in_the_wedges_and_tails_too():
    draws = normals(started(3, 4), 8_000_000)
    # The last edges lie beyond the start of the ziggurat's tail.
    edges = np.concatenate(([-np.inf], np.linspace(-4.4, 4.4, 441), [np.inf]))
    expected = len(draws) * np.diff(scipy.stats.norm.cdf(edges))
    assert scipy.stats.chisquare(np.histogram(draws, edges)[0], expected).pvalue > 1e-3
    assert scipy.stats.chisquare(np.histogram(1.003 * draws, edges)[0], expected).pvalue < 1e-3
    tail = np.abs(draws[np.abs(draws) > 4.04])
    assert scipy.stats.kstest(tail, scipy.stats.truncnorm(4.04, np.inf).cdf).pvalue > 1e-3
    assert scipy.stats.pearsonr(draws[:-1], draws[1:]).pvalue > 1e-3


def test_the_first_draws_of_neighbouring_runs_are_independent_normals():
    first = np.array([normals(started(0, run), 1)[0] for run in range(1500)])
    assert scipy.stats.kstest(first, "norm").pvalue > 1e-3
    assert scipy.stats.pearsonr(first[:-1], first[1:]).pvalue > 1e-3
