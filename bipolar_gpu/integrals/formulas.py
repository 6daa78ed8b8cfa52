"""Evaluate the integrals Gamma, I and T, and the angular functions F and G, of the paper."""

from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

import numpy as np
from flint import fmpq_poly

from ..algebra import coupling
from ..algebra.coupling import Indices, Series
from ..algebra.radial import VOLUME, from_cosine, monomial
from ..algebra.surd import Surd, rational, to_fraction
from ..model.arguments import documented
from ..model.doubledouble import DoubleDouble
from ..model.errors import InputError
from ..model.numbers import whole
from ..model.potential import check_triangle, three
from .evaluation import (
    Integral,
    Precision,
    digits_of,
    exact_arguments,
    real_arrays,
    rounded,
    shaped,
    to_words,
)
from .logarithmic import OverOne, OverTwo

MAX_POWER = 100
_documented = partial(
    documented,
    l1="The first harmonic's rank in r31.",
    l2="Its rank in r32.",
    l3="The second harmonic's rank in r31.",
    l4="Its rank in r32.",
    L="The total angular momentum of each.",
    a="The first harmonic, as (l1, l2, L).",
    b="The second harmonic.",
    c="The third harmonic.",
    alpha="The exponent of r32: a real number, or an array. The three are broadcast together.",
    beta="The exponent of r31.",
    gamma="The exponent of r21. The sum of any two exponents must be positive.",
    r32="The distance of particles 3 and 2: a number, or an array. The three are broadcast.",
    r31="The distance of particles 3 and 1.",
    r21="The distance of particles 2 and 1.",
    options='`precision` is "float64" (the default), "double-double", or a number of digits, which '
    "gives a Decimal for single values. With `pairs_with=(alpha2, beta2, gamma2)`, entry [i, j] is "
    "the integral at the exact sums alpha[i] + alpha2[j], and so on. `device` is as for `solve`.",
)


@lru_cache(128)
def _gamma(k: int, l: int, n: int) -> Integral:
    powers = k, l, n
    integrand = monomial([max(power, 0) for power in powers])
    if max(powers) < 0:
        raise InputError("Gamma diverges if all three indices are -1; raise one of them")
    if powers.count(-1) == 2:
        return OverTwo(integrand, Surd(), regular=powers.index(max(powers)))
    return (
        OverOne(integrand, Surd(), powers.index(-1))
        if -1 in powers
        else Integral(integrand, Surd())
    )


@lru_cache(128)
def _legendre(power32: int, power31: int, order: int) -> Integral:
    # The volume element keeps the integrand a polynomial even at order = power + 1.
    return Integral(
        from_cosine(fmpq_poly.legendre_p(order), power31 + 1, power32 + 1) * monomial((0, 0, 1)),
        Surd(),
    )


@lru_cache(128)
def _integral(series: Series) -> Integral:
    """Return the integral of an angular function, F or G, with the volume factor r32 r31 r21."""
    return Integral(series.polynomial() * VOLUME, series.factor)


def _two(l1: int, l2: int, l3: int, l4: int, L: int) -> Series:
    """Check the indices, and return F as a Legendre series."""
    first, second = check_triangle(l1, l2, L), check_triangle(l3, l4, L)
    return coupling.two_harmonics(*first[:2], *second)


def _three(*harmonics: Indices) -> Series:
    """Check the indices, and return G as a Legendre series."""
    return coupling.three_harmonics(*(check_triangle(*three(h, "(l1, l2, L)")) for h in harmonics))


def _at_distances(series: Series, distances: tuple, precision: Precision) -> Any:
    """Return the value of a Legendre series at the distances (r32, r31, r21).

    It is computed in exact rationals and then rounded, since a polynomial in the distances cancels
    near its nodes.
    """
    digits, polynomial = digits_of(precision), series.polynomial()

    def value(sides: list[Fraction]) -> Fraction:
        if min(sides) < 0 or 2 * max(sides) > sum(sides) * Fraction(1 + 1e-14):
            raise InputError(
                "the distances form no triangle; each must be from 0 to the others' sum"
            )
        return to_fraction(polynomial(*map(rational, sides)))

    if digits:
        return rounded(series.factor, value(exact_arguments(distances, "a distance")), digits)
    assert isinstance(precision, str)
    points, factor = real_arrays(distances, "distances"), series.factor.approximate()
    rows = points.reshape(-1, 3).tolist()
    words = [to_words(factor * value([Fraction(r) for r in row]), precision) for row in rows]
    return shaped(DoubleDouble(*np.reshape(words, (-1, 2)).T), points.shape[:-1], precision)


@_documented
def gamma_integral(
    k: int, l: int, n: int, alpha: Any, beta: Any, gamma: Any, **options: Any
) -> Any:
    """Return Gamma_{k,l,n}, the integral of r32^k r31^l r21^n times the exponential.

    The exponential is exp(-alpha r32 - beta r31 - gamma r21), and the measure is dr32 dr31 dr21.

    Args:
        k: The power of r32, from -1 to 100.
        l: The power of r31.
        n: The power of r21. At most two of the three may be -1.

    Example:
        >>> print(bp.integrals.gamma_integral(0, 0, 0, 1, 2, 3, precision=20))  # 2 / (3 * 4 * 5)
        0.033333333333333333333
    """
    powers = (whole(p, name, -1, MAX_POWER) for p, name in ((k, "k"), (l, "l"), (n, "n")))
    return _gamma(*powers)((alpha, beta, gamma), **options)


@_documented
def legendre_integral(
    power32: int, power31: int, order: int, alpha: Any, beta: Any, gamma: Any, **options: Any
) -> Any:
    """Return I, the integral of P_order(x) r32^power32 r31^power31 times the exponential.

    Here x is the cosine of the angle between r31 and r32. The exponential is exp(-alpha r32 - beta
    r31 - gamma r21), and the measure is r32 r31 r21 dr32 dr31 dr21.

    Args:
        power32: The power of r32, from 0 to 100.
        power31: The power of r31.
        order: The order of the Legendre polynomial: at most the smaller power plus 1.

    Example:
        >>> print(f"{bp.integrals.legendre_integral(1, 1, 1, 1.0, 1.0, 0.5):.6f}")
        2.842250
    """
    powers = whole(power32, "power32", 0, MAX_POWER), whole(power31, "power31", 0, MAX_POWER)
    if whole(order, "order", 0, MAX_POWER) > min(powers) + 1:
        raise InputError(
            f"at order {order} the integral is no finite sum of Gamma integrals; "
            f"give an order up to {min(powers) + 1}, or higher powers"
        )
    return _legendre(*powers, int(order))((alpha, beta, gamma), **options)


@_documented
def two_harmonic_function(
    l1: int,
    l2: int,
    l3: int,
    l4: int,
    L: int,
    r32: Any,
    r31: Any,
    r21: Any,
    *,
    precision: Precision = "float64",
) -> Any:
    """Return F, the integral of conj(Y^{l1 l2}_{LM}) Y^{l3 l4}_{LM} over rotations.

    The rotations are those of the triangle with sides r32, r31 and r21.

    Example:
        >>> print(f"{bp.integrals.two_harmonic_function(1, 0, 1, 0, 1, 3, 4, 5):.6f}")  # r31^2 / 2
        8.000000
    """
    return _at_distances(_two(l1, l2, l3, l4, L), (r32, r31, r21), precision)


@_documented
def two_harmonic_integral(
    l1: int, l2: int, l3: int, l4: int, L: int, alpha: Any, beta: Any, gamma: Any, **options: Any
) -> Any:
    """Return the integral of F exp(-alpha r32 - beta r31 - gamma r21) over the distances.

    F is `two_harmonic_function`, and the measure is r32 r31 r21 dr32 dr31 dr21.

    Example:
        >>> print(f"{bp.integrals.two_harmonic_integral(0, 0, 0, 0, 0, 2, 2, 0):.6f}")  # 1 / 16
        0.062500
    """
    return _integral(_two(l1, l2, l3, l4, L))((alpha, beta, gamma), **options)


@_documented
def three_harmonic_coefficients(
    a: Indices, b: Indices, c: Indices, *, precision: Precision = "float64"
) -> dict[int, Any]:
    """Return the non-zero coefficients b_lambda of G's Legendre series, keyed by lambda.

    G is `three_harmonic_function`.

    Example:
        >>> b = bp.integrals.three_harmonic_coefficients((1, 1, 0), (1, 1, 0), (0, 0, 0))
        >>> {order: f"{value:.6f}" for order, value in b.items()}
        {0: '0.039789', 2: '0.079577'}
    """
    series, digits = _three(a, b, c), digits_of(precision)
    if digits:
        return {n: rounded(series.factor, v, digits) for n, v in series.coefficients.items()}
    factor = series.factor.approximate()
    return {
        n: shaped(DoubleDouble.from_exact([factor * value]), (), str(precision))
        for n, value in series.coefficients.items()
    }


@_documented
def three_harmonic_function(
    a: Indices,
    b: Indices,
    c: Indices,
    r32: Any,
    r31: Any,
    r21: Any,
    *,
    precision: Precision = "float64",
) -> Any:
    """Return G, the integral of three harmonics over rotations, divided by a 3j symbol.

    The symbol is (La Lb Lc; Ma Mb Mc).

    Example:
        >>> G = bp.integrals.three_harmonic_function((1, 0, 1), (1, 0, 1), (0, 0, 0), 3, 4, 5)
        >>> print(f"{G:.6f}")
        -1.102658
    """
    return _at_distances(_three(a, b, c), (r32, r31, r21), precision)


@_documented
def three_harmonic_integral(
    a: Indices, b: Indices, c: Indices, alpha: Any, beta: Any, gamma: Any, **options: Any
) -> Any:
    """Return T, the integral of G exp(-alpha r32 - beta r31 - gamma r21) over the distances.

    G is `three_harmonic_function`, and the measure is r32 r31 r21 dr32 dr31 dr21.

    Example:
        >>> T = bp.integrals.three_harmonic_integral((1, 0, 1), (1, 0, 1), (0, 0, 0), 2, 2, 0)
        >>> print(f"{T:.6f}")
        -0.025844
    """
    return _integral(_three(a, b, c))((alpha, beta, gamma), **options)
