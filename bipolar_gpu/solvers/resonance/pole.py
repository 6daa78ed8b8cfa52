"""Growth of the basis for one resonance, and its uncertainty."""

import math

from ...model.basis import Basis
from ...model.errors import PrecisionError
from ...search.shells import ShellProposer
from ...spectrum.rotation import RotatedFactor, RotatedRoot
from ..estimate import LEAST_SIZE, WINDOW
from ..growth import Growth

_SLOWEST = 0.8
_LEAP = 10
_OTHER_ANGLE = 0.9  # of the one that the basis was grown for


class PoleGrowth(Growth):
    """Follows a complex energy, which is no bound and approaches its limit from any side."""

    root: RotatedRoot

    def __init__(
        self, proposer: ShellProposer, basis: Basis, energy: complex, history: dict[int, complex]
    ) -> None:
        super().__init__(proposer, history)
        self.angle = proposer.angle
        self._drifts: dict[int, float] = {}
        self.rotated = RotatedFactor(self.problem, basis, proposer.shift, self.energy_scale)
        self._settle(self.rotated.follow(self.angle, energy))

    def _settle(self, root: RotatedRoot) -> None:
        self.root = root
        self.rotated.aim(self.angle, [root])
        self.selector.release()
        self.selector.attach(self.rotated)
        self.history[len(self.basis)] = root.energy
        self._drifts[len(self.basis)] = root.drift

    def _admit(self, intruders: Basis) -> None:
        """They reach below the shift, which has to fall."""
        basis, shift = self.basis + intruders, self.rotated.sigma - self.energy_scale / 2
        try:
            self.rotated = RotatedFactor(self.problem, basis, shift, self.energy_scale)
        except PrecisionError:  # no shift helps, so it was rounding; the last root stands
            self.exhausted = True
        else:
            self._settle(self.rotated.follow(self.angle, self.root.energy))

    def _record(self) -> None:
        self.rotated.border()
        self._settle(self.rotated.follow(self.angle, self.root.energy, self.root.vector))

    def _disturbed(self) -> set[int]:
        """The sizes at which a stray root passed by: the drift leapt up, and fell again."""
        sizes, drifts = list(self._drifts), list(self._drifts.values())
        return {
            sizes[n]
            for n in range(1, len(sizes) - 1)
            if drifts[n] > _LEAP * max(drifts[n - 1], drifts[n + 1])
        }

    def error(self) -> float:
        """From the greatest moves over the last two windows, and the drift with the angle."""
        size, energy = len(self.basis), self.root.energy
        disturbed = self._disturbed()
        history = {n: e for n, e in self.history.items() if n not in disturbed}
        if size < LEAST_SIZE or min(history) > size / WINDOW**2:
            return math.inf
        last, before = (
            max(abs(e - energy) for n, e in history.items() if n >= edge)
            for edge in (max(n for n in history if n <= size / WINDOW**k) for k in (1, 2))
        )
        ratio = min(last / before, _SLOWEST) if before else 0.0
        growth = max(last, before / 40) * (1 + 2 * ratio / (1 - ratio))
        return growth + self.angle * self.root.drift / 10 + self.root.noise

    def turned(self) -> float:
        """How far the root is at a second angle."""
        other = self.rotated.follow(_OTHER_ANGLE * self.angle, self.root.energy, self.root.vector)
        return abs(other.energy - self.root.energy)
