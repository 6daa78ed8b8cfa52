"""The spatial factors of a level 1s nl of high l, which are all multiples of <x^-3>.

The singlet and the triplet are (A +- B) / sqrt(2), where particle 1 is the outer electron in A, and
particle 2 in B. So an operator's element within either is the mean of those in A and in B, and that
between them is half of the difference.

The core answers the outer electron, as seen from the nucleus, with -1 / Z of its field, which
balances the force on the inner electron, and with -1 / 3Z of its field's gradient (Sternheimer,
Phys. Rev. 96, 951 (1954)).
"""

from collections.abc import Callable
from functools import cached_property

from ...model.converging import Converging
from ...model.system import MEMBERS
from ..structure.polarised import PolarisedMeans
from .spatial import Places, Spatial

_NEGLIGIBLE = 20  # times an energy's uncertainty: about that of the gap between two solved states


class PolarisedSpatial(Spatial):
    """The spatial factors of a state and of its partner, whose wave functions are not needed."""

    means: PolarisedMeans

    def _factor(
        self, places: Places, multiple: Callable[[int], float], place: int, error: float = 0.0
    ) -> Converging:
        """Return an element, given its `multiple` of <x^-3> for each choice of the outer electron.

        Besides any other `error`, it lacks the core's dipole, that dipole's pull on the outer
        electron, the penetration, and the second order of the recoil.
        """
        orbit, sign = self.means.orbit, 1 if places[0] == places[1] else -1
        cube, Z = orbit.inverse_power(3), orbit.Z
        error += 15 * orbit.inverse_power(6) / Z**4 + 2 * Z**3 * orbit.penetration
        error += Z * orbit.recoil**2 * cube
        return Converging.within((multiple(0) + sign * multiple(1)) / 2 * cube, error, place)

    @cached_property
    def gaps(self) -> tuple[Converging, Converging] | None:
        """Return the gap that exchange makes, and its relativistic part over alpha^2.

        Both are of the order of the penetration. If that is not negligible beside the energy's
        error, the partner is solved for the gap.
        """
        orbit = self.means.orbit
        size = 5 * orbit.Z**2 * orbit.penetration
        gap = Converging.within(-self._result.state.exchange_sign * size, size, 3)
        found = self._gap() if size > _NEGLIGIBLE * float(self._result.uncertainty) else gap
        shift = Converging.within(0.0, 2 * orbit.Z**2 * size, 2)
        return (found, shift) if found and self._wanted else None

    def contact(self, d: int, places: Places) -> Converging:
        return self.means.contact(d) * (1 if places[0] == places[1] else (1, -1, 0)[d])

    def orbit(self, a: int, b: int, c: int, places: Places) -> Converging:
        Z, y = self.means.orbit.Z, self.means.orbit.recoil

        def multiple(outer: int) -> float:
            fields = {(outer, 2): 1, (outer, 1 - outer): 1, (1 - outer, 2): -1 / Z}
            field = fields.get((a, b)) or -fields[b, a]
            return field * {outer: 1, 1 - outer: -y, 2: y - 1}[c]

        return self._factor(places, multiple, 1 + (2 in (a, b)))

    def tensor(self, d: int, places: Places) -> Converging:
        orbit = self.means.orbit
        gradient = -1 / (3 * orbit.Z)
        squared = orbit.Z**3 * orbit.polarisation * (d != 2)  # the field's second order in the core
        found = self._factor(places, lambda i: 1 if i in MEMBERS[d] else gradient, 3, squared)
        return found / -((2 * self.L - 1) * (2 * self.L + 3))

    def moment(self, place: int) -> Converging:
        return super().moment(0)
