"""Compute C -= X^T diag(signs) Y, the matrix product behind factoring and solving.

The innermost loop sums a tile, a few rows of one 8-column panel of C, in registers. Each sum starts
from an anchor, a large offset that lets its rounding errors be recovered cheaply (see
`arithmetic`).

A matrix argument is (data, layout), as in `Matrix`, and a range is (start, stop). `shape` is (real,
tile), two tuples of which only the lengths matter: `real` has an item for each float64 word of a
number, and `tile` has one for each row of a tile.
"""

from numpy import ndarray

from ..interface import LANES
from .arithmetic import (
    add,
    add_squares,
    anchor,
    anchored_add,
    carry,
    normalise,
    release,
    scale,
    square_root,
)
from .compiler import helper, kernel
from .deferred import address, fill, load, next_job, scalars, spread, store, tiled, zeros

DEPTH = 64  # products under one anchor; two panels of this depth fill half of a 32 KiB cache
BLOCK = 64  # rows and columns of a job
_CARRY = 16  # products between carries, which keep the low word's rounding small
_SINGLE = (0.0,)
_Y_NORMS, _TILE = 2 * BLOCK, 3 * BLOCK  # offsets in scratch, after the norms of x


@helper
def _norms(scratch: ndarray, slot: int, data: ndarray, start: int, depth: int, step: int) -> None:
    """Store at scratch[slot] the Euclidean norms of a panel's 8 columns over `depth` rows.

    The rows begin at data[start] and are `step` apart. Only their high words are read.
    """
    even = odd = zeros(_SINGLE)
    for k in range(depth // 2):
        even = add_squares(even, load(data, start + 2 * k * step, _SINGLE))
        odd = add_squares(odd, load(data, start + (2 * k + 1) * step, _SINGLE))
    if depth % 2:
        even = add_squares(even, load(data, start + (depth - 1) * step, _SINGLE))
    store(scratch, slot, square_root(add(even, odd)))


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
    shape: tuple,
) -> None:
    """Subtract the sum over k in `depth` of signs[k] x[k, i] y[k, j] from one block of c.

    The block has at most BLOCK rows, and its columns start on a panel. The sum is taken in runs of
    up to DEPTH values of k that have one sign, and each run has its own anchors.
    """
    real, tile = shape
    top, bottom = rows
    base, step = top - top % LANES, len(real) * LANES
    upper = c[1][1] > 0
    k = depth[0]
    while k < depth[1]:
        count = 1
        while count < DEPTH and k + count < depth[1] and signs[k + count] == signs[k]:
            count += 1
        sign = fill((-signs[k],))
        for i in range(base, bottom, LANES):
            _norms(scratch, i - base, x[0], address(x[1], k, i), count, step)
        for j in range(columns[0], columns[1], LANES):
            _norms(scratch, _Y_NORMS, y[0], address(y[1], k, j), count, step)
            end = min(bottom, j + LANES) if upper else bottom
            for i in range(top - top % len(tile), end, len(tile)):
                x_norms = fill(scalars(scratch, i - base, tile))
                sums = starts = anchor(tiled(tile, real), x_norms, load(scratch, _Y_NORMS, _SINGLE))
                at_x, at_y = address(x[1], k, i), address(y[1], k, j)
                for done in range(0, count, _CARRY):
                    for _ in range(min(_CARRY, count - done)):
                        sums = anchored_add(
                            sums, spread(x[0], at_x, tile, real), load(y[0], at_y, real)
                        )
                        at_x += step
                        at_y += step
                    sums = carry(sums, starts, real)
                store(scratch, _TILE, scale(release(sums, starts), sign))
                at = address(c[1], i, j)
                for n in range(max(top - i, 0), min(len(tile), bottom - i)):
                    total = add(
                        load(c[0], at + n * step, real), load(scratch, _TILE + n * step, real)
                    )
                    store(c[0], at + n * step, normalise(total))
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
    shape: tuple,
) -> None:
    """Compute c -= x^T diag(signs) y over the given ranges, as in `Backend.update`.

    A job is BLOCK rows by `width` columns.
    """
    down = -((rows[0] - rows[1]) // BLOCK)
    while True:
        job = next_job(counter)
        top, left = rows[0] + job % down * BLOCK, columns[0] + job // down * width
        if left >= columns[1]:
            return
        if c[1][1] == 0 or top < left + width:
            block = (top, min(top + BLOCK, rows[1])), (left, min(left + width, columns[1]))
            subtract_block(scratch, c, x, y, signs, depth, block[0], block[1], shape)
