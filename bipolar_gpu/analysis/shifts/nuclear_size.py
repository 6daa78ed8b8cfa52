"""The shift from each particle's charge radius R:  sum over pairs of (2 pi Z / 3) R^2 delta(r)."""

import math
from collections.abc import Iterator

from ...model.constants import BOHR
from ...model.converging import Converging
from ...model.particles import Particle
from ..structure.identities import Means
from .scope import Scope

# Of the shift: about what the polarisability of the deuteron, the softest nucleus, adds to it in
# deuterium and in its muonic atom.
_POLARISATION = {"electron": 0.003, "positron": 0.003, "muon": 0.06}


def size_shifts(means: Means, scope: Scope) -> Iterator[tuple[Particle, Converging, float]]:
    """Yield each extended particle with its shift by one lepton, and what that leaves out.

    Relative to the shift, that is its polarisation, relativity's (Z alpha)^2 ln(1 / Z mu R), and
    Friar's Z mu R.
    """
    for pair in scope.pairs:
        d, lepton, nucleus = pair
        if lepton.is_lepton and nucleus.radius and nucleus.radius.value and means.counts()[d]:
            radius, Z = nucleus.radius.value / BOHR, abs(pair.strength)
            shift = (
                2 * math.pi / 3 * pair.strength * radius**2 * means.counts()[d] * means.contact(d)
            )
            reach = Z * lepton.mass * radius
            rest = _POLARISATION[lepton.kind] - (Z * scope.alpha) ** 2 * math.log(reach) + reach
            yield nucleus, shift, rest * shift.best
