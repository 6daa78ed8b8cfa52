"""Multiply a matrix by many vectors, and solve a triangular system for them.

A bundle is a matrix whose columns are the vectors, so each lane has a vector of its own, and the
other matrix is read once for all. Its entries may differ in size by any factor, since these sums
need no anchor. The arguments follow the conventions of `products`.
"""

from numpy import ndarray

from ..interface import LANES
from .arithmetic import add, inverse, multiply, multiply_add, negate, normalise, scale
from .compiler import helper, kernel
from .deferred import address, entry, fill, load, next_job, store, zeros

_HEIGHT = 4  # rows whose sums are held in registers


@helper
def _add_to(out: tuple, i: int, column: int, total: tuple, sign: float, real: tuple) -> None:
    at = address(out[1], i, column)
    store(out[0], at, normalise(add(load(out[0], at, real), scale(total, fill((sign,))))))


@helper
def _add_rows(
    out: tuple,
    x: tuple,
    v: tuple,
    corner: tuple,
    depth: tuple,
    along: bool,
    sign: float,
    real: tuple,
) -> None:
    """Add the sums of four rows and one panel of `out`, which begin at `corner`."""
    (i, column), line = corner, len(real) * LANES
    onward, apart = (1, line) if along else (line, 1)
    a = b = c = d = zeros(real)
    for start in range(depth[0], depth[1], LANES):
        at = address(x[1], i, start) if along else address(x[1], start, i)
        for k in range(start, min(start + LANES, depth[1])):
            items = load(v[0], address(v[1], k, column), real)
            a = multiply_add(items, fill(entry(x[0], at, real)), a)
            b = multiply_add(items, fill(entry(x[0], at + apart, real)), b)
            c = multiply_add(items, fill(entry(x[0], at + 2 * apart, real)), c)
            d = multiply_add(items, fill(entry(x[0], at + 3 * apart, real)), d)
            at += onward
        a, b, c, d = normalise(a), normalise(b), normalise(c), normalise(d)
    _add_to(out, i, column, a, sign, real)
    _add_to(out, i + 1, column, b, sign, real)
    _add_to(out, i + 2, column, c, sign, real)
    _add_to(out, i + 3, column, d, sign, real)


@kernel
def apply(
    counter: ndarray,
    scratch: ndarray,
    out: tuple,
    x: tuple,
    v: tuple,
    rows: tuple,
    depth: tuple,
    width: int,
    sign: float,
    real: tuple,
) -> None:
    """Add sign sum_k x[k, i] v[k, :] to out[i, :], for i in `rows` and k in `depth`.

    An upper x stands for a symmetric one, and its ranges start on a panel. `width` is the number
    of vectors. A job is 8 rows.
    """
    while True:
        top = rows[0] + next_job(counter) * LANES
        if top >= rows[1]:
            return
        above = depth[0], min(depth[1], top) if x[1][1] else depth[1]
        beside = max(depth[0], top + LANES), depth[1]
        for column in range(0, width, LANES):
            for i in range(top, top + LANES, _HEIGHT):
                for along in range(1 + (x[1][1] > 0)):
                    span = beside if along else above
                    _add_rows(out, x, v, (i, column), span, along > 0, sign, real)
            if x[1][1] and depth[0] <= top:
                for i in range(top, min(top + LANES, rows[1])):
                    total = zeros(real)
                    for k in range(top, min(top + LANES, depth[1])):
                        element = fill(entry(x[0], address(x[1], min(i, k), max(i, k)), real))
                        items = load(v[0], address(v[1], k, column), real)
                        total = multiply_add(items, element, total)
                    _add_to(out, i, column, normalise(total), sign, real)


@kernel
def substitute_block(
    v: tuple, u: tuple, rows: tuple, width: int, transposed: bool, real: tuple
) -> None:
    """Overwrite some rows of a bundle with B^-1 times them, as `vectors.substitute_tile` does."""
    top, bottom = rows
    for step in range(bottom - top):
        i = top + step if transposed else bottom - 1 - step
        over = fill(inverse(entry(u[0], address(u[1], i, i), real)))
        for column in range(0, width, LANES):
            solved = normalise(multiply(load(v[0], address(v[1], i, column), real), over))
            store(v[0], address(v[1], i, column), solved)
            for k in range(i + 1, bottom) if transposed else range(top, i):
                element = fill(negate(entry(u[0], address(u[1], min(i, k), max(i, k)), real)))
                at = address(v[1], k, column)
                store(v[0], at, normalise(multiply_add(solved, element, load(v[0], at, real))))
