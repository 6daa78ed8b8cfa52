"""The integrals of Frolov and Wardlaw, "On the products of bipolar harmonics", as defined.

Distances come in the order (r32, r31, r21) and their exponents in the order (alpha, beta, gamma).
The angular momenta `l1`, `l3` and `l5` belong to the vector r31, and `l2`, `l4` and `l6` to r32.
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
