"""Evaluate one piece of a plan by Horner's rule, for a chunk of bras and 8 kets in the lanes.

A plan (see `algebra.plan`) gives a matrix element as a sum of pieces. Each piece is a polynomial in
z, u and v, where z is the inverse of one pair sum of bra and ket together, the pivot, and u and v
are the other two inverses divided by z. Its coefficients are sums of numbers times weights, which
depend only on the ket and on sigma. To fold the coefficients is to do those sums.

Each step of Horner's rule runs over the whole chunk, with its operands in the first-level cache. A
single evaluation would be one long chain of dependent operations, on more numbers than there are
registers.
"""

from numpy import ndarray

from ...algebra.operators import ALPHA, PARAMETER
from ...algebra.plan import (
    BOTTOM,
    DISTANCE,
    END,
    ENDS_ROW,
    FIRST,
    MIDDLE,
    POWERS,
    TOP,
    UNITS,
)
from ...algebra.singular import NO_PHI
from ..interface import LANES
from .arithmetic import (
    add,
    inverse,
    multiply,
    multiply_add,
    negate,
    normalise,
    scale,
)
from .compiler import helper
from .deferred import any_lane, fill, load, scalars, store, zeros
from .logarithms import choose, logarithm, squared_size, store_phis
from .scratch import (
    BLOCK,
    CHOICE,
    CHUNK,
    FOLDED,
    HELD,
    PAIR_SUMS,
    ROW,
    TOTAL,
    WEIGHTS,
    U,
    V,
    Z,
    get_slot,
    set_slot,
)


@helper
def weigh(scratch: ndarray, kets: ndarray, group: int, sigma: float, like: tuple) -> None:
    """Store a group's weights: 1, alpha, beta, gamma, sigma, and the products of two exponents.

    The product of factors p <= q, numbered in that order, goes to slot p * WEIGHTS + q.
    """
    set_slot(scratch, 0, add(zeros(like), fill((1.0,))))
    for e in range(3):
        set_slot(scratch, ALPHA + e, get_slot(kets, 6 * group + 3 + e, like))
    set_slot(scratch, PARAMETER, add(zeros(like), fill((sigma,))))
    for p in range(ALPHA, PARAMETER):
        for q in range(p, PARAMETER):
            product = multiply(get_slot(scratch, p, like), get_slot(scratch, q, like))
            set_slot(scratch, p * WEIGHTS + q, normalise(product))


@helper
def fold(scratch: ndarray, program: tuple, piece: int, like: tuple, real: tuple) -> None:
    """Store the coefficient of each term of a piece for these kets, from slot FOLDED on."""
    pieces, _, terms, weights, numbers = program
    first = pieces[piece, FIRST]
    for term in range(first, pieces[piece, END]):
        total = zeros(like)
        for e in range(terms[term, 0], terms[term, 1]):
            weight = get_slot(scratch, weights[e, 0] * WEIGHTS + weights[e, 1], like)
            total = multiply_add(weight, fill(scalars(numbers, len(real) * e, real)), total)
        set_slot(scratch, FOLDED + term - first, normalise(total))


@helper
def variables(scratch: ndarray, turned: int, count: int, like: tuple) -> None:
    """Turn a chunk's pair sums into z, which is 1 / pivot, and u and v, which are pivot / sum."""
    pivots = PAIR_SUMS + (2 - turned) * CHUNK
    for slot, d in ((Z, 2 - turned), (U, 0), (V, 1 + turned)):
        for n in range(count):
            set_slot(scratch, slot + n, inverse(get_slot(scratch, PAIR_SUMS + d * CHUNK + n, like)))
        for n in range(0 if slot == Z else count):
            ratio = multiply(get_slot(scratch, slot + n, like), get_slot(scratch, pivots + n, like))
            set_slot(scratch, slot + n, ratio)


@helper
def _step(scratch: ndarray, to: int, a: int, x: int, c: int, count: int, like: tuple) -> None:
    """Set to = a x + c over a chunk, where each of the four names its first slot.

    A folded coefficient, as a or c, is one slot that serves the whole chunk.
    """
    a_step, c_step = int(a < FOLDED), int(c < FOLDED)
    for n in range(count):
        product = get_slot(scratch, a + n * a_step, like), get_slot(scratch, x + n, like)
        total = multiply_add(product[0], product[1], get_slot(scratch, c + n * c_step, like))
        set_slot(scratch, to + n, total)


@helper
def horner(
    scratch: ndarray, program: tuple, piece: int, span: tuple, count: int, like: tuple
) -> int:
    """Evaluate a span of a piece's terms over a chunk, and return the first slot of the values.

    A row is a polynomial in v, a block is one in u whose coefficients are rows, and the total is
    one in z whose coefficients are blocks. Each is -1 while it has no term.
    """
    pieces, _, terms, _, _ = program
    row = block = total = -1
    rows, blocks, totals = ROW, BLOCK, TOTAL
    phis = FOLDED + pieces[piece, END] - pieces[piece, FIRST]
    for term in range(span[0], span[1]):
        coefficient = FOLDED + term - pieces[piece, FIRST]
        if row < 0:
            row = coefficient
        elif terms[term, 3] == NO_PHI:
            _step(scratch, rows, row, V, coefficient, count, like)
            row = rows
        else:
            _step(scratch, rows, coefficient, phis + terms[term, 3] * CHUNK, row, count, like)
            row = rows
        if terms[term, 2]:
            if block < 0:
                block, rows, blocks = row, blocks, rows
            else:
                _step(scratch, blocks, block, U, row, count, like)
                block = blocks
            row = -1
        if terms[term, 2] > ENDS_ROW:
            if total < 0:
                total, blocks, totals = block, totals, blocks
            else:
                _step(scratch, totals, total, Z, block, count, like)
                total = totals
            block = -1
    return total


@helper
def _times(scratch: ndarray, to: int, a: int, x: int, count: int, like: tuple) -> None:
    """Set to = a x over a chunk, with slots as in `_step`."""
    a_step = int(a < FOLDED)
    for n in range(count):
        product = multiply(get_slot(scratch, a + n * a_step, like), get_slot(scratch, x + n, like))
        set_slot(scratch, to + n, product)


@helper
def singular(
    scratch: ndarray,
    program: tuple,
    piece: int,
    count: int,
    constants: tuple,
    like: tuple,
    real: tuple,
) -> int:
    """Evaluate a singular piece over a chunk, each lane in its own branch, as `horner` does."""
    pieces, line = program[0], len(like) * LANES
    phis, d = FOLDED + pieces[piece, END] - pieces[piece, FIRST], pieces[piece, DISTANCE]
    firsts, seconds = PAIR_SUMS + (d == 0) * CHUNK, PAIR_SUMS + (2 - (d == 2)) * CHUNK
    unit = pieces[piece, UNITS]
    to_unit, in_first, in_second = fill((2.0 ** (pieces[piece, UNITS + 1] - unit),)), False, False
    for n in range(count):
        first = get_slot(scratch, firsts + n, like)
        second = scale(get_slot(scratch, seconds + n, like), to_unit)
        choice = add(squared_size(first), negate(squared_size(second)))
        store(scratch, (CHOICE + n) * line, choice)
        in_first, in_second = in_first | any_lane(choice, True), in_second | any_lane(choice, False)
        smaller = normalise(choose(second, first, choice))
        ratio = normalise(multiply(smaller, inverse(choose(first, second, choice))))
        store_phis(
            scratch, (phis + n) * line, CHUNK * line, ratio, pieces[piece, TOP], constants, real
        )
        if not pieces[piece, BOTTOM]:
            set_slot(scratch, phis + n, negate(logarithm(smaller, unit, constants, real)))
    spans = (
        (pieces[piece, FIRST], pieces[piece, MIDDLE]),
        (pieces[piece, MIDDLE], pieces[piece, END]),
    )
    for branch in range(1 - in_first, 1 + in_second):
        total = horner(scratch, program, piece, spans[branch], count, like)
        for n in range(count):
            value = get_slot(scratch, total + n * (total < FOLDED), like)
            if branch:
                choice = load(scratch, (CHOICE + n) * line, (0.0,))
                value = choose(get_slot(scratch, HELD + n, like), value, choice)
            set_slot(scratch, HELD + n, value)
    return HELD


@helper
def accumulate(
    scratch: ndarray, pieces: ndarray, piece: int, total: int, sums: int, count: int, like: tuple
) -> None:
    """Add the values at `total`, times the powers that all their terms share, to a chunk's sums."""
    for n in range(pieces[piece, POWERS] + pieces[piece, POWERS + 1]):
        _times(scratch, TOTAL, total, U if n < pieces[piece, POWERS] else V, count, like)
        total = TOTAL
    power = pieces[piece, POWERS + 2]
    while power > 1:
        if power & 1:
            _times(scratch, TOTAL, total, Z, count, like)
            total = TOTAL
        _times(scratch, Z, Z, Z, count, like)
        power >>= 1
    _step(scratch, sums, total, Z, sums, count, like)
