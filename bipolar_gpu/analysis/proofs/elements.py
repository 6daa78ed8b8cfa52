"""The elements of H and S in ball arithmetic, straight from the exact algebra.

Neither the solver's plans, which are its tables for evaluating elements, nor its kernels are used.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache

from ...algebra import operators
from ...algebra.surd import rational, to_fraction
from ...algebra.symmetry import Space, element
from ...model.basis import Basis
from ...model.state import Channel, State
from .quotients import Kind, Term, weight_of


def regular_terms(
    operator: operators.Operator, space: Space, left: Channel, right: Channel
) -> Iterator[Term]:
    """Yield the terms of an operator's element, in a space without exchange symmetry."""
    for part in operator(space.harmonic(left), space.harmonic(right)):
        if operators.PARAMETER not in part.weight:  # that is the shift of H, which is 0 here
            kind = Kind(part.factor, None, part.decay)
            yield Term(kind, weight_of((), part.weight), part.polynomial)


def diagonal_terms(
    operator: operators.Operator, state: State, basis: Basis, coefficients: Sequence[Decimal]
) -> Iterator[Fraction]:
    """Yield c_i^2 <i|operator|i> for a potential, without oscillation or exchange symmetry."""
    space = Space(State(state.L, state.parity), basis.frame)
    pieces = cache(element(operator, space, space))
    rows = basis.channels.tolist(), basis.exponents.real.tolist(), coefficients
    for (l1, l2), exponents, coefficient in zip(*rows, strict=True):
        total = Fraction(0)
        for piece in pieces((l1, l2), (l1, l2)):
            summed = [2 * Fraction(e) + mu for e, mu in zip(exponents, piece.decay, strict=True)]
            (polynomial,) = piece.polynomials.values()
            value = polynomial(*(rational(1 / (sum(summed) - each)) for each in summed))
            total += to_fraction(value) * piece.factor.approximate()
        yield total * Fraction(coefficient) ** 2
