"""Candidates for a resonance: a pair in some shell, with the third particle held or leaving."""

import math
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from ..algebra.symmetry import Space
from ..backends.interface import Backend
from ..model.basis import from_pair_sums
from ..model.errors import InputError
from ..model.state import State
from ..model.system import System
from ..spectrum.problem import Problem, scaling_for
from .landscape import Breakup, Landscape, survey
from .proposals import Proposer

_MOST_OPEN = 10  # thresholds below a resonance, unless a shell names it
_WIDEST, _PER_SHELL = 0.35, 0.95  # the angle, and its product with the root of the shell
_PER_ORBIT = 0.8  # the angle's product with the effective shell of the outer particle
_STEEP, SHALLOW = 0.52, 0.04  # the angle within this share of the way up from a threshold
_VIBRATING = 0.12  # the angle for a molecule, whose narrow peak a rotation makes oscillate
_MANY_NODES = 3.2  # the effective shell of an outer electron, from which it needs waves
_SPARE_CHANNELS = 2  # beyond the first through which a named level can decay


@dataclass(frozen=True)
class Threshold:
    """A pair in its shell n, with the third particle far away."""

    breakup: Breakup
    n: int
    energy: float
    decay: float


def threshold(breakup: Breakup, n: int) -> Threshold:
    scale = breakup.level.shell / n
    return Threshold(breakup, n, float(breakup.energy) * scale**2, breakup.level.decay * scale)


def thresholds(land: Landscape, state: State, top: float) -> list[Threshold]:
    """All up to an energy, and each pair's next two, in rising order."""
    found = []
    for breakup in land.breakups:
        if state.exchange and breakup.particle == 1:  # the mirror image of particle 1's
            continue
        for n in count(breakup.level.shell):
            found.append(threshold(breakup, n))
            if len(found) > 200 or (n > breakup.level.shell and found[-2].energy > top):
                break
    return sorted(found, key=lambda each: each.energy)


class ShellProposer(Proposer):
    """For resonances from `low` to `high`, which no threshold separates.

    With a `shell`, the level has the heavy pair in that shell and carrying nearly all of L. It
    decays only where the light particle takes several units of that, and the far lower continua
    that need still more are left out.
    """

    def __init__(
        self,
        system: System,
        space: Space,
        backend: Backend,
        window: tuple[float, float],
        seed: int,
        shell: int | None = None,
        units: int | None = None,
    ) -> None:
        state, (low, high) = space.state, window
        land = survey(system, state)
        assert land.lowest
        self.window, self.shell = window, shell
        if shell is None:
            every = thresholds(land, state, high)
            self.open = [each for each in every if each.energy <= low]
            self.closed = [each for each in every if each.energy > low][:3]
            if len(self.open) > _MOST_OPEN:
                raise InputError(
                    f"over {_MOST_OPEN} thresholds lie below that energy; give a lower one, or "
                    "name an antiprotonic level as n=34,L=32"
                )
            bottom = float(land.threshold)
        else:
            highest = int(land.lowest.level.shell * math.sqrt(land.lowest.energy / low))
            units = max(state.L + 1 - highest, 0) + _SPARE_CHANNELS if units is None else units
            units = min(units, len(state.channels) - 1)
            shells = range(max(highest - 1, state.L + 1 - units), highest + 1)
            self.open = [threshold(land.lowest, n) for n in shells]
            self.closed = [threshold(land.lowest, shell)]
            bottom = threshold(land.lowest, max(state.L + 1 - units, 1)).energy
        held, d = self.closed[0], self.closed[0].breakup.particle
        self._reach = max(b.level.decay for b in land.breakups if b.particle != d or shell is None)
        self.shift = bottom - 0.5 * abs(bottom) if shell is None else bottom - 0.25 * abs(low)
        self.angle = _VIBRATING if land.waves.any() else min(_WIDEST, _PER_SHELL / held.n**0.5)
        if held.breakup.tail < 0 and shell is None:  # a rotation makes a far orbit oscillate
            series = -held.breakup.tail * land.outer_masses[d]
            self.angle = min(
                self.angle,
                max(_PER_ORBIT * self._wave_number(land, held, high) / series, _VIBRATING),
            )
        if shell is None and self.open and not land.waves.any():
            edge = self.open[-1].energy  # a resonance just above it may be wider than it is high
            self.angle = (
                _STEEP if high - edge < 1.01 * SHALLOW * (held.energy - edge) else self.angle
            )

        decays = np.array([self._wave_number(land, each, high) for each in self.closed])
        waves = [self._wave_number(land, each, high) * math.sin(self.angle) for each in self.open]
        floor = np.full(3, 0.15 * min(decays.min(), *waves, self._reach))
        typical = np.full(3, held.decay)
        typical[d] = min(held.decay, self._reach)
        if shell is not None:
            floor = np.where(np.arange(3) == d, floor, 0.2 * held.decay)
        land = replace(land, energy_scale=abs(bottom), first_floor=floor, orbits=np.zeros(3))
        problem = Problem(system, space, backend, scaling_for(space, typical, typical))
        # Rounding grows with the degree of a plan, and 14 digits can afford to allow for that.
        problem.allowance = max(1, state.L / 4)
        channels = state.channels
        if units is not None:
            channels = [
                channel for channel in channels if channel[d] <= units + (not state.natural)
            ]
        super().__init__(problem, land, np.random.default_rng(seed), channels, oscillates=True)

    @staticmethod
    def _wave_number(land: Landscape, level: Threshold, energy: float) -> float:
        mass = land.outer_masses[level.breakup.particle]
        return math.sqrt(2 * mass * max(abs(energy - level.energy), 1e-9 * abs(energy)))

    def _about(self, level: Threshold, count: int) -> tuple[np.ndarray, np.ndarray]:
        """A rotation turns a decay k into k exp(i theta), and a wave k into -i k exp(i theta)."""
        rng, land, d = self.rng, self.landscape, level.breakup.particle
        near, far = (1 - d, 2) if d < 2 else (0, 1)
        channels = np.array(self.channels)
        if d < 2:  # the pair takes no more than its shell can hold
            fitting = channels[channels[:, 1 - d] <= max(level.n - 1, channels[:, 1 - d].min())]
            odds = (0.6 if self.shell else 1.0) ** fitting[:, d]
            l1 = rng.choice(fitting[:, 0], count, p=odds / odds.sum())
        else:
            l1 = rng.choice(channels[:, 0], count)
        # Half are the pair's own shell, turned exactly, which is all that a distant particle sees.
        exact = rng.random(count) < (0.0 if self.shell else 0.55)
        spread = np.where(exact, 0.12, 0.7 / math.sqrt(self.shell or 3) * rng.random(count) ** 0.5)
        phases = self.angle * rng.random(count) + 0.5 * spread * rng.normal(size=count) * bool(
            self.shell
        )
        phases = np.where(
            exact, self.angle, phases * (rng.random(count) < (0.8 if self.shell else 0.2))
        )
        inner, turn = (
            level.decay * np.exp(spread * rng.normal(size=count) + 1j * phases),
            np.exp(1j * phases * exact),
        )
        ends = [self._wave_number(land, level, energy) for energy in self.window]
        if level in self.open:
            k = rng.uniform(max(ends[0], 0.15 * ends[1]), ends[1], count)
            outer = k * (
                self._log_uniform(0.5 * self.angle, 1.5, count) - 1j * rng.uniform(0.3, 1.1, count)
            )
            held = self._log_uniform(0.3 * min(ends[1], self._reach), self._reach, count)
            outer = np.where(rng.random(count) < 0.3, held, outer)
        else:
            outer = self._log_uniform(0.7 * ends[1], 1.2 * self._reach, count) + 0j
            outer *= np.exp(1j * rng.uniform(0, 0.9, count) * (rng.random(count) < 0.35))
            shells = -level.breakup.tail * land.outer_masses[d] / ends[1]
            if shells > _MANY_NODES and not self.shell:
                orbit = self._orbit(math.sqrt(ends[0] * ends[1]), shells, count)
                outer = np.where(rng.random(count) < 0.3, orbit, outer)
            outer = np.where(exact, outer.real * turn, outer)
        share = rng.normal(0, 0.25, count) * (rng.random(count) < 0.8)
        # However far the third particle is, it mixes the l of a shell, on the pair's own scale.
        scale = np.where(rng.random(count) < 0.65, min(level.decay, self._reach), abs(outer))
        mixed = level.breakup.weights[far] * outer + share * turn * np.minimum(
            scale, level.decay
        ) * np.where(exact, 0.4, 1)
        exponents = np.zeros((count, 3), complex)
        exponents[:, d], exponents[:, near], exponents[:, far] = inner, outer - mixed, mixed
        return l1, exponents

    def seeds(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        rng, levels = self.rng, [*self.closed, *self.open]
        odds = [1.0, 0.12, 0.05][: len(self.closed)]
        odds += [0.6 * 0.5 ** (len(self.open) - n) + 0.05 for n in range(len(self.open))]
        if self.angle == _STEEP:
            odds[-1] *= 8
        odds.append(0.0 if self.shell else 3.0 if self.landscape.waves.any() else 0.25)
        kinds = rng.choice(len(odds), count, p=np.array(odds) / sum(odds))
        if self.landscape.waves.any():
            l1, exponents = super().seeds(count)
        else:  # where all three are close
            l1 = rng.choice([channel[0] for channel in self.channels], count)
            sums = self._log_uniform(0.5 * self.closed[0].decay, 3 * self._reach, (count, 3))
            exponents = from_pair_sums(sums) + 0j
        for kind, level in enumerate(levels):
            rows = np.flatnonzero(kinds == kind)
            l1[rows], exponents[rows] = self._about(level, len(rows))
        return l1, exponents

    def broad(self, members: np.ndarray, count: int) -> np.ndarray:
        exponents = self.seeds(count)[1]
        if self.shell:  # a tight light particle, for its cusps
            d = self.closed[0].breakup.particle
            tight = (
                self._log_uniform(0.5, 8.0, (count, 1))
                * self._reach
                * self.rng.random((count, 3)) ** 2
            )
            return np.where(np.arange(3) == d, exponents, tight)
        return np.where(self.rng.random((count, 1)) < 0.5, exponents, super().broad(members, count))
