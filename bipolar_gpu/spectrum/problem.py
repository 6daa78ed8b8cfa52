"""One system in one symmetry, as plans that a backend can evaluate."""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.special

from ..algebra import operators
from ..algebra.plan import Plan
from ..algebra.scaling import Scaling
from ..algebra.symmetry import Space, element
from ..backends import linalg
from ..backends.interface import Backend, Matrix
from ..model.basis import Basis, pair_sums
from ..model.errors import InputError
from ..model.frame import Frame
from ..model.state import State
from ..model.system import System


class Precision(NamedTuple):
    """The rounding of an element or a factor's entry, relative to its functions' magnitudes."""

    error: float

    @property
    def rounding(self) -> float:
        """Bounds the error of an expectation value, per unit of sum c^2 magnitude."""
        return 10 * self.error

    @property
    def penalty(self) -> float:
        """Times its magnitude, this is added to each diagonal element of H.

        That outweighs the norm of the random error matrix, so rounding cannot change the inertia,
        nor be exploited by the selection.
        """
        return 400 * self.error

    @property
    def independence(self) -> float:
        """A Schur complement below this much of the function's magnitude is noise."""
        return 1e6 * self.error


PRECISIONS = {2: Precision(1e-31), 3: Precision(1e-44)}  # by the number of words


def crowding(size: int) -> float:
    """The further penalty for a basis not chosen for independence, whose errors can add up."""
    return max(1.0, size / 1000)


def degree(state: State) -> int:
    """Of the overlap, in the inverse pair sums."""
    return 2 * sum(state.channels[0]) + 6


def _sizes(space: Space, channels: np.ndarray, sums: np.ndarray) -> np.ndarray:
    """About log2 of the norms of functions with these real pair sums."""
    spans = -np.log2(2 * sums)
    reach = np.maximum(spans[..., [1, 0, 0]], spans[..., [2, 2, 1]])  # of r32, r31 and r21
    if space.frame is Frame.CENTRED:
        vectors = reach[..., [1, 0]]
    else:
        vectors = np.stack([reach[..., 2], spans.max(axis=-1)], axis=-1)
    powers = 2 * channels * vectors + scipy.special.gammaln(2 * channels + 1) / math.log(2)
    return powers.sum(axis=-1) + (spans + reach).sum(axis=-1)


def scaling_for(space: Space, low: np.ndarray, high: np.ndarray) -> Scaling:
    """A scaling that centres float64's range on functions with pair sums between these."""
    centres = np.log2(2 * low) / 2 + np.log2(2 * high) / 2
    if space.frame is Frame.CENTRED:
        unit, far = round(centres[2]), round(centres[:2].min())
    else:
        unit = far = round(centres[:2].min())
    near = _sizes(space, np.array(space.state.channels), np.exp2(centres - 1)).max()
    return Scaling(unit, -round(near), far - unit, space.frame is Frame.MIDPOINT)


def scaling_of(space: Space, basis: Basis) -> Scaling:
    sums = pair_sums(basis.exponents)
    return scaling_for(space, sums.real.min(axis=0), abs(sums).max(axis=0))


def covered(scaling: Scaling, space: Space, basis: Basis, degree: int) -> np.ndarray:
    """Which functions keep every intermediate of a polynomial of this degree in range."""
    sums = pair_sums(basis.exponents)
    with np.errstate(all="ignore"):
        sizes = _sizes(space, basis.channels, sums.real)
    return scaling.covers_sums(sums, degree) & scaling.covers_sizes(sums, degree, sizes)


def require_range(inside: np.ndarray) -> None:
    if not inside.all():
        raise InputError(
            f"the exponents span too wide a range for float64 at this L (function "
            f"{inside.argmin()}); remove the most extreme functions"
        )


class Problem:
    """All elements come out times `scaling.factor`, which cancels in the eigenproblem."""

    allowance = 1.0  # the rounding that is assumed, over the usual one

    def __init__(self, system: System, space: Space, backend: Backend, scaling: Scaling) -> None:
        self.system, self.space, self.backend, self.scaling = system, space, backend, scaling
        state = self.state = space.state
        self._make_plans()
        self._inverse_masses = np.array([1 / float(system.reduced_mass(d)) for d in range(3)])
        powers = [term.n for potential in system.potentials for term in potential.terms]
        powers += [c.l1 + c.l2 + sum(c.powers) for c in system.couplings]
        self._degree = degree(state) + max([0, *powers])

    def _make_plans(self) -> None:
        self.hamiltonian = self.plan(operators.hamiltonian(self.system))
        self.overlap = self.plan(operators.overlap)
        plain = self.space._replace(state=replace(self.state, exchange=None))
        self._norm, self._potential_size = (
            Plan(element(operator, plain, plain), self.scaling, self.backend.words)
            for operator in (operators.overlap, operators.potential_size(self.system))
        )

    @cached_property
    def kinetic(self) -> Plan:
        return self.plan(operators.kinetic(self.system))

    def move_to(self, backend: Backend) -> None:
        """Go on with another device, or another precision."""
        self.backend, words = backend, self.backend.words
        if backend.words != words:
            self._make_plans()

    @classmethod
    def for_basis(cls, system: System, state: State, backend: Backend, basis: Basis) -> "Problem":
        space = Space(state, basis.frame)
        problem = cls(system, space, backend, scaling_of(space, basis))
        require_range(problem.in_range(basis))
        return problem

    @property
    def precision(self) -> Precision:
        return Precision(self.allowance * PRECISIONS[self.backend.words].error)

    def plan(self, operator: operators.Operator, *, symmetric: bool = True) -> Plan:
        return Plan(
            element(operator, self.space, self.space, symmetric=symmetric),
            self.scaling,
            self.backend.words,
        )

    def in_range(self, basis: Basis) -> np.ndarray:
        return covered(self.scaling, self.space, basis, self._degree)

    def norms(self, basis: Basis) -> np.ndarray:
        """Each function's overlap before exchange or oscillation cancel any of it."""
        out = self.backend.matrix(1, len(basis))
        self.evaluate_norms(basis, out, 0)
        return linalg.download(self.backend, out).hi[0]

    def evaluate_norms(self, basis: Basis, out: Matrix, row: int) -> None:
        envelope = basis.envelope() if basis.is_complex else basis
        self.backend.evaluate_diagonal(self._norm, envelope, envelope, out, row)

    def magnitudes(
        self, basis: Basis, energy: float, norms: np.ndarray | None = None
    ) -> np.ndarray:
        """The size of the terms in each diagonal element of H - E S, which sets its rounding.

        A potential in 1/r is no larger than the kinetic energy and `energy` together. Another may
        be: a steep wall in a diffuse function, or a hard core in a tight one.
        """
        kinetic = abs(basis.exponents) ** 2 @ self._inverse_masses / 2
        sizes = (self.norms(basis) if norms is None else norms) * (kinetic + abs(energy))
        if all(term.n < 0 for potential in self.system.potentials for term in potential.terms):
            return sizes
        envelope = basis.envelope()
        return sizes + linalg.paired(self.backend, self._potential_size, envelope, envelope).hi

    def factored(self, basis: Basis, sigma: float, energy: float) -> tuple[Matrix, np.ndarray]:
        """Return U and the signs in H - sigma S = U^T diag(signs) U, with the penalty added.

        `energy` is the scale that `magnitudes` takes.
        """
        u = linalg.build(self.backend, self.hamiltonian, basis, sigma)
        self.backend.add_diagonal(u, self.precision.penalty * self.magnitudes(basis, energy))
        return u, linalg.factor(self.backend, u, len(basis))

    def matrices(self, basis: Basis) -> tuple[Matrix, Matrix]:
        """The upper triangles of H and S."""
        return (
            linalg.build(self.backend, self.hamiltonian, basis),
            linalg.build(self.backend, self.overlap, basis),
        )
