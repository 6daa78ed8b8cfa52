"""What the analysis may ask of a solved state: expectation values, elements and responses.

A basis grows in order, so its leading parts are the earlier, smaller bases. Every answer is a
list: the value in the saved function, and then in those of the smaller bases. How much it moved
tells its uncertainty.
"""

from fractions import Fraction

import numpy as np

from ..algebra.operators import Operator
from ..algebra.plan import Plan
from ..algebra.symmetry import Space, element
from ..backends import linalg
from ..backends.interface import Backend
from ..model.doubledouble import DoubleDouble
from ..model.errors import InputError
from ..model.numbers import square_root
from ..model.result import Result
from ..model.state import State
from ..search.landscape import survey
from ..search.ordering import frame_for
from ..spectrum.bordered import Source
from ..spectrum.eigen import CLOSEST, solve_basis
from ..spectrum.expectation import quadratic_form, scaled_vector
from ..spectrum.problem import PRECISIONS, Problem, scaling_of
from .response import respond

_SHARES = (0.85, 0.7, 0.55)  # of the basis, in the smaller ones
_LEAST_SIZE = 30
_COLUMNS = 512  # of an operator's matrix that are held at once


def memory_for(size: int, words: int) -> int:
    """The bytes that `Solved` needs, apart from a response."""
    return 16 * words * size**2


def rounding_bounds(result: Result, norms: np.ndarray) -> tuple[float, float]:
    """How far the solver's norm and energy may be off, given each term's c^2 <f|f>."""
    system = result.system
    masses = np.array([float(system.reduced_mass(d)) for d in range(3)])
    kinetic = (abs(result.basis.exponents) ** 2 / masses).sum(axis=1) / 2
    energies = kinetic + survey(system, result.state).energy_scale
    rounding = PRECISIONS[result.words].rounding
    return rounding * norms.sum(), rounding * (norms @ energies)


class Solved:
    """A result on a device. If `alone`, answers are for the saved function only."""

    def __init__(self, result: Result, backend: Backend, *, alone: bool = False) -> None:
        if not (result.bound or alone):
            raise InputError(
                "this result is no bound state, so it has no properties; solve further"
            )
        backend = backend.with_words(max(result.words, backend.words))
        self._result, self._backend = result, backend
        basis, size = result.basis, result.size
        problem = self._problem = Problem.for_basis(result.system, result.state, backend, basis)
        vector = scaled_vector(problem, result.coefficients)
        if abs(quadratic_form(problem, problem.overlap, basis, vector) - 1) > 1e-15:
            raise InputError(
                "the coefficients are not normalised, so they were altered; solve again"
            )
        unscale = square_root(problem.scaling.factor)
        self._vectors, self.energies = [vector * unscale], [Fraction(result.energy)]
        if not alone and size >= _LEAST_SIZE + 2 * result.state.root:
            for share in _SHARES:
                # Its energy is a little above the saved one, which is thus a good shift.
                count, scale = int(share * size), abs(float(result.energy))
                guess = float(result.energy), CLOSEST * scale, vector[:count]
                root = solve_basis(problem, basis[:count], scale, guess)
                padding = DoubleDouble.from_floats(np.zeros(size - len(root.vector)))
                self._vectors.append(root.vector.joined(padding) * unscale)
                self.energies.append(root.energy)

    def mean(self, operator: Operator) -> list[Fraction]:
        """The expectation value of a scalar operator."""
        return self._between(self._problem.plan(operator, symmetric=False), self)

    def element(self, operator: Operator, ket: "Solved") -> list[Fraction]:
        """<self|operator|ket> at M = L, for an operator that treats a like pair alike."""
        exact = element(operator, self._problem.space, ket._problem.space)
        return self._between(Plan(exact, self._problem.scaling, self._backend.words), ket)

    def _between(self, plan: Plan, ket: "Solved") -> list[Fraction]:
        backend, pairs = self._backend, list(zip(self._vectors, ket._vectors, strict=False))
        totals = [Fraction(0)] * len(pairs)
        for start in range(0, ket._result.size, _COLUMNS):
            part = slice(start, start + _COLUMNS)
            block = linalg.block(backend, plan, self._result.basis, ket._result.basis[part])
            for i, (left, right) in enumerate(pairs):
                totals[i] += linalg.project(backend, block, left).dot(right[part])
        return [total / plan.scaling.factor for total in totals]

    def response(
        self, operator: Operator, state: State, tolerance: float, limit: int
    ) -> tuple[list[Fraction], float]:
        """<O (H - E)^-1 O> through another symmetry, and the error of that symmetry's basis.

        The operator takes this state as its bra. The basis grows until the relative error is
        below the tolerance, or to `limit` functions.
        """
        result, backend = self._result, self._backend
        space = Space(state, frame_for(result.system, state))
        problem = Problem(result.system, space, backend, scaling_of(space, result.basis))
        plan = Plan(element(operator, self._problem.space, space), problem.scaling, backend.words)
        shift = float(result.energy)
        source = Source(plan, result.basis, self._vectors[0])
        found = respond(problem, source, shift, tolerance, limit)
        # Hylleraas's functional is stationary, so the other functions need no new solution.
        slope = quadratic_form(problem, problem.overlap, found.basis, found.solution)
        values = []
        for vector, energy in zip(self._vectors, self.energies, strict=True):
            image = linalg.contract(backend, plan, result.basis, vector, found.basis)
            value = image.dot(found.solution) ** 2 / found.value
            values.append((value + slope * (energy - Fraction(shift))) / problem.scaling.factor)
        return values, found.error / float(problem.scaling.factor)
