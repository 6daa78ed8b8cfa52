"""The singular means of a level 1s nl of high l, from the polarisation of its core.

An energy of 12 digits leaves such means with 6, and their elements are slow to build at a high l.
But the core is then nearly free, and the outer electron is nearly hydrogen's. With P the momentum
of that electron, p the core's own, and y = 1 / (M + 1), the three particles have the momenta

    P,    p - y P,    -p - (1 - y) P.

To first order in F = <x^-4> / Z^6, the core's density at the nucleus falls by (31/2) F of itself,
its p^4 falls by (242/3) Z^4 F, and the electrons' orbit-orbit operator is -2 Z^4 F. These are
recalled from Drake, in Long-Range Casimir Forces (Plenum, 1993), and are tested against the means
of the wave function.
"""

import math

from ...model.converging import Converging
from ...model.result import Result
from ...storage.ledger import Subject
from .identities import CoulombMeans
from .orbit import Orbit, orbit_of
from .pair import PairMeans

_LEAST_L = 3  # below it, the first order that is left out diverges
# A wave function gives the core's means to about this many times the square root of the energy's
# relative error.
_PER_ROOT_ERROR = 0.1


def _remainder(orbit: Orbit) -> float:
    """Return about the relative error of the core's means, in first order in F.

    That is the core's quadrupole and its lag behind the field, the change of the outer orbit, the
    recoil's part in the polarisation, and the penetration.
    """
    Z = orbit.Z
    following = (10 * orbit.inverse_power(6) + (Z - 1) * orbit.inverse_power(5)) / Z**8
    return 5 * (following + Z * orbit.recoil * orbit.polarisation + orbit.penetration)


class PolarisedMeans(CoulombMeans):
    """The means of a state with an outer `orbit`. Each of an electron is the average for both."""

    def __init__(self, plain: CoulombMeans, orbit: Orbit) -> None:
        super().__init__(plain.solved)
        self.orbit, self.rough, self._core = orbit, self, PairMeans(plain.solved.system, 1)
        self._remainder, self._core_decay = _remainder(orbit), orbit.Z * (1 - orbit.recoil)
        # The outer electron's P^2 is 2 k / x - k^2 / n^2, with k its decay.
        k, self._square = orbit.decay, (orbit.decay / orbit.n) ** 2
        self._fourth = 4 * k**2 * orbit.inverse_power(2) - 3 * self._square**2
        self._retarded = 4 * k * orbit.inverse_power(2) - 2 * self._square**2 / k
        self._retarded -= orbit.l * (orbit.l + 1) * orbit.inverse_power(3)

    def contact(self, d: int) -> Converging:
        orbit = self.orbit
        if d == 2:  # without correlation, which lowers it, a singlet has nearly this much
            return Converging.within(0.0, 2 * orbit.Z**4 * orbit.penetration / math.pi, 1)
        factor = Converging.within(1 - 31 / 2 * orbit.polarisation, 2 * self._remainder, 1)
        return factor * self._core.contact(1) / 2

    def inverse_cube(self, d: int) -> Converging:
        orbit = self.orbit
        outer = Converging.within(
            orbit.inverse_power(3), 10 * orbit.inverse_power(5) / orbit.Z**2, 3
        )
        core = self._core.inverse_cube(1) * Converging.within(1.0, 50 * orbit.polarisation, 1)
        return outer if d == 2 else (outer + core) / 2

    def orbit_orbit(self, d: int) -> Converging:
        orbit, y = self.orbit, self.orbit.recoil
        if d == 2:
            induced = Converging.within(-2 * orbit.polarisation, 2 * self._remainder, 3)
            return orbit.Z**4 * induced - y * self._retarded
        carried = 4 / 3 * y * self._core_decay * self._square
        core = self._core.orbit_orbit(1) * Converging.within(1.0, 80 * orbit.polarisation, 3)
        return (core + (1 - y) * (carried - self._retarded)) / 2

    def fourth_power(self, i: int) -> Converging:
        orbit = self.orbit
        induced = Converging.within(-242 / 3 * orbit.polarisation, 8 * self._remainder, 2)
        share = 1 - orbit.recoil if i == 2 else orbit.recoil  # of P
        mixed = 10 / 3 * (share * self._core_decay) ** 2 * self._square
        own = self._core.fourth_power(0) + orbit.Z**4 * induced + mixed + share**4 * self._fourth
        return own if i == 2 else (own + self._fourth) / 2


def surest_means(found: Subject, means: CoulombMeans) -> CoulombMeans:
    """Return the means of the polarised core, if they are more certain than the wave function's."""
    orbit = orbit_of(found.system, found.state) if isinstance(found, Result) else None
    if not orbit or orbit.l < _LEAST_L:
        return means
    own = _PER_ROOT_ERROR * math.sqrt(found.uncertainty / abs(found.energy))
    return PolarisedMeans(means, orbit) if _remainder(orbit) < own else means
