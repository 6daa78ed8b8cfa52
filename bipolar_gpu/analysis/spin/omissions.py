"""What the next orders may add to a spin term, relative to it, judged by a hydrogen-like pair.

Z is the product of the pair's charges, and mu its reduced mass. Its `reach` is the electron's
Compton length over its distance, alpha <1 / r>. The sizes of the known terms are added, although
they partly cancel.
"""

import math
from collections.abc import Hashable, Sequence
from itertools import combinations
from typing import NamedTuple

from ...model.constants import BOHR
from ...model.particles import Particle

_ZEMACH = 1.3  # that radius over the charge radius, as in the proton
_UNKNOWN_RADIUS = 4.0  # fm: more than any nucleus up to neon has


class LeftOut(NamedTuple):
    """What a level leaves out, in parts that are taken to be independent.

    `contacts` has a signed estimate for each contact term. The `orbital` part is that of the terms
    in L, and the `second_order` comes from all the terms joining the level to other states.
    """

    contacts: dict[Hashable, float]
    orbital: float
    second_order: float

    @property
    def size(self) -> float:
        return math.hypot(*self.contacts.values(), self.orbital, self.second_order)

    def less(self, other: "LeftOut") -> "LeftOut":
        """Return that of a line. A contact term has a like relative error in any level."""
        keys = self.contacts | other.contacts
        contacts = {k: self.contacts.get(k, 0) - other.contacts.get(k, 0) for k in keys}
        return LeftOut(
            contacts, self.orbital + other.orbital, self.second_order + other.second_order
        )


def _polarisation(reach: float, alpha: float) -> float:
    """Return the relative rise of a density by the vacuum's polarisation: 3 alpha / pi in muonic
    hydrogen, and less in an orbit that is wider than the potential."""
    return 3 * alpha / math.pi * min(reach, 1)


def next_contact(a: Particle, b: Particle, reach: float, alpha: float) -> float:
    """Return the sum of Breit's (3/2)(Z alpha)^2, the radiative (5/2 - ln 2) Z alpha^2, Zemach's
    2 Z mu R, the recoil (3 Z alpha / pi)(m / M) ln(M / m), and the vacuum's polarisation."""
    Z, (light, heavy) = abs(a.charge * b.charge), sorted((a.mass, b.mass))
    size = sum(each.radius.value if each.radius else _UNKNOWN_RADIUS for each in (a, b)) / BOHR
    ratio = light / heavy
    recoil = -ratio * math.log(ratio) / (1 - ratio**2) if 0 < ratio < 1 else ratio / 2
    found = 3 / 2 * (Z * alpha) ** 2 + (5 / 2 - math.log(2)) * Z * alpha**2
    found += 2 * Z * light / (1 + ratio) * _ZEMACH * size + 3 * Z * alpha / math.pi * recoil
    return found + _polarisation(reach, alpha)


def greatest_strength(particles: Sequence[Particle]) -> float:
    """Return the greatest Z of any pair."""
    return max(abs(a.charge * b.charge) for a, b in combinations(particles, 2))


def next_orbital(
    a: Particle, particles: Sequence[Particle], reach: float, alpha: float, *, tensor: bool
) -> float:
    """Return the next order, relative to a term in 1 / r^3 with the spin of a.

    In Dirac's 2p levels it is 5/8 (Z alpha)^2 of the electron's spin-orbit term, and up to 47/24
    (Z alpha)^2 of the terms with a second magnetic moment. Z is the greatest of any pair.
    """
    dirac = 5 / 8 if a.is_lepton and not tensor else 47 / 24
    return dirac * (greatest_strength(particles) * alpha) ** 2 + _polarisation(reach**2, alpha)


def unsettled_share(a: Particle, b: Particle, density: float) -> float:
    """Return the share of a contact term that joins a level to its neighbours.

    A pair that stays in its own 1s orbit, and so has that density, has the same term in all of
    them.
    """
    decay = max(-a.charge * b.charge, 0) / (1 / a.mass + 1 / b.mass)
    return min(abs(1 - decay**3 / math.pi / density), 1) if density else 1


def radiative_ratio(alpha: float) -> float:
    """Return how large a level's radiative shift is, roughly, beside its relativistic one."""
    return -2 * alpha * math.log(alpha)
