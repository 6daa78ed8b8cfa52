"""All the roots of a small problem, to float64 accuracy."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg

from ..backends import linalg
from ..backends.interface import Backend, Matrix
from ..model.doubledouble import DoubleDouble
from ..model.errors import PrecisionError

# Dependent combinations get this norm, and an energy a hundred times their magnitude.
_NULL_NORM, _NULL_ENERGY = 1e-26, 1e-24


@dataclass(frozen=True)
class Spectrum:
    energies: np.ndarray
    vectors: np.ndarray  # columns: the roots in the orthonormal frame
    frame: Matrix  # U, with S = U^T U; its columns are the functions in that frame

    def coefficients(self, backend: Backend, root: int) -> DoubleDouble:
        return backend.substitute(
            self.frame, DoubleDouble.from_floats(self.vectors[:, root]), False
        )


def ritz(
    backend: Backend, h: Matrix, s: Matrix, norms: np.ndarray, magnitudes: np.ndarray, count: int
) -> Spectrum:
    """The lowest `count` roots. Destroys the triangles h and s.

    The change to an orthonormal frame is made in double-double, so SciPy meets a perfectly
    conditioned problem however dependent the functions are.
    """
    size = len(norms)
    everything = range(size)
    backend.add_diagonal(s, _NULL_NORM * norms)
    backend.add_diagonal(h, _NULL_ENERGY * magnitudes)
    signs = linalg.factor(backend, s, size)
    if not (signs > 0).all():
        raise PrecisionError("the overlap matrix is not positive definite")
    reduced = linalg.download(backend, h)
    for _ in range(2):
        work = linalg.upload(backend, DoubleDouble(reduced.hi.T, reduced.lo.T), upper=False)
        backend.solve(s, signs, work, 0, everything, everything)
        reduced = linalg.download(backend, work)
    if not np.isfinite(reduced.hi).all():
        raise PrecisionError("the matrix elements exceed the range of float64")
    # Using one triangle alone would turn the solves' small backward error into a large one.
    symmetric = (reduced.hi + reduced.hi.T) / 2
    if count < size:
        energies, vectors = scipy.linalg.eigh(symmetric, subset_by_index=(0, count - 1))
    else:
        energies, vectors = scipy.linalg.eigh(symmetric, driver="evd")
    return Spectrum(energies, vectors, s)
