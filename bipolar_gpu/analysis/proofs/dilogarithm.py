"""The dilogarithm of arrays of balls, several times faster than Arb's own.

    Li2(1 - exp(-u)) = -u^2 / 4 + the sum over k >= 0 of B_2k u^(2k+1) / (2k + 1)!

For k >= 1 the coefficient is 2 zeta(2k) / ((2k + 1) (2 pi)^2k) in size. So if |u| < 2, the terms
from k on add up to less than 2 |u|^(2k+1) / (2 pi)^2k, and a last coefficient with that radius
stands for them all. Two identities bring |u| down to pi / 3:

    Li2(1 - r) = -ln^2 r / 2 - Li2(1 - 1 / r) = pi^2 / 6 - ln r ln(1 - r) - Li2(r).

Floats choose between them, and choose the number of terms. A poor choice could only widen a ball.
"""

from functools import cache
from math import factorial

import numpy as np
from flint import acb, acb_poly, arb, arb_poly, ctx, fmpq

_MOST_BITS = 1024  # beyond these, the series is too long, and Arb's own function is used


@cache
def _coefficient(k: int) -> fmpq:
    return fmpq.bernoulli(2 * k) / factorial(2 * k + 1)


def _polynomial(count: int, is_complex: bool) -> arb_poly | acb_poly:
    """Return the sum over k, divided by u, as a polynomial in u^2 of the degree `count`."""
    terms = [_coefficient(k) for k in range(count)]
    rest = arb(0, (2 / (2 * arb.pi()) ** (2 * count)).upper())
    return acb_poly([*terms, acb(rest, rest)]) if is_complex else arb_poly([*terms, rest])


def _series(u: np.ndarray) -> np.ndarray:
    """Return Li2(1 - exp(-u)), or NaN unless |u| < 2."""
    sizes, squares, sums = abs(u), u * u, np.empty_like(u)
    is_near = sizes < arb(2)
    gains = 2 * np.log2(2 * np.pi / np.where(is_near, sizes.astype(float) + 1e-9, 1))  # bits a term
    counts = np.ceil(ctx.prec / gains).astype(int)
    for count in set(counts.tolist()):
        polynomial = _polynomial(count, isinstance(u[0], acb))
        sums[counts == count] = np.frompyfunc(polynomial, 1, 1)(squares[counts == count])
    return np.where(is_near, u * sums - squares / arb(4), arb("nan"))


def inverted(value: np.ndarray, log: np.ndarray) -> np.ndarray:
    """Return Li2(1 - 1 / r), given the `value` Li2(1 - r) and the `log` of r or of 1 / r."""
    return log * log / arb(-2) - value


def dilogarithm(top: np.ndarray, bottom: np.ndarray, log: np.ndarray) -> np.ndarray:
    """Return Li2(1 - r), given r = top / bottom off the negative axis, and ln r."""
    if ctx.prec > _MOST_BITS:
        return np.array([x.polylog(2) for x in (bottom - top) / bottom])
    rough = log.astype(complex)
    turned = rough.real > 0
    reflected = np.exp(np.where(turned, -rough, rough)).real < 0.5
    small, large = np.where(turned, [bottom, top], [top, bottom])[:, reflected]
    u = np.negative(log, out=log.copy(), where=~turned)  # ln(large / small)
    arguments = u.copy()
    arguments[reflected] = v = np.log(large / (large - small))
    found = _series(arguments)
    found[reflected] = arb.pi() ** 2 / 6 - (u[reflected] * v + found[reflected])
    found[turned] = inverted(found[turned], log[turned])
    return found
