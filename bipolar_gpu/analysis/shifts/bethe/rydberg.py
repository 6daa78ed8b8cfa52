"""The Bethe logarithm of a level 1s nl, as that of its core and a small part in 1 / n^3.

Each electron counts with its density at the nucleus. With b(nl) hydrogen's logarithm,

    ln k0 = ln k0(core) + [b(ns) - b(1s)] (1 - D(core) / D)      for l = 0,
    ln k0 = ln k0(core) + ((Z - 1) / Z)^4 b(nl) / n^3             for l > 0,

where D is the state's own density. From l = 2 on, the core's polarisation adds 0.316205 <x^-4> /
Z^6 (recalled from Goldman and Drake, Phys. Rev. Lett. 68, 1683 (1992)). What remains comes from the
outer electron within the core, and so is a multiple of its penetration.
"""

from ...structure.identities import CoulombMeans
from ...structure.orbit import Orbit
from ...structure.pair import PairMeans
from .hydrogen import hydrogen_logarithm

_POLARISED = 0.316205
# What remains, over the penetration: in a singlet, in a triplet, and how far either may be off. The
# rows are for l = 0, 1, and 2 or more. They span the full calculation for Z from 2 to 10.
_PENETRATING = (0.33, 0.27, 0.15), (-0.45, -1.1, 0.4), (0.0, 0.0, 10.0)
LEAST_SHELL = 3  # below it, those multiples are others
_RECOIL = 10  # times Z / M: the relative error that the recoil gives the outer electron's part


def rydberg_logarithm(means: CoulombMeans, orbit: Orbit) -> tuple[float, float]:
    """Return the logarithm and its uncertainty."""
    n, l, Z, core = orbit.n, orbit.l, orbit.Z, PairMeans(means.solved.system, 1)
    if l:
        outer, error = (1 - 1 / Z) ** 4 * hydrogen_logarithm(n, l) / n**3, 0.0
    else:
        share = 1 - core.contact(1) / (2 * means.contact(1))
        part = share * (hydrogen_logarithm(n, 0) - hydrogen_logarithm(1, 0))
        outer, error = part.best, float(part.estimate().uncertainty)
    polarised = _POLARISED * orbit.polarisation if l > 1 else 0.0
    singlet, triplet, doubt = (x * orbit.penetration for x in _PENETRATING[min(l, 2)])
    inside = singlet if means.solved.state.exchange_sign > 0 else triplet
    error += doubt + polarised + _RECOIL * Z * orbit.recoil * abs(outer)
    return core.bethe_logarithm + outer + polarised + inside, error
