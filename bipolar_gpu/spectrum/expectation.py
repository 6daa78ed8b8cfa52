"""Evaluate matrix elements between wave functions that are given by a basis and coefficients.

An operator comes as a plan, the tables that a backend evaluates. The elements of a plan carry the
factor of its scaling, a power of two that keeps them within float64's range.
"""

from decimal import Decimal
from fractions import Fraction

import numpy as np

from ..algebra.plan import Plan
from ..backends import linalg
from ..backends.interface import Backend
from ..model.basis import Basis
from ..model.doubledouble import MultiFloat, as_rows, from_words
from ..model.numbers import square_root
from .eigen import cancellation
from .problem import Problem, mean_rounding
from .strips import MOST_HELD, STRIP

# A block of an operator's matrix has this many columns or elements, whichever makes it larger.
_COLUMNS, _ELEMENTS = 256, 1 << 20


def quadratic_form(problem: Problem, plan: Plan, basis: Basis, vector: MultiFloat) -> Fraction:
    """Return c^T M c for a symmetric operator's matrix M, times the scaling's factor.

    The upper triangle of a large matrix is taken in strips of columns.
    """
    backend, total = problem.backend, Fraction(0)
    step = STRIP if len(basis) > MOST_HELD else MOST_HELD
    for start in range(0, len(basis), step):
        part, own = basis[start : start + step], vector[start : start + step]
        image = backend.multiply(linalg.build(backend, plan, part), own)
        if start:
            above = linalg.block(backend, plan, basis[:start], part)
            image += linalg.project(backend, above, vector[:start]) * 2.0
        total += own.dot(image)
    return total


def means(backend: Backend, plan: Plan, basis: Basis, vectors: list[MultiFloat]) -> list[Fraction]:
    """Return each c^T M c for a symmetric matrix M, with the scaling's factor divided out."""
    matrix = linalg.build(backend, plan, basis)
    pairs = zip(vectors, backend.multiply_each(matrix, as_rows(vectors)), strict=True)
    return [vector.dot(image) / plan.scaling.factor for vector, image in pairs]


def images(
    backend: Backend, plan: Plan, bra: Basis, vectors: list[MultiFloat], ket: Basis
) -> list[MultiFloat]:
    """Return for each function psi the vector of <psi|plan|ket_j>, times the scaling's factor.

    `vectors` holds each psi's coefficients in `bra`. The matrix is built in blocks of columns, so
    that a large one is never held whole.
    """
    rows, step = as_rows(vectors), max(_COLUMNS, _ELEMENTS // len(bra))
    totals = np.zeros((backend.words, len(rows), len(ket)))
    for start in range(0, len(ket), step):
        part = ket if len(ket) <= step else ket[start : start + step]
        found = backend.project_each(linalg.block(backend, plan, bra, part), rows, 0, len(part))
        totals[:, :, start : start + step] = found.words
    return list(from_words(totals))


def between(
    backend: Backend,
    plan: Plan,
    bra: Basis,
    bras: list[MultiFloat],
    ket: Basis,
    kets: list[MultiFloat],
) -> list[Fraction]:
    """Return <bras[i]|plan|kets[i]> for each i, with the scaling's factor divided out."""
    pairs = zip(images(backend, plan, bra, bras, ket), kets, strict=False)
    return [image.dot(vector) / plan.scaling.factor for image, vector in pairs]


def upper_bound(
    problem: Problem, basis: Basis, vector: MultiFloat, energy_scale: float
) -> tuple[Fraction, float, tuple[Decimal, ...]]:
    """Return (energy, cancellation, normalised coefficients), from elements computed afresh.

    The energy is the Rayleigh quotient, rounded upwards, so it owes nothing to the factorisation.
    """
    norm = quadratic_form(problem, problem.overlap, basis, vector)
    energy = quadratic_form(problem, problem.hamiltonian, basis, vector) / norm
    cancelling = cancellation(vector, problem.magnitudes(basis, energy_scale)) / float(norm)
    over = square_root(problem.scaling.factor / norm)
    coefficients = vector.decimals(over)
    rounding = mean_rounding(problem.state, problem.backend.words) * cancelling
    return energy + Fraction(rounding), cancelling, coefficients


def scaled_vector(problem: Problem, coefficients: tuple[Decimal, ...]) -> MultiFloat:
    """Convert saved coefficients to a vector that is normalised in the problem's scaling."""
    over = 1 / square_root(problem.scaling.factor)
    return problem.backend.number.from_exact(Fraction(c) * over for c in coefficients)
