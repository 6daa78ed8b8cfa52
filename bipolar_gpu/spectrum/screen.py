"""Estimate a candidate's gain, rho^2 / d, without solving for its column of the factor.

That solve takes N^2 / 2 multiply-adds. The remainder needs only N, since

    rho = b_g - <g|A|A^-1 b>.

The complement d = <g'|A|g'> is the squared length of g', the part of g that the basis lacks. A
*probe* z is a function that is orthogonal to the basis in A, so that <g|A|z> = <g'|A|z>, which also
takes N multiply-adds. Each probe is a random sum of the normalised p' of some solved candidates p,
the *witnesses*. These lack much the same parts as other candidates do, so

    d is about the mean of <g|A|z>^2 over the probes,

typically within a factor of 3. That is enough for a first choice, since gains spread over a factor
of 100. No estimate enters the factor or the energy.
"""

from dataclasses import replace

import numpy as np

from ..backends.interface import LANES, Matrix
from ..model.basis import Basis
from ..model.doubledouble import DoubleDouble
from .bordered import BorderedFactor, Candidates

PROBES = LANES - 1  # with A^-1 b, they fill a panel
# The probes see less of a function that is far from the basis. Their mean square is multiplied by
# the first number, and by its ratio to the function's magnitude to the power of the second.
_SCALE, _UNSEEN = 20.0, 0.05


class Screen:
    """A screen holds the probes for a factor, and serves until that is extended."""

    def __init__(
        self, factor: BorderedFactor, witnesses: Candidates, rng: np.random.Generator
    ) -> None:
        mix = rng.standard_normal((PROBES, len(witnesses.basis)))
        self._factor, self._bra = factor, factor.basis + witnesses.basis
        self._vectors = factor.outside(witnesses, mix / np.sqrt(witnesses.complements.hi))

    @property
    def rows(self) -> int:
        """Return the length of an unsolved column: the basis's functions, and the witnesses."""
        return len(self._bra)

    def estimate(self, unsolved: Candidates) -> Candidates:
        """Return candidates with their true remainders, and with estimates of their complements."""
        backend, count = self._factor.backend, len(unsolved.basis)
        products = backend.project_each(unsolved.columns, self._vectors, 0, count)
        seen = (products.hi[1:] ** 2).mean(axis=0)
        complements = _SCALE * seen * (seen / unsolved.magnitudes) ** _UNSEEN
        return replace(
            unsolved,
            complements=DoubleDouble.from_floats(complements),
            remainders=unsolved.remainders + products[0],
        )

    def unsolved(self, basis: Basis, columns: Matrix) -> Candidates:
        """Return functions as `estimate` and the factor's `solve` take them."""
        return self._factor.unsolved(self._bra, basis, columns)
