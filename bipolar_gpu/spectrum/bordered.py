"""A factor of A = H - sigma S that grows by bordering, and what new functions would add to it.

With sigma just below the root and psi a fair approximation to its function, b = S psi gives
Q = b^T A^-1 b = 1 / (E - sigma), to second order in psi's error. So b is carried as one more
column of the factor, y, and the energy follows the basis without any iteration. A function with
Schur complement d in A, and remainder rho in b, raises Q by rho^2 / d.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..algebra.plan import Plan
from ..backends import linalg
from ..backends.interface import Matrix
from ..model.basis import Basis
from ..model.doubledouble import DoubleDouble
from .eigen import Root
from .problem import PENALTY, Problem

INDEPENDENCE = 1e-25  # a Schur complement below this much of the function's magnitude is noise


@dataclass
class Candidates:
    """Functions outside the basis, with their columns of the factor."""

    basis: Basis
    columns: Matrix
    complements: DoubleDouble
    remainders: DoubleDouble
    magnitudes: np.ndarray

    def gains(self) -> np.ndarray:
        """The rise of Q: infinite if the function pulls a root below sigma, -1 if dependent."""
        d, noise = self.complements.hi, INDEPENDENCE * self.magnitudes
        with np.errstate(all="ignore"):
            gains = np.where(d > noise, (self.remainders.hi / np.sqrt(d)) ** 2, -1.0)
        return np.where(d < -noise, np.inf, np.where(np.isfinite(gains), gains, -1.0))


@dataclass(frozen=True)
class Source:
    """The right-hand side: b_j = <psi|plan|phi_j>, for a fixed function psi."""

    plan: Plan
    basis: Basis
    coefficients: DoubleDouble


class BorderedFactor:
    """Takes over `u` and `signs`, the factor of A in `basis`, where b is `image`."""

    def __init__(
        self,
        problem: Problem,
        basis: Basis,
        sigma: float,
        u: Matrix,
        signs: np.ndarray,
        source: Source,
        image: DoubleDouble,
        energy_scale: float,
    ) -> None:
        self.problem, self.backend, self.basis = problem, problem.backend, basis
        self.sigma, self.signs, self._u = sigma, signs, u
        self._source, self._energy_scale = source, energy_scale
        self._y = self.backend.substitute(u, image, True) * signs
        self.q = self._y.dot(self._y * signs)

    @classmethod
    def of_root(
        cls, problem: Problem, basis: Basis, root: Root, energy_scale: float
    ) -> "BorderedFactor":
        source = Source(problem.overlap, basis, root.vector)
        return cls(
            problem, basis, root.sigma, root.factor, root.signs, source, root.image, energy_scale
        )

    @property
    def energy(self) -> Fraction:
        return Fraction(self.sigma) + 1 / self.q

    def solution(self) -> DoubleDouble:
        """A^-1 b."""
        return self.backend.substitute(self._u, self._y, False)

    def vector(self) -> DoubleDouble:
        """The coefficients of the root, nearly normalised."""
        return self.solution() * (1 / self.q)

    def assess(self, basis: Basis, columns: Matrix) -> Candidates:
        """Solve for the functions' columns, in the given work space."""
        problem, backend, size, count = self.problem, self.backend, len(self.basis), len(basis)
        source = self._source
        if len(source.basis) <= columns.rows:
            backend.evaluate(source.plan, source.basis, basis, columns)
            overlaps = backend.project(columns, source.coefficients, 0, count)
        else:
            overlaps = linalg.contract(
                backend, source.plan, source.basis, source.coefficients, basis
            )
        backend.evaluate(problem.hamiltonian, self.basis, basis, columns, sigma=self.sigma)
        magnitudes = problem.magnitudes(basis, self._energy_scale)
        diagonal = backend.evaluate_paired(problem.hamiltonian, basis, basis, self.sigma)
        diagonal += DoubleDouble.from_floats(PENALTY * magnitudes)
        candidates = Candidates(basis, columns, diagonal, overlaps, magnitudes)
        self._eliminate(candidates, range(size))
        return candidates

    def _eliminate(self, candidates: Candidates, rows: range) -> None:
        backend, columns, count = self.backend, candidates.columns, len(candidates.basis)
        backend.solve(self._u, self.signs, columns, 0, rows, range(count))
        weights = (self._y * self.signs)[rows.start :]
        candidates.complements -= backend.squares(columns, self.signs, rows, count)
        candidates.remainders -= backend.project(columns, weights, rows.start, count)

    def catch_up(self, candidates: Candidates, first: int) -> None:
        """Account for the members from `first` on, which joined after the assessment."""
        problem, recent = self.problem, self.basis[first:]
        self.backend.evaluate(
            problem.hamiltonian, recent, candidates.basis, candidates.columns, first, self.sigma
        )
        self._eliminate(candidates, range(first, len(self.basis)))

    def schur(self, candidates: Candidates) -> DoubleDouble:
        """The candidates' matrix of A, after projecting out the basis."""
        backend, columns, everyone = self.backend, candidates.columns, range(len(candidates.basis))
        matrix = linalg.build(backend, self.problem.hamiltonian, candidates.basis, self.sigma)
        backend.add_diagonal(matrix, PENALTY * candidates.magnitudes)
        depth = range(len(self.basis))
        backend.update(matrix, columns, columns, self.signs, depth, everyone, everyone)
        return linalg.download(backend, matrix)

    def extend(self, candidates: Candidates, schur: DoubleDouble, picks: np.ndarray) -> bool:
        """Add some candidates. False if they changed the inertia, which spoils the factor."""
        backend, size, count = self.backend, len(self.basis), len(picks)
        corner = linalg.upload(backend, schur[np.ix_(picks, picks)], upper=True)
        signs = linalg.factor(backend, corner, count)
        if not (signs > 0).all():
            return False
        if self._u.columns < size + count:
            old, self._u = self._u, backend.triangle(size + count + max(size // 4, 64))
            backend.copy(self._u, np.arange(size), old, np.arange(size), size)
        new = size + np.arange(count)
        backend.copy(self._u, new, candidates.columns, picks, size)
        backend.copy(self._u, new, corner, np.arange(count), count, size)
        y = backend.substitute(corner, candidates.remainders[picks], True)
        self._y, self.q = self._y.joined(y), self.q + y.dot(y)
        self.signs = np.append(self.signs, signs)
        self.basis += candidates.basis[picks]
        return True
