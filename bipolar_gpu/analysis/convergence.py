"""Uncertainties of quantities that, unlike the energy, are no bounds.

A basis grows in order, so its leading parts are the earlier, smaller bases. A quantity is
computed in each, and its uncertainty comes from how much it moved.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..algebra.plan import Plan
from ..backends import linalg
from ..backends.interface import Backend
from ..model.basis import Basis
from ..model.doubledouble import DoubleDouble
from ..model.errors import InputError
from ..model.numbers import round_up, square_root, to_decimal
from ..model.result import Estimate, Result
from ..spectrum.eigen import solve_basis
from ..spectrum.expectation import quadratic_form, scaled_vector
from ..spectrum.problem import Problem

_SHARES = (0.85, 0.7, 0.55)
_SAFETY = 3
_LEAST_SIZE = 30
_COLUMNS = 512


@dataclass(frozen=True)
class Family:
    """The saved function first, then those of the smaller bases, all normalised and unscaled."""

    problem: Problem
    basis: Basis
    vectors: list[DoubleDouble]
    energies: list[Fraction]


def memory_for(size: int) -> int:
    return 32 * size**2


def family_of(result: Result, backend: Backend) -> Family:
    if not result.bound:
        raise InputError("this result is no bound state, so it has no properties; solve further")
    basis, size = result.basis, result.size
    problem = Problem.for_basis(result.system, result.state, backend, basis)
    vector = scaled_vector(problem, result.coefficients)
    if abs(quadratic_form(problem, problem.overlap, basis, vector) - 1) > 1e-15:
        raise InputError("the coefficients are not normalised, so they were altered; solve again")
    unscale = square_root(problem.scaling.factor)
    family = Family(problem, basis, [vector * unscale], [Fraction(result.energy)])
    if size >= _LEAST_SIZE + 2 * result.state.root:
        for share in _SHARES:
            root = solve_basis(problem, basis[: int(share * size)], abs(float(result.energy)))
            padding = DoubleDouble.from_floats(np.zeros(size - len(root.vector)))
            family.vectors.append(root.vector.joined(padding) * unscale)
            family.energies.append(root.energy)
    return family


def elements(plan: Plan, bra: Family, ket: Family) -> list[Fraction]:
    """<bra|plan|ket> for each member of the two families."""
    backend, pairs = bra.problem.backend, list(zip(bra.vectors, ket.vectors, strict=False))
    totals = [Fraction(0)] * len(pairs)
    for start in range(0, len(ket.basis), _COLUMNS):
        part = slice(start, start + _COLUMNS)
        block = linalg.block(backend, plan, bra.basis, ket.basis[part])
        for i, (left, right) in enumerate(pairs):
            totals[i] += backend.project(block, left, 0, block.columns).dot(right[part])
    return [total / plan.scaling.factor for total in totals]


def estimate(values: Sequence[Fraction], extra: float = 0.0) -> Estimate:
    """The first value, with three times its greatest distance from the others."""
    spread = max((abs(float(value - values[0])) for value in values[1:]), default=math.inf)
    return Estimate(
        to_decimal(values[0]), round_up(_SAFETY * spread + extra + 1e-28 * abs(values[0]))
    )
