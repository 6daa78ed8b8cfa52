"""Write wave functions out as plain sums of exponentials, without their exchange symmetry.

Each exponential is listed with its mirror image, in which particles 1 and 2 are exchanged, and with
both its real and its imaginary part. A derivative that acts on the bra then only multiplies the
coefficients by exponents.
"""

import numpy as np

from ..algebra.calculus import Exponents
from ..algebra.symmetry import Space
from ..model.basis import Basis
from ..model.doubledouble import MultiFloat
from ..model.state import Channel


class Unfolded:
    """An unfolded set holds `count` wave functions of one basis, over the longer plain `basis`.

    The factor 1 / sqrt(2) of a symmetrised function is left to `as_ket`.
    """

    def __init__(self, space: Space, basis: Basis, vectors: list[MultiFloat]) -> None:
        self.space, self.count, size = space, len(vectors), len(basis)
        own, twins = np.arange(size), np.where(basis.twins < 0, size, basis.twins)
        leaders = np.flatnonzero(twins > own)  # one function for each exponential
        places = [np.where(basis.imaginary == part, own, twins)[leaders] for part in (False, True)]
        channels, exponents = basis.channels[leaders], basis.exponents[leaders]
        self._unmirrored, signs = len(leaders), np.ones(len(leaders))
        if space.state.exchange:
            partners, flips = zip(*map(space.mirror, map(tuple, channels.tolist())), strict=True)
            channels, signs = np.concatenate([channels, partners]), np.append(signs, flips)
            exponents = np.concatenate([exponents, exponents[:, [1, 0, 2]]])
            places = [np.tile(place, 2) for place in places]
        padded = [vector.joined(vector[:1] * 0.0) for vector in vectors]  # a missing part is 0
        self._parts = [[vector[place] * signs for place in places] for vector in padded]
        self._exponents, self._waving = exponents, np.flatnonzero(exponents.imag.any(axis=1))
        self._index = np.append(np.arange(len(exponents)), self._waving)
        imaginary = np.arange(len(self._index)) >= len(exponents)
        self.basis = Basis(
            channels[self._index], exponents[self._index], imaginary, frame=basis.frame
        )
        self.channels: list[Channel] = sorted({(l1, l2) for l1, l2 in channels.tolist()})

    def vectors(self, weights: Exponents = ()) -> list[MultiFloat]:
        """Return the coefficients, with each exponential times its exponents of these distances."""
        vectors = []
        for real, imaginary in self._parts:
            for a, b in ((e.real, e.imag) for e in self._exponents.T[list(weights)]):
                real, imaginary = real * a + imaginary * b, imaginary * a - real * b
            vectors.append(real.joined(imaginary[self._waving]))
        return vectors

    def as_ket(self, symmetric: bool) -> tuple[Basis, list[MultiFloat], float]:
        """Return a ket's functions and coefficients, and the factor of its elements with a bra.

        If the operator is `symmetric` and the two states have the same exchange symmetry, the
        mirror images give the same again, and are left out.
        """
        mirrored = bool(self.space.state.exchange) and not symmetric
        taken = np.flatnonzero(self._index < self._unmirrored * (1 + mirrored))
        return self.basis[taken], [vector[taken] for vector in self.vectors()], 1 / (1 + mirrored)
