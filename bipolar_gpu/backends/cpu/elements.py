"""Evaluate a plan on pairs of basis functions: 8 kets in the lanes, one bra at a time.

`like` is REAL or COMPLEX, and selects which of the two versions Numba compiles.
"""

from typing import Any

from numpy import ndarray

from ...algebra.operators import ALPHA, PARAMETER
from ...algebra.plan import ENDS_BLOCK, ENDS_ROW
from ..interface import LANES
from .arithmetic import (
    REAL,
    add,
    conjugate,
    inverse,
    multiply,
    multiply_add,
    normalise,
    over_i,
    scale,
)
from .compiler import helper, kernel
from .simd import address, fill, lane, load, next_job, put, scalars, store, zeros

SEGMENT = 256  # bras that share one folding of the coefficients
_WEIGHTS = PARAMETER + 1
_SUMS = _WEIGHTS * _WEIGHTS  # slots in scratch: weights, one sum a bra, then coefficients
_FOLDED = _SUMS + SEGMENT


def scratch_words(terms: int, width: int) -> int:
    return (_FOLDED + terms) * width * LANES


@helper
def _weigh(scratch: ndarray, kets: ndarray, group: int, sigma: float, like: tuple) -> None:
    """All products of two of (1, alpha, beta, gamma, sigma)."""
    size = len(like) * LANES
    store(scratch, 0, add(zeros(like), fill((1.0, 0.0))))
    for e in range(3):
        store(scratch, (ALPHA + e) * size, load(kets, (6 * group + 3 + e) * size, like))
    store(scratch, PARAMETER * size, add(zeros(like), fill((sigma, 0.0))))
    for p in range(ALPHA, PARAMETER):
        for q in range(p, PARAMETER):
            product = multiply(load(scratch, p * size, like), load(scratch, q * size, like))
            store(scratch, (p * _WEIGHTS + q) * size, normalise(product))


@helper
def _fold(scratch: ndarray, program: tuple, piece: int, like: tuple) -> None:
    """Each term's coefficient for these kets."""
    pieces, _, terms, weights, numbers = program
    size = len(like) * LANES
    first = pieces[piece, 0]
    for term in range(first, pieces[piece, 1]):
        total = zeros(like)
        for e in range(terms[term, 0], terms[term, 1]):
            weight = load(scratch, (weights[e, 0] * _WEIGHTS + weights[e, 1]) * size, like)
            total = multiply_add(weight, fill(scalars(numbers, 2 * e, REAL)), total)
        store(scratch, (_FOLDED + term - first) * size, normalise(total))


@helper
def _horner(scratch: ndarray, program: tuple, piece: int, sums: tuple) -> Any:
    """A piece at the three summed pair sums."""
    pieces, _, terms, _, _ = program
    z = inverse(sums[2])
    u, v = multiply(sums[2], inverse(sums[0])), multiply(sums[2], inverse(sums[1]))
    total = block = row = zeros(z)
    size = len(z) * LANES
    slot = _FOLDED * size
    before = ENDS_ROW | ENDS_BLOCK
    new_block = True
    for term in range(pieces[piece, 0], pieces[piece, 1]):
        coefficient = load(scratch, slot, z)
        slot += size
        row = coefficient if before else multiply_add(row, v, coefficient)
        before = terms[term, 2]
        if before:
            block = row if new_block else multiply_add(block, u, row)
            new_block = before > ENDS_ROW
            if new_block:
                total = multiply_add(total, z, block)
    for _ in range(pieces[piece, 3]):
        total = multiply(total, u)
    for _ in range(pieces[piece, 4]):
        total = multiply(total, v)
    power = pieces[piece, 5]
    while power:
        if power & 1:
            total = multiply(total, z)
        power >>= 1
        z = multiply(z, z)
    return total


@helper
def _bra_sum(
    scratch: ndarray, bras: ndarray, columns: ndarray, group: int, d: int, like: tuple
) -> Any:
    """A pair sum of the bras that are paired with the kets of a group."""
    width = len(like)
    slot = (_SUMS + 2) * width * LANES
    for j in range(LANES):
        bra = max(columns[group, 0, j], columns[group, 1, j], 0)
        put(scratch, slot + j, scalars(bras, (3 * bra + d) * width, like))
    return load(scratch, slot, like)


@kernel
def evaluate(
    counter: ndarray,
    scratch: ndarray,
    out: ndarray,
    layout: tuple,
    first_row: int,
    paired: bool,
    pairs: tuple,
    program: tuple,
    sigma: float,
    like: tuple,
) -> None:
    """A job is a group of kets and a segment of bras.

    With complex exponents, the bra's real and imaginary parts come from the element and from
    that with the bra conjugated. If `paired`, each ket meets its own bra, and rows 0 and 1 of
    `out` take the elements with that bra's real and imaginary part.
    """
    kets, columns, ket_channels, bras, rows, segments, spans = pairs
    pieces, decays = program[0], program[1]
    width = len(like)
    size = width * LANES
    upper = layout[1] > 0
    half = fill((0.5,))
    while True:
        job = next_job(counter)
        if job >= len(kets) * len(segments):
            return
        group, segment = job // len(segments), job % len(segments)
        start, end = segments[segment, 0], segments[segment, 1]
        left, right = columns[group, 0, 0], -1
        whole_panel = left % LANES == 0
        for j in range(LANES):
            right = max(right, columns[group, 0, j], columns[group, 1, j])
            whole_panel &= columns[group, 0, j] == left + j and columns[group, 1, j] < 0
        while upper and end > start and first_row + rows[end - 1, 0] > right:
            end -= 1
        if end == start:
            continue
        if paired:
            end = start + width // 2

        _weigh(scratch, kets, group, sigma, like)
        for slot in range(end - start):
            store(scratch, (_SUMS + slot) * size, zeros(like))
        span = segments[segment, 2], ket_channels[group]
        for piece in range(spans[span[0], span[1], 0], spans[span[0], span[1], 1]):
            _fold(scratch, program, piece, like)
            mirrored = pieces[piece, 2]
            k0 = add(load(kets, 6 * group * size, like), fill(scalars(decays, 6 * piece, REAL)))
            k1 = load(kets, (6 * group + 1) * size, like)
            k1 = add(k1, fill(scalars(decays, 6 * piece + 2, REAL)))
            k2 = load(kets, (6 * group + 2) * size, like)
            k2 = add(k2, fill(scalars(decays, 6 * piece + 4, REAL)))
            for i in range(start, end):
                if paired:
                    b0 = _bra_sum(scratch, bras, columns, group, mirrored, like)
                    b1 = _bra_sum(scratch, bras, columns, group, 1 - mirrored, like)
                    b2 = _bra_sum(scratch, bras, columns, group, 2, like)
                    imaginary, oscillates = i > start, width > 2
                else:
                    b0 = fill(scalars(bras, (3 * i + mirrored) * width, like))
                    b1 = fill(scalars(bras, (3 * i + 1 - mirrored) * width, like))
                    b2 = fill(scalars(bras, (3 * i + 2) * width, like))
                    imaginary, oscillates = rows[i, 1] > 0, width > 2
                    if oscillates:
                        oscillates = bras[i, 0, 2] != 0 or bras[i, 1, 2] != 0 or bras[i, 2, 2] != 0
                value = zeros(like)
                for turn in range(1 + oscillates):
                    sums = add(b0, k0), add(b1, k1), add(b2, k2)
                    if width > 2:  # imaginary parts may cancel
                        sums = normalise(sums[0]), normalise(sums[1]), normalise(sums[2])
                    term = _horner(scratch, program, piece, sums)
                    if turn:
                        sign = fill((-1.0 if imaginary else 1.0,))
                        value = scale(add(value, scale(term, sign)), half)
                    else:
                        value = term
                    b0, b1, b2 = conjugate(b0), conjugate(b1), conjugate(b2)
                if imaginary:
                    value = over_i(value)
                slot = (_SUMS + i - start) * size
                store(scratch, slot, add(load(scratch, slot, like), value))

        for i in range(start, end):
            row = i - start if paired else first_row + rows[i, 0]
            for part in range(width // 2):
                slot = (_SUMS + i - start) * size + 2 * part * LANES
                element = normalise(load(scratch, slot, REAL))
                if whole_panel and part == 0:
                    store(out, address(layout, row, left), element)
                    continue
                for j in range(LANES):
                    column = columns[group, part, j]
                    if column >= (row if upper else 0):
                        put(out, address(layout, row, column), lane(element, j))
