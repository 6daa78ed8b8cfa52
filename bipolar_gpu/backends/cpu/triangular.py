"""Factor a diagonal block as U^T diag(signs) U, and solve with U for many columns at once.

The arguments follow the conventions of `products`.
"""

from numpy import ndarray

from ..interface import LANES
from .arithmetic import inverse, multiply, multiply_add, normalise, scale, square_root
from .compiler import helper, kernel
from .deferred import address, entry, fill, load, next_job, put, store
from .products import BLOCK, subtract_block


@helper
def _finish_row(
    u: tuple, signs: ndarray, w: tuple, first: int, i: int, columns: tuple, real: tuple
) -> None:
    """Turn row i of w into that of the solution.

    The share of the solved rows from `first` to i - 1 is subtracted, and the rest is divided by
    signs[i] U[i, i].
    """
    over = fill(scale(inverse(entry(u[0], address(u[1], i, i), real)), (signs[i],)))
    for j in range(columns[0], columns[1], LANES):
        total = load(w[0], address(w[1], i, j), real)
        for k in range(first, i):
            weight = scale(entry(u[0], address(u[1], k, i), real), (-signs[k],))
            total = multiply_add(load(w[0], address(w[1], k, j), real), fill(weight), total)
        store(w[0], address(w[1], i, j), normalise(multiply(normalise(total), over)))


@kernel
def solve(
    counter: ndarray,
    scratch: ndarray,
    u: tuple,
    signs: ndarray,
    w: tuple,
    first: int,
    rows: tuple,
    columns: tuple,
    width: int,
    shape: tuple,
) -> None:
    """Overwrite `rows` of w with the solution of U^T diag(signs) X = w, as in `Backend.solve`.

    A job takes `width` columns through all the rows, so threads never wait for each other.
    """
    while True:
        left = columns[0] + next_job(counter) * width
        if left >= columns[1]:
            return
        mine = left, min(left + width, columns[1])
        for top in range(rows[0], rows[1], BLOCK):
            bottom = min(top + BLOCK, rows[1])
            subtract_block(scratch, w, u, w, signs, (first, top), (top, bottom), mine, shape)
            for start in range(top, bottom, LANES):
                end = min(start + LANES, bottom)
                subtract_block(scratch, w, u, w, signs, (top, start), (start, end), mine, shape)
                for i in range(start, end):
                    _finish_row(u, signs, w, start, i, mine, shape[0])


@kernel
def factor_block(a: tuple, signs: ndarray, top: int, bottom: int, real: tuple) -> None:
    """Factor the diagonal block from row `top` to `bottom` in place, and set its signs.

    The algorithm is unblocked and right-looking: each finished row is subtracted at once from the
    rows below it.
    """
    data, layout = a
    for k in range(top, bottom):
        pivot = entry(data, address(layout, k, k), real)
        sign = 1.0 if pivot[0] > 0 else -1.0 if pivot[0] < 0 else 0.0
        signs[k] = sign
        diagonal = square_root(scale(pivot, (sign,)))
        over = fill(scale(inverse(diagonal), (sign,)))
        for j in range(k - k % LANES, bottom, LANES):
            at = address(layout, k, j)
            store(data, at, normalise(multiply(load(data, at, real), over)))
        put(data, address(layout, k, k), diagonal)
        for i in range(k + 1, bottom):
            weight = fill(scale(entry(data, address(layout, k, i), real), (-sign,)))
            for j in range(i - i % LANES, bottom, LANES):
                at = address(layout, i, j)
                row = load(data, address(layout, k, j), real)
                store(data, at, normalise(multiply_add(row, weight, load(data, at, real))))
