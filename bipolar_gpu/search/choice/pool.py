"""The best candidates so far, kept from round to round."""

from collections.abc import Callable

import numpy as np

from ...backends.interface import Matrix
from ...model.basis import EMPTY, Basis
from ...model.doubledouble import DoubleDouble
from ...spectrum.bordered import BorderedFactor, Candidates
from ...spectrum.screen import PROBES, Screen

_BATCH_ENTRIES, _LEAST_BATCH = 1_500_000, 128  # elements, and functions, screened at once


class Pool:
    """The candidates that wait for a place in the basis, with their columns of the factor.

    Keeping a candidate for a round costs a small part of assessing a new one.
    """

    def __init__(
        self, factor: BorderedFactor, favour: Callable[[Basis, np.ndarray], np.ndarray]
    ) -> None:
        self._factor, self._backend = factor, factor.backend
        nothing = DoubleDouble.from_floats([])
        self._work = self._batch = self._backend.matrix(0, 0)
        precision, further = factor.problem.precision, np.zeros((0, 0))
        self.kept = Candidates(EMPTY, self._work, nothing, nothing, np.zeros(0), precision, further)
        self.moves = np.zeros(0, int)
        self._favour = favour

    def _merits(self, candidates: Candidates, moves: np.ndarray) -> np.ndarray:
        return candidates.merits() * self._favour(candidates.basis, moves)

    def reserve(self, rows: int, kept: int, fresh: int, room: float) -> None:
        """Make room for that many members, kept candidates and fresh ones.

        A matrix that is too small for them is made `room` times as large as they need.
        """
        backend, old = self._backend, self.kept.columns
        kept = max(kept, len(self.kept.basis))
        if old.rows < rows or old.columns < kept:
            self._work = self._batch = backend.matrix(0, 0)
            columns = np.arange(len(self.kept.basis))
            self.kept.columns = backend.matrix(round(room * rows), round(room * kept))
            backend.copy(self.kept.columns, columns, old, columns, len(self._factor.basis))
        if self._work.rows < rows or self._work.columns < fresh:
            self._work = backend.matrix(self.kept.columns.rows, round(room * fresh))

    def offer(self, basis: Basis, moves: np.ndarray, capacity: int) -> None:
        """Assess fresh functions; the better ones take the places of the worst."""
        if len(basis):
            self._take(self._factor.assess(basis, self._work), moves, capacity)

    def screen(self, rng: np.random.Generator, witnesses: int) -> Screen | None:
        """Return a screen made of up to that many waiting candidates, if there are enough."""
        kept = self.kept
        places = rng.permutation(np.flatnonzero(kept.complements.hi > kept.noise))[:witnesses]
        if len(places) < PROBES:
            return None
        columns = self._backend.matrix(len(self._factor.basis), len(places))
        return Screen(self._factor, self._copied(places, columns), rng)

    def offer_best(
        self, screen: Screen, basis: Basis, moves: np.ndarray, count: int, capacity: int
    ) -> None:
        """Offer the `count` fresh functions that the screen likes best, and drop the others.

        They are screened in batches, each of which gives its share, so that few columns are held.
        """
        backend, factor = self._backend, self._factor
        width = max(_BATCH_ENTRIES // len(factor.basis), _LEAST_BATCH)
        if self._batch.rows < screen.rows or self._batch.columns < width:
            self._batch = backend.matrix(self._work.rows + screen.rows - len(factor.basis), width)
        batches = -(-len(basis) // (width - 1))
        passed, origins = self.kept.taken(np.arange(0), self._work), []
        # Twins are drawn side by side, and a batch does not begin between them.
        starts = np.arange(1, batches) * len(basis) // batches
        for places in np.split(np.arange(len(basis)), starts + basis.imaginary[starts]):
            unsolved = screen.unsolved(basis[places], self._batch)
            merits = self._merits(screen.estimate(unsolved), moves[places])
            held, total = len(passed.basis), count * (places[-1] + 1) // len(basis) // 2 * 2
            best = np.sort(np.argsort(-merits, kind="stable")[: total - held])
            targets = held + np.arange(len(best))
            backend.copy(self._work, targets, self._batch, best, len(factor.basis))
            passed = passed.joined(unsolved.taken(best, self._work))
            origins.append(moves[places[best]])
        factor.solve(passed)
        self._take(passed, np.concatenate(origins), capacity)

    def _take(self, fresh: Candidates, moves: np.ndarray, capacity: int) -> None:
        kept, held = self.kept, len(self.kept.basis)
        gains = np.append(self._merits(kept, self.moves), self._merits(fresh, moves))
        best = np.argsort(-gains, kind="stable")[: max(capacity, held)]
        arriving = np.sort(best[best >= held])
        staying = np.bincount(best[best < held], minlength=len(best))
        places = np.flatnonzero(staying == 0)
        order = np.arange(len(best))
        order[places] = arriving
        size = len(self._factor.basis)
        self._backend.copy(kept.columns, places, fresh.columns, arriving - held, size)
        self.kept = kept.joined(fresh).taken(order, kept.columns)
        self.moves = np.append(self.moves, moves)[order]

    def best(self, count: int) -> np.ndarray:
        """Return the places of the most promising candidates."""
        gains = self._merits(self.kept, self.moves)
        order = np.argsort(-gains, kind="stable")[:count]
        return order[gains[order] >= 0]

    def shortlist(self, places: np.ndarray) -> Candidates:
        """Return a copy of some candidates, valid until the next offer."""
        return self._copied(places, self._work)

    def _copied(self, places: np.ndarray, columns: Matrix) -> Candidates:
        kept, size = self.kept, len(self._factor.basis)
        self._backend.copy(columns, np.arange(len(places)), kept.columns, places, size)
        return kept.taken(places, columns)

    def drop(self, places: np.ndarray, rows: int) -> None:
        """Forget some candidates. The last ones move up, with that many rows of their columns."""
        kept, left = self.kept, len(self.moves) - len(places)
        order, holes = np.arange(left), np.sort(places[places < left])
        order[holes] = np.setdiff1d(np.arange(left, len(self.moves)), places)
        if len(holes):
            self._backend.copy(kept.columns, holes, kept.columns, order[holes], rows)
        self.kept, self.moves = kept.taken(order, kept.columns), self.moves[order]
