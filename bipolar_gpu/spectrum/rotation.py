"""Solve H(theta) = exp(-2i theta) T + exp(-i theta) V, for Coulomb forces, in a real basis.

A = H - s S, with s below the spectrum, is positive and is factored as U^T U in full precision. The
frame of A is the basis in which A is the identity: there a matrix M becomes the reduced matrix U^-T
M U^-1. T and S are well scaled in that frame, so complex128 serves for the rotated problem, and
V = A + s S - T needs no matrix of its own.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import scipy.linalg

from ..algebra.plan import Plan
from ..backends import linalg
from ..backends.interface import Matrix
from ..model.basis import Basis
from ..model.doubledouble import DoubleDouble, MultiFloat
from ..model.errors import PrecisionError
from .bordered import BorderedFactor, Candidates, Source
from .problem import Problem
from .ritz import in_frame

_LOWERINGS = 12  # tries at a shift below the spectrum; each step down is twice the last
_ITERATIONS, _SHIFTS = 8, 4  # inverse iteration: the most steps per shift, and the most shifts
_ROUNDING = 2e-16  # the rounding error of the reduced matrices' elements
_HIGHEST = 1e-6  # a root with less than this share of the lowest's 1 / (E - shift) is of no use


@dataclass(frozen=True)
class RotatedRoot:
    """A rotated root is an eigenpair of H(theta); `noise` estimates its numerical error."""

    energy: complex
    vector: np.ndarray  # in the frame of A, of length 1
    drift: float  # |dE / d theta|, which is 0 for a resonance: the virial theorem
    noise: float


class RotatedFactor(BorderedFactor):
    """A rotated factor holds the factor of A, and T and S in the frame of A.

    Candidates for the basis are judged against the residual that was last given to `aim`.
    """

    def __init__(self, problem: Problem, basis: Basis, shift: float, energy_scale: float) -> None:
        backend, size = problem.backend, len(basis)
        for lowering in range(_LOWERINGS):
            sigma = shift - energy_scale * (2**lowering - 1)
            u, signs = problem.factored(basis, sigma, energy_scale)
            if (signs > 0).all():
                break
        else:
            raise PrecisionError("the spectrum has no bottom in this basis; try another seed")
        nothing = DoubleDouble.from_floats(np.zeros(size))
        source = Source(problem.overlap, basis[:1], nothing[:1])
        super().__init__(problem, basis, sigma, u, signs, source, nothing, energy_scale)
        self._plans = problem.kinetic, problem.overlap
        self._halves = [backend.matrix(0, 0)] * 2  # U^-T T and U^-T S
        self._reduced = [np.zeros((0, 0))] * 2
        self._aims: list[tuple[list[MultiFloat], MultiFloat]] = []
        self.border()

    def like(self, basis: Basis) -> "RotatedFactor":
        """Return the factor of the same problem in another basis."""
        return RotatedFactor(self.problem, basis, self.sigma, self._energy_scale)

    def border(self) -> None:
        """Extend the reduced T and S to the functions that have joined since the last call."""
        backend, basis, old = self.backend, self.basis, len(self._reduced[0])
        size, everything = len(basis), range(len(basis))
        for n, plan in enumerate(self._plans if size > old else ()):
            half, columns = (
                backend.matrix(size, size),
                linalg.block(backend, plan, basis, basis[old:]),
            )
            rows = linalg.download(backend, columns)[:old].each(np.transpose)
            if old:
                earlier = np.arange(old)
                backend.copy(half, earlier, self._halves[n], earlier, old)
                backend.copy(
                    half,
                    earlier,
                    linalg.upload(backend, rows, upper=False),
                    earlier,
                    size - old,
                    old,
                )
                backend.solve(self._u, self.signs, half, 0, range(old, size), range(old))
            backend.solve(self._u, self.signs, columns, 0, everything, range(size - old))
            backend.copy(half, np.arange(old, size), columns, np.arange(size - old), size)
            new = linalg.upload(
                backend, linalg.download(backend, half, old).each(np.transpose), upper=False
            )
            backend.solve(self._u, self.signs, new, 0, everything, range(size - old))
            edge, reduced = (
                linalg.download(backend, new).hi,
                np.pad(self._reduced[n], (0, size - old)),
            )
            reduced[:, old:], reduced[old:, :old] = edge, edge[:old].T
            reduced[old:, old:] = (edge[old:] + edge[old:].T) / 2
            self._halves[n], self._reduced[n] = half, reduced

    @property
    def overlap(self) -> np.ndarray:
        """Return S in the frame of A."""
        return self._reduced[1]

    def in_frame(self, plan: Plan, size: int) -> np.ndarray:
        """Return another operator in the frame of A, among the first functions."""
        return in_frame(self.backend, self._u, linalg.build(self.backend, plan, self.basis[:size]))

    def _weights(self, angle: float, energy: complex) -> tuple[complex, complex]:
        """Return (a, b) such that (H(theta) - E S) exp(i theta) = A + a T + b S."""
        return np.exp(-1j * angle) - 1, self.sigma - energy * np.exp(1j * angle)

    def _matrix(self, angle: float, energy: complex) -> np.ndarray:
        """Return (H(theta) - E S) exp(i theta) in the frame of A."""
        (t, s), (a, b) = self._reduced, self._weights(angle, energy)
        matrix = a * t + b * s
        matrix[np.diag_indices(len(t))] += 1
        return matrix

    def _images(self, vectors: np.ndarray) -> list[np.ndarray]:
        """Return T and S times some complex vectors, in the frame of A."""
        return [matrix @ vectors.real + 1j * (matrix @ vectors.imag) for matrix in self._reduced]

    def _roots(self, angle: float, vectors: np.ndarray) -> list[RotatedRoot]:
        """Return a root for each column, with its unconjugated Rayleigh quotient as the energy."""
        vectors, turn = vectors / np.linalg.norm(vectors, axis=0), np.exp(-1j * angle)
        t, s, a = ((vectors * image).sum(axis=0) for image in (*self._images(vectors), vectors))
        energies = turn * (self.sigma + (a + (turn - 1) * t) / s)
        drifts, noises = (
            abs(energies + turn**2 * t / s),
            _ROUNDING * (4 / abs(s) + 4 * abs(energies)),
        )
        return list(
            map(RotatedRoot, energies.tolist(), vectors.T, drifts.tolist(), noises.tolist())
        )

    def roots(self, angle: float, centre: float) -> list[RotatedRoot]:
        """Return all the roots of H(theta), most accurately those near the energy `centre`."""
        off = complex(centre, 0.1 * (centre - self.sigma))  # no root lies there
        inverse = scipy.linalg.solve(self._matrix(angle, off), self._reduced[1] + 0j)
        with np.errstate(all="ignore"):
            found = self._roots(angle, scipy.linalg.eig(inverse, overwrite_a=True)[1])
        return [root for root in found if np.isfinite(root.energy)]

    def unrotated(self, size: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the lower roots at theta = 0 in the first functions, with normalised vectors."""
        inverses, vectors = scipy.linalg.eigh(self.overlap[:size, :size])
        lower = np.flatnonzero(inverses > _HIGHEST * inverses[-1])[::-1]
        return self.sigma + 1 / inverses[lower], vectors[:, lower] / np.sqrt(inverses[lower])

    def _factored(self, angle: float, energy: complex) -> Callable[[np.ndarray], np.ndarray]:
        """Return the function that applies the inverse of (H(theta) - E S) exp(i theta)."""
        matrix = self._matrix(angle, energy)
        factor = scipy.linalg.lu_factor(matrix.T, overwrite_a=True, check_finite=False)
        return partial(scipy.linalg.lu_solve, factor, check_finite=False)

    def driven(self, angle: float, energy: complex, sources: np.ndarray) -> np.ndarray:
        """Solve (H(theta) - E S) exp(i theta) x = S f, for each column f in the first functions."""
        return self._factored(angle, energy)(self.overlap[:, : len(sources)] @ sources + 0j)

    def follow(
        self, angle: float, energy: complex, vector: np.ndarray | None = None
    ) -> RotatedRoot:
        """Return the root nearest `energy`, by inverse iteration.

        The starting `vector` may belong to a smaller basis, and is random if none is given. If the
        iteration does not settle, the root's noise is its last change of energy.
        """
        size = len(self._reduced[0])
        start = np.random.default_rng(0).normal(size=size) if vector is None else vector
        vector = np.pad(start + 0j, (0, size - len(start)))
        for _ in range(_SHIFTS):
            inverse = self._factored(angle, energy + 1e-13j * abs(energy))
            for _ in range(_ITERATIONS):
                (root,) = self._roots(angle, inverse(self._images(vector)[1])[:, None])
                vector, energy, moved = root.vector, root.energy, abs(root.energy - energy)
                if moved <= root.noise:
                    return root
        return replace(root, noise=moved)

    def coordinates(self) -> np.ndarray:
        """Return U in float64: its columns are the basis functions in the frame of A."""
        size = len(self.basis)
        return np.triu(linalg.download(self.backend, self._u).hi[:size, :size])

    def residual(
        self, angle: float, energy: complex, vector: np.ndarray, source: np.ndarray | None = None
    ) -> np.ndarray:
        """Return (t, s) such that T t + S s is the residual that a new function would see.

        That is (H(theta) - E S) exp(i theta) vector - S source, without its part A vector, which
        lies within the basis. Both may belong to the first functions alone.
        """
        parts = np.zeros((2, len(self.basis)), complex)
        parts[:, : len(vector)] = np.outer(self._weights(angle, energy), vector)
        if source is not None:
            parts[1, : len(source)] -= source
        return parts

    def aim(self, residual: np.ndarray) -> None:
        """Make a candidate's gain its share of this residual, or of a sum of several."""
        backend, self._aims = self.backend, []
        for part in (np.real, np.imag):
            vectors = [DoubleDouble.from_floats(part(total)) for total in residual]
            t, s = map(lambda x, v: linalg.project(backend, x, v), self._halves, vectors)
            coefficients = [backend.substitute(self._u, vector, False) for vector in vectors]
            self._aims.append((coefficients, -backend.substitute(self._u, t + s, True)))

    def assess(self, basis: Basis, columns: Matrix) -> Candidates:
        """Return these functions as candidates, judged by the residual given to `aim`."""
        backend, candidates = self.backend, super().assess(basis, columns)
        sums = [backend.matrix(1, len(basis)) for _ in self._aims]
        for n, plan in enumerate(self._plans):
            elements = linalg.block(backend, plan, self.basis, basis)
            for total, (coefficients, _) in zip(sums, self._aims, strict=True):
                backend.accumulate(total, elements, coefficients[n], 0)
        for total, (_, spanned) in zip(sums, self._aims, strict=True):
            backend.accumulate(total, columns, spanned, 0)
        real, imaginary = (linalg.download(backend, total)[0] for total in sums)
        return replace(candidates, remainders=real, imaginary=imaginary.hi)

    def catch_up(self, candidates: Candidates, first: int) -> None:
        """Do nothing: each round moves the root, so waiting candidates are assessed afresh."""
