"""Evaluate the paper's angular formulas exactly, from SymPy's 3j, 6j and 9j symbols.

Such a symbol is the square root of a rational up to its sign, so it is held as its signed square,
sign * value^2.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import product
from math import prod

import sympy
from flint import fmpq_mpoly, fmpq_poly
from sympy.physics.wigner import clebsch_gordan, wigner_3j, wigner_6j, wigner_9j

from .radial import from_cosine
from .surd import Surd, rational, to_fraction

Indices = tuple[int, int, int]  # (l1, l2, L)


@dataclass(frozen=True, eq=False)
class Series:
    """A series is factor * r31^power31 r32^power32 * sum of coefficients[n] P_n(cos).

    P_n is a Legendre polynomial, and the angle is that between r31 and r32.
    """

    factor: Surd
    coefficients: dict[int, Fraction]
    power31: int
    power32: int

    def polynomial(self) -> fmpq_mpoly:
        """Return the series as a polynomial in the three distances, without its factor."""
        legendre = (fmpq_poly.legendre_p(n) * rational(c) for n, c in self.coefficients.items())
        return from_cosine(sum(legendre, fmpq_poly(0)), self.power31, self.power32)


def _signed_square(value: sympy.Expr) -> Fraction:
    """Return sign * value^2, which is rational for a coupling symbol."""
    square = sympy.Rational(sympy.expand(value**2))
    return Fraction(int(square.p), int(square.q)) * (-1 if value < 0 else 1)


def _collect(terms: list[tuple[int, Fraction]]) -> tuple[Fraction, dict[int, Fraction]]:
    """Add the values behind some signed squares by key, and return (c, the sums over sqrt(c)).

    The sums are rational, since every value is a rational multiple of the first.
    """
    terms = [(key, value) for key, value in terms if value]
    common = abs(terms[0][1]) if terms else Fraction(1)
    sums: dict[int, Fraction] = {}
    for key, value in terms:
        root = rational(abs(value) / common).sqrt()
        sums[key] = sums.get(key, 0) + to_fraction(root) * (1 if value > 0 else -1)
    return common, {key: value for key, value in sorted(sums.items()) if value}


def _triangle(a: int, b: int, c: int) -> bool:
    return abs(a - b) <= c <= a + b


def _coupled(a: int, b: int) -> range:
    """Return the ranks that a product of two spherical harmonics contains."""
    return range(abs(a - b), a + b + 1, 2)


@cache
def _zero_3j(a: int, b: int, c: int) -> Fraction:
    """Return the signed square of the 3j symbol (a b c; 0 0 0)."""
    return _signed_square(wigner_3j(a, b, c, 0, 0, 0))


def _weight(*ranks: int) -> int:
    return prod(2 * rank + 1 for rank in ranks)


@cache
def two_harmonics(l1: int, l2: int, l3: int, l4: int, L: int) -> Series:
    """Return F, the integral over rotations of conj(Y^{l1 l2}_{LM}) Y^{l3 l4}_{LM}."""
    terms = [
        (
            n,
            (-1) ** (L + n)
            * _weight(n, n)
            * _zero_3j(l1, l3, n)
            * _zero_3j(l2, l4, n)
            * _signed_square(wigner_6j(l3, l4, L, l2, l1, n)),
        )
        for n in _coupled(l1, l3)
        if n in _coupled(l2, l4)
    ]
    common, coefficients = _collect(terms)
    return Series(Surd(common * _weight(l1, l2, l3, l4) / 4), coefficients, l1 + l3, l2 + l4)


@cache
def _recoupling(first: Indices, second: Indices, total: Indices) -> Fraction:
    """Return the signed square of 4 pi times a harmonic's weight in a coupled product of two."""
    (l1, l2, La), (l3, l4, Lb), (l5, l6, Lc) = first, second, total
    if not _triangle(*total):
        return Fraction(0)
    return (
        (-1) ** (l1 + l2 + l3 + l4)
        * _weight(l1, l2, l3, l4, l5, l6, La, Lb)
        * _zero_3j(l1, l3, l5)
        * _zero_3j(l2, l4, l6)
        * _signed_square(wigner_9j(l1, l2, La, l3, l4, Lb, l5, l6, Lc))
    )


@cache
def three_harmonics(a: Indices, b: Indices, c: Indices) -> Series:
    """Return G, the integral over rotations of three harmonics, divided by their 3j symbol.

    The first and third are coupled to the second's rank, which leaves two-harmonic integrals.
    """
    terms = []
    if _triangle(a[2], b[2], c[2]):
        for k1, k2 in product(_coupled(a[0], c[0]), _coupled(a[1], c[1])):
            if weight := _recoupling(a, c, (k1, k2, b[2])):
                inner = two_harmonics(k1, k2, *b)
                weight *= (-1) ** (k1 + k2) * _weight(b[2]) * inner.factor.square
                terms += [
                    (n, weight * value * abs(value)) for n, value in inner.coefficients.items()
                ]
    common, coefficients = _collect(terms)
    return Series(Surd(common / 16, -1), coefficients, a[0] + b[0] + c[0], a[1] + b[1] + c[1])


def product_terms(
    first: Indices, Ma: int, second: Indices, Mb: int
) -> list[tuple[int, Surd, Indices]]:
    """Expand the product of two harmonics on the unit sphere, as (sign, size, indices) per term."""
    terms = []
    for total in product(
        _coupled(first[0], second[0]),
        _coupled(first[1], second[1]),
        range(max(abs(first[2] - second[2]), abs(Ma + Mb)), first[2] + second[2] + 1),
    ):
        if square := _recoupling(first, second, total):
            square *= _signed_square(clebsch_gordan(first[2], second[2], total[2], Ma, Mb, Ma + Mb))
        if square:
            terms.append((1 if square > 0 else -1, Surd(abs(square) / 16, -1), total))
    return terms


def stretched_factor(bra: int, rank: int, ket: int) -> Fraction:
    """Return the element between states at M = L over the reduced element (Wigner and Eckart)."""
    square = _signed_square(wigner_3j(bra, rank, ket, -bra, bra - ket, ket))
    return Surd(abs(square)).approximate() * (-1 if square < 0 else 1)
