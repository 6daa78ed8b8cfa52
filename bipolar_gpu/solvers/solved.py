"""What the analysis may ask of a solved state: expectation values, elements and responses.

A basis grows in order, so its leading parts are the earlier, smaller bases. Every answer is a
list: the value in the saved function, and then in those of the smaller bases. How much it moved
tells its uncertainty.
"""

import copy
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from ..algebra.calculus import Form
from ..algebra.operators import Operator
from ..algebra.plan import Plan
from ..algebra.symmetry import Space, element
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
from ..spectrum.expectation import between, images, quadratic_form, scaled_vector
from ..spectrum.problem import PRECISIONS, Problem, scaling_of
from ..spectrum.singular import Unfolded
from .response import respond
from .spectral import Spectrum, spectra

_SHARES = (0.85, 0.7, 0.55)  # of the basis, in the smaller ones
_LEAST_SIZE, _ROUGH_SIZE = 30, 300


def memory_for(size: int, words: int) -> int:
    """The bytes that `Solved` needs, apart from a response."""
    return 16 * words * size**2


def rounding_bounds(
    result: Result, norms: np.ndarray, potentials: np.ndarray
) -> tuple[float, float]:
    """Return how far the solver's norm and energy may be off.

    The arrays hold each term's c^2 <f|f>, and the same for `operators.potential_size`.
    """
    system = result.system
    masses = np.array([float(system.reduced_mass(d)) for d in range(3)])
    kinetic = (abs(result.basis.exponents) ** 2 / masses).sum(axis=1) / 2
    energies = kinetic + survey(system, result.state).energy_scale
    rounding = PRECISIONS[result.words].rounding
    return rounding * norms.sum(), rounding * (norms @ energies + potentials.sum())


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
        self._unscale = square_root(problem.scaling.factor)
        self._basis, self._saved = basis, vector
        self._vectors, self.energies = [vector * self._unscale], [Fraction(result.energy)]
        if not alone and size >= _LEAST_SIZE + 2 * result.state.root:
            self._add_smaller(_SHARES)

    def _add_smaller(self, shares: tuple[float, ...]) -> None:
        size, energy = len(self._basis), float(self._result.energy)
        for count in (int(share * size) for share in shares):
            # Its energy is a little above the saved one, which is thus a good shift.
            guess = energy, CLOSEST * abs(energy), self._saved[:count]
            root = solve_basis(self._problem, self._basis[:count], abs(energy), guess)
            padding = DoubleDouble.from_floats(np.zeros(size - len(root.vector)))
            self._vectors.append(root.vector.joined(padding) * self._unscale)
            self.energies.append(root.energy)

    def rough(self) -> "Solved":
        """The state in the first part of its basis, for terms that have a small factor."""
        count = max(len(self._basis) // 4, _ROUGH_SIZE * (1 + self._result.state.root // 2))
        if 1.5 * count > len(self._basis):
            return self
        part = copy.copy(self)
        part._basis, part._vectors, part.energies = self._basis[:count], [], []
        part._add_smaller((1.0, *_SHARES))
        return part

    def mean(self, operator: Operator) -> list[Fraction]:
        """The expectation value of a scalar operator."""
        return self._between(self._problem.plan(operator, symmetric=False), self)

    def element(self, operator: Operator, ket: "Solved") -> list[Fraction]:
        """<self|operator|ket> at M = L, for an operator that treats a like pair alike."""
        exact = element(operator, self._problem.space, ket._problem.space)
        return self._between(Plan(exact, self._problem.scaling, self._backend.words), ket)

    def _between(self, plan: Plan, ket: "Solved") -> list[Fraction]:
        left, right = self._basis, ket._basis
        return between(self._backend, plan, left, self._vectors, right, ket._vectors)

    def singular(self, form: Form, contact: np.ndarray | None = None) -> tuple[np.ndarray, float]:
        """An operator that needs a quadrature, and that one's error; see `Unfolded.mean`."""
        return Unfolded(self._problem, self._basis, self._vectors).mean(form, contact)

    def room_below(self, state: State) -> float:
        """How far this state lies below the continuum of another symmetry."""
        return float(survey(self._result.system, state).threshold - self.energies[0])

    def _source(self, operator: Operator, state: State) -> tuple[Problem, Source]:
        result, backend = self._result, self._backend
        space = Space(state, frame_for(result.system, state))
        problem = Problem(result.system, space, backend, scaling_of(space, result.basis))
        plan = Plan(element(operator, self._problem.space, space), problem.scaling, backend.words)
        return problem, Source(plan, result.basis, self._vectors[0])

    def response(
        self, operator: Operator, state: State, offset: Fraction, tolerance: float, limit: int
    ) -> tuple[list[Fraction], float]:
        """<O (H - E - offset)^-1 O> through another symmetry, and the error of its basis.

        The operator takes this state as its bra. The basis grows until the relative error is
        below the tolerance, or to `limit` functions.
        """
        problem, source = self._source(operator, state)
        shift = float(self.energies[0] + offset)
        found = respond(problem, source, shift, tolerance, limit)
        # Hylleraas's functional is stationary, so the other functions need no new solution.
        slope = quadratic_form(problem, problem.overlap, found.basis, found.solution)
        reached = images(self._backend, source.plan, source.basis, self._vectors, found.basis)
        values = [
            image.dot(found.solution) ** 2 / found.value
            + slope * (energy + offset - Fraction(shift))
            for image, energy in zip(reached, self.energies, strict=True)
        ]
        factor = problem.scaling.factor
        return [value / factor for value in values], found.error / float(factor)

    def spectra(
        self, operator: Operator, state: State, photons: np.ndarray, limit: int
    ) -> Iterator[tuple[int, Spectrum]]:
        """<O (H - E + k)^-1 O> for all k up to the photons', in the first two functions."""
        problem, source = self._source(operator, state)
        return spectra(problem, source, self._vectors[:2], float(self.energies[0]), photons, limit)
