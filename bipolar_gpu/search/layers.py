"""Candidates for a state's response to a hard photon."""

import numpy as np

from ..model.basis import Basis
from .proposals import Proposer


class LayerProposer(Proposer):
    """The response is like the state itself, but for a layer of depth 1 / sqrt(2 mu k) wherever
    two particles that attract are close."""

    def __init__(self, plain: Proposer, functions: Basis) -> None:
        super().__init__(plain.problem, plain.landscape, plain.rng)
        self.floor, self._exponents, self._photon = plain.floor, functions.exponents, 0.0

    def aim(self, photon: float) -> None:
        self._photon = photon

    def broad(self, members: np.ndarray, count: int) -> np.ndarray:
        rng, land, rows = self.rng, self.landscape, np.arange(count)
        # The state's earlier functions matter more.
        exponents = self._exponents[(len(self._exponents) * rng.random(count) ** 2).astype(int)]
        distances = rng.choice([breakup.particle for breakup in land.breakups], count)
        deepest = 3 * np.sqrt(2 * land.pair_masses[distances] * self._photon) + land.decays[1]
        exponents[rows, distances] += self._log_uniform(0.1 * land.decays[0], deepest, count)
        return np.where(rng.random((count, 1)) < 0.75, exponents, super().broad(members, count))
