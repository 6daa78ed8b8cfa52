"""One round of greedy selection: draw candidates, and add the best to a bordered factor."""

import numpy as np

from ..model.basis import EMPTY, Basis
from ..spectrum.bordered import INDEPENDENCE, BorderedFactor, Candidates
from .pool import Pool
from .proposals import Proposer

# A round adds 1/32 of the size. Per function added: candidates drawn, kept, and shortlisted.
# More of them buy nothing, since greed is the limit. A short list even beats a long one: it
# keeps adding functions where the error is, and neighbours pay off together in later rounds.
_PACE, _LEAST = 32, 10
_FRESH, _KEPT, _LISTED = 8, 24, 2
_LEAST_FRESH, _LEAST_KEPT = 256, 560  # in small rounds candidates are nearly free
_RESOLVED = 1e-10  # float64 follows a Schur complement down to this much of where it began


def _choose(schur: np.ndarray, candidates: Candidates, count: int) -> np.ndarray:
    """Pivoted Cholesky by greatest gain. The cancellation is over, so float64 is enough."""
    lengths = np.sqrt(schur.diagonal())
    cosines = schur / lengths / lengths[:, None]
    remainders = candidates.remainders.hi / lengths
    noise = np.maximum(_RESOLVED, INDEPENDENCE * candidates.magnitudes / lengths**2)
    left = np.ones(len(lengths))
    rows = np.zeros((count, len(lengths)))
    picks = []
    for k in range(count):
        usable = left > noise
        if not usable.any():
            break
        best = int(np.where(usable, remainders**2 / np.maximum(left, noise), -1).argmax())
        picks.append(best)
        pivot = np.sqrt(left[best])
        rows[k] = (cosines[best] - rows[:k, best] @ rows[:k]) / pivot
        remainders -= rows[k] * (remainders[best] / pivot)
        left -= rows[k] ** 2
    return np.array(picks, int)


class Selector:
    factor: BorderedFactor

    def __init__(self, proposer: Proposer) -> None:
        self._proposer = proposer
        self._pool: Pool | None = None
        self._hopeful = EMPTY

    def attach(self, factor: BorderedFactor) -> None:
        self.factor, self._pool = factor, Pool(factor)

    def release(self) -> None:
        """Free the matrices, but remember the best candidates for the next factor."""
        if self._pool:
            self._hopeful = self._pool.kept.basis[self._pool.best(len(self._pool.moves) // 3)]
            self._pool = None
            del self.factor

    def _parents(self, pool: Pool, count: int) -> Basis:
        """Mostly the best waiting candidates and the latest picks: they mark where the error is."""
        rng, basis, top = self._proposer.rng, self.factor.basis, pool.best(count)
        anywhere = rng.integers(len(basis), size=12)
        latest = len(basis) - 1 - rng.integers(min(len(basis), 2 * count), size=30)
        parents = basis[np.append(anywhere, latest)]
        return parents + pool.kept.basis[rng.choice(top, 60)] if len(top) else parents

    def advance(self, limit: int) -> Basis:
        """Extend the factor towards `limit` functions.

        Picks that would change its inertia are returned instead, for the caller to factor anew.
        """
        factor, pool, proposer = self.factor, self._pool, self._proposer
        assert pool
        size = len(factor.basis)
        count = max(_LEAST, size // _PACE)
        fresh, kept = max(_FRESH * count, _LEAST_FRESH), max(_KEPT * count, _LEAST_KEPT)
        pool.reserve(size + count, kept, fresh)
        hopeful, self._hopeful = self._hopeful[:fresh], EMPTY
        pool.offer(hopeful, np.zeros(len(hopeful), int), kept)
        pool.offer(*proposer.draw(fresh, self._parents(pool, count), factor.basis), kept)

        places = pool.best(_LISTED * count)
        if not len(places):
            return EMPTY
        shortlist = pool.shortlist(places)
        if shortlist.complements.hi[0] < 0:
            return shortlist.basis[:1]
        schur = factor.schur(shortlist)
        picks = _choose(schur.hi, shortlist, min(count, limit - size))
        proposer.reward(pool.moves[places[picks]])
        if not len(picks) or not factor.extend(shortlist, schur, picks):
            return shortlist.basis[picks]
        factor.catch_up(pool.kept, size)
        return EMPTY
