"""Read a user's matrix of any kind of number into two or three float64 words an element.

The words of an element add up to its value, so the digits beyond float64 are not lost.
"""

import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..model.doubledouble import MultiFloat, from_words, normalised, split
from ..model.errors import InputError

_MAX_BITS = 100_000  # of an element's exponent
NO_EXPONENT = -(2**30)  # of a zero


class Wide(NamedTuple):
    """A wide array is mantissas * 2^exponents, free of float64's limits on the range."""

    mantissas: MultiFloat
    exponents: np.ndarray

    def scaled(self, bits: np.ndarray) -> MultiFloat:
        """Return the values times 2^bits, as ordinary words."""
        total = (self.exponents + bits).clip(-2000, 2000).astype(np.int32)
        return self.mantissas.each(np.ldexp, total)


class _Refused(Exception):
    """A matrix cannot be read. The message has the cause and the remedy, but not its name."""


_IMAGINARY = "has an imaginary part; write a Hermitian A + iB as the real [[A, -B], [B, A]]"
_NOT_FINITE = "has an infinite or NaN element; check the exponents"
_EXTREME = "has an element beyond 1e30000 or 1e-30000; use other units"


def _fraction(value: Any) -> Fraction:
    """Return a real number of any type as a fraction; a SymPy expression is taken to 80 digits."""
    if getattr(value, "imag", 0):
        raise _Refused(_IMAGINARY)
    value = getattr(value, "real", value)
    if isinstance(value, str) and "/" not in value:
        value = Decimal(value)
    if isinstance(value, numbers.Integral | np.bool_):
        return Fraction(int(value))
    if isinstance(value, Decimal) and value and abs(value.adjusted()) > 0.3 * _MAX_BITS:
        raise _Refused(_EXTREME)
    if hasattr(value, "_mpf_"):  # mpmath, SymPy's Float, or a ball's midpoint
        sign, mantissa, exponent, _ = value._mpf_
        if not mantissa and exponent:
            raise _Refused(_NOT_FINITE)
        if abs(exponent) > _MAX_BITS:
            raise _Refused(_EXTREME)
        return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)
    if hasattr(value, "as_integer_ratio"):
        try:
            return Fraction(*map(int, value.as_integer_ratio()))
        except (OverflowError, ValueError):
            raise _Refused(_NOT_FINITE) from None
    if hasattr(value, "evalf") and not value.is_Rational:  # a SymPy expression
        if not value.is_real:
            raise _Refused(_IMAGINARY if value.is_complex else _NOT_FINITE)
        return _fraction(value.evalf(80))
    return Fraction(str(value))


def _words(value: Fraction, count: int) -> tuple[float, ...]:
    """Return `count` words of a mantissa near 1, followed by the value's binary exponent."""
    top, bottom = value.as_integer_ratio()
    bits = top.bit_length() - bottom.bit_length()
    return *split(top << max(-bits, 0), bottom << max(bits, 0), count), bits


def _array(matrix: Any) -> np.ndarray:
    """Return the matrix as an array of float64 if that holds it exactly, or else of objects."""
    if np.ma.is_masked(matrix):
        raise _Refused("has masked elements; fill them in")
    if not isinstance(matrix, np.ndarray):  # NumPy would round a large integer beside a float
        matrix = np.array(matrix.tolist() if hasattr(matrix, "tolist") else matrix, object)
    array = np.asarray(matrix)
    if array.dtype.kind == "c":
        if array.imag.any():
            raise _Refused(_IMAGINARY)
        array = array.real
    if array.dtype.kind in "iub":
        plain = bool((abs(array.astype(float)) < 2**53).all())
    elif array.dtype.kind == "O":
        plain = all(type(value) is float for value in array.flat)
    else:
        plain = array.dtype.kind == "f" and array.itemsize <= 8
    return array.astype(float if plain else object)


def _read(matrix: Any, count: int) -> Wide:
    parts = list(matrix.words) if isinstance(matrix, MultiFloat) else [matrix]
    arrays = [_array(part) for part in parts]
    size = len(arrays[0])
    if not size or any(array.shape != (size, size) for array in arrays):
        raise ValueError
    if all(array.dtype == float for array in arrays):
        with np.errstate(all="ignore"):
            words = normalised(arrays + [np.zeros((size, size))] * (count - len(arrays)))[:count]
        if not np.isfinite(words).all():
            raise _Refused(_NOT_FINITE)
        exponents = np.frexp(words[0])[1]
        mantissas = from_words(words).each(np.ldexp, -exponents)
    else:
        entries = zip(*(array.flat for array in arrays), strict=True)
        rows = [_words(sum(map(_fraction, entry), Fraction(0)), count) for entry in entries]
        table = np.array(rows).T.reshape(count + 1, size, size)
        mantissas, exponents = from_words(table[:-1]), table[-1]
    return Wide(mantissas, np.where(mantissas.hi == 0, NO_EXPONENT, exponents).astype(np.int64))


def read_matrix(matrix: Any, name: str, words: int) -> Wide:
    """Return a real square matrix in that many words; errors call it `name`."""
    try:
        return _read(matrix, words)
    except _Refused as refusal:
        raise InputError(f"{name} {refusal}") from None
    except (TypeError, ValueError, ArithmeticError):
        raise InputError(
            f"{name} is not a square matrix of numbers; give a DoubleDouble or a real array"
        ) from None
