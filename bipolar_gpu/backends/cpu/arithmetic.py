"""Arithmetic in two or three words for the kernels, real and complex, on vectors or scalars.

A number is a tuple of float64 words whose sum is its value, followed by the words of its imaginary
part if it is complex. Every formula adapts to the tuple's length. Word k holds what is about 2^(-53
k) of the operands, and only the last word rounds.

Results are not renormalised (rewritten so that their words do not overlap) unless a function says
so. Their error is then relative to the operands, not to the result, which is all that sums of
products need. FMA stands for the fused multiply-add, a b + c with a single rounding.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...model.doubledouble import add_at, normalised
from .deferred import lanewise

if TYPE_CHECKING:
    from .simd import Value

Number = tuple["Value", ...]


def _fma(a: Value, b: Value, c: Value) -> Value:
    return a.call("fma", b, c)


def _fast_two_sum(a: Value, b: Value) -> Number:
    """Return the rounded a + b and its exact rounding error, provided that |a| >= |b|."""
    total = a + b
    return total, b - (total - a)


def parts_of(a: Number) -> list[Number]:
    """Return [a] for a real number, and [real part, imaginary part] for a complex one."""
    return [a] if len(a) < 4 else [a[: len(a) // 2], a[len(a) // 2 :]]


def _negate(a: Number) -> Number:
    return tuple(-word for word in a)


def _add(a: Number, b: Number) -> Number:
    """Return a + b, where b may be real although a is complex, or may have fewer words."""
    totals = [list(part) for part in parts_of(a)]
    for total, part in zip(totals, parts_of(b), strict=False):
        for level in reversed(range(len(part))):
            add_at(total, level, part[level])
    return tuple(word for total in totals for word in total)


def _add_product(total: list, a: Number, b: Number) -> None:
    """Add the product of the real numbers a and b to the words in `total`, in place.

    A word of `total` is None while it holds nothing.
    """
    last = len(total) - 1
    for level in range(last + 1):
        for x, y in ((a[level - j], b[j]) for j in range(min(level + 1, len(b)))):
            held = total[level]
            if level == last:
                total[level] = x * y if held is None else _fma(x, y, held)
            elif level == last - 1 and held is not None:
                # A two-sum, in which one FMA finds the product's error along with the sum's.
                total[level] = held + x * y
                part = total[level] - held
                add_at(total, last, _fma(x, y, -part) + (held - (total[level] - part)))
            else:
                add_at(total, level, product := x * y)
                add_at(total, level + 1, _fma(x, y, -product))


def _multiply_add(a: Number, b: Number, c: Number = ()) -> Number:
    """Return a b + c, where b may be real although a is complex, or may have fewer words."""
    left = parts_of(a)
    totals: list[list] = (
        [list(part) for part in parts_of(c)] if c else [[None] * len(p) for p in left]
    )
    for i, x in enumerate(left):
        for j, y in enumerate(parts_of(b)):
            _add_product(totals[(i + j) % 2], _negate(x) if i and j else x, y)
    return tuple(word for total in totals for word in total)


def _normalise(a: Number) -> Number:
    return tuple(word for part in parts_of(a) for word in normalised(part))


def _conjugate(a: Number) -> Number:
    real, *imaginary = parts_of(a)
    return real + (_negate(imaginary[0]) if imaginary else ())


def _remainder(a: Number, x: Number, y: Number) -> Value:
    """Return a - x y as one word, for a difference that is as small as a's last word."""
    first, *rest = _multiply_add(_negate(x), y, a)
    return sum(rest, first)


def _inverse(a: Number) -> Number:
    """Return 1 / a. Each word after the first comes from one step of Newton's method."""
    if len(a) > 3:
        real, imaginary = parts_of(a)
        modulus = _multiply_add(imaginary, imaginary, _multiply_add(real, real))
        return _multiply_add(_conjugate(a), _inverse(modulus))
    one, zero = a[0].constant(1.0), a[0].constant(0.0)
    if len(a) == 2:
        guess = one / a[0]
        return guess, guess * _fma(-guess, a[1], _fma(-guess, a[0], one))
    known = _inverse(a[:-1])
    return *known, known[0] * _remainder((one, zero, zero), a, known)


def _square_root(a: Number) -> Number:
    """Return the square root of a real number, with a Newton step for each word after the first."""
    if len(a) == 1:
        return (a[0].call("sqrt"),)
    known = _square_root(a[:-1])
    rest = _remainder(a, (*known, a[0].constant(0.0)), known)
    return normalised((*known, rest / (known[0] + known[0])))


add = lanewise(_add)
negate = lanewise(_negate)
multiply_add = lanewise(_multiply_add)
normalise = lanewise(_normalise)
conjugate = lanewise(_conjugate)
inverse = lanewise(_inverse)
square_root = lanewise(_square_root)


@lanewise
def multiply(a: Number, b: Number) -> Number:
    return _multiply_add(a, b)


@lanewise
def scale(a: Number, by: Number) -> Number:
    """Return a times by[0], which is a sign or a power of two, so that nothing rounds."""
    return tuple(word * by[0] for word in a)


@lanewise
def over_i(a: Number) -> Number:
    """Return a / i for a complex number, and a real number as it is."""
    real, *imaginary = parts_of(a)
    return imaginary[0] + _negate(real) if imaginary else a


@lanewise
def add_squares(sums: Number, x: Number) -> Number:
    """Return sums + x^2, from the high words alone."""
    return (_fma(x[0], x[0], sums[0]),)


# A tile is several real numbers in one tuple: the running sums of a few rows of a matrix product.
# Every word of a sum but the last starts from a large offset, its anchor. That keeps successive
# values within a factor of two, so that their differences are exact (Sterbenz's lemma). One FMA
# then recovers what another rounded away.
_ANCHORS = (3.0625, 2.0**-44)  # times the operands' norms: over three times any partial sum


def _rows(tile: Number, words: int) -> list[Number]:
    """Split a tile into its numbers, one for each row."""
    return [tile[start : start + words] for start in range(0, len(tile), words)]


@lanewise
def anchor(tile: Number, x_norms: Number, y_norm: Number) -> Number:
    """Return the anchors from which `anchored_add` starts a tile's sums of products x y.

    By the Cauchy-Schwarz inequality, no partial sum exceeds the product of the operands' norms.
    `x_norms` has one vector for each row of the tile, and `tile` gives only the result's length.
    """
    words = len(tile) // len(x_norms)
    scales = [y_norm[0] * y_norm[0].constant(size) for size in _ANCHORS[: words - 1]]
    zero = y_norm[0].constant(0.0)
    return tuple(word for x in x_norms for word in (*(x * s for s in scales), zero))


def _anchored_add(total: Number, x: Number, y: Number) -> Number:
    """Return total + x y for an anchored total: 6 operations in two words, and 22 in three."""
    sums, last, errors = list(total), len(total) - 1, []
    if last == 2:  # the leading product's error has two words
        sums[0] = _fma(x[0], y[0], total[0])
        taken, product = total[0] - sums[0], x[0] * y[0]
        sums[1] = total[1] + _fma(x[0], y[0], taken)
        errors.append(((product + taken) - (sums[1] - total[1])) + _fma(x[0], y[0], -product))
    for j in range(last):
        a, b, before = x[last - 1 - j], y[j], sums[last - 1]
        sums[last - 1] = _fma(a, b, before)
        errors.append(_fma(a, b, before - sums[last - 1]))
    small = sum(errors[1:], errors[0])
    for j in range(last + 1):
        small = _fma(x[j], y[last - j], small)
    return *sums[:last], total[last] + small


@lanewise
def anchored_add(tile: Number, xs: Number, y: Number) -> Number:
    """Return a tile of anchored sums with xs[n] y added to the sum of each row n."""
    pairs = zip(_rows(tile, len(y)), _rows(xs, len(y)), strict=True)
    return tuple(word for total, x in pairs for word in _anchored_add(total, x, y))


@lanewise
def carry(tile: Number, starts: Number, like: Number) -> Number:
    """Move what the lower words of anchored sums have gathered into the higher ones.

    `starts` holds the anchors, and `like` has an item for each word of a number.
    """
    words: list[Value] = []
    for total, start in zip(_rows(tile, len(like)), _rows(starts, len(like)), strict=True):
        *sums, low = total
        if len(sums) == 2:
            sums[0], rest = _fast_two_sum(sums[0], sums[1] - start[1])
            sums[1], spill = _fast_two_sum(start[1], rest)
            low += spill
        words += *sums[:-1], *_fast_two_sum(sums[-1], low)
    return tuple(words)


@lanewise
def release(tile: Number, starts: Number) -> Number:
    """Return a tile's sums with their anchors, `starts`, subtracted."""
    return tuple(word - start for word, start in zip(tile, starts, strict=True))
