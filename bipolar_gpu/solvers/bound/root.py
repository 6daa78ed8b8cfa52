"""Growth of the basis for one root, with the shift following the energy."""

from fractions import Fraction

import numpy as np

from ...model.basis import Basis
from ...model.doubledouble import DoubleDouble
from ...search.proposals import Proposer
from ...spectrum.bordered import BorderedFactor
from ...spectrum.eigen import CLOSEST, solve_basis
from ..growth import Growth


class RootGrowth(Growth):
    """Follows the energy. `gap` is the distance to the nearest other root."""

    def __init__(
        self, proposer: Proposer, basis: Basis, gap: float, history: dict[int, Fraction]
    ) -> None:
        super().__init__(proposer, history)
        self._gap = gap
        vector = DoubleDouble.from_floats(np.zeros(len(basis)))
        if len(basis) not in history:
            root = solve_basis(self.problem, basis, self.energy_scale)
            history[len(basis)], vector = root.energy, root.vector
        self._rebase(basis, float(history[len(basis)]), self._margin(), vector)

    def _rebase(self, basis: Basis, energy: float, margin: float, vector: DoubleDouble) -> None:
        """Factor afresh with a new shift, and take the exact root as the reference."""
        self.selector.release()
        margin = max(margin, CLOSEST * max(abs(energy), self.energy_scale))
        root = solve_basis(self.problem, basis, self.energy_scale, (energy, margin, vector))
        self.selector.attach(BorderedFactor.of_root(self.problem, basis, root, self.energy_scale))
        self._based = len(basis), root.energy
        self.history[len(basis)] = root.energy

    def _recent_gain(self) -> float:
        size = max(self.history)
        earlier = [n for n in self.history if n <= 0.8 * size]
        return abs(float(self.history[max(earlier)] - self.history[size])) if earlier else self._gap

    def _margin(self) -> float:
        """Well over what the energy can still fall, yet small against the gap."""
        return min(30 * self._recent_gain(), 0.05 * self._gap)

    def _needs_rebase(self) -> bool:
        """When the root nears the shift, or the reference's error would show in the energy."""
        size, energy = self._based
        margin, fall = float(energy) - self.factor.sigma, float(energy - self.factor.energy)
        if not 0 <= fall < margin / 2:
            return True
        bias = margin * fall / self._gap
        return len(self.basis) >= 1.25 * size and bias > 1e-3 * self._recent_gain()

    def _admit(self, intruders: Basis) -> None:
        """A root fell below the shift."""
        energy, sigma = float(self.factor.energy), self.factor.sigma
        vector = self.factor.vector().joined(DoubleDouble.from_floats(np.zeros(len(intruders))))
        self._rebase(self.basis + intruders, sigma, 10 * (energy - sigma), vector)

    def _record(self) -> None:
        energy = self.history[len(self.basis)] = self.factor.energy
        if self._needs_rebase():
            self._rebase(self.basis, float(energy), self._margin(), self.factor.vector())
