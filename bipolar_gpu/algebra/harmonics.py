"""Write bipolar harmonics as polynomials in Cartesian components, and average them over rotations.

A frame is the choice of the two vectors that a harmonic depends on. The variables are (x + iy, z,
x - iy) of its first vector and then of its second, so that coefficients are rational, derivatives
are those of polynomials, and a state's harmonic has one or two terms at any L.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, lru_cache
from math import comb, factorial

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly, fmpz_poly

from ..model.frame import Frame
from .radial import ZERO, Weights, scalar_product
from .surd import Surd, rational, to_fraction

CARTESIAN = fmpq_mpoly_ctx.get(("up1", "z1", "down1", "up2", "z2", "down2"), "lex")
VECTORS = CARTESIAN.gens()[:3], CARTESIAN.gens()[3:]


@dataclass(frozen=True)
class Harmonic:
    """A bipolar harmonic is Y^{l1 l2}_{LM} = norm * polynomial, in Condon and Shortley's phases."""

    polynomial: fmpq_mpoly
    norm: Surd
    frame: Frame = Frame.CENTRED

    def vector(self, weights: Weights, component: int) -> fmpq_mpoly:
        """Return a component of w1 r31 + w2 r32, in this harmonic's variables."""
        return _combine(_product(weights, self.frame.inverse), [v[component] for v in VECTORS])

    def derivative(self, weights: Weights, component: int) -> fmpq_mpoly:
        """Return w1 d/dr31 + w2 d/dr32 of the polynomial, with respect to one component."""
        slopes = [_derivative(self.polynomial, v, component) for v in range(2)]
        return _combine(_product(weights, list(zip(*self.frame.vectors, strict=True))), slopes)

    def gradient(self, weights: Weights, component: int) -> fmpq_mpoly:
        """Return one component (x + iy, z or x - iy) of w1 grad1 + w2 grad2 of the polynomial."""
        return self.derivative(weights, 2 - component) * (1 if component == 1 else 2)

    def within(self, frame: Frame) -> "Harmonic":
        """Return the same function in another frame's variables."""
        if frame is self.frame:
            return self
        other = replace(self, frame=frame)
        variables = (other.vector(own, k) for own in self.frame.vectors for k in range(3))
        return replace(other, polynomial=self.polynomial.compose(*variables))

    def mean(self, ket: fmpq_mpoly) -> fmpq_mpoly:
        """Return conj(polynomial) * ket averaged over rotations, in terms of the distances."""
        series: dict[tuple[int, int], fmpq_poly] = {}
        for powers, value in (_conjugate(self.polynomial) * ket).terms():
            powers = tuple(map(int, powers))
            degrees = sum(powers[:3]), sum(powers[3:])
            series[degrees] = series.get(degrees, 0) + _mean_in_cosine(powers) * value
        a, b = self.frame.vectors
        aa, bb, ab = scalar_product(a, a), scalar_product(b, b), scalar_product(a, b)
        total = ZERO
        for (first, second), cosines in series.items():
            for k, value in enumerate(cosines.coeffs()):
                if value:
                    total += value * ab**k * bb ** ((second - k) // 2) * aa ** ((first - k) // 2)
        return total


def _product(row: Weights, matrix: Sequence[Weights]) -> list[Fraction | int]:
    return [row[0] * matrix[0][j] + row[1] * matrix[1][j] for j in range(2)]


def _combine(weights: Weights, polynomials: Sequence[fmpq_mpoly]) -> fmpq_mpoly:
    return rational(weights[0]) * polynomials[0] + rational(weights[1]) * polynomials[1]


def _derivative(polynomial: fmpq_mpoly, vector: int, component: int) -> fmpq_mpoly:
    return polynomial.derivative(3 * vector + component)


def _lower(polynomial: fmpq_mpoly, times: int) -> fmpq_mpoly:
    """Apply the total L_-, which maps x + iy to -2z and z to x - iy."""
    for _ in range(times):
        polynomial = sum(
            down * _derivative(polynomial, i, 1) - 2 * z * _derivative(polynomial, i, 0)
            for i, (_, z, down) in enumerate(VECTORS)
        )
    return polynomial


def _conjugate(polynomial: fmpq_mpoly) -> fmpq_mpoly:
    """Return the complex conjugate, which exchanges x + iy and x - iy."""
    return polynomial.compose(*VECTORS[0][::-1], *VECTORS[1][::-1])


@cache
def harmonic(l1: int, l2: int, L: int, M: int, frame: Frame = Frame.CENTRED) -> Harmonic:
    """Return the bipolar harmonic Y^{l1 l2}_{LM} of a frame's two vectors.

    It is the combination of products of solid harmonics that L_+ annihilates, lowered to M.
    """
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
    return Harmonic(_lower(top, L - M), Surd(1 / (16 * mean), -1), frame)


@lru_cache(4096)
def _spread(first: int, second: int, k: int) -> fmpz_poly:
    """Return the coefficient of s^k in (1 + s)^first (1 + s t)^second, as a polynomial in t."""
    return fmpz_poly([comb(first, k - j) * comb(second, j) for j in range(min(k, second) + 1)])


@lru_cache(4096)
def _mean_in_cosine(powers: tuple[int, ...]) -> fmpq_poly:
    """Average a monomial of two unit vectors over rotations, to a polynomial in their cosine.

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
