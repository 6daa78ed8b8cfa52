"""The first small basis, in which the wanted root is told apart from its neighbours.

Each round diagonalises the basis together with a pool of candidates, and keeps the few candidates
that best reproduce the lowest roots of the whole.

While the root is above the threshold, a linear potential confines the particles, and is weakened
in stages. Without it a weakly bound state would lose to ever more diffuse functions, which
approach the threshold from above and need no correlation to do so.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..algebra import operators
from ..backends import linalg
from ..backends.interface import Matrix
from ..model.basis import EMPTY, Basis
from ..model.errors import PrecisionError
from ..spectrum.ritz import Spectrum, ritz
from .proposals import Proposer

_GUARDS = 2  # roots above the wanted one that are followed, lest one of them belong below it
_TOLERANCE = 0.01  # of the wanted root's distance to its neighbours
_NEIGHBOUR_TOLERANCE = 0.05  # of their distance to it
_CONTINUUM_TOLERANCE = 0.3
_FIRST_WALL, _WEAKENING, _STAGES = 4e-3, 16.0, 7  # the last shows a binding of 1e-9 of the scale
_SETTLED = 0.01  # of the scale: until a round gains less, the root may just be unconverged
_ROUNDS = 150
_LARGEST = 700


@dataclass(frozen=True)
class Start:
    basis: Basis
    energy: float  # of the basis and its last pool
    error: float  # of that energy, generously
    gap: float  # to the nearest other root, or to the threshold
    doubt: float  # how far a neighbouring root that was not resolved may lie
    bound: bool


def _select(
    coordinates: np.ndarray, kept: int, weights: np.ndarray, room: int, least: int
) -> tuple[list[int], np.ndarray]:
    """Orthogonal matching pursuit of the first unit vectors by the columns after `kept`.

    Returns the picks, and what is still missing of each vector, times its weight.
    """
    columns = coordinates / np.linalg.norm(coordinates, axis=0)
    targets = np.eye(len(columns), len(weights)) * np.sqrt(weights)
    work = np.hstack([targets, columns[:, kept:]])
    if kept:
        work = np.linalg.qr(columns[:, :kept], mode="complete")[0][:, kept:].T @ work
    targets, rest = work[:, : len(weights)], work[:, len(weights) :]
    picks: list[int] = []
    while len(picks) < room and ((targets**2).sum(axis=0).max() > 1 or len(picks) < least):
        lengths = np.einsum("ij,ij->j", rest, rest)
        gains = ((targets.T @ rest) ** 2).sum(axis=0) / np.maximum(lengths, 1e-300)
        best = int(np.where(lengths > 1e-17, gains, -1).argmax())
        if lengths[best] <= 1e-17:
            break
        picks.append(kept + best)
        direction = rest[:, best] / np.sqrt(lengths[best])
        work -= np.outer(direction, direction @ work)
    return picks, (targets**2).sum(axis=0)


class _Wall:
    """F (r32 + r31 + r21), with F set by the zero-point energy that it gives a leaving particle."""

    def __init__(self, proposer: Proposer) -> None:
        self._proposer, self.stage = proposer, 0
        sides = ((1, operators.distance_power(d, 1)) for d in range(3))
        self._plan = proposer.problem.plan(operators.combination(*sides))
        self._force = 0.0

    def weaken(self) -> None:
        land = self._proposer.landscape
        lowest = min(land.breakups, key=lambda breakup: breakup.energy, default=None)
        mass = land.outer_masses[lowest.particle] if lowest else land.outer_masses.min()
        energy = _FIRST_WALL * land.energy_scale / _WEAKENING**self.stage
        self._force = float(np.sqrt(mass * energy**3 / 2))
        floor = 0.3 * np.sqrt(2 * np.minimum(land.outer_masses, mass) * energy)
        self._proposer.floor = np.minimum(self._proposer.floor, floor)
        self.stage += 1

    @property
    def stands(self) -> bool:
        return self._force > 0

    def remove(self) -> None:
        self._force, self.stage = 0.0, _STAGES + 1

    def add_to(self, h: Matrix, basis: Basis) -> None:
        if self.stands:
            backend = self._proposer.problem.backend
            backend.shifted(h, h, linalg.build(backend, self._plan, basis), -self._force)


def _diagonalise(proposer: Proposer, basis: Basis, wall: _Wall) -> tuple[Basis, Spectrum]:
    """The basis with a fresh pool behind it, and their spectrum."""
    problem, land = proposer.problem, proposer.landscape
    count = 96 + 12 * problem.state.root + len(basis) // 2 + 48 * bool(land.waves.any())
    seeds = proposer.seeds(count // 2 if len(basis) else count)
    near = proposer.draw(count // 2, basis, basis)[0] if len(basis) else EMPTY
    # Very tight functions add nothing yet, and would swamp the low roots in float64.
    ceiling = 30 * max(land.decays[1], land.waves.max())
    pool = basis + near[abs(near.exponents).max(axis=1, initial=0) < ceiling] + seeds
    if len(pool) <= problem.state.root + 1 + _GUARDS:
        raise PrecisionError("the length scales are too far apart for float64 at this L")
    h, s = problem.matrices(pool)
    wall.add_to(h, pool)
    magnitudes = problem.magnitudes(pool, land.energy_scale)
    return pool, ritz(problem.backend, h, s, problem.norms(pool), magnitudes, len(pool))


def find_start(
    proposer: Proposer, proceed: Callable[[int, float], bool], *, search: bool = True
) -> Start:
    """Lowers the proposer's floor as far as needed. `proceed(size, energy)` can end it early.

    Without `search`, a root that does not come out bound at once is left at that.
    """
    problem, land = proposer.problem, proposer.landscape
    root, threshold = problem.state.root, float(land.threshold)
    followed = root + 1 + _GUARDS
    basis, wall, previous, calm = EMPTY, _Wall(proposer), np.full(followed, np.inf), 0
    for rounds in range(1, _ROUNDS + 1):
        pool, spectrum = _diagonalise(proposer, basis, wall)
        levels, energy = spectrum.energies[:followed], float(spectrum.energies[root])
        noise = 2e-15 * spectrum.energies[-1] + 1e-13 * land.energy_scale  # of SciPy's roots
        bound = energy < threshold - noise
        distances = abs(levels - energy)
        distances[root] = min(np.delete(distances, root).min(), abs(threshold - energy))
        shares = np.where(levels > threshold, _CONTINUUM_TOLERANCE, _NEIGHBOUR_TOLERANCE)
        shares[root] = _TOLERANCE
        if wall.stands:  # only the crossing of the threshold matters
            shares[root], shares[root + 1 :] = 3 * _TOLERANCE, 1.0
        allowed = shares * np.maximum(distances, 100 * noise)

        # In these coordinates, squared length is the energy above a point just below the spectrum.
        heights = spectrum.energies - levels[0] + max(levels[1] - levels[0], allowed[0])
        functions = np.triu(linalg.download(problem.backend, spectrum.frame).hi)
        coordinates = np.sqrt(heights)[:, None] * (spectrum.vectors.T @ functions)
        room = 16 + 4 * root + len(basis) // 4
        weights = 2 * heights[:followed] / allowed
        picks, missing = _select(coordinates, len(basis), weights, room, followed - len(basis))
        basis += pool[picks]

        errors = abs(previous - levels) + allowed * missing / 2
        settling = previous[root] - energy < _SETTLED * land.energy_scale
        previous = levels
        calm = calm + 1 if (errors <= 1.5 * allowed).all() else 0
        if not proceed(len(basis), energy) or len(basis) >= _LARGEST + 20 * root:
            break
        if bound:
            proposer.reach(energy)
            if wall.stands:
                wall.remove()
                calm = 0
            elif calm >= 2:
                break
        elif not land.has_series and (calm if wall.stage else rounds >= 3 and settling):
            if wall.stage >= _STAGES or not search:
                break
            wall.weaken()
            basis = pool[_select(coordinates, 0, 3 * weights, len(basis), followed)[0]]
            calm = 0
    errors = np.where(np.isfinite(errors), errors, abs(energy) + land.energy_scale)
    unresolved = (levels < threshold) & (distances < 5 * errors) & (np.arange(followed) > root)
    doubt = float(5 * errors[unresolved].max(initial=0.0))
    error = float(10 * max(errors[root], allowed[root]))
    return Start(basis, energy, error, float(allowed[root] / shares[root]), doubt, bound)
