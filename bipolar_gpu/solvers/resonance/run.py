"""The two steps that every question about resonances takes: scan a stretch, and grow a pole.

If the device fails and may be replaced, either step goes on from its last whole round.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from ...algebra.symmetry import Space
from ...backends.dispatch import Choice
from ...model.basis import Basis
from ...model.errors import InputError
from ...model.potential import PAIRS
from ...model.resonance import Resonance
from ...model.state import State
from ...model.system import System
from ...search.landscape import survey
from ...search.ordering import frame_for
from ...search.setting import Setting, shell_setting, tunnelling_setting, window_setting
from ...search.tunnelling import proposer_for
from .. import notes
from ..monitor import Monitor
from . import outcome, sources
from .pole import PoleGrowth, is_resonance
from .scan import RoughPole, Scan, pruned, typical_energy
from .sources import Opening
from .stretches import Stretch, tunnels

_SPARE = 0.95  # of the tolerance: the rest is for rounding the uncertainty up
_PATIENCE, _LOST_ROUNDS = 400, 4  # past so many new functions, a root may turn for so many rounds
_CLEARANCE = 5  # theta over a pole's own angle below the axis, which leaves it clear of the ray
_NARROW = 0.5  # of the usual angle, which is enough for most quasi-bound levels
_LOST = "As the basis grew, this root could no longer be told from the continuum."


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


class Findings(NamedTuple):
    """The rough resonances that were chosen from a scan, and whether it settled."""

    found: list[Resonance]
    settled: bool


@dataclass
class Search:
    """One run's system, in its working order, with its device and what was asked of it.

    A resonance's basis may have `limit` functions, and a scan's `scan_limit`.
    """

    system: System
    state: State
    choice: Choice
    monitor: Monitor
    digits: int
    limit: int
    scan_limit: int
    seed: int
    memory: str | None = None  # what holds the memory down, if that set the limits

    def __post_init__(self) -> None:
        self.land = survey(self.system, self.state)
        self.space = Space(self.state, frame_for(self.system, self.state))

    def rng(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, *stream])

    def setting(self, window: tuple[float, float], tunnelling: bool) -> Setting:
        make = tunnelling_setting if tunnelling else window_setting
        return make(self.system, self.space, self.choice.backend, window)

    def _setting_at(self, energy: float, shell: int | None) -> Setting:
        if shell:
            backend = self.choice.backend
            return shell_setting(self.system, self.space, backend, energy, shell, decays=True)
        return self.setting((energy, energy), tunnels(self.land, self.state, energy))

    def confining(self, size: int, energy: float) -> bool:
        """Report on a confined molecule's first basis, and return whether it may grow further."""
        return (
            self.monitor.report("confining the molecule", size, energy) and size < self.scan_limit
        )

    def scan(
        self,
        stretch: Stretch,
        choose: Callable[[list[RoughPole]], list[RoughPole]],
        opening: Opening | None = None,
        widening: float = 1.0,
    ) -> Findings:
        """Search a stretch, and keep the poles that are chosen of all that are seen.

        The usual angle is multiplied by `widening`, to find broader poles at a greater cost.
        """
        latest: Basis | None = None
        if self.monitor.interrupted:
            return Findings([], False)

        def attempt() -> Findings:
            nonlocal opening, latest
            setting = self.setting((min(stretch.low, stretch.top), stretch.top), stretch.tunnels)
            setting = replace(setting, angle=widening * setting.angle)
            opening = opening or (
                sources.confined(setting, self.rng(0), self.confining)
                if stretch.tunnels
                else sources.scattered(setting, self.rng(0), self.scan_limit)
            )
            proposer = proposer_for(setting, self.rng(1))
            latest = latest or opening.basis + proposer.tails(typical_energy(setting))
            scan = Scan(proposer, latest, opening.sources)
            poles: list[RoughPole] = []
            settled, looked = False, 0
            for _ in scan.rounds(self.scan_limit):
                latest = scan.basis
                if not self.monitor.report("scanning", len(latest), stretch.top):
                    return Findings([], False)
                if scan.is_due:
                    (poles, settled), looked = scan.look(stretch.low, stretch.high), len(latest)
                    if settled:
                        break
            if looked < len(latest):
                poles, _ = scan.look(stretch.low, stretch.high)
            found = [self._rough(scan, pole, opening) for pole in choose(poles)]
            return Findings(found, settled and opening.complete)

        return self.choice.attempt(attempt)

    def _rough(self, scan: Scan, pole: RoughPole, opening: Opening) -> Resonance:
        """Return a scan's pole as a resonance in a small basis, with the angle to grow it at."""
        root, widest = pole.root, scan.setting.angle
        setting = self._setting_at(root.energy.real, None)
        depth = -np.angle(root.energy - scan.setting.open[-1].energy)
        least = (_NARROW if setting.tunnels else 1) * setting.angle
        angle = max(least, min(_CLEARANCE * depth, widest))
        if angle < widest:  # the scan's basis serves a narrower angle too
            root = scan.rotated.follow(angle, root.energy, root.vector)
        proposer = proposer_for(replace(setting, angle=angle), self.rng(3))
        tails = proposer.tails(root.energy)
        tails = tails[np.flatnonzero(scan.problem.in_range(tails))]
        basis, energy = pruned(scan.rotated, min(angle, widest), root, pole.gap, tails)
        rough = self.record(
            basis, {len(basis): energy}, pole.error + abs(energy - pole.root.energy), angle
        )
        return replace(rough, vibration=opening.vibration(energy.real))

    def record(
        self, basis: Basis, history: dict[int, complex], error: float, angle: float
    ) -> Resonance:
        """Return the last energy of a history as a resonance that has yet to converge."""
        return Resonance(
            system=self.system,
            state=self.state,
            **outcome.numbers(history, error),
            converged=False,
            angle=float(angle),
            shell=None,
            digits=self.digits,
            seed=self.seed,
            device=self.choice.backend.name,
            seconds=self.monitor.seconds,
            notes=(notes.CHECKPOINT,),
            order=(0, 1, 2),
            basis=basis,
        )

    def tolerance(self, energy: Decimal) -> float:
        return abs(float(energy)) * 10.0**-self.digits

    def kept(self, start: Resonance, *remarks: str) -> Resonance:
        """Return a resonance as it stands, judged by the digits that are asked for now."""
        converged = start.converged and start.uncertainty <= self.tolerance(start.energy)
        if converged:
            return replace(start, digits=self.digits)
        return replace(start, digits=self.digits, converged=False, notes=remarks)

    def lost(self, start: Resonance) -> Resonance:
        return self.kept(start, _LOST)

    def grow(self, start: Resonance, publish: Callable[[Resonance], object]) -> Resonance:
        """Grow a resonance to the digits, and never return less than the `start` knew.

        `publish` makes what is saved at a checkpoint.
        """
        if self.monitor.interrupted or self.kept(start).converged:
            return self.kept(start, notes.INTERRUPTED)
        basis = start.basis
        history = {n: complex(energy, -float(width) / 2) for n, energy, width in start.history}

        def attempt() -> Resonance:
            nonlocal basis
            setting = self._setting_at(float(start.energy), start.shell)
            setting = replace(setting, angle=start.angle)
            proposer = proposer_for(setting, self.rng(2, len(basis)))
            growth = PoleGrowth(proposer, basis, history)
            tolerance = min(self.tolerance(start.energy), float(start.uncertainty))
            growth.tolerance, turning_rounds = _SPARE * tolerance, 0
            for error in growth.rounds(self.limit):
                basis, root = growth.basis, growth.root
                turning_rounds = 0 if is_resonance(setting, root) else turning_rounds + 1
                if turning_rounds >= _LOST_ROUNDS and len(basis) >= start.size + _PATIENCE:
                    return self.lost(start)
                goal = min(growth.goal(error), self.limit) if math.isfinite(error) else math.inf
                if not self.monitor.report("growing", len(basis), root.energy.real, error, goal):
                    break
                enough = max(growth.tolerance, 2 * root.noise)
                if not turning_rounds and error <= enough and growth.turned() <= enough:
                    break
                self.monitor.checkpoint(lambda: publish(self._best(start, growth, final=False)))
            return self._best(start, growth, final=True)

        return self.choice.attempt(attempt)

    def _best(self, start: Resonance, growth: PoleGrowth, *, final: bool) -> Resonance:
        """Return the grown resonance, or the start if that is still the better of the two."""
        if not final or self.monitor.interrupted:
            reason = notes.INTERRUPTED if final else notes.CHECKPOINT
        elif not is_resonance(growth.setting, growth.root):
            reason = _LOST
        elif len(growth.basis) >= self.limit:
            reason = notes.at_size_limit(self.limit, self.memory)
        else:
            reason = notes.OUT_OF_PRECISION
        if not is_resonance(growth.setting, growth.root):
            return self.kept(start, reason)
        grown = self.record(growth.basis, growth.history, outcome.uncertainty(growth), start.angle)
        if outcome.is_better(start, than=grown):
            return self.kept(start, reason)
        converged = math.isfinite(growth.error()) and grown.uncertainty <= self.tolerance(
            grown.energy
        )
        return replace(
            grown,
            converged=converged,
            notes=() if converged else (reason,),
            shell=start.shell,
            vibration=start.vibration,
        )
