"""Expectation values in a function given by its basis and coefficients."""

from decimal import Decimal
from fractions import Fraction

from ..algebra.plan import Plan
from ..backends import linalg
from ..model.basis import Basis
from ..model.doubledouble import DoubleDouble
from ..model.numbers import square_root, to_decimal
from .eigen import cancellation
from .problem import ROUNDING, Problem


def quadratic_form(problem: Problem, plan: Plan, basis: Basis, vector: DoubleDouble) -> Fraction:
    """For a symmetric operator, in the problem's scaling."""
    matrix = linalg.build(problem.backend, plan, basis)
    return vector.dot(problem.backend.multiply(matrix, vector))


def upper_bound(
    problem: Problem, basis: Basis, vector: DoubleDouble, energy_scale: float
) -> tuple[Fraction, float, tuple[Decimal, ...]]:
    """(energy, cancellation, normalised coefficients), from elements computed afresh.

    The energy is the Rayleigh quotient, rounded upwards, so it owes nothing to the factorisation.
    """
    norm = quadratic_form(problem, problem.overlap, basis, vector)
    energy = quadratic_form(problem, problem.hamiltonian, basis, vector) / norm
    cancelling = cancellation(vector, problem.magnitudes(basis, energy_scale)) / float(norm)
    over = square_root(problem.scaling.factor / norm)
    coefficients = tuple(to_decimal(vector.fraction(i) * over) for i in range(len(basis)))
    return energy + Fraction(ROUNDING * cancelling), cancelling, coefficients


def scaled_vector(problem: Problem, coefficients: tuple[Decimal, ...]) -> DoubleDouble:
    """Saved coefficients, normalised in the problem's scaling."""
    over = 1 / square_root(problem.scaling.factor)
    return DoubleDouble.from_exact(Fraction(c) * over for c in coefficients)
