"""Double-double arithmetic for the kernels, real and complex, on vectors or scalars.

Results are not renormalised unless a function says so. Their error is then relative to the
operands, not to the result, which is all that sums of products need.
"""

from .simd import Value, lanewise

Number = tuple[Value, ...]

REAL = (0.0, 0.0)  # stand-ins that tell a load how many words a number has
COMPLEX = (0.0, 0.0, 0.0, 0.0)


def _fma(a: Value, b: Value, c: Value) -> Value:
    return a.call("fma", b, c)


def _two_sum(a: Value, b: Value) -> Number:
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


def _fast_two_sum(a: Value, b: Value) -> Number:
    """Needs |a| >= |b|."""
    total = a + b
    return total, b - (total - a)


def _negate(a: Number) -> Number:
    return tuple(-word for word in a)


def _add(a: Number, b: Number) -> Number:
    if len(a) == 4:
        return _add(a[:2], b[:2]) + (_add(a[2:], b[2:]) if len(b) == 4 else a[2:])
    hi, error = _two_sum(a[0], b[0])
    return hi, error + (a[1] + b[1])


def _multiply(a: Number, b: Number) -> Number:
    if len(b) == 4:
        real = _add(_multiply(a[:2], b[:2]), _negate(_multiply(a[2:], b[2:])))
        return real + _add(_multiply(a[:2], b[2:]), _multiply(a[2:], b[:2]))
    if len(a) == 4:
        return _multiply(a[:2], b) + _multiply(a[2:], b)
    hi = a[0] * b[0]
    return hi, _fma(a[1], b[0], _fma(a[0], b[1], _fma(a[0], b[0], -hi)))


def _normalise(a: Number) -> Number:
    return _two_sum(*a[:2]) + (_two_sum(*a[2:]) if len(a) == 4 else ())


def _inverse(a: Number) -> Number:
    if len(a) == 4:
        modulus = _add(_multiply(a[:2], a[:2]), _multiply(a[2:], a[2:]))
        return _multiply(a[:2] + _negate(a[2:]), _inverse(_fast_two_sum(*modulus)))
    one = a[0].constant(1.0)
    guess = one / a[0]
    return guess, guess * _fma(-guess, a[1], _fma(-guess, a[0], one))


add = lanewise(_add)
negate = lanewise(_negate)
multiply = lanewise(_multiply)
normalise = lanewise(_normalise)
inverse = lanewise(_inverse)


@lanewise
def multiply_add(a: Number, b: Number, c: Number) -> Number:
    return _add(_multiply(a, b), c)


@lanewise
def square_root(a: Number) -> Number:
    root = a[0].call("sqrt")
    return _fast_two_sum(root, (_fma(-root, root, a[0]) + a[1]) / (root + root))


@lanewise
def scale(a: Number, by: Number) -> Number:
    """Times by[0], which is a sign or a power of two."""
    return tuple(word * by[0] for word in a)


@lanewise
def conjugate(a: Number) -> Number:
    return a[:2] + _negate(a[2:])


@lanewise
def over_i(a: Number) -> Number:
    """a / i; a real number, whose imaginary part is asked for, gives zero."""
    return a[2:] + _negate(a[:2]) if len(a) == 4 else (a[0].constant(0.0),) * 2


@lanewise
def add_squares(sums: Number, x: Number) -> Number:
    return (_fma(x[0], x[0], sums[0]),)


@lanewise
def root(a: Number) -> Number:
    return (a[0].call("sqrt"),)


@lanewise
def anchor(zero: Number, x_norm: Number, y_norm: Number) -> Number:
    """A start for `anchored_add`: over three times any partial sum, by Cauchy and Schwarz."""
    return x_norm[0] * y_norm[0] * zero[0].constant(3.0625), zero[1]


@lanewise
def anchored_add(total: Number, x: Number, y: Number) -> Number:
    """total + x y in 6 operations instead of 12.

    The anchor keeps successive high words within a factor of two of each other, so their
    difference is exact (Sterbenz) and one FMA recovers what the first one rounded away.
    """
    hi = _fma(x[0], y[0], total[0])
    error = _fma(x[0], y[0], total[0] - hi)
    return hi, total[1] + _fma(x[1], y[0], _fma(x[0], y[1], error))


@lanewise
def carry(total: Number) -> Number:
    """Move what an anchored sum's low word has gathered into its high word."""
    return _fast_two_sum(*total)


@lanewise
def release(total: Number, start: Number) -> Number:
    """The anchored sum without its anchor."""
    return total[0] - start[0], total[1]
