"""The first small basis, in which the wanted root is told apart from its neighbours.

Each round diagonalises the basis together with a pool of candidates, and keeps the few candidates
that best reproduce the lowest roots of the whole. Errors are measured in |H - E|, at the wanted
root: a lower root then only has to stay below it.

While the root is above the threshold, a wall confines the particles, and is weakened in stages.
Without it a weakly bound state would lose to ever more diffuse functions, which approach the
threshold from above and need no correlation to do so.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..backends import linalg
from ..model.basis import EMPTY, Basis
from ..model.errors import PrecisionError
from ..spectrum.ritz import inverted_ritz
from .proposals import Proposer
from .pursuit import pursue
from .wall import Wall

_GUARDS = 2  # roots above the wanted one that are followed, lest one of them belong below it

# The errors allowed, as shares of a root's distance from the wanted one, or of that one's gap.
_TOLERANCE = 0.02  # so that growth's first shift, a twentieth of the gap lower, stays below it
_NEIGHBOUR_TOLERANCE = 0.05
_CONTINUUM_TOLERANCE = 0.3  # such a root only has to stay above
_WALL_TOLERANCE = 0.1  # inside the wall, only the crossing of the threshold matters
_LOWER_TOLERANCE = 0.8  # for all lower roots together: below 1, none of them can be lost
_SLACK = 1.5  # a round is calm within this many times the allowance, of which picks may take half
_CALM_ROUNDS = 2  # in a row, since one pool can miss a whole root

# A pool has a fixed number of candidates, more for each root, and a share of the basis's size.
_POOL, _POOL_PER_ROOT, _POOL_SHARE = 80, 8, 0.3
_POOL_FOR_WAVES = 48  # complex exponents span more dimensions
_VARIED = 0.7  # of a pool: variations of the basis; the rest are seeds
_ROOM, _ROOM_PER_ROOT, _ROOM_SHARE = 16, 4, 0.25  # likewise, the picks of one round
_PRUNING = 3  # a weakened wall keeps the functions that meet tolerances this much tighter

_NOISE = 1e-14  # of a float64 root, relative to the energy scale
_RESOLUTION = 100  # times the noise: a closer root is not told apart
_SETTLED = 0.01  # of the scale: until a round gains less, the root may just be unconverged
_FREE_ROUNDS = 3  # before the wall may rise
_DOUBT = 5  # a neighbour within this many times its error may belong below the root
_GENEROUS = 10  # the error reported, over the one seen
_ROUNDS = 150
_LARGEST, _LARGEST_PER_ROOT = 700, 30  # beyond this, growth is far cheaper than diagonalising


@dataclass(frozen=True)
class Start:
    basis: Basis
    energy: float  # of the basis and its last pool
    error: float  # of that energy, generously
    gap: float  # to the nearest other root, or to the threshold
    doubt: float  # how far a neighbouring root that was not resolved may lie
    bound: bool
    settled: bool  # whether it ended by itself


@dataclass(frozen=True)
class _Round:
    """A basis with a fresh pool behind it, and their spectrum."""

    pool: Basis
    shift: float
    inverses: np.ndarray  # 1 / (E - shift)
    functions: np.ndarray  # columns: in the roots, each normalised with H - shift S

    def levels(self, count: int) -> np.ndarray:
        return self.shift + 1 / np.maximum(self.inverses[:count], _NOISE * self.inverses[0])

    def coordinates(self, energy: float, gap: float) -> np.ndarray:
        """In which squared length is |H - energy| + gap."""
        heights = abs(1 - (energy - self.shift) * self.inverses) + gap * abs(self.inverses)
        return np.sqrt(heights)[:, None] * self.functions


def _diagonalise(proposer: Proposer, basis: Basis, wall: Wall, levels: np.ndarray) -> _Round:
    problem, land = proposer.problem, proposer.landscape
    count = _POOL + _POOL_PER_ROOT * problem.state.root + int(_POOL_SHARE * len(basis))
    count += _POOL_FOR_WAVES * proposer.oscillates
    near = EMPTY
    if len(basis):  # the latest picks mark where the error is
        parents = basis + basis[-len(basis) // 3 :]
        near = proposer.draw(int(_VARIED * count), parents, basis)[0]
    pool = basis + near + proposer.fresh(count - len(near))
    if len(pool) <= len(levels):
        raise PrecisionError("no function fits within the range of float64; give a lower L")
    h, s = problem.matrices(pool)
    wall.add_to(h, pool)
    lowest, depth = min(float(land.threshold), 0.0), land.energy_scale
    if len(basis):
        lowest, depth = levels[0], max(levels[-1] - levels[0], _NOISE**0.5 * depth)
    magnitudes = problem.magnitudes(pool, land.energy_scale)
    shift, spectrum = inverted_ritz(problem.backend, h, s, magnitudes, lowest, depth)
    functions = np.triu(linalg.download(problem.backend, spectrum.frame).hi)
    return _Round(pool, shift, -spectrum.values, spectrum.vectors.T @ functions)


def _tolerances(levels: np.ndarray, aim: int, threshold: float, walled: bool) -> np.ndarray:
    shares = np.where(levels > threshold, _CONTINUUM_TOLERANCE, _NEIGHBOUR_TOLERANCE)
    shares[:aim] = min(_NEIGHBOUR_TOLERANCE, _LOWER_TOLERANCE / max(aim, 1))
    shares[aim] = _TOLERANCE
    if walled:
        shares[aim], shares[aim + 1 :] = _WALL_TOLERANCE, np.inf
        shares[aim + 1] = 1.0
    return shares


def find_start(
    proposer: Proposer, proceed: Callable[[int, float], bool], *, search: bool = True
) -> Start:
    """Lowers the proposer's floor as far as needed. `proceed(size, energy)` can end it early.

    Without `search`, a root that does not come out bound at once is left at that.
    """
    land, root = proposer.landscape, proposer.problem.state.root
    threshold, followed = float(land.threshold), root + 1 + _GUARDS
    basis, wall, levels, calm = EMPTY, Wall(proposer), np.full(followed, np.inf), 0
    noise, settled = _NOISE * land.energy_scale, False
    for rounds in range(1, _ROUNDS + 1):
        found, previous = _diagonalise(proposer, basis, wall, levels), levels
        levels = found.levels(followed)
        energy = float(levels[root])
        bound = energy < threshold - noise
        # Within the wall, the lowest root above the threshold has to cross it first.
        aim = min(root, int((levels < threshold - noise).sum())) if wall.stands else root
        distances = abs(levels - levels[aim])
        edge = max(abs(threshold - levels[aim]), wall.energy)
        gap = edge if wall.stands else min(np.delete(distances, aim).min(), edge)
        gap = max(gap, _RESOLUTION * noise)
        shares = _tolerances(levels, aim, threshold, wall.stands)
        allowed = shares * np.maximum(distances, gap)

        coordinates, weights = found.coordinates(levels[aim], gap), 2 * (distances + gap) / allowed
        wanted = np.eye(len(found.pool), followed) * np.sqrt(weights)
        room = _ROOM + _ROOM_PER_ROOT * root + int(_ROOM_SHARE * len(basis))
        room = min(room, (len(found.pool) - len(basis)) // 4)
        picks, missing = pursue(
            found.pool, coordinates, len(basis), wanted, room, followed - len(basis)
        )
        basis += found.pool[picks]

        errors = abs(previous - levels) + np.where(weights, allowed, 0) * missing / 2
        calm = calm + 1 if (errors <= _SLACK * allowed).all() else 0
        if not proceed(len(basis), energy) or len(basis) >= _LARGEST + _LARGEST_PER_ROOT * root:
            break
        settling = rounds >= _FREE_ROUNDS and previous[root] - energy < _SETTLED * land.energy_scale
        if bound:
            proposer.reach(energy)
            if wall.stands:
                wall.remove()
                calm = 0
            elif settled := calm >= _CALM_ROUNDS:
                break
        elif not land.has_series and (calm if wall.has_stood else settling):
            if settled := wall.is_spent or not search:
                break
            wall.weaken(levels)
            kept, _ = pursue(
                found.pool, coordinates, 0, _PRUNING**0.5 * wanted, len(basis), followed
            )
            basis, calm = found.pool[kept], 0
    errors = np.where(np.isfinite(errors), errors, abs(energy) + land.energy_scale)
    unresolved = (levels < threshold) & (distances < _DOUBT * errors) & (np.arange(followed) > root)
    doubt = float(_DOUBT * errors[unresolved].max(initial=0.0))
    error = float(_GENEROUS * max(errors[root], _TOLERANCE * gap))
    return Start(basis, energy, error, float(gap), doubt, bound, settled)
