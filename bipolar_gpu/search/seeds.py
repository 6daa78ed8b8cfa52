"""Candidate functions drawn afresh, from what the landscape says about a state."""

import numpy as np

from ..algebra.symmetry import Space
from ..model.basis import from_pair_sums, pair_sums
from ..model.frame import Frame
from .landscape import Breakup, Landscape

_TAIL_SHARE = 0.3  # of the decay of a state's tail: the slowest that a first basis needs
_WIDENING = 3  # many digits need tails this much slower still
_NODES = 3  # the root from which a Rydberg series is cheaper with oscillating functions


class Seeder:
    """`floor` is the slowest decay of each particle that a candidate may have."""

    def __init__(self, landscape: Landscape, space: Space, rng: np.random.Generator) -> None:
        self.landscape, self.rng, self._state = landscape, rng, space.state
        nodes, waves = space.state.root, landscape.waves
        # Many nodes far out are made by slowly damped waves.
        self._slowest = min(1.0, (_NODES + 1) / (nodes + 1))
        self.floor = landscape.first_floor * np.where(landscape.orbits > 0, self._slowest, 1.0)
        self.oscillates = bool(waves.any() or (nodes >= _NODES and landscape.orbits.any()))
        # Whether the first vector joins a molecule's nuclei, and so carries its rotation.
        self._on_axis = space.frame is Frame.MIDPOINT or waves[1] > waves[0]

    def reach(self, energy: float) -> None:
        """Admit functions as diffuse as a bound state of this energy needs."""
        self.floor = np.minimum(self.floor, _TAIL_SHARE * self.landscape.tail_decays(energy))

    def widen(self) -> None:
        """For many digits, once the root is safely below the threshold."""
        self.floor = self.floor / _WIDENING

    def _log_uniform(
        self, low: np.ndarray | float, high: np.ndarray | float, shape: tuple | int
    ) -> np.ndarray:
        return low * (high / low) ** self.rng.random(shape)

    def _waves(self, count: int) -> np.ndarray:
        """Imaginary parts for a vibrating distance; a quarter stay real."""
        rng, reach = self.rng, 2 + 0.4 * np.sqrt(self._state.root)
        values = self.landscape.waves * rng.uniform(-reach, reach, (count, 3))
        return values * (rng.random((count, 3)) < 0.75)

    def _orbit(self, decay: float, nodes: float, count: int) -> np.ndarray:
        """Exponents on circles about a decay, for Laguerre polynomials times its exponential.

        n points with (s - decay) / (s + decay) = rho exp(i phi) span the first n, to rho^n.
        """
        rho = np.exp(-self._log_uniform(2.0, 14.0, count) / (nodes + 2))
        point = rho * np.exp(1j * np.pi * self.rng.random(count))
        return decay * np.exp(0.2 * self.rng.normal(size=count)) * (1 + point) / (1 - point)

    def _channels(self, count: int, from_last: np.ndarray | bool) -> np.ndarray:
        """l1 at one end of its range, or next to it. Each channel costs exact algebra with every
        other, so the rest are left for hops to find."""
        first, last = self._state.channels[0][0], self._state.channels[-1][0]
        inward = (self.rng.random(count) < 0.3) * (last > first)
        return np.where(from_last, last - inward, first + inward)

    def _fragments(self, breakup: Breakup, count: int) -> np.ndarray:
        """A bound pair, with the third particle at any distance."""
        rng, land, d, decay = self.rng, self.landscape, breakup.particle, breakup.level.decay
        near, far = (1 - d, 2) if d < 2 else (0, 1)
        outer = self._log_uniform(self.floor[d], 3 * decay, count)
        if breakup.tail < 0:  # a Rydberg series: favour its scale
            series = -breakup.tail * land.outer_masses[d]
            inner = min(2 * series / (self._state.L + 1), 3 * decay)
            orbit = self._log_uniform(self.floor[d], inner, count)
            outer = np.where(rng.random(count) < 0.6, orbit, outer)
        # Far out, only the pair's own decay and centre of mass leave its energy untouched.
        spread = np.array([0, 0, 0.05, 0.4, 0.4])[rng.integers(5, size=count)]
        share = rng.normal(0.2 if d < 2 else 0.5, 0.3, count)
        share = np.where((spread > 0) & (rng.random(count) < 0.85), share, breakup.weights[far])
        exponents = np.zeros((count, 3), complex)
        exponents[:, d] = decay * np.exp(spread * rng.normal(size=count))
        exponents[:, near], exponents[:, far] = outer * (1 - share), outer * share
        if land.orbits[d] and self._state.root >= _NODES:
            some = np.flatnonzero(rng.random(count) < 0.8)
            waves = self._orbit(land.orbits[d], self._state.root, len(some))
            exponents[some, near], exponents[some, far] = np.outer(
                breakup.weights[[near, far]], waves
            )
        return exponents

    def seeds(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """(l1, exponents): mostly fragments, the lowest above all, and otherwise anything."""
        rng, land, channels = self.rng, self.landscape, self._state.channels
        exponents = from_pair_sums(self._log_uniform(self.floor, 4 * land.decays[1], (count, 3)))
        exponents = exponents.astype(complex)
        # The particle that orbits alone carries the angular momentum.
        alone = land.orbits[0] > land.orbits[1] if land.orbits[0] != land.orbits[1] else None
        from_last = rng.random(count) < 0.5 if alone is None else np.full(count, alone)
        shares = np.cumsum(
            [1.0, *(4.0 if b.energy == land.threshold else 1.5 for b in land.breakups)]
        )
        kinds = shares.searchsorted(shares[-1] * rng.random(count))
        for kind, breakup in enumerate(land.breakups, 1):
            rows = np.flatnonzero(kinds == kind)
            exponents[rows] = self._fragments(breakup, len(rows))
            if breakup.particle < 2:
                from_last[rows] = breakup.particle == 0
        l1 = self._channels(count, self._on_axis or from_last)
        if land.waves.any():
            waves = self._waves(count)
            damping = land.waves * self._log_uniform(0.12 * self._slowest, 0.9, (count, 3))
            if self._on_axis:  # a rotation brings a power of the distance, for it to outweigh
                damping += self._state.L * land.decays[1] * rng.uniform(0, 0.4, (count, 1))
            elif land.waves[2]:  # the pair's rotation spreads over all channels
                l1 = rng.integers(channels[0][0], channels[-1][0] + 1, count)
            exponents = np.where(waves != 0, damping + 1j * waves, exponents)
        return l1, exponents

    def broad(self, members: np.ndarray, count: int) -> np.ndarray:
        """Any scale up to three times the members' largest: these find what is missing."""
        sums, rng = pair_sums(members.real), self.rng
        least = np.array([column.min() for column in sums.T])
        low, high = np.maximum(self.floor, least / 2), 3 * sums.max()
        scale = self._log_uniform(self.landscape.decays[0], high, (count, 1))
        free = from_pair_sums(self._log_uniform(low, high, (count, 3)))
        compact = scale * rng.random((count, 3)) ** 2
        return np.where(rng.random((count, 1)) < 0.5, free, compact) + 1j * self._waves(count)
