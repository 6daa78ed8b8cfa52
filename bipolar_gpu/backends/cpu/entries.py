"""Kernels that work on matrices entry by entry.

The arguments follow the conventions of `products`.
"""

from numpy import ndarray

from ..interface import LANES
from .arithmetic import add, multiply_add, normalise
from .compiler import kernel
from .deferred import address, entry, fill, load, next_job, put, store

# The rows of a job in `copy`: few enough that a panel's slice is still cached for its next column.
_ROWS = 64
_WORDS = 3 << 13  # float64 values of a job in `shifted`


@kernel
def copy(
    counter: ndarray,
    scratch: ndarray,
    target: tuple,
    target_columns: ndarray,
    source: tuple,
    source_columns: ndarray,
    count: int,
    row: int,
    real: tuple,
) -> None:
    """Copy the first `count` rows of some columns to the target's rows from `row` on.

    Eight columns that fill a panel in order on both sides are copied as whole vectors.
    """
    line = len(real) * LANES
    while True:
        top = next_job(counter) * _ROWS
        if top >= count:
            return
        c = 0
        while c < len(source_columns):
            to_column, column = target_columns[c], source_columns[c]
            whole = (
                to_column % LANES == 0 and column % LANES == 0 and c + LANES <= len(source_columns)
            )
            for j in range(1, LANES if whole else 0):
                whole &= (
                    target_columns[c + j] == to_column + j and source_columns[c + j] == column + j
                )
            bottom = min(top + _ROWS, count)
            if target[1][1]:
                bottom = min(bottom, to_column + (LANES if whole else 1) - row)
            if source[1][1]:
                bottom = min(bottom, column // LANES * LANES + LANES)
            to, at = address(target[1], row, to_column), address(source[1], 0, column)
            for k in range(top * line, bottom * line, line):
                if whole:
                    store(target[0], to + k, load(source[0], at + k, real))
                else:
                    put(target[0], to + k, entry(source[0], at + k, real))
            c += LANES if whole else 1


@kernel
def shifted(
    counter: ndarray,
    scratch: ndarray,
    out: ndarray,
    h: ndarray,
    s: ndarray,
    sigma: float,
    real: tuple,
) -> None:
    """Set out = h - sigma s, given the data of three matrices with one layout."""
    weight = fill((-sigma,))
    while True:
        start = next_job(counter) * _WORDS
        if start >= len(out):
            return
        for at in range(start, min(start + _WORDS, len(out)), len(real) * LANES):
            store(out, at, normalise(multiply_add(load(s, at, real), weight, load(h, at, real))))


@kernel
def add_diagonal(a: tuple, values: ndarray, real: tuple) -> None:
    for i in range(len(values)):
        at = address(a[1], i, i)
        put(a[0], at, normalise(add(entry(a[0], at, real), (values[i],))))
