"""The matrix product behind factoring and solving: C -= X^T diag(signs) Y.

A matrix argument is (data, layout). Ranges are (start, stop).
"""

from numpy import ndarray

from ..interface import LANES, ROW
from .arithmetic import (
    REAL,
    add,
    add_squares,
    anchor,
    anchored_add,
    carry,
    normalise,
    release,
    root,
    scale,
)
from .compiler import helper, kernel
from .simd import address, entry, fill, load, next_job, scalars, store, zeros

DEPTH = 64  # products under one anchor; two panels of this depth fill half of a 32 KiB cache
BLOCK = 64  # rows and columns of a job
_CARRY = 16  # products between carries, which keep the low word's rounding small
_SINGLE = (0.0,)
_Y_NORMS = 2 * BLOCK


@helper
def _norms(scratch: ndarray, slot: int, data: ndarray, start: int, depth: int) -> None:
    """The length of each column of a panel's slice."""
    even = odd = zeros(_SINGLE)
    for k in range(depth // 2):
        even = add_squares(even, load(data, start + 2 * k * ROW, _SINGLE))
        odd = add_squares(odd, load(data, start + (2 * k + 1) * ROW, _SINGLE))
    if depth % 2:
        even = add_squares(even, load(data, start + (depth - 1) * ROW, _SINGLE))
    store(scratch, slot, root(add_squares(even, root(odd))))


@helper
def _microkernel(x: ndarray, at_x: int, y: ndarray, at_y: int, depth: int, starts: tuple) -> tuple:
    """Two rows by one panel, summed in registers."""
    first, second = starts
    for done in range(0, depth, _CARRY):
        for _ in range(min(_CARRY, depth - done)):
            column = load(y, at_y, REAL)
            first = anchored_add(first, fill(entry(x, at_x, REAL)), column)
            second = anchored_add(second, fill(entry(x, at_x + 1, REAL)), column)
            at_x += ROW
            at_y += ROW
        first, second = carry(first), carry(second)
    return release(first, starts[0]), release(second, starts[1])


@helper
def subtract_block(
    scratch: ndarray,
    c: tuple,
    x: tuple,
    y: tuple,
    signs: ndarray,
    depth: tuple,
    rows: tuple,
    columns: tuple,
) -> None:
    """At most BLOCK rows and columns; the columns start on a panel."""
    top, bottom = rows
    base = top - top % LANES
    upper = c[1][1] > 0
    k = depth[0]
    while k < depth[1]:
        count = 1
        while count < DEPTH and k + count < depth[1] and signs[k + count] == signs[k]:
            count += 1
        sign = fill((-signs[k],))
        for i in range(base, bottom, LANES):
            _norms(scratch, i - base, x[0], address(x[1], k, i), count)
        for j in range(columns[0], columns[1], LANES):
            at_y = address(y[1], k, j)
            _norms(scratch, _Y_NORMS, y[0], at_y, count)
            y_norm = load(scratch, _Y_NORMS, _SINGLE)
            for i in range(top - top % 2, min(bottom, j + LANES) if upper else bottom, 2):
                starts = (
                    anchor(zeros(REAL), fill(scalars(scratch, i - base, _SINGLE)), y_norm),
                    anchor(zeros(REAL), fill(scalars(scratch, i - base + 1, _SINGLE)), y_norm),
                )
                first, second = _microkernel(x[0], address(x[1], k, i), y[0], at_y, count, starts)
                at = address(c[1], i, j)
                if i >= top:
                    store(c[0], at, normalise(add(load(c[0], at, REAL), scale(first, sign))))
                if i + 1 < bottom:
                    at += ROW
                    store(c[0], at, normalise(add(load(c[0], at, REAL), scale(second, sign))))
        k += count


@kernel
def update(
    counter: ndarray,
    scratch: ndarray,
    c: tuple,
    x: tuple,
    y: tuple,
    signs: ndarray,
    depth: tuple,
    rows: tuple,
    columns: tuple,
    width: int,
) -> None:
    """A job is BLOCK rows by `width` columns."""
    down = -((rows[0] - rows[1]) // BLOCK)
    while True:
        job = next_job(counter)
        top, left = rows[0] + job % down * BLOCK, columns[0] + job // down * width
        if left >= columns[1]:
            return
        if c[1][1] == 0 or top < left + width:
            block = (top, min(top + BLOCK, rows[1])), (left, min(left + width, columns[1]))
            subtract_block(scratch, c, x, y, signs, depth, block[0], block[1])
