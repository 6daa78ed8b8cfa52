"""Products of a matrix with one vector, and substitution.

A vector is stored like one row of a matrix, padded with zeros to whole panels.
"""

from numpy import ndarray

from ..interface import LANES
from .arithmetic import add, inverse, multiply, multiply_add, negate, normalise, scale
from .compiler import helper, kernel
from .simd import address, entry, fill, lane, load, next_job, put, store, zeros

_ROWS = 32  # of a job in `combine`


@helper
def _place(i: int, real: tuple) -> int:
    return address((len(real) * LANES, 0, 0), 0, i)


@helper
def _item(vector: ndarray, i: int, real: tuple) -> tuple:
    return entry(vector, _place(i, real), real)


@helper
def _add_item(vector: ndarray, i: int, value: tuple) -> None:
    put(vector, _place(i, value), normalise(add(_item(vector, i, value), value)))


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
    """out[0, j] += sign sum_k x[k, j] vector[k]; given signs, out[1, j] gains their x[k, j]^2.

    A job is a panel. Of an upper matrix, only the tiles above the diagonal ones count.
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
    """out[k] += sign sum_j x[k, j] vector[j] for k < bottom, above the diagonal tiles."""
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
    """The diagonal tiles' share of a symmetric product."""
    for i in range(size):
        start = i - i % LANES
        for j in range(start, min(start + LANES, size)):
            element = entry(a[0], address(a[1], min(i, j), max(i, j)), real)
            _add_item(out, i, multiply(element, _item(vector, j, real)))


@kernel
def substitute_tile(
    vector: ndarray, u: tuple, top: int, bottom: int, transposed: bool, real: tuple
) -> None:
    """Solve with the diagonal block from `top` to `bottom`, in place."""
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
