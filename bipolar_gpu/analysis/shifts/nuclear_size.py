"""The shift from each nucleus's charge radius R:  sum (2 pi Z / 3) R^2 delta(r_eN)."""

import math
from typing import NamedTuple

from ...model.constants import ALPHA, BOHR
from ...model.converging import Converging, total
from ..structure.identities import CoulombMeans
from .scope import Scope

_POLARISATION = 0.003  # of the shift: about what the deuteron, the softest nucleus, adds to it


class SizeShift(NamedTuple):
    """The shift in hartree, its error from the radii, and an estimate of what it leaves out.

    That is the nucleus's polarisation, and a relativistic share (Z alpha)^2 ln(1 / Z R).
    """

    value: Converging
    radius_error: float
    left_out: float


def size_shift(means: CoulombMeans, scope: Scope) -> SizeShift:
    """Return the shift, summed over each electron and nucleus."""
    shifts, error, left_out = [], 0.0, 0.0
    for d, nucleus in scope.contacts:
        assert nucleus.radius
        radius, charge = nucleus.radius.value / BOHR, nucleus.charge
        shifts.append(shift := 2 * math.pi / 3 * radius**2 * charge * means.contact(d))
        if radius:
            error += 2 * nucleus.radius.uncertainty / nucleus.radius.value * abs(shift.best)
            left_out += shift.best * (
                _POLARISATION - (charge * ALPHA) ** 2 * math.log(charge * radius)
            )
    return SizeShift(total(shifts), error, left_out)
