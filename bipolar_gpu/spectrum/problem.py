"""Set up the eigenproblem of one system in one symmetry, for a backend to evaluate.

A plan is an operator's exact elements, laid out as tables for the kernels. A number is a sum of two
or three float64 words. A function's norm is its overlap with itself, and its magnitude is the size
of the terms in its diagonal element of H - E S; rounding errors are relative to that. Its pair sums
are beta + gamma, alpha + gamma and alpha + beta, in terms of its exponents.
"""

import copy
import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..algebra import operators
from ..algebra.plan import Plan
from ..algebra.scaling import RANGE_BITS, Scaling
from ..algebra.symmetry import Space, element
from ..backends import linalg
from ..backends.interface import Backend, Matrix
from ..model.basis import Basis, pair_sums
from ..model.errors import InputError
from ..model.frame import Frame
from ..model.state import State
from ..model.system import System


class Precision(NamedTuple):
    """A precision gives the rounding of an element or of a factor's entry, and what follows.

    `error` is relative to the magnitudes of the two functions.
    """

    error: float

    @property
    def rounding(self) -> float:
        """Return a bound on the error of an expectation value, per unit of sum c^2 magnitude."""
        return 10 * self.error

    @property
    def penalty(self) -> float:
        """Return the multiple of a function's magnitude that is added to its diagonal element of H.

        That outweighs the norm of the random error matrix, so rounding cannot change the inertia,
        nor be exploited by the selection.
        """
        return 400 * self.error

    @property
    def independence(self) -> float:
        """Return the share of a function's magnitude below which its Schur complement is noise."""
        return 1e6 * self.error


PRECISIONS = {2: Precision(1e-31), 3: Precision(1e-44)}  # by the number of words


def crowding(size: int) -> float:
    """Return the factor on the penalty for a basis that was not chosen for independence.

    The errors of such a basis can add up.
    """
    return max(1.0, size / 1000)


def rounding_growth(state: State) -> float:
    """Return the factor on an element's rounding, which goes as the square of its plan's degree."""
    return max(1, state.L / 3) ** 2


def mean_rounding(state: State, words: int) -> float:
    """Return `Precision.rounding` for a mean in this state."""
    return PRECISIONS[words].rounding * rounding_growth(state)


def degree(state: State) -> int:
    """Return the degree of the overlap, as a polynomial in the inverse pair sums."""
    return 2 * sum(state.channels[0]) + 6


def _sizes(space: Space, channels: np.ndarray, sums: np.ndarray) -> np.ndarray:
    """Estimate log2 of the norms of functions with these channels and real pair sums."""
    spans = -np.log2(2 * sums)
    reach = np.maximum(spans[..., [1, 0, 0]], spans[..., [2, 2, 1]])  # of r32, r31 and r21
    if space.frame is Frame.CENTRED:
        vectors = reach[..., [1, 0]]
    else:
        vectors = np.stack([reach[..., 2], spans.max(axis=-1)], axis=-1)
    factorials = [math.log2(math.factorial(2 * l)) for l in range(channels.max(initial=0) + 1)]
    powers = 2 * channels * vectors + np.take(factorials, channels)
    return powers.sum(axis=-1) + (spans + reach).sum(axis=-1)


def scaling_for(space: Space, low: np.ndarray, high: np.ndarray) -> Scaling:
    """Return a scaling that centres float64's range on pair sums between `low` and `high`."""
    centres = np.log2(2 * low) / 2 + np.log2(2 * high) / 2
    if space.frame is Frame.CENTRED:
        unit, far = round(centres[2]), round(centres[:2].min())
    else:
        unit = far = round(centres[:2].min())
    near = _sizes(space, np.array(space.state.channels), np.exp2(centres - 1)).max()
    return Scaling(unit, -round(near), far - unit, space.frame is Frame.MIDPOINT)


def scaling_of(space: Space, basis: Basis) -> Scaling:
    """Return a scaling that centres float64's range on the functions of a basis."""
    sums = pair_sums(basis.exponents)
    return scaling_for(space, sums.real.min(axis=0), abs(sums).max(axis=0))


def covered(scaling: Scaling, space: Space, basis: Basis, degree: int) -> np.ndarray:
    """Return which functions keep every intermediate of a polynomial of this degree in range."""
    sums = pair_sums(basis.exponents)
    if len(basis) and (least := sums.real.min()) > 0:  # most bases are nowhere near the limits
        ends = (math.log2(end) - scaling.unit for end in (least, abs(sums).max()))
        octaves = max(map(abs, ends)) + abs(scaling.apart) + math.log2(degree)
        if 2 * degree * octaves + abs(scaling.gain - degree * scaling.unit) < RANGE_BITS:
            return np.ones(len(basis), bool)
    with np.errstate(all="ignore"):
        sizes = _sizes(space, basis.channels, sums.real)
    return scaling.covers_sums(sums, degree) & scaling.covers_sizes(sums, degree, sizes)


def require_range(inside: np.ndarray) -> None:
    """Raise an InputError that names the first function out of range, if there is one."""
    if not inside.all():
        raise InputError(
            f"the exponents span too wide a range for float64 at this L (function "
            f"{inside.argmin()}); remove the most extreme functions"
        )


class Problem:
    """A problem holds the plans of H and S for one system and symmetry, and their backend.

    All elements come out times `scaling.factor`, which cancels in the eigenproblem.
    """

    allowance = 1.0  # the rounding that is assumed, as a multiple of the usual one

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
    def potential(self) -> Plan:
        return self.plan(operators.potential(self.system))

    def move_to(self, backend: Backend) -> None:
        """Switch to another backend, and rebuild the plans of H and S if its precision differs."""
        self.backend, words = backend, self.backend.words
        if backend.words != words:
            self._make_plans()
            vars(self).pop("potential", None)

    def with_root(self, root: int) -> "Problem":
        """Return the problem for another root of the symmetry. The two share their plans."""
        other = copy.copy(self)
        other.state = replace(self.state, root=root)
        other.space = self.space._replace(state=other.state)
        return other

    @classmethod
    def for_basis(cls, system: System, state: State, backend: Backend, basis: Basis) -> "Problem":
        """Return the problem scaled for a basis; raise InputError if the basis is out of range."""
        space = Space(state, basis.frame)
        problem = cls(system, space, backend, scaling_of(space, basis))
        require_range(problem.in_range(basis))
        return problem

    @property
    def precision(self) -> Precision:
        return Precision(self.allowance * PRECISIONS[self.backend.words].error)

    def plan(self, operator: operators.Operator, *, symmetric: bool = True) -> Plan:
        """Return an operator's plan in this space; `symmetric` says that it commutes with P12."""
        return Plan(
            element(operator, self.space, self.space, symmetric=symmetric),
            self.scaling,
            self.backend.words,
        )

    def in_range(self, basis: Basis) -> np.ndarray:
        """Return which functions' elements can be evaluated within float64's range."""
        return covered(self.scaling, self.space, basis, self._degree)

    def norms(self, basis: Basis) -> np.ndarray:
        """Return each function's overlap with itself, before exchange or oscillation cancel any."""
        out = self.backend.matrix(1, len(basis))
        self.evaluate_norms(basis, out, 0)
        return linalg.download(self.backend, out).hi[0]

    def evaluate_norms(self, basis: Basis, out: Matrix, row: int) -> None:
        """Write the functions' norms into one row of a matrix on the backend."""
        envelope = basis.envelope() if basis.is_complex else basis
        self.backend.evaluate_diagonal(self._norm, envelope, envelope, out, row)

    def magnitudes(
        self, basis: Basis, energy: float, norms: np.ndarray | None = None
    ) -> np.ndarray:
        """Return the size of the terms in each diagonal element of H - E S: its rounding scale.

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
        """Return the upper triangles of H and S."""
        return (
            linalg.build(self.backend, self.hamiltonian, basis),
            linalg.build(self.backend, self.overlap, basis),
        )
