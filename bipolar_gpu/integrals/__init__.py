"""The integrals of Frolov and Wardlaw, as they are defined.

Distances come in the order (r32, r31, r21) and exponents in the order (alpha, beta, gamma).
`l1`, `l3` and `l5` belong to r31; `l2`, `l4` and `l6` to r32.
"""

from .formulas import (
    gamma_integral,
    legendre_integral,
    three_harmonic_coefficients,
    three_harmonic_function,
    three_harmonic_integral,
    two_harmonic_function,
    two_harmonic_integral,
)
from .harmonics import bipolar_harmonic, harmonic_product

__all__ = [
    "bipolar_harmonic",
    "gamma_integral",
    "harmonic_product",
    "legendre_integral",
    "three_harmonic_coefficients",
    "three_harmonic_function",
    "three_harmonic_integral",
    "two_harmonic_function",
    "two_harmonic_integral",
]
