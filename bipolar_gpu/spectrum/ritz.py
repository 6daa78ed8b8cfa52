"""Find the roots of a small problem H c = E S c all at once, to float64 accuracy.

A positive metric, S or H - shift S, is factored as U^T U. Its frame is the orthonormal basis in
which a vector c has the coordinates U c. The change to that frame is made in full precision, so
SciPy meets a perfectly conditioned problem however dependent the functions are.
"""

from dataclasses import dataclass

import numpy as np
import scipy.linalg

from ..backends import linalg
from ..backends.interface import Backend, Matrix
from ..model.doubledouble import DoubleDouble, MultiFloat
from ..model.errors import PrecisionError

# Dependent combinations get this norm, and an energy a hundred times their magnitude.
_NULL_NORM, _NULL_ENERGY = 1e-26, 1e-24
_LOWERINGS = 40  # tries at a shift below the spectrum, each four times as deep as the last


@dataclass(frozen=True)
class RitzRoots:
    """Ritz roots are eigenvalues and eigenvectors in an orthonormal frame, with that frame."""

    values: np.ndarray  # rising
    vectors: np.ndarray  # columns: the roots in the orthonormal frame
    frame: Matrix  # U, with U^T U the metric; its columns are the functions in that frame

    def coefficients(self, backend: Backend, root: int) -> MultiFloat:
        """Return one root's coefficients in the original functions, U^-1 times its vector."""
        vector = DoubleDouble.from_floats(self.vectors[:, root])
        return backend.substitute(self.frame, vector, False)


def in_frame(backend: Backend, frame: Matrix, matrix: Matrix) -> np.ndarray:
    """Return U^-T M U^-1 in float64, with as much of the factor U as the matrix M needs."""
    everything, signs = range(matrix.rows), np.ones(matrix.rows)
    reduced = linalg.download(backend, matrix)
    for _ in range(2):
        work = linalg.upload(backend, reduced.each(np.transpose), upper=False)
        backend.solve(frame, signs, work, 0, everything, everything)
        reduced = linalg.download(backend, work)
    if not np.isfinite(reduced.hi).all():
        raise PrecisionError("the matrix elements exceed the range of float64")
    # Using one triangle alone would turn the solves' small backward error into a large one.
    return (reduced.hi + reduced.hi.T) / 2


def _diagonalise(backend: Backend, frame: Matrix, matrix: Matrix, count: int) -> RitzRoots:
    """Return the lowest `count` eigenpairs of U^-T M U^-1."""
    symmetric = in_frame(backend, frame, matrix)
    options = {"subset_by_index": (0, count - 1)} if count < frame.rows else {"driver": "evd"}
    values, vectors = scipy.linalg.eigh(symmetric, **options)
    return RitzRoots(values, vectors, frame)


def ritz(
    backend: Backend, h: Matrix, s: Matrix, norms: np.ndarray, magnitudes: np.ndarray, count: int
) -> RitzRoots:
    """Return the lowest `count` roots, in the metric S. The triangles h and s are overwritten."""
    backend.add_diagonal(s, _NULL_NORM * norms)
    backend.add_diagonal(h, _NULL_ENERGY * magnitudes)
    if not (linalg.factor(backend, s, len(norms)) > 0).all():
        raise PrecisionError("the overlap matrix is not positive definite")
    return _diagonalise(backend, s, h, count)


def inverted_ritz(
    backend: Backend, h: Matrix, s: Matrix, magnitudes: np.ndarray, lowest: float, depth: float
) -> tuple[float, RitzRoots]:
    """Return a shift, and the roots with the values 1 / (shift - E) in the metric H - shift S.

    The shift is at least `depth` below `lowest`. The low roots are then as accurate as their
    distance from the shift, however tight the other functions are.
    """
    size, frame = len(magnitudes), backend.triangle(len(magnitudes))
    for _ in range(_LOWERINGS):
        backend.shifted(frame, h, s, lowest - depth)
        backend.add_diagonal(frame, _NULL_NORM * magnitudes)
        if (linalg.factor(backend, frame, size) > 0).all():
            found = _diagonalise(backend, frame, s, size)
            return lowest - depth, RitzRoots(-found.values[::-1], found.vectors[:, ::-1], frame)
        depth *= 4
    raise PrecisionError("the spectrum has no bottom within the range of float64")
