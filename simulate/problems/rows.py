"""How a finite sum lies in its buffer: a header, two tables of the places of the rows, and the rows.

The sum runs over the first `COUNT` places of one table. So a copy of the buffer whose tables are shuffled is a
pair of samples, which the same kernels evaluate. A row holds bᵢ, ‖aᵢ‖² and the number of its entries, then the
entries. A sparse row goes on with their indices, and a dense one with zeros that fill its last vector register.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import scipy

from simulate.engine.compiler.jit import jitable
from simulate.engine.compiler.lanes import (
    WIDTH,
    following,
    four,
    on_stack,
    prefetch,
    rest_of,
    store_four,
    sum_four,
)
from simulate.engine.vectors import Array

COUNT, TABLE, TERMS, VARIABLES, RIDGE, LOSS, SPARSE, HEADER = range(8)
OFFSET, SQUARED_LENGTH, _SIZE, ENTRIES = range(4)
NO_LOSS = -1  # the components are a user's functions, and there are no rows
_CACHED = 2**14  # the length of a buffer that stays in the cache
_tile = on_stack(WIDTH * WIDTH)


def header(places: Any, n: int, ridge: float, loss: int, sparse: bool) -> Array:
    """With its two tables."""
    return np.concatenate(([len(places), HEADER, len(places), n, ridge, loss, sparse], places, places))


def pack(rows: Any, offsets: Array, ridge: float, loss: int) -> Array:
    """`rows` is an array, or a sparse matrix in CSR form."""
    (m, n), sparse = rows.shape, scipy.sparse.issparse(rows)
    sizes = np.diff(rows.indptr).astype(np.int64) if sparse else np.full(m, n)
    ends = HEADER + 2 * m + np.cumsum(ENTRIES + (2 * sizes if sparse else sizes + -n % WIDTH))
    places, buffer = np.append(HEADER + 2 * m, ends[:-1]), np.zeros(ends[-1])
    buffer[: HEADER + 2 * m] = header(places, n, ridge, loss, sparse)
    buffer[places + OFFSET], buffer[places + _SIZE] = offsets, sizes
    if sparse:
        targets = np.repeat(places + ENTRIES - rows.indptr[:-1], sizes) + np.arange(rows.nnz)
        buffer[targets], buffer[targets + np.repeat(sizes, sizes)] = rows.data, rows.indices
    else:
        buffer[places[0] :].reshape(m, -1)[:, ENTRIES : ENTRIES + n] = rows
    buffer[places + SQUARED_LENGTH] = squared_lengths(rows)
    return buffer


def each_alone(buffer: Array, components: Iterable[int]) -> Iterator[Array]:
    """In turn the buffer of each of these components. It is one array, which changes."""
    single = buffer.copy()
    for i in components:
        single[COUNT], single[TABLE] = 1, HEADER + i
        yield single


def squared_lengths(rows: Any) -> Array:
    return rows.power(2).sum(axis=1) if scipy.sparse.issparse(rows) else np.einsum("ij,ij->i", rows, rows)


@jitable
def row_count(data: Array) -> int:
    return int(data[COUNT])


@jitable
def find_places(data: Array, first: int, places: Any) -> None:
    """Of the rows from `first` on. Those of a sample lie far apart, so the next ones are fetched meanwhile."""
    table = rest_of(data, int(data[TABLE]) + first)
    for i in range(places.size):
        places[i] = int(table[i])
    if data.size > _CACHED:
        for i in range(places.size, min(2 * places.size, row_count(data) - first)):
            for offset in (0, 8, 16, 24, 32):
                prefetch(data, int(table[i]) + offset)


@jitable
def row_dots(data: Array, places: Any, x: Array, with_offset: bool, out: Array) -> None:
    """aᵢᵀx for each row, or aᵢᵀx − bᵢ."""
    if data[SPARSE]:
        for i in range(out.size):
            entries, size, total = rest_of(data, places[i] + ENTRIES), int(data[places[i] + _SIZE]), 0.0
            indices = rest_of(entries, size)
            for j in range(size):
                total += entries[j] * x[np.uint32(indices[j])]
            out[i] = total - with_offset * data[places[i] + OFFSET]
        return
    tile, last = _tile(), (x.size - 1) & -WIDTH
    for j in range(WIDTH):
        tile[j] = x[last + j] if last + j < x.size else 0.0
    end = four(tile, 0)
    for i in range(out.size):
        first, column = places[i] + ENTRIES, 0
        lanes = end * four(data, first + last)
        while column < last:
            lanes, column = lanes + four(x, column) * four(data, first + column), following(column)
        out[i] = sum_four(lanes) - with_offset * rest_of(data, places[i])[OFFSET]


@jitable
def _add_part(tile: Array, row: int, out: Array) -> None:
    """Adds a row of the tile to as much of the start of `out` as there is."""
    if out.size >= WIDTH:
        store_four(out, 0, four(out, 0) + four(tile, WIDTH * row))
    else:
        for j in range(out.size):
            out[j] += tile[WIDTH * row + j]


@jitable
def _add_sparse_row(data: Array, place: int, factor: float, out: Array) -> None:
    entries, size = rest_of(data, place + ENTRIES), int(data[place + _SIZE])
    indices = rest_of(entries, size)
    for j in range(size):
        out[np.uint32(indices[j])] += factor * entries[j]


@jitable
def add_rows(data: Array, places: Any, weights: Array, out: Array) -> None:
    """Adds Σ wᵢaᵢ."""
    if data[SPARSE]:
        for i in range(weights.size):
            _add_sparse_row(data, places[i], weights[i], out)
        return
    tile = _tile()
    for column in range(0, out.size, WIDTH):
        total = 0.0 * four(data, COUNT)
        for i in range(weights.size):
            total = total + weights[i] * four(data, places[i] + ENTRIES + column)
        store_four(tile, 0, total)
        _add_part(tile, 0, rest_of(out, column))


@jitable
def _fill_tile(data: Array, places: Any, weights: Array, row: int, column: int, tile: Array) -> None:
    """The 4 × 4 part of Σ wᵢaᵢaᵢᵀ that begins at this row and column. Its sums stay in registers."""
    a = b = c = d = 0.0 * four(data, COUNT)
    for i in range(weights.size):
        first = places[i] + ENTRIES
        across, down = weights[i] * four(data, first + column), rest_of(data, first + row)
        a, b, c, d = a + down[0] * across, b + down[1] * across, c + down[2] * across, d + down[3] * across
    store_four(tile, 0, a)
    store_four(tile, WIDTH, b)
    store_four(tile, 2 * WIDTH, c)
    store_four(tile, 3 * WIDTH, d)


@jitable
def add_squares(data: Array, places: Any, weights: Array, out: Array) -> None:
    """Adds Σ wᵢaᵢaᵢᵀ, at least on and below the diagonal."""
    if data[SPARSE]:
        for i in range(weights.size):
            first, size = places[i] + ENTRIES, int(data[places[i] + _SIZE])
            for j in range(first, first + size):
                _add_sparse_row(data, places[i], weights[i] * data[j], out[int(data[j + size])])
        return
    tile, n = _tile(), len(out)
    for row in range(0, n, WIDTH):
        for column in range(0, row + 1, WIDTH):
            _fill_tile(data, places, weights, row, column, tile)
            for i in range(min(WIDTH, n - row)):
                _add_part(tile, i, rest_of(out, row + i, column))
