"""Examine one stretch of energies, and turn the poles that it shows into rough resonances.

If the device fails and may be replaced, the work goes on from its last whole round.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...model.basis import EMPTY, Basis
from ...model.resonance import Resonance
from ...search.choice.pursuit import pursue
from ...search.resonant.tunnelling import proposer_for
from ...spectrum.rotation import RotatedFactor, RotatedRoot
from . import sources
from .context import Search
from .evidence import ResponseGrowth, RoughPole, typical_energy
from .sources import SourceBasis
from .stretches import Stretch

_CLEARANCE = 5  # theta over a pole's own angle below the axis, which leaves it clear of the ray
_NARROW = 0.5  # of the usual angle, which is enough for most quasi-bound levels
# The errors that ever larger pruned bases may have, over the gap to the next root.
_PRUNING = 3 * 0.1 ** np.arange(7)
_KEPT, _STEADY = 0.05, 0.3  # of that gap: the most that a pruned root may move, and may turn
_LOOSER = 10  # or it may turn this many times as much as it did before pruning
_LEAST_PRUNED, _WORTHWHILE = 24, 0.8  # functions; and the share of the basis, at most


class Findings(NamedTuple):
    """The rough resonances that were chosen from a stretch, and whether its search settled."""

    found: list[Resonance]
    settled: bool


def confining(search: Search, size: int, energy: float) -> bool:
    """Report on a confined molecule's first basis, and return whether it may grow further."""
    proceed = search.monitor.report("confining the molecule", size, energy)
    return proceed and size < search.stretch_limit


def examine(
    search: Search,
    stretch: Stretch,
    choose: Callable[[list[RoughPole]], list[RoughPole]],
    first: SourceBasis | None = None,
    widening: float = 1.0,
) -> Findings:
    """Search a stretch, from a `first` basis or a new one, and keep the poles that are chosen.

    The usual angle is multiplied by `widening`, to find broader poles at a greater cost.
    """
    limit, latest = search.stretch_limit, EMPTY
    if search.monitor.interrupted:
        return Findings([], False)

    def attempt() -> Findings:
        nonlocal first, latest
        setting = search.setting((min(stretch.low, stretch.top), stretch.top), stretch.tunnels)
        setting = replace(setting, angle=widening * setting.angle)
        first = first or (
            sources.confined(setting, search.rng(0), partial(confining, search))
            if stretch.tunnels
            else sources.scattered(setting, search.rng(0), limit)
        )
        proposer = proposer_for(setting, search.rng(1))
        if not len(latest):
            room = max(limit - len(first.basis), 0)
            latest = first.basis + proposer.tails(typical_energy(setting))[:room]
        growth = ResponseGrowth(proposer, latest, first.sources)
        poles: list[RoughPole] = []
        settled, looked = False, 0
        for _ in growth.rounds(limit):
            latest = growth.basis
            if not search.monitor.report("scanning the window", len(latest), stretch.top):
                return Findings([], False)
            if growth.is_due:
                (poles, settled), looked = growth.look(stretch.low, stretch.high), len(latest)
                if settled:
                    break
        if looked < len(latest):
            poles, _ = growth.look(stretch.low, stretch.high)
        growth.forget_inverses()
        growth.selector.release()
        found = [_rough(search, growth, pole, first) for pole in choose(poles)]
        return Findings(found, settled and first.complete)

    return search.choice.attempt(attempt)


def _rough(
    search: Search, growth: ResponseGrowth, pole: RoughPole, first: SourceBasis
) -> Resonance:
    """Return a pole as a resonance in a small basis, with the angle to grow it at."""
    root, widest = pole.root, growth.setting.angle
    setting = search.setting_at(root.energy.real)
    depth = -np.angle(root.energy - growth.setting.open[-1].energy)
    least = (_NARROW if setting.tunnels else 1) * setting.angle
    angle = max(least, min(_CLEARANCE * depth, widest))
    if angle < widest:  # the stretch's basis serves a narrower angle too
        root = growth.rotated.follow(angle, root.energy, root.vector)
    tails = proposer_for(replace(setting, angle=angle), search.rng(3)).tails(root.energy)
    tails = tails[np.flatnonzero(growth.problem.in_range(tails))]
    basis, energy = pruned(growth.rotated, min(angle, widest), root, pole.gap, tails, search.limit)
    error = pole.error + abs(energy - pole.root.energy)
    rough = search.record(basis, {len(basis): energy}, error, angle)
    return replace(rough, vibration=first.vibration(energy.real))


def pruned(
    factor: RotatedFactor, angle: float, root: RotatedRoot, gap: float, tails: Basis, limit: int
) -> tuple[Basis, complex]:
    """Return as few functions as keep a root in its place, beside its `tails`, and its energy."""
    coordinates = factor.coordinates()
    parts = np.stack([root.vector.real, root.vector.imag], axis=1)
    for error in _PRUNING:
        wanted = parts * ((root.energy.real - factor.sigma) / (error * gap)) ** 0.5
        picks, _ = pursue(factor.basis, coordinates, 0, wanted, len(parts), _LEAST_PRUNED)
        if len(picks) > _WORTHWHILE * len(factor.basis):
            break
        small = (factor.basis[np.array(picks)] + tails)[:limit]
        found = factor.like(small).follow(angle, root.energy)
        steady = angle * found.drift < max(_STEADY * gap, _LOOSER * angle * root.drift)
        if steady and abs(found.energy - root.energy) < _KEPT * gap:
            return small, found.energy
    whole = factor.like((factor.basis + tails)[:limit])
    return whole.basis, whole.follow(angle, root.energy).energy
