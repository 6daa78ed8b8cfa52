"""Grow a factor of A = H - sigma S by bordering, and find what further functions would add.

Bordering appends a column to U in A = U^T diag(signs) U for each function that joins the basis. A
candidate is a function that may join.

With sigma just below the root and psi a fair approximation to its function, b = S psi gives Q = b^T
A^-1 b = 1 / (E - sigma), to second order in psi's error. So b is carried as one more column of the
factor, y, and the energy follows the basis without any iteration. A candidate with Schur complement
d in A, and remainder rho in b, raises Q by rho^2 / d: that is its gain.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..algebra.plan import Plan
from ..backends import linalg
from ..backends.host import dot, kernel
from ..backends.interface import Matrix
from ..model.basis import Basis
from ..model.doubledouble import DoubleDouble, MultiFloat, as_rows, from_words
from .eigen import Root
from .problem import Precision, Problem

_REMAINDERS, _SQUARES, _DIAGONAL, _NORMS = 0, 1, 2, 4  # rows of the candidates' one download


@kernel
def _set_merits(merits: np.ndarray, table: np.ndarray, twins: np.ndarray) -> None:
    """The rows of `table` are each candidate's d, its noise, and its rho for each source."""
    for n in range(len(merits)):
        d, noise, twin = table[0, n], table[1, n], twins[n]
        gain, over = 0.0, 1 / d**0.5
        for row in range(2, len(table)):
            gain += (table[row, n] * over) ** 2
        merits[n] = np.inf if d < -noise else gain if d > noise and gain < np.inf else -1.0
        if 0 <= twin < n and min(merits[n], merits[twin]) >= 0:
            merits[n] = merits[twin] = (merits[n] + merits[twin]) / 2


@dataclass
class Candidates:
    """Candidates are functions outside the basis, with the columns that they would add to U.

    `complements` holds each one's d, `remainders` its rho, and `magnitudes` the size that sets its
    rounding (see `Problem.magnitudes`). A factor that has more sources than one gives `further` a
    row of remainders for each, and their gains add up.
    """

    basis: Basis
    columns: Matrix
    complements: MultiFloat
    remainders: MultiFloat
    magnitudes: np.ndarray
    precision: Precision
    further: np.ndarray

    @property
    def all_remainders(self) -> np.ndarray:
        """Return a row of remainders for each source, in float64."""
        return np.concatenate([self.remainders.hi[None], self.further])

    @property
    def noise(self) -> np.ndarray:
        """Return the size below which each Schur complement cannot be told from rounding."""
        return self.precision.independence * self.magnitudes

    def joined(self, other: "Candidates") -> "Candidates":
        """Return both sets of candidates as one, whose `columns` are still this set's alone."""
        return Candidates(
            self.basis + other.basis,
            self.columns,
            self.complements.joined(other.complements),
            self.remainders.joined(other.remainders),
            np.concatenate([self.magnitudes, other.magnitudes]),
            self.precision,
            np.concatenate([self.further, other.further], 1) if len(self.basis) else other.further,
        )

    def taken(self, places: np.ndarray, columns: Matrix) -> "Candidates":
        """Return the candidates at `places`, given a matrix that already holds their columns."""
        return Candidates(
            self.basis[places],
            columns,
            self.complements[places],
            self.remainders[places],
            self.magnitudes[places],
            self.precision,
            self.further[:, places],
        )

    def merits(self) -> np.ndarray:
        """Return the gains, averaged over twins unless either of the two is dependent.

        A gain is infinite if the function pulls a root below sigma, and -1 if the function is
        linearly dependent on the basis. Twins are the real and imaginary parts of one exponential,
        which join the basis together.
        """
        table = np.array([self.complements.hi, self.noise, self.remainders.hi, *self.further])
        _set_merits(merits := np.empty(len(self.basis)), table, self.basis.twins)
        return merits


@dataclass(frozen=True)
class Source:
    """A source defines the right-hand side b_j = <psi|plan|phi_j>, for a fixed function psi."""

    plan: Plan
    basis: Basis
    coefficients: MultiFloat


class BorderedFactor:
    """A bordered factor holds U, y and Q for a basis, and extends them as functions join it.

    It takes over `u` and `signs`, the factor of A in `basis`. `image` is b in that basis, and
    `source` gives the entries of b for other functions.
    """

    pace = 14  # a round of growth adds one function for every so many in the basis
    waiting = 8.0  # the candidates that are worth keeping, for each function that a round adds

    def __init__(
        self,
        problem: Problem,
        basis: Basis,
        sigma: float,
        u: Matrix,
        signs: np.ndarray,
        source: Source,
        image: MultiFloat,
        energy_scale: float,
    ) -> None:
        self.problem, self.backend, self.basis = problem, problem.backend, basis
        self.sigma, self.signs, self._u = sigma, signs, u
        self._source, self._energy_scale = source, energy_scale
        self._y = self.backend.substitute(u, image, True).each(np.multiply, signs)
        self.q = dot(self._y, self._y.each(np.multiply, signs))

    @classmethod
    def of_root(
        cls, problem: Problem, basis: Basis, root: Root, energy_scale: float
    ) -> "BorderedFactor":
        """Start from the factor that found a root, with that root's function as psi."""
        source = Source(problem.overlap, basis, root.vector)
        return cls(
            problem, basis, root.sigma, root.factor, root.signs, source, root.image, energy_scale
        )

    @property
    def energy(self) -> Fraction:
        """Return E = sigma + 1 / Q."""
        return Fraction(self.sigma) + 1 / self.q

    def solution(self) -> MultiFloat:
        """Return A^-1 b."""
        return self.backend.substitute(self._u, self._y, False)

    def vector(self) -> MultiFloat:
        """Return the coefficients of the root, A^-1 b / Q, which are nearly normalised."""
        return self.solution() * (1 / self.q)

    def outside(self, candidates: Candidates, mix: np.ndarray) -> MultiFloat:
        """Return rows of coefficients in the basis and the candidates, for some functions.

        The first function is -A^-1 b. Each row of `mix` gives another: the part that the basis
        lacks of that sum of the candidates.
        """
        backend, size, count = self.backend, len(self.basis), len(candidates.basis)
        columns = linalg.download(backend, candidates.columns, range(size), count)
        sums = linalg.mixed(backend, mix, columns.each(np.transpose))
        inside = -backend.substitute_each(self._u, as_rows([self._y, *sums]), False)
        own = backend.number.from_floats(np.vstack([np.zeros(count), mix]))
        return from_words(map(np.hstack, zip(inside.words, own.words, strict=True)))

    def assess(self, basis: Basis, columns: Matrix) -> Candidates:
        """Return these functions as candidates, with their columns of U written into `columns`."""
        sums = self._evaluate(self.basis, basis, columns)
        found = self._eliminate(columns, range(len(self.basis)), sums)
        return self._candidates(basis, columns, found)

    def unsolved(self, bra: Basis, basis: Basis, columns: Matrix) -> Candidates:
        """Return functions as the candidates of an empty basis, with their columns of A in `bra`.

        If `bra` begins with this factor's basis, `solve` can finish them.
        """
        sums = self._evaluate(bra, basis, columns)
        return self._candidates(basis, columns, linalg.download(self.backend, sums))

    def _evaluate(self, bra: Basis, basis: Basis, columns: Matrix) -> Matrix:
        """Write A into `columns`, and return the functions' b, diagonal elements and norms."""
        problem, backend, count = self.problem, self.backend, len(basis)
        source, sums = self._source, backend.matrix(_NORMS + 1, count)
        elements = (
            columns
            if len(source.basis) <= columns.rows
            else backend.matrix(len(source.basis), count)
        )
        backend.evaluate(source.plan, source.basis, basis, elements)
        backend.accumulate(sums, elements, source.coefficients, 0)
        backend.evaluate(problem.hamiltonian, bra, basis, columns, sigma=self.sigma)
        backend.evaluate_diagonal(problem.hamiltonian, basis, basis, sums, _DIAGONAL, self.sigma)
        problem.evaluate_norms(basis, sums, _NORMS)
        return sums

    def _candidates(self, basis: Basis, columns: Matrix, sums: MultiFloat) -> Candidates:
        problem, count = self.problem, len(basis)
        magnitudes = problem.magnitudes(basis, self._energy_scale, sums.hi[_NORMS])
        diagonal = sums[_DIAGONAL + basis.imaginary, np.arange(count)] - sums[_SQUARES]
        diagonal += DoubleDouble.from_floats(problem.precision.penalty * magnitudes)
        return Candidates(
            basis,
            columns,
            diagonal,
            sums[_REMAINDERS],
            magnitudes,
            problem.precision,
            np.zeros((0, count)),
        )

    def judged(self, candidates: Candidates) -> Candidates:
        """Return waiting candidates with their present remainders, which `catch_up` keeps here."""
        return candidates

    def _eliminate(self, columns: Matrix, rows: range, sums: Matrix) -> MultiFloat:
        """Solve these rows of the candidates' columns, and return `sums` with their share added.

        That share goes to the remainders, and to the signed squares that the complements lose.
        """
        self.backend.solve(self._u, self.signs, columns, 0, rows, range(sums.columns))
        weights = self._y[rows.start :].each(np.multiply, -self.signs[rows.start :])
        self.backend.accumulate(sums, columns, weights, rows.start, self.signs)
        return linalg.download(self.backend, sums)

    def catch_up(self, candidates: Candidates, first: int) -> None:
        """Update candidates in place for the functions from `first` on, which joined since."""
        basis, columns, plan = candidates.basis, candidates.columns, self.problem.hamiltonian
        self.backend.evaluate(plan, self.basis[first:], basis, columns, first, self.sigma)
        self.solve(candidates, first)

    def solve(self, candidates: Candidates, first: int = 0) -> None:
        """Update candidates in place, whose columns still hold those of A from row `first` on."""
        sums = self.backend.matrix(_SQUARES + 1, len(candidates.basis))
        found = self._eliminate(candidates.columns, range(first, len(self.basis)), sums)
        candidates.complements -= found[_SQUARES]
        candidates.remainders += found[_REMAINDERS]

    def schur(self, candidates: Candidates) -> MultiFloat:
        """Return the matrix of A among the candidates, after projecting out the basis."""
        backend, columns, everyone = self.backend, candidates.columns, range(len(candidates.basis))
        matrix = linalg.build(backend, self.problem.hamiltonian, candidates.basis, self.sigma)
        backend.add_diagonal(matrix, candidates.precision.penalty * candidates.magnitudes)
        depth = range(len(self.basis))
        backend.update(matrix, columns, columns, self.signs, depth, everyone, everyone)
        return linalg.download(backend, matrix)

    @property
    def capacity(self) -> int:
        """Return the number of functions that U has room for."""
        return self._u.columns

    def enlarge(self, capacity: int) -> None:
        """Copy U into a matrix with room for that many functions."""
        old, columns = self._u, np.arange(len(self.basis))
        self._u = self.backend.triangle(capacity)
        self.backend.copy(self._u, columns, old, columns, len(columns))

    def extend(self, candidates: Candidates, schur: MultiFloat, picks: np.ndarray) -> bool:
        """Add the candidates at `picks`, which U has room for, and return whether that succeeded.

        Nothing is added if they would change the inertia, which would spoil the factor.
        """
        backend, size, count = self.backend, len(self.basis), len(picks)
        corner = linalg.upload(backend, schur[np.ix_(picks, picks)], upper=True)
        signs = linalg.factor(backend, corner, count)
        if not (signs > 0).all():
            return False
        new = size + np.arange(count)
        backend.copy(self._u, new, candidates.columns, picks, size)
        backend.copy(self._u, new, corner, np.arange(count), count, size)
        self._extend_sources(corner, candidates, picks)
        self.signs = np.append(self.signs, signs)
        self.basis += candidates.basis[picks]
        return True

    def _extend_sources(self, corner: Matrix, candidates: Candidates, picks: np.ndarray) -> None:
        """Give y its entries for the picks, whose own block of U is `corner`."""
        y = self.backend.substitute(corner, candidates.remainders[picks], True)
        self._y, self.q = self._y.joined(y), self.q + dot(y, y)
