"""Random candidate functions: seeds from the landscape, and variations of good functions."""

import numpy as np

from ..model.basis import Basis, from_pair_sums, pair_sums
from ..model.frame import Frame
from ..spectrum.problem import Problem
from .landscape import Landscape

# Kinds of move: jitter of all the exponents, of one, or of one pair sum, and a hop to the next
# channel. Each comes in every width. Two more moves draw afresh.
_ALL, _ONE_EXPONENT, _ONE_SUM, _CHANNEL = range(4)
_WIDTHS = np.array([0.05, 0.15, 0.4])
_HABITS = np.outer([3, 1, 0.7, 1], [0.6, 2, 1.5]).ravel()  # odds before anything is learnt
_BROAD, _SEED = len(_HABITS), len(_HABITS) + 1
_FRESH_SHARES = 0.08, 0.02  # fixed: their worth lies in finding what no jitter reaches
_MOVES = _SEED + 1
TAIL_SHARE = 0.3  # of the decay of a state's tail: the slowest that a first basis needs
_WIDENING = 3
_MEMORY = 0.95  # of the success counts, per round


class Proposer:
    """Draws candidates, and learns which moves give functions that get picked."""

    def __init__(self, problem: Problem, landscape: Landscape, rng: np.random.Generator) -> None:
        self.problem, self.landscape, self.rng = problem, landscape, rng
        self.floor = landscape.first_floor.copy()
        self._tried, self._picked = np.zeros(_MOVES), np.zeros(_MOVES)

    def reach(self, energy: float) -> None:
        """Admit functions as diffuse as a bound state of this energy needs."""
        self.floor = np.minimum(self.floor, TAIL_SHARE * self.landscape.tail_decays(energy))

    def widen(self) -> None:
        """For many digits, once the root is safely below the threshold."""
        self.floor = self.floor / _WIDENING

    def _log_uniform(
        self, low: np.ndarray | float, high: np.ndarray | float, shape: tuple
    ) -> np.ndarray:
        return low * (high / low) ** self.rng.random(shape)

    def _waves(self, count: int) -> np.ndarray:
        """Imaginary parts for fresh functions; a quarter stay real."""
        rng = self.rng
        reach = 2 + 0.4 * np.sqrt(self.problem.state.root)
        values = (
            self.landscape.waves
            * rng.uniform(0, reach, (count, 3))
            * rng.choice([-1, 1], (count, 3))
        )
        return values * (rng.random((count, 3)) < 0.75)

    def _seeds(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """(l1, exponents): a bound pair with the third particle at any distance, or anything."""
        rng, land, state = self.rng, self.landscape, self.problem.state
        first, last = state.channels[0][0], state.channels[-1][0]
        exponents = from_pair_sums(self._log_uniform(self.floor, 4 * land.decays[1], (count, 3)))
        inward = np.minimum(rng.geometric(0.5, count) - 1, last - first)
        l1 = np.where(rng.random(count) < 0.5, first + inward, last - inward)
        lowest = min((b.energy for b in land.breakups), default=0)
        shares = np.array([1.0, *(4.0 if b.energy == lowest else 1.5 for b in land.breakups)])
        kinds = rng.choice(len(shares), count, p=shares / shares.sum())
        for kind, breakup in enumerate(land.breakups, 1):
            rows, d = np.flatnonzero(kinds == kind), breakup.particle
            n = len(rows)
            near, far = (1 - d, 2) if d < 2 else (0, 1)
            decay = breakup.level.decay
            outer = self._log_uniform(self.floor[d], 3 * decay, (n,))
            if breakup.tail < 0:  # a Rydberg series: favour its scale
                series = -breakup.tail * land.outer_masses[d]
                inner = min(2 * series / (state.L + 1), 3 * decay)
                orbit = self._log_uniform(self.floor[d], inner, (n,))
                outer = np.where(rng.random(n) < 0.6, orbit, outer)
            share = rng.normal(0.2 if d < 2 else 0.5, 0.3, n) * (rng.random(n) < 0.7)
            spread = rng.choice([0, 0.05, 0.4], n)
            exponents[rows, d] = decay * np.exp(spread * rng.normal(size=n))
            exponents[rows, near], exponents[rows, far] = outer * (1 - share), outer * share
            if d < 2:
                step = np.minimum(rng.geometric(0.75, n) - 1, last - first)
                l1[rows] = last - step if d == 0 else first + step
        waves = self._waves(count)
        if land.waves.any():
            damping = land.waves * rng.uniform(0.1, 0.9, (count, 3))
            exponents = np.where(waves != 0, damping, exponents)
            if land.waves[2]:  # the pair's rotation spreads over all channels
                l1 = rng.integers(first, last + 1, count)
        if self.problem.space.frame is Frame.MIDPOINT or land.waves[1] > land.waves[0]:
            l1 = last - np.minimum(rng.geometric(0.75, count) - 1, last - first)
        return l1, exponents + 1j * waves

    def _finish(
        self, l1: np.ndarray, exponents: np.ndarray, moves: np.ndarray
    ) -> tuple[Basis, np.ndarray]:
        """Drop what is out of bounds; give both parts of each complex exponential."""
        state, frame = self.problem.space
        channels = np.stack([l1, sum(state.channels[0]) - l1], axis=1)
        if (
            state.exchange and frame is Frame.CENTRED
        ):  # a function and its mirror image are the same
            flip = channels[:, 0] < channels[:, 1]
            channels[flip], exponents[flip] = channels[flip, ::-1], exponents[flip][:, [1, 0, 2]]
        sums = pair_sums(exponents)
        faint = (abs(sums.imag) - 0.02 * sums.real).max(axis=1) < 0
        exponents[faint] = exponents[faint].real
        basis = Basis(channels, exponents, frame=frame)
        keep = np.flatnonzero((sums.real >= self.floor).all(axis=1) & self.problem.in_range(basis))
        index = np.repeat(keep, 1 + ~faint[keep])
        second = np.diff(index, prepend=-1) == 0
        return Basis(channels[index], exponents[index], second, frame=frame), moves[index]

    def seeds(self, count: int) -> Basis:
        return self._finish(*self._seeds(2 * count), np.full(2 * count, _SEED))[0][:count]

    def draw(self, count: int, parents: Basis, members: Basis) -> tuple[Basis, np.ndarray]:
        """Up to `count` candidates near `parents`, and the move that made each."""
        rng, state = self.rng, self.problem.state
        n = count + count // 2 + 8
        odds = _HABITS * ((self._picked + 0.5) / (self._tried + 10))[:_BROAD] ** 1.5
        if len(state.channels) == 1:
            odds[_CHANNEL * len(_WIDTHS) :] = 0
        odds = np.append(odds * (1 - sum(_FRESH_SHARES)) / odds.sum(), _FRESH_SHARES)
        moves = rng.choice(_MOVES, n, p=odds)
        kind, width = moves // len(_WIDTHS), _WIDTHS[moves % len(_WIDTHS), None]
        chosen = rng.integers(len(parents), size=n)
        l1, old = parents.channels[chosen, 0], parents.exponents[chosen]

        single = ((kind == _ONE_EXPONENT) | (kind == _ONE_SUM))[:, None]
        moving = np.where(single, 1.5 * (np.arange(3) == rng.integers(3, size=(n, 1))), 1)
        common = 0.6 * rng.normal(size=(n, 1)) * ~single
        factors = np.exp(width * (rng.normal(size=(n, 3)) * moving + common))
        by_sum = from_pair_sums(pair_sums(old.real) * factors)
        real = np.where((kind == _ONE_SUM)[:, None], by_sum, old.real * factors)
        imaginary = old.imag
        if self.landscape.waves.any():
            reach = np.maximum(self.landscape.waves, abs(old.imag) / 2) * (self.landscape.waves > 0)
            imaginary = old.imag + 0.6 * width * rng.normal(size=(n, 3)) * reach * moving
        exponents = real + 1j * imaginary
        hop = l1 + rng.choice([-1, 1], n)
        hop = np.where(
            (hop < state.channels[0][0]) | (hop > state.channels[-1][0]), 2 * l1 - hop, hop
        )
        if len(state.channels) > 1:
            l1 = np.where(kind == _CHANNEL, hop, l1)

        broad = moves == _BROAD
        sums = pair_sums(members.exponents.real)
        shape = (int(broad.sum()), 3)
        exponents[broad] = self._broad(sums, shape) + 1j * self._waves(shape[0])
        fresh = moves == _SEED
        l1[fresh], exponents[fresh] = self._seeds(int(fresh.sum()))
        basis, moves = self._finish(l1, exponents, moves)
        basis, moves = basis[:count], moves[:count]
        self._tried += np.bincount(moves, minlength=_MOVES)
        return basis, moves

    def _broad(self, sums: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
        """Any scale up to three times the largest so far: these find what is missing."""
        low, high = np.maximum(self.floor, sums.min(axis=0) / 2), 3 * sums.max()
        scale = self._log_uniform(self.landscape.decays[0], high, (shape[0], 1))
        free = from_pair_sums(self._log_uniform(low, high, shape))
        compact = scale * self.rng.random(shape) ** 2
        return np.where(self.rng.random((shape[0], 1)) < 0.5, free, compact)

    def reward(self, moves: np.ndarray) -> None:
        self._picked = _MEMORY * (self._picked + np.bincount(moves, minlength=_MOVES))
        self._tried *= _MEMORY
