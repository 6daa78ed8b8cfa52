"""From a question about resonances to its answer: where to look, and what to grow."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import pairwise

from ...algebra.symmetry import Space
from ...backends.interface import Backend
from ...model.errors import InputError, PrecisionError
from ...model.numbers import round_up
from ...model.potential import PAIRS
from ...model.resonance import Pole, Resonance, Resonances
from ...model.state import State
from ...model.system import System
from ...search.landscape import survey
from ...search.ordering import frame_for
from ...search.shells import SHALLOW, ShellProposer, Threshold, threshold, thresholds
from ..monitor import Monitor
from .locate import Sighting, is_resonance, locate, locate_level
from .pole import PoleGrowth

_DEEPER = 1.8  # a part of a window reaches at most this much deeper below a threshold than its top
_MEMBERS = 3  # of a Rydberg series, beyond its threshold's own shell
_DIPOLE_SERIES = 2e-3  # of a threshold of neutral fragments: the part below it that is left out
_LOST = 400  # functions, from which a root that still turns with the angle is given up
_HEAVY = 50  # the reduced mass of a pair that has shells, over that of the third particle
_UNSETTLED = "The search did not settle, so a resonance may have been missed."


def check_rotatable(system: System) -> None:
    for pair, potential in zip(PAIRS, system.potentials, strict=True):
        for _, n, mu in potential.terms:
            if n != -1 or mu:
                name = "screened (Yukawa)" if n == -1 else "exponential" if mu else "power-law"
                raise InputError(
                    f"the {name} potential of pair {pair} cannot be rotated here; "
                    "resonances need plain Coulomb forces"
                )
    if system.couplings:
        raise InputError("couplings cannot be rotated here; resonances need plain Coulomb forces")


def _decimal(value: float) -> Decimal:
    return Decimal(repr(value))


@dataclass
class Search:
    """For a system in its working order. `checkpoint` makes what is saved from a resonance."""

    system: System
    state: State
    backend: Backend
    monitor: Monitor
    digits: int
    limit: int
    seed: int
    checkpoint: Callable[[Resonance], Resonance | Resonances] = lambda found: found

    def __post_init__(self) -> None:
        self._land = survey(self.system, self.state)
        self._space = Space(self.state, frame_for(self.system, self.state))

    def _proposer(self, low: float, high: float, *named: int | None) -> ShellProposer:
        return ShellProposer(self.system, self._space, self.backend, (low, high), self.seed, *named)

    def _pile(self, level: Threshold) -> float:
        """The energy from which the series below a threshold is too dense to be listed."""
        tail, mass = level.breakup.tail, self._land.outer_masses[level.breakup.particle]
        if tail < 0:
            return level.energy - mass * tail**2 / (2 * (level.n + _MEMBERS + 0.5) ** 2)
        return level.energy * (1 + _DIPOLE_SERIES)

    def _segments(self, low: float, high: float) -> Iterator[tuple[float, Threshold]]:
        """Each stretch between two thresholds that the window meets."""
        if high >= 0:
            raise InputError("above 0 all three particles are free; give energies below 0")
        levels = thresholds(self._land, self.state, max(high, float(self._land.threshold)))
        for below, above in pairwise(levels):
            if below.energy < high and low < above.energy and below.energy < above.energy:
                yield below.energy, above

    def _parts(
        self, bottom: float, above: Threshold, low: float, high: float
    ) -> list[tuple[float, float]]:
        """Scales change quickly near either threshold, and each part is scanned on its own."""
        stretch, depth = above.energy - bottom, above.energy - self._pile(above)
        cuts = [above.energy - depth * _DEEPER**n for n in range(-5, 4)]
        if bottom > self._land.threshold * (1 - 1e-9):
            cuts.append(bottom + SHALLOW * stretch)
        # A sliver at the top would need nearly the basis of the part before it.
        cuts = [
            c
            for c in cuts
            if (low < c and above.energy - c > 1.3 * (above.energy - high))
            or low < c < min(high, bottom + stretch / 2)
        ]
        parts = list(pairwise([low, *sorted(cuts), high])) if low < high else []
        return [self._proposer(*part).window for part in parts]  # which refuses what it cannot do

    def _look(self, low: float, high: float) -> tuple[list[Sighting], bool]:
        def proceed(size: int) -> bool:
            return self.monitor.report("scanning the window", size, (low + high) / 2)

        return locate(self._proposer(low, high), proceed)

    def between(self, low: Decimal, high: Decimal) -> Resonances:
        found: list[Resonance] = []
        notes, settled = [], True
        if low < self._land.threshold:
            notes.append(
                f"Levels below {float(self._land.threshold):.9g} are bound; solve finds them."
            )
        windows = []
        for bottom, above in self._segments(float(low), float(high)):
            start, top = max(float(low), bottom), min(float(high), above.energy)
            # A window that stops short of the threshold is searched whole, as far as is feasible.
            pile = (
                self._pile(above)
                if high >= above.energy
                else (self._pile(above) + 2 * above.energy) / 3
            )
            if top > pile:
                notes.append(
                    f"Resonances from {max(pile, start):.9g} to {top:.9g} are left out: a series "
                    f"piles up at the threshold at {above.energy:.9g}. Seek its members with near."
                )
            windows += self._parts(bottom, above, start, min(top, pile))
        self.checkpoint = lambda latest: Resonances(
            [*found, latest], self.system, self.state, (low, high), False, [_UNSETTLED]
        )
        for window in windows:
            sightings, sure = self._look(*window)
            settled &= sure
            for sighting in sightings:
                grown = None if self.monitor.interrupted else self._grow(sighting)
                if grown and window[0] <= grown.energy <= window[1]:
                    twins = [
                        f
                        for f in found
                        if abs(f.energy - grown.energy) <= f.uncertainty + grown.uncertainty
                    ]
                    settled &= not twins
                    found += [] if twins else [grown]
        settled &= not self.monitor.interrupted
        found.sort(key=lambda each: each.energy)
        return Resonances(
            found,
            self.system,
            self.state,
            (low, high),
            settled,
            notes + [_UNSETTLED] * (not settled),
        )

    def near(self, energy: float) -> Resonance:
        aim = max(energy, float(self._land.threshold) * (1 - 1e-9))
        bottom, above = list(self._segments(aim * (1 + 1e-12), aim * (1 - 1e-12)))[-1]
        top = max(self._pile(above), (aim + 2 * above.energy) / 3)
        parts = self._parts(bottom, above, bottom, top)
        sightings: list[Sighting] = []
        settled = True
        # Outwards from the energy, until no other part could hold a nearer one.
        for low, high in sorted(parts, key=lambda part: max(part[0] - energy, energy - part[1])):
            if sightings and abs(sightings[0].energy.real - energy) <= max(
                low - energy, energy - high
            ):
                break
            seen, sure = self._look(low, high)
            sightings = sorted(sightings + seen, key=lambda each: abs(each.energy.real - energy))
            settled &= sure
            if self.monitor.interrupted:
                raise KeyboardInterrupt
        lowest = bottom < self._land.threshold * (1 - 1e-9)
        searched = min(top - energy, math.inf if lowest else energy - bottom)
        for sighting in sightings:
            if found := self._grow(sighting):
                notes, distance = [_UNSETTLED] * (not settled), abs(float(found.energy) - energy)
                if distance > searched:
                    notes.append("A series that piles up at a threshold may have nearer members.")
                return replace(
                    found, notes=(*found.notes, *notes), converged=found.converged and settled
                )
        if self.monitor.interrupted:
            raise KeyboardInterrupt
        raise PrecisionError(
            f"no resonance of this symmetry was found from {bottom:.9g} to {top:.9g}; "
            "try another energy"
        )

    def level(self, shell: int) -> Resonance:
        """The heavy pair in that shell with all of L, and the light particle at its lowest."""
        land, state = self._land, self.state
        core = land.lowest
        if not (
            core
            and core.particle < 2
            and core.tail < 0
            and len(land.breakups) > 1
            and land.pair_masses[core.particle] > _HEAVY * land.outer_masses[core.particle]
        ):
            raise InputError("n and L name a level of a system such as pbar4He; give near instead")
        circular = threshold(core, state.L + 1).energy
        rydberg = land.outer_masses[core.particle] * core.tail**2 / 2
        guess = threshold(core, shell).energy - rydberg
        sighting = locate_level(self._proposer(guess, guess, shell, 0), shell - state.L - 1)
        if sighting.energy.real > circular - 0.3 * rydberg:
            raise InputError(
                f"n = {shell} lies among levels with the light particle excited, so it names "
                "none of them; give a lower n or a higher L"
            )
        if found := self._grow(sighting, shell):
            return found
        raise PrecisionError(
            "that level is too broad to be told from the continuum; give a higher L"
        )

    def resume(self, earlier: Resonance) -> Resonance:
        history = {n: complex(energy, -width / 2) for n, energy, width in earlier.history}
        sighting = Sighting(history[earlier.size], earlier.basis)
        return self._grow(sighting, earlier.shell, history) or earlier

    def _grow(
        self,
        sighting: Sighting,
        shell: int | None = None,
        history: dict[int, complex] | None = None,
    ) -> Resonance | None:
        """None if the root proves to be one of a continuum."""
        position, monitor = sighting.energy.real, self.monitor
        proposer = self._proposer(position, position, shell)
        growth = PoleGrowth(proposer, sighting.basis, sighting.energy, history or {})
        tolerance = growth.tolerance = 0.95 * abs(position) * 10.0**-self.digits
        for error in growth.rounds(self.limit):
            size, root = len(growth.basis), growth.root
            if size >= _LOST + len(sighting.basis) and not is_resonance(proposer, root):
                return None
            goal = min(growth.goal(error), self.limit) if math.isfinite(error) else math.inf
            if not monitor.report("growing", size, root.energy.real, error, goal):
                break
            if error <= max(tolerance, 2 * root.noise) and growth.turned() <= max(
                tolerance, 2 * root.noise
            ):
                break
            monitor.checkpoint(lambda: self.checkpoint(self._result(growth, shell, final=False)))
        return self._result(growth, shell) if is_resonance(proposer, growth.root) else None

    def _result(self, growth: PoleGrowth, shell: int | None, *, final: bool = True) -> Resonance:
        root, basis = growth.root, growth.basis
        if math.isinf(error := growth.error()):  # too few sizes to show how it converges
            error = 3 * (max(abs(e - root.energy) for e in growth.history.values()) + root.drift)
        error, width = max(error, growth.turned(), root.energy.imag), -2 * root.energy.imag
        converged = (
            final
            and math.isfinite(growth.error())
            and round_up(error) <= abs(root.energy.real) * 10.0**-self.digits
        )
        notes = []
        if not final:
            notes.append("This is a checkpoint of a run that had not ended.")
        elif self.monitor.interrupted:
            notes.append("The run was interrupted; this is the best so far.")
        elif not converged and len(basis) >= self.limit:
            notes.append(
                f"Growth ended at the size limit, {self.limit}; a larger max size goes further."
            )
        elif not converged:
            notes.append("Growth ended where the arithmetic ran out.")
        resolved = width > 2 * error
        return Resonance(
            system=self.system,
            state=self.state,
            energy=_decimal(root.energy.real),
            uncertainty=round_up(error),
            width=_decimal(width) if resolved else Decimal(0),
            width_uncertainty=round_up(2 * error + (0 if resolved else max(width, 0))),
            converged=bool(converged),
            angle=growth.angle,
            shell=shell,
            digits=self.digits,
            seed=self.seed,
            device=self.backend.name,
            seconds=self.monitor.seconds,
            notes=tuple(notes),
            order=(0, 1, 2),
            basis=basis,
            history=tuple(
                Pole(n, _decimal(e.real), _decimal(-2 * e.imag))
                for n, e in sorted(growth.history.items())
            ),
        )
