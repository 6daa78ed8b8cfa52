"""Bipolar harmonics as polynomials in Cartesian components, and their averages over rotations.

The variables are (x + iy, z, x - iy) of r31 and then of r32, so that coefficients are rational
and derivatives are those of polynomials.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from math import comb, factorial

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly, fmpz_poly

from .radial import ZERO, from_cosine
from .surd import Surd, to_fraction

CARTESIAN = fmpq_mpoly_ctx.get(("up1", "z1", "down1", "up2", "z2", "down2"), "lex")
VECTORS = CARTESIAN.gens()[:3], CARTESIAN.gens()[3:]


@dataclass(frozen=True)
class Harmonic:
    """Y^{l1 l2}_{LM} = norm * polynomial, with Condon and Shortley's phases."""

    polynomial: fmpq_mpoly
    norm: Surd


def derivative(polynomial: fmpq_mpoly, particle: int, component: int) -> fmpq_mpoly:
    return polynomial.derivative(3 * particle + component)


def _lower(polynomial: fmpq_mpoly, times: int) -> fmpq_mpoly:
    """Apply the total L_-, which maps x + iy to -2z and z to x - iy."""
    for _ in range(times):
        polynomial = sum(
            down * derivative(polynomial, i, 1) - 2 * z * derivative(polynomial, i, 0)
            for i, (_, z, down) in enumerate(VECTORS)
        )
    return polynomial


def _conjugate(polynomial: fmpq_mpoly) -> fmpq_mpoly:
    return polynomial.compose(*VECTORS[0][::-1], *VECTORS[1][::-1])


@cache
def harmonic(l1: int, l2: int, L: int, M: int) -> Harmonic:
    """The combination of products of solid harmonics that L_+ annihilates, lowered to M."""
    n = l1 + l2 - L
    top: fmpq_mpoly = sum(
        (-1) ** (l1 + l2 + j)
        * comb(n, j)
        * factorial(2 * l1 - j)
        * factorial(2 * l2 - n + j)
        * _lower(VECTORS[0][0] ** l1, j)
        * _lower(VECTORS[1][0] ** l2, n - j)
        for j in range(n + 1)
    )
    top /= abs(top.leading_coefficient())
    mean = Fraction(0)
    for powers, coefficient in (_conjugate(top) * top).terms():
        primitive = _mean_in_cosine(tuple(map(int, powers))).integral()
        mean += to_fraction(coefficient * (primitive(1) - primitive(-1)) / 2)
    mean *= Fraction(factorial(2 * L) * factorial(L - M), factorial(L + M))
    return Harmonic(_lower(top, L - M), Surd(1 / (16 * mean), -1))


@cache
def _spread(first: int, second: int, k: int) -> fmpz_poly:
    """The coefficient of s^k in (1 + s)^first (1 + s t)^second, as a polynomial in t."""
    return fmpz_poly([comb(first, k - j) * comb(second, j) for j in range(min(k, second) + 1)])


@cache
def _mean_in_cosine(powers: tuple[int, ...]) -> fmpq_poly:
    """A monomial of two unit vectors, averaged over rotations, as a polynomial in their cosine.

    A rotation is a unit spinor (a, b). It takes the vector at azimuth phi in the equator, with
    w = exp(i phi), to x + iy = a^2 w - b^2 / w and z = a b* w + a* b / w. Only products
    |a|^2j |b|^2k survive the average, and theirs is j! k! / (j + k + 1)!.
    """
    up1, z1, down1, up2, z2, down2 = powers
    n, height = up1 + up2, z1 + z2
    if n != down1 + down2 or height % 2:
        return fmpq_poly(0)
    degree = 2 * n + height
    series = fmpz_poly(0)  # in t = w^-2, after taking out w^(up2 + z2 + down2)
    for m in range(height + 1):
        for k in range(n + 1):
            l = k + m - height // 2
            if 0 <= l <= n:
                weight = (-1) ** (k + l) * factorial(2 * k + m) * factorial(degree - 2 * k - m)
                series += (
                    _spread(up1, up2, k) * _spread(z1, z2, m) * _spread(down1, down2, n - l)
                ) * weight
    total = fmpz_poly(0)
    for j, coefficient in enumerate(series.coeffs()):
        total += fmpz_poly.chebyshev_t(abs(up2 + z2 + down2 - 2 * j)) * coefficient
    return fmpq_poly(total) * fmpq(1, factorial(degree + 1))


@cache
def _mean(powers: tuple[int, ...]) -> fmpq_mpoly:
    return from_cosine(_mean_in_cosine(powers), sum(powers[:3]), sum(powers[3:]))


def rotation_mean(bra: fmpq_mpoly, ket: fmpq_mpoly) -> fmpq_mpoly:
    """conj(bra) * ket averaged over rotations of the triangle: a polynomial in its sides."""
    terms = (_conjugate(bra) * ket).terms()
    return sum((_mean(tuple(map(int, powers))) * value for powers, value in terms), ZERO)
