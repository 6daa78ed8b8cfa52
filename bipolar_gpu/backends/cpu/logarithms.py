"""The logarithm, and the functions phi that multiply the terms of a singular piece.

`backends.logarithms` has the method and the constants, and `algebra.singular` defines phi. As in
`elements`, `like` has an item for each word of a number, and `real` for each of its real part.
"""

from numpy import ndarray

from ..logarithms import COMPLEX_CELLS, COMPLEX_GAIN, LOSS_BITS, REAL_CELLS, REAL_GAIN
from .arithmetic import (
    Number,
    add,
    inverse,
    multiply,
    multiply_add,
    negate,
    normalise,
    parts_of,
    scale,
)
from .compiler import helper
from .deferred import any_lane, fill, gather, lanewise, load, one_word, scalars, store, zeros

_LEAST_POWER = 2.0 ** (-2 * LOSS_BITS)  # of |rho|^2, at which the upward recurrence is still used


@one_word
def squared_size(a: Number) -> Number:
    """Return |a|^2, from the high words."""
    first, *rest = (part[0] * part[0] for part in parts_of(a))
    return (sum(rest, first),)


@lanewise
def choose(a: Number, b: Number, test: Number) -> Number:
    """Return a in the lanes where the test is positive, and b in the others."""
    return tuple(test[0].choose(x, y) for x, y in zip(a, b, strict=True))


@one_word
def _leading_power(a: Number) -> Number:
    """Return the greatest power of two that neither part of a number exceeds in size."""
    first, *rest = (part[0].power_of_two() for part in parts_of(a))
    return (first.call("maxnum", *rest) if rest else first,)


@lanewise
def _exponent(power: Number) -> Number:
    return (power[0].exponent(),)


@lanewise
def _reciprocal(power: Number) -> Number:
    return (power[0].constant(1.0) / power[0],)


def _cell(m: Number) -> tuple[list, int]:
    """Return the grid's cell (i) or (i, j) that holds m, and the cells in a length of 1."""
    cells = REAL_CELLS if len(parts_of(m)) == 1 else COMPLEX_CELLS
    return [(part[0] * part[0].constant(cells)).call("floor") for part in parts_of(m)], cells


@lanewise
def _centre(m: Number) -> Number:
    (indices, cells), number = _cell(m), m[0].constant
    rest = (number(0.0),) * (len(m) // len(indices) - 1)
    return tuple(word for i in indices for word in ((i + number(0.5)) * number(1 / cells), *rest))


@one_word
def _row(m: Number) -> Number:
    """Return the row of the table of logarithms for m. Even a NaN gets one within the table."""
    (indices, cells), number = _cell(m), m[0].constant
    i, *j = (
        (index + number(2 * cells))
        .call("maxnum", number(0.0))
        .call("minnum", number(4 * cells - 1))
        for index in indices
    )
    return (i + j[0] * number(4 * cells) if j else i,)


@helper
def _reciprocal_of(n: int, constants: tuple, real: tuple) -> tuple:
    return fill(scalars(constants[0], n * len(real), real))


@helper
def logarithm(a: tuple, unit: int, constants: tuple, real: tuple) -> tuple:
    """Return ln(2^unit a), for a normalised a."""
    power = _leading_power(a)
    m = scale(a, _reciprocal(power))
    centre = _centre(m)
    s = multiply(normalise(add(m, negate(centre))), inverse(normalise(add(m, centre))))
    square, series = multiply(s, s), zeros(a)
    for n in range(53 * len(real) // (REAL_GAIN if len(a) == len(real) else COMPLEX_GAIN), -1, -1):
        term = add(zeros(a), _reciprocal_of(2 * n + 1, constants, real))
        series = multiply_add(series, square, term)
    octaves = multiply(
        _reciprocal_of(0, constants, real), add(_exponent(power), fill((1.0 * unit,)))
    )
    known = add(gather(constants[1], _row(m), a), octaves)
    return normalise(multiply_add(series, scale(s, fill((2.0,))), known))


@helper
def store_phis(
    scratch: ndarray, at: int, step: int, ratio: tuple, top: int, constants: tuple, real: tuple
) -> None:
    """Store phi_1 to phi_top of rho = 1 - ratio; phi_n goes to scratch[at + n step]."""
    rho = normalise(add(negate(ratio), fill((1.0,))))
    size = power = squared_size(rho)
    for _ in range(top - 1):
        power = scale(power, size)
    upwards = add(power, fill((-_LEAST_POWER,)))
    if any_lane(upwards, True):
        phi, over = negate(logarithm(ratio, 0, constants, real)), inverse(rho)
        for n in range(1, top + 1):
            phi = multiply(phi, over)
            store(scratch, at + n * step, phi)
            phi = normalise(add(phi, negate(_reciprocal_of(n, constants, real))))
    if any_lane(upwards, False):
        phi = zeros(ratio)
        for n in range(top * 53 * len(real) // LOSS_BITS + 1, 0, -1):
            phi = multiply_add(phi, rho, add(zeros(ratio), _reciprocal_of(n, constants, real)))
            if n <= top:
                other = load(scratch, at + n * step, ratio)
                store(scratch, at + n * step, choose(other, phi, upwards))
