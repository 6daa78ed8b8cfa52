"""Products of a matrix with one vector, and substitution.

A vector is stored like one row of a matrix, padded with zeros to whole panels.
"""

from numpy import ndarray

from ..interface import LANES, ROW
from .arithmetic import REAL, add, inverse, multiply, multiply_add, negate, normalise, scale
from .compiler import helper, kernel
from .simd import address, entry, fill, lane, load, next_job, put, store, zeros

_FLAT = (ROW, 0)
_ROWS = 32  # of a job in `combine`


@helper
def _item(vector: ndarray, i: int) -> tuple:
    return entry(vector, address(_FLAT, 0, i), REAL)


@helper
def _add_item(vector: ndarray, i: int, value: tuple) -> None:
    put(vector, address(_FLAT, 0, i), normalise(add(_item(vector, i), value)))


@kernel
def project(
    counter: ndarray,
    scratch: ndarray,
    out: ndarray,
    x: tuple,
    vector: ndarray,
    rows: tuple,
    columns: tuple,
    sign: float,
    squared: bool,
) -> None:
    """out[j] += sign sum_k x[k, j] vector[k], or the same with x[k, j]^2. A job is a panel.

    Of an upper matrix, only the tiles above the diagonal ones count.
    """
    while True:
        j = columns[0] + next_job(counter) * LANES
        if j >= columns[1]:
            return
        total = zeros(REAL)
        for k in range(rows[0], min(rows[1], j) if x[1][1] else rows[1]):
            row, weight = load(x[0], address(x[1], k, j), REAL), fill(_item(vector, k))
            if squared:
                weight = scale(row, weight)
            total = multiply_add(row, weight, total)
            if k % 8 == 7:
                total = normalise(total)
        at = address(_FLAT, 0, j)
        store(out, at, normalise(add(load(out, at, REAL), scale(total, fill((sign,))))))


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
) -> None:
    """out[k] += sign sum_j x[k, j] vector[j] for k < bottom, above the diagonal tiles."""
    while True:
        top = next_job(counter) * _ROWS
        if top >= bottom:
            return
        count = min(_ROWS, bottom - top)
        for k in range(count):
            store(scratch, k * ROW, zeros(REAL))
        for j in range(max(columns[0], top), columns[1], LANES):
            weights = load(vector, address(_FLAT, 0, j), REAL)
            start = address(x[1], top, j)
            for k in range(min(count, j - top)):
                row = load(x[0], start + k * ROW, REAL)
                store(scratch, k * ROW, multiply_add(row, weights, load(scratch, k * ROW, REAL)))
        for k in range(count):
            sums = scale(normalise(load(scratch, k * ROW, REAL)), fill((sign,)))
            for j in range(LANES):
                _add_item(out, top + k, lane(sums, j))


@kernel
def multiply_tiles(out: ndarray, a: tuple, vector: ndarray, size: int) -> None:
    """The diagonal tiles' share of a symmetric product."""
    for i in range(size):
        start = i - i % LANES
        for j in range(start, min(start + LANES, size)):
            element = entry(a[0], address(a[1], min(i, j), max(i, j)), REAL)
            _add_item(out, i, multiply(element, _item(vector, j)))


@kernel
def substitute_tile(vector: ndarray, u: tuple, top: int, bottom: int, transposed: bool) -> None:
    """Solve with the diagonal block from `top` to `bottom`, in place."""
    for step in range(bottom - top):
        i = top + step if transposed else bottom - 1 - step
        total = _item(vector, i)
        for k in range(top, i) if transposed else range(i + 1, bottom):
            element = entry(u[0], address(u[1], min(i, k), max(i, k)), REAL)
            total = multiply_add(element, negate(_item(vector, k)), total)
        over = inverse(entry(u[0], address(u[1], i, i), REAL))
        put(vector, address(_FLAT, 0, i), normalise(multiply(normalise(total), over)))
