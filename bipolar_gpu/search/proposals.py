"""Random candidate functions: variations of good functions, and a few fresh ones.

A *move* makes a candidate from a parent function. The odds of a move follow how often its
candidates were picked in the last rounds: (picked + 1/2) / (tried + 10), to the power 3/2, times
a habit that holds before anything is known.
"""

import numpy as np

from ..model.basis import Basis, from_pair_sums, pair_sums
from ..model.frame import Frame
from ..model.state import Channel
from ..spectrum.problem import Problem
from .landscape import Landscape
from .seeds import Seeder

# Kinds of move: jitter of all the exponents, of one, of one pair sum or of the oscillations alone,
# and a hop to the next channel. Each comes in every width. Two more moves draw afresh.
_ALL, _ONE_EXPONENT, _ONE_SUM, _WAVE, _CHANNEL = range(5)
_WIDTHS = np.array([0.06, 0.18, 0.45])
_HABITS = np.outer([3, 1, 0.7, 1.5, 1], [0.8, 2, 1.5])  # odds before anything is learnt
_BROAD, _SEED = _HABITS.size, _HABITS.size + 1
_FRESH_SHARES = 0.08, 0.02  # fixed: their worth lies in finding what no jitter reaches
# A fresh function opens a region to later picks, which its own gain does not show. So in every
# fifth round that gain counts eightfold; in every round, it would cost half a digit.
_NOVELTY = 1, 1, 1, 1, 8
_STRIDES = 2.2, 1.3  # of a wave, over the width times its damping: alone, and with all else
_MOVES = _SEED + 1
# A channel pays off only with many functions at once, so greed alone finds it late, and meanwhile
# the energy seems converged. One with under this share of a neighbour's members is favoured.
_STARVED, _LEAST_NEIGHBOUR = 1 / 8, 24
_FAVOUR, _MOST_FAVOUR = 4.0, 1e12  # its gains count this much more with each round
_HOP_SHARE = 0.12  # of the draws, at least, while a channel is starved
_MEMORY = 0.92  # of the success counts, per round
_PRIOR_PICKS, _PRIOR_TRIES, _EAGERNESS = 0.5, 10, 1.5  # an untried move counts as picked once in 20
_SINGLE = 1.5  # of a move's width, if it changes one exponent alone
_COMMON = 0.6  # of a move's width, in a factor that all three exponents share
_FAINT = 0.02  # of the decay: a slower oscillation is dropped, since its two parts would be alike


class Proposer(Seeder):
    """Draws candidates, and learns which moves give functions that get picked."""

    def __init__(
        self,
        problem: Problem,
        landscape: Landscape,
        rng: np.random.Generator,
        channels: list[Channel] | None = None,
        *,
        oscillates: bool = False,
    ) -> None:
        super().__init__(landscape, problem.space, rng)
        self.problem, self.channels = problem, channels or problem.state.channels
        self.oscillates |= oscillates
        self._tried, self._picked = np.zeros(_MOVES), np.zeros(_MOVES)
        self._rounds = 0
        self._favours = np.ones(problem.state.L + 1)  # by l1
        self._habits = _HABITS.copy()
        self._habits[_WAVE] *= self.oscillates
        self._habits[_CHANNEL] *= len(self.channels) > 1

    def _finish(
        self, l1: np.ndarray, exponents: np.ndarray, moves: np.ndarray, count: int
    ) -> tuple[Basis, np.ndarray]:
        """Return up to `count` functions within bounds, and their moves.

        A complex exponential gives two functions: its real and its imaginary part.
        """
        state, frame = self.problem.space
        channels = np.stack([l1, sum(state.channels[0]) - l1], axis=1)
        if state.exchange and frame is Frame.CENTRED:  # a function and its mirror are the same
            flip = channels[:, 0] < channels[:, 1]
            channels[flip], exponents[flip] = channels[flip, ::-1], exponents[flip][:, [1, 0, 2]]
        sums = pair_sums(exponents)
        faint = (abs(sums.imag) < _FAINT * sums.real).all(axis=1)
        exponents[faint] = exponents[faint].real
        basis = Basis(channels, exponents, frame=frame)
        keep = np.flatnonzero((sums.real >= self.floor).all(axis=1) & self.problem.in_range(basis))
        index = np.repeat(keep, 1 + ~faint[keep])[:count]
        second = np.diff(index, prepend=-1) == 0
        return Basis(channels[index], exponents[index], second, frame=frame), moves[index]

    def review(self, members: Basis) -> None:
        """Note, before a round, which channels have far fewer functions than their neighbours."""
        self._rounds += 1
        counts = np.bincount(members.channels[:, 0] + 1, minlength=len(self._favours) + 2)
        neighbours = np.maximum(counts[:-2], counts[2:])
        starved = (counts[1:-1] < _STARVED * neighbours) & (neighbours >= _LEAST_NEIGHBOUR)
        state, frame = self.problem.space
        l1 = np.arange(len(starved))
        starved &= (self.channels[0][0] <= l1) & (l1 <= self.channels[-1][0])
        if state.exchange and frame is Frame.CENTRED:
            starved &= 2 * l1 >= sum(state.channels[0])
        self._favours = np.where(starved, np.minimum(self._favours * _FAVOUR, _MOST_FAVOUR), 1.0)

    def favour(self, candidates: Basis, moves: np.ndarray) -> np.ndarray:
        """Return the factor by which each candidate's gain counts in the choice."""
        novelty = _NOVELTY[self._rounds % len(_NOVELTY)]
        return self._favours[candidates.channels[:, 0]] * np.where(moves < _BROAD, 1, novelty)

    def admissible(self, l1: np.ndarray, exponents: np.ndarray) -> Basis:
        """Return the functions with these exponents that are within bounds."""
        return self._finish(l1, exponents, np.full(len(l1), _SEED), 2 * len(l1))[0]

    def fresh(self, count: int) -> Basis:
        """Return up to `count` seeds."""
        return self._finish(*self.seeds(2 * count), np.full(2 * count, _SEED), count)[0]

    def draw(self, count: int, parents: Basis, members: Basis) -> tuple[Basis, np.ndarray]:
        """Return up to `count` candidates near `parents`, and the move that made each."""
        rng, channels = self.rng, self.channels
        n = count + count // 4 + 8  # since some will be out of bounds
        rates = (self._picked + _PRIOR_PICKS) / (self._tried + _PRIOR_TRIES)
        odds = self._habits.ravel() * rates[:_BROAD] ** _EAGERNESS
        if self._favours.max() > 1:
            hops = odds[_CHANNEL * len(_WIDTHS) :]
            hops *= max(1, _HOP_SHARE * odds.sum() / hops.sum())
        odds = np.append(odds * (1 - sum(_FRESH_SHARES)) / odds.sum(), _FRESH_SHARES)
        moves = odds.cumsum()[:-1].searchsorted(rng.random(n), "right")
        kind, width = moves // len(_WIDTHS), _WIDTHS[moves % len(_WIDTHS), None]
        chosen = rng.integers(len(parents), size=n)
        l1, old = parents.channels[chosen, 0], parents.exponents[chosen]

        single = ((kind == _ONE_EXPONENT) | (kind == _ONE_SUM))[:, None]
        widths = width * np.where(
            single, _SINGLE * (np.arange(3) == rng.integers(3, size=(n, 1))), 1
        )
        common = _COMMON * width * rng.normal(size=(n, 1)) * ~single
        factors = np.exp(widths * rng.normal(size=(n, 3)) + common)
        by_sum = from_pair_sums(pair_sums(old.real) * factors)
        exponents = np.where((kind == _ONE_SUM)[:, None], by_sum, old.real * factors) + 0j
        if self.oscillates:
            exponents = self._vary_waves(old, exponents, widths, kind == _WAVE)
        if len(channels) > 1:
            hop = l1 + 2 * rng.integers(2, size=n) - 1
            hop = np.where((hop < channels[0][0]) | (hop > channels[-1][0]), 2 * l1 - hop, hop)
            back = np.clip(2 * l1 - hop, channels[0][0], channels[-1][0])
            hop = np.where(self._favours[back] > self._favours[hop], back, hop)
            l1 = np.where(kind == _CHANNEL, hop, l1)

        broad, fresh = moves == _BROAD, moves == _SEED
        exponents[broad] = self.broad(members.exponents, int(broad.sum()))
        l1[fresh], exponents[fresh] = self.seeds(int(fresh.sum()))
        basis, moves = self._finish(l1, exponents, moves, count)
        self._tried += np.bincount(moves, minlength=_MOVES)
        return basis, moves

    def _vary_waves(
        self, old: np.ndarray, real: np.ndarray, widths: np.ndarray, alone: np.ndarray
    ) -> np.ndarray:
        """Jitter the imaginary parts, beside the `real` ones or `alone` with their own damping.

        Two waves overlap if their wave numbers differ by less than their damping, so that is
        the measure of a step.
        """
        sums = pair_sums(old.real)
        damping = np.minimum(sums[:, [1, 0, 0]], sums[:, [2, 2, 1]])
        waving = (old.imag != 0) | (self.landscape.waves > 0)
        steps = widths * damping * self.rng.normal(size=(2, *old.shape)) * waving
        moved = old + _STRIDES[0] * (steps[0] + 1j * steps[1])
        return np.where(alone[:, None], moved, real + 1j * (old.imag + _STRIDES[1] * steps[1]))

    def reward(self, moves: np.ndarray) -> None:
        """Count the moves whose candidates were picked, and let older counts fade."""
        self._picked = _MEMORY * (self._picked + np.bincount(moves, minlength=_MOVES))
        self._tried *= _MEMORY
