"""Multiply a matrix by one vector, and solve a triangular system for one vector.

A vector is stored like one row of a matrix, padded with zeros to whole panels of 8 columns. A
diagonal tile is the 8 x 8 block where a panel meets the diagonal. The arguments follow the
conventions of `products`.
"""

from numpy import ndarray

from ..interface import LANES
from .arithmetic import add, inverse, multiply, multiply_add, negate, normalise, scale
from .compiler import helper, kernel
from .deferred import address, entry, fill, lane, load, next_job, put, store, zeros

_ROWS = 32  # rows of a job in `combine`


@helper
def _place(i: int, real: tuple) -> int:
    """Return the index at which a vector stores the high word of its item i."""
    return address((len(real) * LANES, 0, 0), 0, i)


@helper
def _item(vector: ndarray, i: int, real: tuple) -> tuple:
    return entry(vector, _place(i, real), real)


@helper
def _add_item(vector: ndarray, i: int, value: tuple) -> None:
    put(vector, _place(i, value), normalise(add(_item(vector, i, value), value)))


@kernel
def pack(vector: ndarray, words: ndarray, first: int) -> None:
    """Store an array (words, items) as the items of a vector from `first` on."""
    layout = len(words) * LANES, 0, 0
    for word in range(len(words)):
        for i in range(words.shape[1]):
            vector[address(layout, 0, first + i) + LANES * word] = words[word, i]


@kernel
def project(
    counter: ndarray,
    scratch: ndarray,
    out: tuple,
    x: tuple,
    vector: ndarray,
    signs: ndarray,
    rows: tuple,
    columns: tuple,
    sign: float,
    real: tuple,
) -> None:
    """Add sign sum_k x[k, j] vector[k] to out[0, j], for k in `rows` and j in `columns`.

    If `signs` is not empty, also add sum_k signs[k] x[k, j]^2 to out[1, j]. Of an upper matrix,
    only the tiles above the diagonal ones count. A job is one panel.
    """
    while True:
        j = columns[0] + next_job(counter) * LANES
        if j >= columns[1]:
            return
        total = square = zeros(real)
        for k in range(rows[0], min(rows[1], j) if x[1][1] else rows[1]):
            row = load(x[0], address(x[1], k, j), real)
            total = multiply_add(row, fill(_item(vector, k, real)), total)
            if len(signs):
                square = multiply_add(row, scale(row, fill((signs[k],))), square)
            if k % 8 == 7:
                total, square = normalise(total), normalise(square)
        for i in range(1 + (len(signs) > 0)):
            at, term = address(out[1], i, j), square if i else scale(total, fill((sign,)))
            store(out[0], at, normalise(add(load(out[0], at, real), term)))


@kernel
def combine(
    counter: ndarray,
    scratch: ndarray,
    out: ndarray,
    x: tuple,
    vector: ndarray,
    bottom: int,
    columns: tuple,
    sign: float,
    real: tuple,
) -> None:
    """Add sign sum_j x[k, j] vector[j] to out[k], for k < bottom and j in `columns`.

    Only the tiles of x above the diagonal ones count.
    """
    line = len(real) * LANES
    while True:
        top = next_job(counter) * _ROWS
        if top >= bottom:
            return
        count = min(_ROWS, bottom - top)
        for k in range(count):
            store(scratch, k * line, zeros(real))
        for j in range(max(columns[0], top), columns[1], LANES):
            weights = load(vector, _place(j, real), real)
            start = address(x[1], top, j)
            for k in range(min(count, j - top)):
                row = load(x[0], start + k * line, real)
                store(scratch, k * line, multiply_add(row, weights, load(scratch, k * line, real)))
                if j % 64 == 0:
                    store(scratch, k * line, normalise(load(scratch, k * line, real)))
        for k in range(count):
            sums = scale(normalise(load(scratch, k * line, real)), fill((sign,)))
            for j in range(LANES):
                _add_item(out, top + k, lane(sums, j))


@kernel
def multiply_tiles(out: ndarray, a: tuple, vector: ndarray, size: int, real: tuple) -> None:
    """Add to `out` the diagonal tiles' share of the symmetric matrix `a` times a vector."""
    for i in range(size):
        start = i - i % LANES
        for j in range(start, min(start + LANES, size)):
            element = entry(a[0], address(a[1], min(i, j), max(i, j)), real)
            _add_item(out, i, multiply(element, _item(vector, j, real)))


@kernel
def substitute_tile(
    vector: ndarray, u: tuple, top: int, bottom: int, transposed: bool, real: tuple
) -> None:
    """Overwrite items `top` to `bottom` of the vector with B^-1 times them.

    B is the diagonal block of U over those rows, or its transpose if `transposed`.
    """
    for step in range(bottom - top):
        i = top + step if transposed else bottom - 1 - step
        total = _item(vector, i, real)
        for k in range(top, i) if transposed else range(i + 1, bottom):
            element = entry(u[0], address(u[1], min(i, k), max(i, k)), real)
            total = multiply_add(element, negate(_item(vector, k, real)), total)
            if k % 16 == 15:
                total = normalise(total)
        over = inverse(entry(u[0], address(u[1], i, i), real))
        put(vector, _place(i, real), normalise(multiply(normalise(total), over)))
