"""One system in one symmetry, as plans that a backend can evaluate."""

import math
from dataclasses import replace

import numpy as np

from ..algebra import operators
from ..algebra.plan import Plan, Scaling
from ..algebra.symmetry import Space, element
from ..backends import linalg
from ..backends.interface import Backend, Matrix
from ..model.basis import Basis, pair_sums
from ..model.state import State
from ..model.system import System

# Elements and their factor are each off by about 1e-31 of the functions' magnitudes. PENALTY
# times its magnitude is added to each diagonal element of H. That outweighs the norm of the
# random error matrix, so rounding cannot change the inertia, nor be exploited by the selection.
PENALTY = 4e-29
ROUNDING = 1e-30  # bounds the error of an expectation value, per unit of sum c^2 magnitude


def crowding(size: int) -> float:
    """The further penalty for a basis not chosen for independence, whose errors can add up."""
    return max(1.0, size / 1000)


def degree(state: State) -> int:
    """Of the overlap, in the inverse pair sums."""
    return 2 * sum(state.channels[0]) + 6


def scaling_for(state: State, sums: np.ndarray) -> Scaling:
    """A scaling that centres float64's range on functions with such pair sums."""
    unit = round(float(np.log2(sums.real.min()) + np.log2(abs(sums).max())) / 2)
    return Scaling(unit, unit * degree(state) - math.factorial(2 * state.L).bit_length())


def scaling_of(state: State, basis: Basis) -> Scaling:
    return scaling_for(state, pair_sums(basis.exponents))


class Problem:
    """All elements come out times `scaling.factor`, which cancels in the eigenproblem."""

    def __init__(self, system: System, space: Space, backend: Backend, scaling: Scaling) -> None:
        self.system, self.space, self.backend, self.scaling = system, space, backend, scaling
        state = self.state = space.state
        self.hamiltonian = self.plan(operators.hamiltonian(system))
        self.overlap = self.plan(operators.overlap)
        plain = Space(replace(state, exchange=None), space.frame)
        self._norm = Plan(element(operators.overlap, plain, plain), scaling)
        self._inverse_masses = np.array([1 / float(system.reduced_mass(d)) for d in range(3)])
        powers = [term.n for potential in system.potentials for term in potential.terms]
        powers += [c.l1 + c.l2 + sum(c.powers) for c in system.couplings]
        self._degree = degree(state) + max([0, *powers])

    @classmethod
    def for_basis(cls, system: System, state: State, backend: Backend, basis: Basis) -> "Problem":
        problem = cls(system, Space(state, basis.frame), backend, scaling_of(state, basis))
        problem.scaling.require(basis, problem._degree)
        return problem

    def plan(self, operator: operators.Operator, *, symmetric: bool = True) -> Plan:
        return Plan(element(operator, self.space, self.space, symmetric=symmetric), self.scaling)

    def in_range(self, basis: Basis) -> np.ndarray:
        return self.scaling.covers(basis, self._degree)

    def norms(self, basis: Basis) -> np.ndarray:
        """Each function's overlap before exchange or oscillation cancel any of it."""
        envelope = basis.envelope()
        return self.backend.evaluate_paired(self._norm, envelope, envelope).hi

    def magnitudes(self, basis: Basis, energy: float) -> np.ndarray:
        """The size of the terms in each diagonal element of H - E S, which sets its rounding."""
        kinetic = (abs(basis.exponents) ** 2 * self._inverse_masses).sum(axis=1) / 2
        return self.norms(basis) * (kinetic + abs(energy))

    def matrices(self, basis: Basis) -> tuple[Matrix, Matrix]:
        """The upper triangles of H and S."""
        return (
            linalg.build(self.backend, self.hamiltonian, basis),
            linalg.build(self.backend, self.overlap, basis),
        )
