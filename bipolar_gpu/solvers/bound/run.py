"""One solve from start to result: find the root, grow the basis, and decide when to stop.

The start is the first small basis, in which the root is located. Numbers have two float64 words
until rounding holds growth back, and then three; that change is called widening.
"""

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from ...algebra.symmetry import Space
from ...backends.dispatch import Choice
from ...backends.interface import Backend
from ...model.basis import EMPTY
from ...model.errors import InputError, PrecisionError
from ...model.result import Result
from ...model.state import State
from ...model.system import System
from ...search.candidates.proposals import Proposer
from ...search.choice.room import Reach
from ...search.first.start import find_start
from ...search.scales.landscape import survey
from ...search.scales.ordering import frame_for
from ...spectrum.problem import Problem, scaling_for
from ..estimate import LEAST_SIZE, error_at, error_to_reach, pool_bound, remaining_error, size_for
from ..monitor import Monitor
from ..notes import OUT_OF_PRECISION, ending, two_words_only
from ..request import Request, bytes_for_root, size_within
from .compact import compact, pruned
from .neighbour import separated
from .outcome import Assessor, Grown
from .root import RootGrowth


class Run:
    """A run is one bound-state solve, from nothing or resumed from an `earlier` result."""

    def __init__(
        self,
        system: System,
        state: State,
        request: Request,
        choice: Choice,
        monitor: Monitor,
        earlier: Result | None = None,
    ) -> None:
        self._request, self._choice, self._monitor = request, choice, monitor
        self._words, self._capacity = earlier.words if earlier else 2, choice.capacity()
        self._memory, words = choice.capacity_source(), max(self._words, request.likely_words)
        self._limit = request.limit(self._capacity, words, self._memory, bytes_for_root)
        if self._limit <= state.root:
            raise InputError(f"root {state.root} needs over {state.root} functions; raise the size")
        self._land = survey(system, state)
        self._last = self._resumed(earlier) if earlier else Grown(EMPTY, {})  # the last whole round
        space = Space(state, earlier.basis.frame if earlier else frame_for(system, state))
        self._problem = Problem(
            system,
            space,
            choice.backend,
            scaling_for(space, self._land.typical, self._land.typical),
        )
        self._proposer: Proposer
        self._assessor: Assessor

    def _resumed(self, earlier: Result) -> Grown:
        """Return a saved result's basis and history, refusing a request for fewer functions."""
        if (self._request.size or self._request.max_size or earlier.size) < earlier.size:
            raise InputError(f"the saved basis has {earlier.size} functions; ask for no fewer")
        earlier.basis.check(earlier.state)
        return Grown(
            earlier.basis, {n: Fraction(e) for n, e in earlier.history if n < earlier.size}
        )

    def execute(self) -> Result:
        """Solve, and return the result.

        If the device fails and may be replaced, the work goes on from the last whole round.
        """
        self._choice.attempt(self._find_start, self._adopt)
        result = self._choice.attempt(self._solve, self._adopt)
        return replace(result, notes=(*self._choice.notes, *result.notes))

    @property
    def pool_bound(self) -> float:
        """Return the upper bound from the start's candidates, once the run is under way."""
        return pool_bound(self._assessor.start.energy, self._land.energy_scale)

    def _adopt(self, backend: Backend) -> None:
        """Move the problem to this backend, in the run's present number of words."""
        self._problem.move_to(backend.with_words(self._words))

    def _find_start(self) -> None:
        """Locate the root, and set up the first basis, the proposer and the assessor."""
        request, resumed = self._request, len(self._last.basis)
        self._proposer = Proposer(self._problem, self._land, np.random.default_rng(request.seed))
        start = find_start(self._proposer, partial(self._monitor.report, "locating the root"))
        self._proposer.rng = np.random.default_rng([request.seed, resumed])
        if start.bound:
            self._proposer.widen()
        # A saved basis that is smaller than the start is kept whole, so its energy cannot rise.
        room = min(request.size or self._limit, len(start.basis)) - resumed
        if room > 0:
            self._last = Grown(self._last.basis + start.basis.without(self._last.basis)[:room], {})
        self._assessor = Assessor(
            self._problem, self._land, start, request, self._limit, self._memory, self._monitor
        )

    def _solve(self) -> Result:
        """Grow the first basis, make it compact or test the next root if need be, and assess it."""
        request, assessor = self._request, self._assessor
        if request.optimise:
            assert request.size
            probe = partial(self._grow, limit=self._limit, kept=False)
            return compact(self._grow(self._last, request.size), self._proposer, assessor, probe)
        grows = request.size or assessor.known_bound or self._last.history
        grown = self._grow(self._last, self._limit if grows or not assessor.start.settled else 0)
        if assessor.start.doubt and not request.size and grown.vector is not None:
            grown = separated(
                grown, self._proposer, assessor, partial(self._grow, limit=self._limit)
            )
        larger = min(request.size_before_pruning, self._fitting(self._words))
        if larger > len(grown.basis) == request.size and not self._monitor.interrupted:
            surplus = self._grow(grown, larger, kept=False)
            return pruned(grown, surplus, self._proposer, self._assessor)
        return self._assessor.result(grown)

    def _is_enough(self, energy: Fraction, error: float, size: int) -> bool:
        """Return whether the digits are reached, or the root has settled above the threshold."""
        assessor = self._assessor
        if self._request.size:
            return False
        if math.isinf(error) and size >= LEAST_SIZE and assessor.start.settled:
            error = assessor.coarse_error(float(energy))
        if (above := float(energy - self._land.threshold)) >= 0:
            return not assessor.known_bound and error < above
        return error <= error_to_reach(self._request.tolerance(float(energy)))

    def _grow(self, first: Grown, limit: int, *, kept: bool = True) -> Grown:
        """Return the basis grown up to `limit`, in two words for as long as they will do.

        A basis that is `kept` is checkpointed, and is where work goes on if the device fails. Any
        other is a probe, which keeps the words that it is given.
        """
        self._adopt(self._choice.backend)
        grown, held_back = self._rounds(first, limit, kept)
        if held_back and kept and self._may_widen(len(grown.basis), limit):
            self._words = 3
            self._limit = min(self._limit, self._fitting(self._words))
            self._assessor = replace(self._assessor, limit=self._limit)
            return self._grow(grown, min(limit, self._limit), kept=kept)
        return grown

    def _fitting(self, words: int) -> int:
        """Return the largest size that fits the memory in that many words."""
        return size_within(self._capacity, words, bytes_for_root)

    def _may_widen(self, size: int, limit: int) -> bool:
        """Return whether the run may go from two words to three, and has room to grow in them."""
        room = size < min(limit, self._fitting(3)) and not self._size_bars_widening
        return (
            self._words == 2 and room and not (self._request.optimise or self._monitor.interrupted)
        )

    @property
    def _size_bars_widening(self) -> bool:
        """Return whether the size asked for fits the memory in two words only."""
        return (self._request.size or 0) > self._fitting(3)

    def _goal(self, size: int, history: dict[int, Fraction]) -> float:
        """Return roughly the size that the digits need, as far as a history shows it."""
        request, root = self._request, self._problem.state.root
        tolerance = 0.0 if request.size else request.tolerance(self._assessor.start.energy)
        return size_for(tolerance, size, remaining_error(history, root))

    def _rounds(self, first: Grown, limit: int, kept: bool) -> tuple[Grown, bool]:
        """Return the basis grown in this precision, and whether rounding ended its growth."""
        basis, request, monitor, held_back = first.basis, self._request, self._monitor, False
        history = {n: e for n, e in first.history.items() if n <= len(basis)}
        stage = "growing" if self._words == 2 else "growing in three words"
        remarks: tuple[str, ...] = ()

        def so_far(*notes: str) -> Grown:
            return Grown(basis, history, growth.factor.vector(), (*remarks, *notes))

        try:
            gap, reach = self._assessor.start.gap, Reach(limit, self._goal(len(basis), history))
            growth = RootGrowth(self._proposer, basis, gap, history, reach=reach)
            for error in growth.rounds(limit):
                basis, energy = growth.basis, float(growth.factor.energy)
                error += self._assessor.overlooked(energy)
                tolerance = error_to_reach(request.tolerance(energy))
                growth.tolerance = 0.0 if request.size else tolerance
                if kept:
                    self._last = Grown(basis, history)
                goal = min(growth.goal(error), limit) if math.isfinite(error) else math.inf
                proceed = monitor.report(stage, len(basis), energy, error, goal)
                if not proceed or self._is_enough(growth.factor.energy, error, len(basis)):
                    break
                if kept and len(basis) < limit:
                    monitor.checkpoint(lambda: self._assessor.result(so_far(), final=False))
                aim = error_at(request.size, len(basis), error) if request.size else tolerance
                if kept and self._words == 2 and growth.is_held_back(error, aim):
                    if held_back := self._may_widen(len(basis), limit):
                        break
                    if self._size_bars_widening:
                        remarks = (two_words_only(self._memory),)
        except PrecisionError:
            return Grown(basis, history, notes=(OUT_OF_PRECISION,)), True
        if growth.exhausted:
            return so_far(ending("No further independent function was found.")), True
        return so_far(), held_back
