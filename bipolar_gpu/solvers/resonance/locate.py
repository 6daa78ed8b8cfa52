"""Find the resonances of a window, roughly: among all the roots of a scattered basis."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...model.basis import Basis
from ...search.pursuit import pursue
from ...search.selection import Selector
from ...search.shells import ShellProposer
from ...spectrum.rotation import RotatedFactor, RotatedRoot

_FIRST, _LARGEST = 240, 1000  # functions in the first look, and beyond which there is no other
_SCATTERED, _ROUNDS = 0.15, 4  # between looks: a share of fresh functions, and greedy rounds
_TURNING, _PATIENT = 0.55, 700  # a root less restless than this is watched up to this size
_HOPEFUL = 3  # roots that are sharpened besides the resonances: those that drift least
_STILL = 0.25  # of a continuum root's drift, 2 |E - threshold|: a resonance has less
_INSIDE = 0.8  # of the angle of the rotated continuum: a resonance lies above that
_MARGIN = 0.02  # of a window: a rough root this near to it may belong inside
_CLEAR = 0.3  # of its distance to the next: a root that moves less is the same root
_PRUNING = (0.1, 3e-3, 1e-4, 3e-6)  # the errors, over that distance, that ever larger bases aim at
_KEPT = 0.05  # of that distance: the most that a pruned basis may move the root


@dataclass(frozen=True)
class Sighting:
    """A resonance's rough energy, and a small basis for it."""

    energy: complex
    basis: Basis


def _restlessness(proposer: ShellProposer, root: RotatedRoot) -> float:
    """The drift, over that of a continuum's root at the same distance from a threshold."""
    distance = min(abs(root.energy - each.energy) for each in proposer.open + proposer.closed)
    return root.drift / (2 * distance)


def is_resonance(proposer: ShellProposer, root: RotatedRoot) -> bool:
    """A root of a continuum turns with it about its threshold, while a resonance stays put."""
    offset = root.energy - max((each.energy for each in proposer.open), default=-np.inf)
    inside = (
        -2 * _INSIDE * proposer.angle < np.angle(offset)
        and root.energy.imag < 2 * root.drift + 10 * root.noise
    )
    return bool(inside and offset.real > 0 and _restlessness(proposer, root) < _STILL)


def _sighting(
    proposer: ShellProposer,
    factor: RotatedFactor,
    angle: float,
    root: RotatedRoot,
    others: np.ndarray,
) -> Sighting:
    """With as few of the scattered functions as keep the root in its place."""
    gap, coordinates = np.partition(abs(others - root.energy), 1)[1], factor.coordinates()
    parts = np.stack([root.vector.real, root.vector.imag], axis=1)
    for share in _PRUNING:
        wanted = parts * ((root.energy.real - factor.sigma) / (share * gap)) ** 0.5
        basis = factor.basis[
            np.array(pursue(factor.basis, coordinates, 0, wanted, len(parts), 24)[0])
        ]
        pruned = RotatedFactor(factor.problem, basis, factor.sigma, proposer.landscape.energy_scale)
        if abs(pruned.follow(angle, root.energy).energy - root.energy) < _KEPT * gap:
            return Sighting(root.energy, basis)
    return Sighting(root.energy, factor.basis)


def _sharpened(proposer: ShellProposer, factor: RotatedFactor, roots: list[RotatedRoot]) -> Basis:
    """The basis with what those roots lack most."""
    selector = Selector(proposer)
    for _ in range(_ROUNDS if roots else 0):
        factor.border()
        factor.aim(proposer.angle, roots)
        selector.release()
        selector.attach(factor)
        selector.advance(2 * _LARGEST)
    return factor.basis


def locate(proposer: ShellProposer, proceed: Callable[[int], bool]) -> tuple[list[Sighting], bool]:
    """The basis grows until two in a row show the same resonances; returns whether they did."""
    (low, high), land = proposer.window, proposer.landscape
    margin = min(_MARGIN * (high - low), (proposer.closed[0].energy - high) / 4)
    bottom = max(low - margin, proposer.open[-1].energy)
    basis, earlier, settled = proposer.fresh(_FIRST), None, False
    while True:
        factor = RotatedFactor(proposer.problem, basis, proposer.shift, land.energy_scale)
        roots = factor.roots(proposer.angle, (low + high) / 2)
        energies = np.array([root.energy for root in roots])
        near = [root for root in roots if bottom <= root.energy.real <= high + margin]
        found = [root for root in near if is_resonance(proposer, root)]
        rest = [r for r in near if not is_resonance(proposer, r) and -r.energy.imag < high - low]
        rest.sort(key=lambda root: _restlessness(proposer, root))
        if earlier is not None:
            # A root that turns less than a continuum's may yet become a resonance.
            settled = (
                len(basis) > _PATIENT or not rest or _restlessness(proposer, rest[0]) > _TURNING
            )
            for root in found:
                gap = np.partition(abs(energies - root.energy), 1)[1]
                settled &= abs(earlier[0] - root.energy).min() + root.drift / 4 < _CLEAR * gap
            inside = [
                sum(low <= root.energy.real <= high for root in each)
                for each in (found, earlier[1])
            ]
            settled &= inside[0] == inside[1]
        if settled or not proceed(len(basis)) or len(basis) > _LARGEST:
            break
        earlier = energies, found
        basis = _sharpened(proposer, factor, found + rest[:_HOPEFUL])
        basis += proposer.fresh(int(_SCATTERED * len(basis)) if found or rest else _FIRST // 2)
    found.sort(key=lambda root: root.energy.real)
    return [_sighting(proposer, factor, proposer.angle, root, energies) for root in found], bool(
        settled
    )


def locate_level(proposer: ShellProposer, index: int) -> Sighting:
    """A root of the one channel in which the heavy pair has all of L, where nothing decays."""
    basis, scale = proposer.fresh(_FIRST + 60 * index), proposer.landscape.energy_scale
    factor = RotatedFactor(proposer.problem, basis, proposer.shift, scale)
    levels = factor.unrotated()
    root = factor.follow(0.0, levels[index])
    return _sighting(proposer, factor, 0.0, root, levels)
