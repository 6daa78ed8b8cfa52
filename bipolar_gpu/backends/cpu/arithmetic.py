"""Arithmetic in two or three words for the kernels, real and complex, on vectors or scalars.

A number is a tuple of words, then the imaginary ones if it is complex; every formula follows its
length. Word k holds what is about 2^(-53 k) of the operands, and the last one rounds. Results are
not renormalised unless a function says so. Their error is then relative to the operands, not to
the result, which is all that sums of products need.
"""

from ...model.doubledouble import add_at, normalised
from .simd import Value, lanewise

Number = tuple[Value, ...]


def _fma(a: Value, b: Value, c: Value) -> Value:
    return a.call("fma", b, c)


def _fast_two_sum(a: Value, b: Value) -> Number:
    """Needs |a| >= |b|."""
    total = a + b
    return total, b - (total - a)


def _parts(a: Number) -> list[Number]:
    return [a] if len(a) < 4 else [a[: len(a) // 2], a[len(a) // 2 :]]


def _negate(a: Number) -> Number:
    return tuple(-word for word in a)


def _add(a: Number, b: Number) -> Number:
    """b may be real, or shorter."""
    totals = [list(part) for part in _parts(a)]
    for total, part in zip(totals, _parts(b), strict=False):
        for level in reversed(range(len(part))):
            add_at(total, level, part[level])
    return tuple(word for total in totals for word in total)


def _add_product(total: list, a: Number, b: Number) -> None:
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
    """b may be real, or shorter."""
    left = _parts(a)
    totals: list[list] = (
        [list(part) for part in _parts(c)] if c else [[None] * len(p) for p in left]
    )
    for i, x in enumerate(left):
        for j, y in enumerate(_parts(b)):
            _add_product(totals[(i + j) % 2], _negate(x) if i and j else x, y)
    return tuple(word for total in totals for word in total)


def _normalise(a: Number) -> Number:
    return tuple(word for part in _parts(a) for word in normalised(part))


def _conjugate(a: Number) -> Number:
    real, *imaginary = _parts(a)
    return real + (_negate(imaginary[0]) if imaginary else ())


def _remainder(a: Number, x: Number, y: Number) -> Value:
    """a - x y, where that is as small as a's last word."""
    first, *rest = _multiply_add(_negate(x), y, a)
    return sum(rest, first)


def _inverse(a: Number) -> Number:
    """Each further word is one step of Newton's."""
    if len(a) > 3:
        real, imaginary = _parts(a)
        modulus = _multiply_add(imaginary, imaginary, _multiply_add(real, real))
        return _multiply_add(_conjugate(a), _inverse(modulus))
    one, zero = a[0].constant(1.0), a[0].constant(0.0)
    if len(a) == 2:
        guess = one / a[0]
        return guess, guess * _fma(-guess, a[1], _fma(-guess, a[0], one))
    known = _inverse(a[:-1])
    return *known, known[0] * _remainder((one, zero, zero), a, known)


def _square_root(a: Number) -> Number:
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
    """Times by[0], which is a sign or a power of two."""
    return tuple(word * by[0] for word in a)


@lanewise
def over_i(a: Number) -> Number:
    """a / i; a real number is left as it is."""
    real, *imaginary = _parts(a)
    return imaginary[0] + _negate(real) if imaginary else a


@lanewise
def add_squares(sums: Number, x: Number) -> Number:
    return (_fma(x[0], x[0], sums[0]),)


# A tile is several real numbers in one tuple. Every word of its sums but the last starts from an
# anchor, which keeps successive values within a factor of two, so that their differences are exact
# (Sterbenz). One FMA then recovers what another rounded away.
_ANCHORS = (3.0625, 2.0**-44)  # times the operands' norms: over three times any partial sum


def _rows(tile: Number, words: int) -> list[Number]:
    return [tile[start : start + words] for start in range(0, len(tile), words)]


@lanewise
def anchor(tile: Number, x_norms: Number, y_norm: Number) -> Number:
    """Starts for `anchored_add`, by Cauchy and Schwarz. x_norms has one vector a row."""
    words = len(tile) // len(x_norms)
    scales = [y_norm[0] * y_norm[0].constant(size) for size in _ANCHORS[: words - 1]]
    zero = y_norm[0].constant(0.0)
    return tuple(word for x in x_norms for word in (*(x * s for s in scales), zero))


def _anchored_add(total: Number, x: Number, y: Number) -> Number:
    """total + x y: 6 operations in two words, and 22 in three."""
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
    pairs = zip(_rows(tile, len(y)), _rows(xs, len(y)), strict=True)
    return tuple(word for total, x in pairs for word in _anchored_add(total, x, y))


@lanewise
def carry(tile: Number, starts: Number, like: Number) -> Number:
    """Move what the lower words of anchored sums have gathered into the higher ones."""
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
    """The anchored sums without their anchors."""
    return tuple(word - start for word, start in zip(tile, starts, strict=True))
