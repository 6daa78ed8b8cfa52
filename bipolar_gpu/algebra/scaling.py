"""Scale by powers of two, to keep high powers of the inverse pair sums within float64's range.

A function's pair sums are beta + gamma, alpha + gamma and alpha + beta, in terms of its exponents.
Matrix elements are polynomials in x, y and z, the inverses of the bra's plus the ket's.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

_LOW = 6  # no variable has a lower degree, in the terms that matter
RANGE_BITS = 800  # leaves room for the low words, and for the coefficients


@dataclass(frozen=True)
class Scaling:
    """A scaling is the set of powers of two that the kernels' inputs and results carry.

    Kernels see the exponents and the third pair sum divided by 2^unit, and return elements times
    2^gain. They see the first two pair sums divided by 2^(unit + apart), so that particle 1 or 2
    can be any distance from a compact pair. Plans are in powers of x/z and y/z or, if `turned`, of
    x/y and z/y: the variable to divide by must be one of the two that the harmonics raise high.
    """

    unit: int = 0
    gain: int = 0
    apart: int = 0
    turned: bool = False

    @property
    def factor(self) -> Fraction:
        return Fraction(2) ** self.gain

    @property
    def units(self) -> tuple[int, int, int]:
        """Return the exponent of the power of two that divides each of the three pair sums."""
        return self.unit + self.apart, self.unit + self.apart, self.unit

    def covers_sums(self, sums: np.ndarray, degree: int) -> np.ndarray:
        """Return which functions keep Horner's rule in range, for a polynomial of this degree.

        The last axis of `sums` holds a function's three pair sums.
        """
        pivot = 1 if self.turned else 2
        with np.errstate(all="ignore"):
            small, large = np.log2(sums.real) - self.units, np.log2(abs(sums)) - self.units
            ratios = large[..., pivot] - small.min(axis=-1)
            offset = np.maximum(-small[..., pivot] - 1, large[..., pivot] + 1)
            spread = (large + self.units).max(axis=-1) - (small + self.units).min(axis=-1)
            return np.maximum(np.maximum(ratios, offset) * degree, _LOW * spread) < RANGE_BITS

    def covers_sizes(self, sums: np.ndarray, degree: int, sizes: np.ndarray) -> np.ndarray:
        """Return which functions have a norm that is in range, and well clear of what underflows.

        `sizes` holds log2 of each function's norm.
        """
        with np.errstate(all="ignore"):
            largest = degree * np.maximum((self.units - np.log2(2 * sums.real)).max(axis=-1), 0)
            return (sizes + self.gain < RANGE_BITS) & (largest - sizes - self.gain < RANGE_BITS)
