"""One round of greedy selection: draw candidates, and add the best to a bordered factor."""

import numpy as np

from ...model.basis import EMPTY, Basis
from ...spectrum.bordered import BorderedFactor
from ..candidates.proposals import Proposer
from .pivoting import choose
from .pool import Pool
from .room import Reach
from .rounds import SCREENED_FROM, Round, plain_round, screened_round


class Selector:
    """Adds the best of a proposer's candidates to a factor, one round at a time.

    If it `screens`, most candidates for a large basis are dropped on an estimate of their gain.
    """

    factor: BorderedFactor

    def __init__(self, proposer: Proposer, *, screens: bool = False) -> None:
        self._proposer, self._screens = proposer, screens
        self._pool: Pool | None = None
        self._hopeful = EMPTY
        self.reach = Reach()

    @property
    def is_screening(self) -> bool:
        return self._screens and len(self.factor.basis) >= SCREENED_FROM

    def attach(self, factor: BorderedFactor) -> None:
        self.factor, self._pool = factor, Pool(factor, self._proposer.favour)

    def holds(self, factor: BorderedFactor) -> bool:
        return self._pool is not None and self.factor is factor

    def release(self) -> None:
        """Free the matrices, but remember the best candidates for the next factor."""
        if self._pool:
            self._hopeful = self._pool.kept.basis[self._pool.best(len(self._pool.moves) // 3)]
            self._pool = None
            del self.factor

    def _parents(self, pool: Pool, numbers: Round) -> Basis:
        """Return the functions to vary; recent and waiting ones mark where the error is."""
        count = numbers.added
        rng, basis, top = self._proposer.rng, self.factor.basis, pool.best(count)
        anywhere, latest, waiting = (rng.random(each) for each in numbers.parents)
        back = latest * min(len(basis), 3 * count // 2)
        members = np.append(anywhere * len(basis), len(basis) - 1 - np.floor(back))
        parents = basis[members.astype(np.intp)]
        if len(top):
            return parents + pool.kept.basis[top[(waiting * len(top)).astype(np.intp)]]
        return parents

    def _fill(self, pool: Pool, numbers: Round) -> None:
        """Bring the waiting candidates up to date, and offer the pool fresh ones."""
        factor, proposer, solved, kept = self.factor, self._proposer, numbers.solved, numbers.kept
        if len(pool.kept.basis):
            pool.kept = factor.judged(pool.kept)
        if len(self._hopeful):
            hopeful, self._hopeful = self._hopeful[:solved], EMPTY
            pool.offer(hopeful, np.zeros(len(hopeful), int), kept)
        screen = pool.screen(proposer.rng, numbers.witnesses) if numbers.witnesses else None
        parents = self._parents(pool, numbers)
        basis, moves = proposer.draw(numbers.drawn if screen else solved, parents, factor.basis)
        if screen and len(basis) > solved:
            pool.offer_best(screen, basis, moves, solved, kept)
        else:
            pool.offer(basis, moves, kept)

    def advance(self, limit: int) -> Basis:
        """Extend the factor towards `limit` functions.

        Picks that would change its inertia are returned instead, for the caller to factor anew.
        """
        factor, pool, proposer = self.factor, self._pool, self._proposer
        assert pool
        size = len(factor.basis)
        screens = self.is_screening
        numbers = (screened_round if screens else plain_round)(factor, limit - size)
        count = numbers.added
        proposer.review(factor.basis)
        room = self.reach.room(size + count)
        pool.reserve(size + count, numbers.kept, numbers.solved, room)
        self._fill(pool, numbers)

        places = pool.best(numbers.listed)
        if not len(places):
            return EMPTY
        shortlist = pool.shortlist(places)
        if len(negative := np.flatnonzero(shortlist.complements.hi < 0)):
            return shortlist.basis[negative[:1]]
        schur = factor.schur(shortlist)
        picks = choose(
            schur.hi,
            shortlist.all_remainders,
            shortlist.noise,
            shortlist.basis.twins,
            proposer.favour(shortlist.basis, pool.moves[places]),
            min(count, limit - size),
        )
        proposer.reward(pool.moves[places[picks]])
        if factor.capacity < (needed := size + len(picks)):
            ahead = self.reach.capacity(needed, factor.backend) if screens else round(room * needed)
            factor.enlarge(ahead)
        if not len(picks) or not factor.extend(shortlist, schur, picks):
            return shortlist.basis[picks]
        if screens:  # the picks are a large part of so small a pool
            pool.drop(places[picks], size)
        factor.catch_up(pool.kept, size)
        return EMPTY
