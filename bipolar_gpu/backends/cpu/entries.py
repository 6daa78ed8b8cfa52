"""Entry-by-entry work on matrices."""

from numpy import ndarray

from ..interface import LANES, ROW
from .arithmetic import REAL, add, multiply_add, normalise
from .compiler import kernel
from .simd import address, entry, fill, load, next_job, put, store

_ROWS = 64  # of a job in `copy`: few enough that a panel's slice is still cached for its next lane
_WORDS = 1 << 14  # of a job in `shifted`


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
) -> None:
    while True:
        top = next_job(counter) * _ROWS
        if top >= count:
            return
        for c in range(len(source_columns)):
            bottom = min(top + _ROWS, count)
            if target[1][1]:
                bottom = min(bottom, target_columns[c] + 1 - row)
            if source[1][1]:
                bottom = min(bottom, source_columns[c] // LANES * LANES + LANES)
            to = address(target[1], row, target_columns[c])
            at = address(source[1], 0, source_columns[c])
            for k in range(top * ROW, bottom * ROW, ROW):
                put(target[0], to + k, entry(source[0], at + k, REAL))


@kernel
def shifted(
    counter: ndarray, scratch: ndarray, out: ndarray, h: ndarray, s: ndarray, sigma: float
) -> None:
    weight = fill((-sigma, 0.0))
    while True:
        start = next_job(counter) * _WORDS
        if start >= len(out):
            return
        for at in range(start, min(start + _WORDS, len(out)), ROW):
            store(out, at, normalise(multiply_add(load(s, at, REAL), weight, load(h, at, REAL))))


@kernel
def add_diagonal(a: tuple, values: ndarray) -> None:
    for i in range(len(values)):
        at = address(a[1], i, i)
        put(a[0], at, normalise(add(entry(a[0], at, REAL), (values[i], 0.0))))
