"""Apply the matrices of a large basis without holding them, by evaluating strips of columns."""

from dataclasses import dataclass

import numpy as np

from ..backends import linalg
from ..backends.interface import Backend, Matrix
from ..model.basis import Basis
from ..model.doubledouble import MultiFloat
from .problem import PRECISIONS, Precision, Problem

MOST_HELD = 2400  # functions; a larger basis has its matrices evaluated in strips
STRIP = 256  # columns


@dataclass(frozen=True)
class StripPencil:
    """A strip pencil does what `eigen.Pencil` does, but holds no more than one strip of S.

    Finding a root then takes the memory of the factor alone, which is a third as much.
    """

    problem: Problem
    basis: Basis
    norms: np.ndarray
    magnitudes: np.ndarray

    @property
    def backend(self) -> Backend:
        return self.problem.backend

    @property
    def precision(self) -> Precision:
        return PRECISIONS[self.backend.words]

    def shift_into(self, out: Matrix, sigma: float) -> None:
        """Set the leading part of `out` to H - sigma S."""
        self.backend.evaluate(self.problem.hamiltonian, self.basis, self.basis, out, sigma=sigma)

    def image(self, vector: MultiFloat) -> MultiFloat:
        backend, basis, image = self.backend, self.basis, vector[:0]
        for start in range(0, len(basis), STRIP):
            strip = linalg.block(backend, self.problem.overlap, basis, basis[start : start + STRIP])
            image = image.joined(linalg.project(backend, strip, vector))
        return image

    def among(self, sample: np.ndarray) -> tuple[Matrix, ...]:
        return self.problem.matrices(self.basis[sample])
