"""Evaluate a plan on pairs of basis functions: 8 kets in the lanes, a chunk of bras at a time.

This is the loop over the pairs. `horner` has the polynomials, and `scratch` their memory.
"""

from numpy import ndarray

from ...algebra.plan import (
    END,
    FIRST,
    MIRRORED,
    TOP,
    TURNED,
)
from ..interface import LANES
from .arithmetic import (
    add,
    conjugate,
    negate,
    normalise,
    over_i,
    scale,
)
from .compiler import helper, kernel
from .deferred import address, fill, lane, next_job, put, scalars, store, zeros
from .horner import accumulate, fold, horner, singular, variables, weigh
from .scratch import (
    CHUNK,
    PAIR_SUMS,
    SUMS,
    get_slot,
    set_slot,
)


@helper
def _write(
    out: tuple,
    row: int,
    columns: ndarray,
    group: int,
    slot: int,
    scratch: ndarray,
    parts: int,
    real: tuple,
) -> None:
    """Write the elements of one bra with the real and the imaginary parts of a group's kets."""
    data, layout = out
    for part in range(parts):
        element = normalise(get_slot(scratch, slot * parts + part, real))
        left = columns[group, part, 0]
        if left % LANES == 0 and _in_order(columns, group, part):
            if layout[1] == 0 or row < left + LANES:
                store(data, address(layout, row, left), element)
            continue
        for j in range(LANES):
            column = columns[group, part, j]
            if column >= (row if layout[1] else 0):
                put(data, address(layout, row, column), lane(element, j))


@helper
def _in_order(columns: ndarray, group: int, part: int) -> bool:
    """Return whether this part of a group's kets goes to 8 consecutive columns."""
    ordered = True
    for j in range(1, LANES):
        ordered &= columns[group, part, j] == columns[group, part, 0] + j
    return ordered


@kernel
def evaluate(
    counter: ndarray,
    scratch: ndarray,
    out: tuple,
    first_row: int,
    paired: bool,
    kets: tuple,
    bras: tuple,
    spans: ndarray,
    program: tuple,
    constants: tuple | None,
    sigma: float,
    like: tuple,
    real: tuple,
) -> None:
    """Write the elements between the bras and kets to `out`, from row `first_row` on.

    The tables are those of `pairs`, and a job is one group of kets with one segment of bras. The
    elements of a complex bra's real and imaginary parts come from its own element and from that of
    its conjugate. If `paired`, each ket meets its own bra, and two rows of `out` take those parts.
    Only a singular plan has `constants`, so that a solve need not compile what uses them.
    """
    ket_numbers, columns, ket_channels = kets
    bra_numbers, rows, segments = bras
    pieces, decays = program[0], program[1]
    width, words = len(like), len(real)
    while True:
        job = next_job(counter)
        if job >= len(ket_numbers) * len(segments):
            return
        group, segment = job // len(segments), job % len(segments)
        start, end = segments[segment, 0], segments[segment, 1]
        twice = segments[segment, 3] if width > words else 0
        right = -1
        for j in range(LANES):
            right = max(right, columns[group, 0, j], columns[group, 1, j])
        while out[1][1] and end > start and first_row + rows[end - 1, 2] > right:
            end -= 1
        evaluations = (end - start) << twice
        if not evaluations:
            continue

        weigh(scratch, ket_numbers, group, sigma, like)
        for n in range(evaluations):
            set_slot(scratch, SUMS + n, zeros(like))
        span = segments[segment, 2], ket_channels[group]
        for piece in range(spans[span[0], span[1], 0], spans[span[0], span[1], 1]):
            fold(scratch, program, piece, like, real)
            for done in range(0, evaluations, CHUNK):
                count = min(CHUNK, evaluations - done)
                for d in range(3):
                    own, slot = d ^ pieces[piece, MIRRORED] if d < 2 else d, PAIR_SUMS + d * CHUNK
                    decay = fill(scalars(decays, (3 * piece + d) * words, real))
                    ket = add(get_slot(ket_numbers, 6 * group + d, like), decay)
                    for n in range(count):
                        if paired:
                            for j in range(LANES):
                                i = max(columns[group, 0, j], columns[group, 1, j], 0)
                                number = scalars(bra_numbers, (3 * i + own) * width, like)
                                put(scratch, (slot + n) * width * LANES + j, number)
                            bra = get_slot(scratch, slot + n, like)
                        else:
                            i = start + ((done + n) >> twice)
                            bra = fill(scalars(bra_numbers, (3 * i + own) * width, like))
                        both = add(conjugate(bra) if n & twice else bra, ket)
                        # Imaginary parts may cancel.
                        set_slot(scratch, slot + n, normalise(both) if width > words else both)
                variables(scratch, pieces[piece, TURNED], count, like)
                total = -1
                if constants is not None and pieces[piece, TOP]:
                    total = singular(scratch, program, piece, count, constants, like, real)
                if total < 0:
                    terms = pieces[piece, FIRST], pieces[piece, END]
                    total = horner(scratch, program, piece, terms, count, like)
                accumulate(scratch, pieces, piece, total, SUMS + done, count, like)

        for i in range(start, end):
            slot = SUMS + ((i - start) << twice)
            if twice:
                first, other = get_slot(scratch, slot, like), get_slot(scratch, slot + 1, like)
                half = fill((0.5,))
                set_slot(scratch, slot, scale(add(first, other), half))
                set_slot(scratch, slot + 1, over_i(scale(add(first, negate(other)), half)))
            for part in range(1 + twice):
                row = first_row + (part if paired else rows[i, part])
                if paired or rows[i, part] >= 0:
                    _write(out, row, columns, group, slot + part, scratch, width // words, real)
