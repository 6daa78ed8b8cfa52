"""One round of greedy selection: draw candidates, and add the best to a bordered factor."""

import numpy as np

from ..model.basis import EMPTY, Basis
from ..spectrum.bordered import BorderedFactor, Candidates
from .pool import Pool
from .proposals import Proposer

# A round adds 1/14 of the size. Per function added: candidates drawn, kept, and shortlisted. More
# of them lower the energy no sooner, since greed is the limit. A short list even beats a long one:
# it keeps adding functions where the error is, and neighbours pay off together in later rounds.
_PACE, _LEAST = 14, 14
_FRESH, _KEPT, _LISTED = 4, 8, 1.6
_LEAST_FRESH, _LEAST_KEPT = 96, 180  # in small rounds candidates are nearly free
_PARENTS = 24, 60, 40  # drawn from anywhere in the basis, its latest picks, and the best waiting
_RESOLVED = 1e-10  # float64 follows a Schur complement down to this much of where it began


def _choose(
    schur: np.ndarray, candidates: Candidates, favour: np.ndarray, count: int
) -> np.ndarray:
    """Return up to `count` picks, by a Cholesky factorisation that pivots on the greatest gain.

    The Schur complement has left all cancellation behind, so float64 is enough.

    The two parts of an exponential are judged and taken together: they share their elements.
    """
    lengths = np.sqrt(schur.diagonal())
    cosines = schur / lengths / lengths[:, None]
    remainders = candidates.residuals / lengths
    noise = np.maximum(_RESOLVED, candidates.noise / lengths**2)
    own, twins = np.arange(len(lengths)), candidates.basis.twins
    others, waves = np.where(twins < 0, own, twins), (twins >= 0).any()
    left, cross = np.ones(len(lengths)), cosines[own, others]
    rows = np.zeros((count, len(lengths)))
    picks: list[int] = []
    for k in range(count):
        if not (waves and picks and left[best := others[picks[-1]]] > noise[best]):
            floor = np.maximum(left, noise)
            gains = abs(remainders) ** 2 / floor
            if waves:
                slopes = cross / floor
                rest = left[others] - slopes * cross
                second = abs(remainders[others] - slopes * remainders) ** 2 / np.maximum(
                    rest, _RESOLVED
                )
                gains = np.where(rest > noise[others], (gains + second) / 2, gains)
            gains *= favour
            gains[left <= noise] = -1
            if gains[best := gains.argmax()] < 0:
                break
        picks.append(int(best))
        pivot = left[best] ** 0.5
        row = rows[k] = (cosines[best] - rows[:k, best] @ rows[:k]) / pivot
        remainders -= row * (remainders[best] / pivot)
        left -= row * row
        if waves:
            cross -= row * row[others]
    return np.array(picks, int)


class Selector:
    """Adds the best of a proposer's candidates to a factor, one round at a time."""

    factor: BorderedFactor

    def __init__(self, proposer: Proposer) -> None:
        self._proposer = proposer
        self._pool: Pool | None = None
        self._hopeful = EMPTY

    def attach(self, factor: BorderedFactor) -> None:
        self.factor, self._pool = factor, Pool(factor, self._proposer.favour)

    def release(self) -> None:
        """Free the matrices, but remember the best candidates for the next factor."""
        if self._pool:
            self._hopeful = self._pool.kept.basis[self._pool.best(len(self._pool.moves) // 3)]
            self._pool = None
            del self.factor

    def _parents(self, pool: Pool, count: int) -> Basis:
        """Return the functions to vary; recent and waiting ones mark where the error is."""
        rng, basis, top = self._proposer.rng, self.factor.basis, pool.best(count)
        anywhere = rng.integers(len(basis), size=_PARENTS[0])
        latest = len(basis) - 1 - rng.integers(min(len(basis), 3 * count // 2), size=_PARENTS[1])
        parents = basis[np.append(anywhere, latest)]
        return (
            parents + pool.kept.basis[top[rng.integers(len(top), size=_PARENTS[2])]]
            if len(top)
            else parents
        )

    def advance(self, limit: int) -> Basis:
        """Extend the factor towards `limit` functions.

        Picks that would change its inertia are returned instead, for the caller to factor anew.
        """
        factor, pool, proposer = self.factor, self._pool, self._proposer
        assert pool
        size = len(factor.basis)
        count = max(_LEAST, min(size // _PACE // 2 * 2, limit - size))
        fresh, kept = max(_FRESH * count, _LEAST_FRESH), max(_KEPT * count, _LEAST_KEPT)
        proposer.review(factor.basis)
        pool.reserve(size + count, kept, fresh)
        hopeful, self._hopeful = self._hopeful[:fresh], EMPTY
        pool.offer(hopeful, np.zeros(len(hopeful), int), kept)
        pool.offer(*proposer.draw(fresh, self._parents(pool, count), factor.basis), kept)

        places = pool.best(int(_LISTED * count))
        if not len(places):
            return EMPTY
        shortlist = pool.shortlist(places)
        if len(negative := np.flatnonzero(shortlist.complements.hi < 0)):
            return shortlist.basis[negative[:1]]
        schur = factor.schur(shortlist)
        picks = _choose(
            schur.hi,
            shortlist,
            proposer.favour(shortlist.basis, pool.moves[places]),
            min(count, limit - size),
        )
        proposer.reward(pool.moves[places[picks]])
        if not len(picks) or not factor.extend(shortlist, schur, picks):
            return shortlist.basis[picks]
        factor.catch_up(pool.kept, size)
        return EMPTY
