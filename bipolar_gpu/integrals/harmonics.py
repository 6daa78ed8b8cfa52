"""Evaluate bipolar harmonics at given vectors, and expand the product of two.

    Y^{l1 l2}_{LM}(r31, r32) = r31^l1 r32^l2 sum_m <l1 m l2 M-m|L M> Y_{l1,m}(n31) Y_{l2,M-m}(n32)

Here n31 and n32 are the directions of the two vectors.
"""

from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import sph_harm_y
from sympy.physics.wigner import clebsch_gordan

from ..algebra import coupling
from ..model.arguments import documented
from ..model.doubledouble import DoubleDouble
from ..model.errors import InputError
from ..model.numbers import whole
from ..model.potential import check_triangle
from .evaluation import Precision, digits_of, real_arrays, rounded, shaped


class ProductTerm(NamedTuple):
    """One term of a product: coefficient * r31^power31 r32^power32 * Y^{l1 l2}_{LM}(r31, r32)."""

    coefficient: Any
    l1: int
    l2: int
    L: int
    M: int
    power31: int
    power32: int


def _indices(indices: Any) -> tuple[coupling.Indices, int]:
    """Check a harmonic's (l1, l2, L, M), and return them as ((l1, l2, L), M)."""
    try:
        l1, l2, L, M = indices
    except (TypeError, ValueError):
        raise InputError("give a harmonic as four integers (l1, l2, L, M)") from None
    triangle = check_triangle(l1, l2, L)
    return triangle, whole(M, "M", -L, L)


def vectors(r31: Any, r32: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return r31 and r32 as real arrays, broadcast to one shape (..., 3)."""
    both = real_arrays((r31, r32), "vectors")
    if both.shape[-2:] != (3, 2):
        raise InputError("give r31 and r32 as Cartesian vectors, in arrays of shape (..., 3)")
    return both[..., 0], both[..., 1]


def _solid(l: int, m: int, vector: np.ndarray) -> np.ndarray:
    """Return the solid harmonic r^l Y_lm at Cartesian vectors of shape (..., 3)."""
    x, y, z = np.moveaxis(vector, -1, 0)
    across = np.hypot(x, y)
    return np.hypot(across, z) ** l * sph_harm_y(l, m, np.arctan2(across, z), np.arctan2(y, x))


@lru_cache(1024)
def _weights(l1: int, l2: int, L: int, M: int) -> dict[int, float]:
    """Return the Clebsch-Gordan coefficients <l1 m l2 M-m|L M>, keyed by m."""
    projections = range(max(-l1, M - l2), min(l1, M + l2) + 1)
    return {m: float(clebsch_gordan(l1, l2, L, m, M - m, M)) for m in projections}


def bipolar_harmonic(l1: int, l2: int, L: int, M: int, r31: Any, r32: Any) -> Any:
    """Return Y^{l1 l2}_{LM}(r31, r32) as complex float64. It includes the factor r31^l1 r32^l2.

    Args:
        l1: The rank in r31.
        l2: The rank in r32.
        L: The angular momentum to which the two are coupled.
        M: Its projection.
        r31: Cartesian vectors, in shape (..., 3).
        r32: Likewise. The two are broadcast together.

    Example:
        >>> Y = bp.integrals.bipolar_harmonic(1, 0, 1, 0, [0, 0, 1], [1, 0, 0])
        >>> print(f"{Y.real:.6f}")  # sqrt(3) / 4 pi
        0.137832
    """
    (l1, l2, L), M = _indices((l1, l2, L, M))
    first, second = vectors(r31, r32)
    weights = _weights(l1, l2, L, M).items()
    return sum(c * _solid(l1, m, first) * _solid(l2, M - m, second) for m, c in weights)


@documented
def harmonic_product(a: Any, b: Any, *, precision: Precision = "float64") -> list[ProductTerm]:
    """Return the terms of the finite sum that equals the product of two harmonics.

    Each term is coefficient * r31^power31 r32^power32 * Y^{l1 l2}_{LM}(r31, r32).

    Args:
        a: The first harmonic, as (l1, l2, L, M).
        b: The second harmonic.

    Example:
        >>> for term in bp.integrals.harmonic_product((1, 0, 1, 0), (1, 0, 1, 0)):
        ...     print(f"{term.coefficient:.6f}", term.l1, term.l2, term.L, term.power31)
        0.079577 0 0 0 2
        0.071176 2 0 2 0
    """
    (first, Ma), (second, Mb), digits = _indices(a), _indices(b), digits_of(precision)
    terms = []
    for sign, size, (l1, l2, L) in coupling.product_terms(first, Ma, second, Mb):
        if digits:
            value = rounded(size, Fraction(sign), digits)
        else:
            value = shaped(DoubleDouble.from_exact([sign * size.approximate()]), (), str(precision))
        powers = first[0] + second[0] - l1, first[1] + second[1] - l2
        terms.append(ProductTerm(value, l1, l2, L, Ma + Mb, *powers))
    return terms
