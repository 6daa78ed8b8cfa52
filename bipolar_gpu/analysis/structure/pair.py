"""The means of a threshold: a pair in its 1s level, with the third particle far away and at rest.

With kappa the pair's decay, delta(r) is kappa^3 / pi, p^4 is 5 kappa^4, the orbit-orbit operator is
-2 kappa^3, and the finite part of 1 / r^3 is -4 kappa^3 ln(2 kappa).
"""

import math
from fractions import Fraction

from ...model.converging import Converging
from ...model.system import MEMBERS, System

# Recalled from Drake and Swainson, Phys. Rev. A 41, 1243 (1990).
_HYDROGEN_LOGARITHM = 2.984128555765498


class PairMeans:
    """The means of the pair at one distance, which are asked for as those of `CoulombMeans` are."""

    def __init__(self, system: System, distance: int) -> None:
        self._distance, mass = distance, system.reduced_mass(distance)
        strength = -math.prod(Fraction(system.charges[i]) for i in MEMBERS[distance])
        self._decay, self.energy = float(mass * strength), -mass * strength**2 / 2
        self.bethe_logarithm = _HYDROGEN_LOGARITHM + math.log(mass * strength**2)
        self.rough = self

    def _of(self, is_own: bool, value: float) -> Converging:
        return Converging.of([is_own * value] * 4)

    def counts(self) -> tuple[int, int, int]:
        return 1, 1, 1

    def contact(self, d: int) -> Converging:
        return self._of(d == self._distance, self._decay**3 / math.pi)

    def inverse_cube(self, d: int) -> Converging:
        return self._of(d == self._distance, -4 * self._decay**3 * math.log(2 * self._decay))

    def orbit_orbit(self, d: int) -> Converging:
        return self._of(d == self._distance, -2 * self._decay**3)

    def fourth_power(self, i: int) -> Converging:
        return self._of(i != self._distance, 5 * self._decay**4)

    def yukawa(self, d: int, mu: float) -> Converging:
        return self._of(d == self._distance, 4 * self._decay**3 / (2 * self._decay + mu) ** 2)
