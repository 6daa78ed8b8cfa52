"""Arrays of double-double numbers on the host. Matrix-sized work belongs to the backends."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from .errors import PrecisionError
from .numbers import to_decimal


def two_sum(a: Any, b: Any) -> tuple[Any, Any]:
    """Knuth: a + b as a rounded sum and its exact error."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


def _two_prod(a: Any, b: Any) -> tuple[Any, Any]:
    """Dekker: a * b and its exact error, without the FMA that NumPy lacks."""
    a_big, b_big = a * 134217729.0, b * 134217729.0
    a_hi, b_hi = a_big - (a_big - a), b_big - (b_big - b)
    a_lo, b_lo = a - a_hi, b - b_hi
    product = a * b
    return product, ((a_hi * b_hi - product) + a_hi * b_lo + a_lo * b_hi) + a_lo * b_lo


def split(numerator: int, denominator: int) -> tuple[float, float]:
    """The double-double nearest to a ratio of integers."""
    hi = numerator / denominator
    top, bottom = hi.as_integer_ratio()
    return hi, (numerator * bottom - top * denominator) / (denominator * bottom)


@dataclass(frozen=True, eq=False)
class DoubleDouble:
    """The unevaluated sum `hi + lo` of two float64 arrays of one shape: about 32 digits."""

    hi: np.ndarray
    lo: np.ndarray

    @classmethod
    def from_floats(cls, values: Any) -> DoubleDouble:
        hi = np.array(values, dtype=float)
        return cls(hi, np.zeros_like(hi))

    @classmethod
    def from_exact(cls, values: Iterable[Fraction | Decimal]) -> DoubleDouble:
        pairs = np.array([split(*value.as_integer_ratio()) for value in values]).reshape(-1, 2)
        return cls(pairs[:, 0].copy(), pairs[:, 1].copy())

    @property
    def shape(self) -> tuple[int, ...]:
        return np.shape(self.hi)

    def __len__(self) -> int:
        return len(self.hi)

    def __getitem__(self, index: Any) -> DoubleDouble:
        return DoubleDouble(self.hi[index], self.lo[index])

    def __neg__(self) -> DoubleDouble:
        return DoubleDouble(-self.hi, -self.lo)

    def __add__(self, other: DoubleDouble) -> DoubleDouble:
        hi, error = two_sum(self.hi, other.hi)
        return DoubleDouble(*two_sum(hi, error + (self.lo + other.lo)))

    def __sub__(self, other: DoubleDouble) -> DoubleDouble:
        return self + -other

    def __mul__(self, other: DoubleDouble | Fraction | np.ndarray | float) -> DoubleDouble:
        factor: tuple[Any, Any]
        if isinstance(other, DoubleDouble):
            factor = other.hi, other.lo
        elif isinstance(other, Fraction):
            factor = split(other.numerator, other.denominator)
        else:
            factor = other, 0.0
        hi, error = _two_prod(self.hi, factor[0])
        return DoubleDouble(*two_sum(hi, error + (self.hi * factor[1] + self.lo * factor[0])))

    def joined(self, other: DoubleDouble) -> DoubleDouble:
        return DoubleDouble(np.append(self.hi, other.hi), np.append(self.lo, other.lo))

    def dot(self, other: DoubleDouble) -> Fraction:
        """The scalar product of two vectors; the sum adds no error to that of the products."""
        product = self * other
        if not np.isfinite(product.hi).all():
            raise PrecisionError("a product left the range of float64; rescale the basis")
        terms = [*product.hi.tolist(), *product.lo.tolist()]
        hi = math.fsum(terms)
        return Fraction(hi) + Fraction(math.fsum([*terms, -hi]))

    def fraction(self, *index: int) -> Fraction:
        """One entry, exactly."""
        return Fraction(float(self.hi[index])) + Fraction(float(self.lo[index]))

    def decimal(self, *index: int) -> Decimal:
        """One entry, with every digit held."""
        return to_decimal(self.fraction(*index))
