"""One solve from start to result: find the root, grow the basis, and decide when to stop."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from ...algebra.symmetry import Space
from ...backends.dispatch import Choice
from ...backends.interface import Backend
from ...model.basis import EMPTY, Basis
from ...model.errors import InputError, PrecisionError
from ...model.result import Result
from ...model.state import State
from ...model.system import System
from ...search.landscape import survey
from ...search.ordering import frame_for
from ...search.proposals import Proposer
from ...search.start import find_start
from ...spectrum.problem import Problem, scaling_for
from ..estimate import LEAST_SIZE
from ..monitor import Monitor
from ..request import Request
from .compact import compact
from .neighbour import separated
from .outcome import Assessor, Grown
from .root import RootGrowth

_SPARE = 0.95  # of the tolerance: the rest is for rounding, and for rounding the uncertainty up


class Run:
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
        self._limit = request.limit(choice.capacity())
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
        if self._limit < earlier.size and (self._request.size or self._request.max_size):
            raise InputError(f"the saved basis has {earlier.size} functions; ask for no fewer")
        earlier.basis.check(earlier.state)
        return Grown(
            earlier.basis, {n: Fraction(e) for n, e in earlier.history if n < earlier.size}
        )

    def execute(self) -> Result:
        """If the device fails and may be replaced, the work goes on from the last whole round."""
        self._choice.attempt(self._find_start, self._adopt)
        result = self._choice.attempt(self._solve, self._adopt)
        return replace(result, notes=(*self._choice.notes, *result.notes))

    def _adopt(self, backend: Backend) -> None:
        self._problem.backend = backend

    def _find_start(self) -> None:
        request, resumed = self._request, len(self._last.basis)
        self._proposer = Proposer(self._problem, self._land, np.random.default_rng(request.seed))
        start = find_start(self._proposer, partial(self._monitor.report, "locating the root"))
        self._proposer.rng = np.random.default_rng([request.seed, resumed])
        if start.bound:
            self._proposer.widen()
        if resumed < len(start.basis):
            self._last = Grown(start.basis[: request.size or self._limit], {})
        self._assessor = Assessor(
            self._problem, self._land, start, request, self._limit, self._monitor
        )

    def _solve(self) -> Result:
        request, assessor = self._request, self._assessor
        if request.optimise:
            assert request.size

            def probe(basis: Basis) -> Grown:
                return self._grow(Grown(basis, {}), self._limit, kept=False)

            return compact(self._grow(self._last, request.size), self._proposer, assessor, probe)
        grows = request.size or assessor.known_bound or self._last.history
        grown = self._grow(self._last, self._limit if grows or not assessor.start.settled else 0)
        if assessor.start.doubt and not request.size and grown.vector is not None:
            grown = separated(
                grown, self._proposer, assessor, partial(self._grow, limit=self._limit)
            )
        return assessor.result(grown)

    def _is_enough(self, energy: Fraction, error: float, size: int) -> bool:
        """Either the digits are reached, or the root has come to rest above the threshold."""
        assessor = self._assessor
        if self._request.size:
            return False
        if math.isinf(error) and size >= LEAST_SIZE and assessor.start.settled:
            error = assessor.coarse_error(float(energy))
        if (above := float(energy - self._land.threshold)) >= 0:
            return not assessor.known_bound and error < above
        return error <= _SPARE * self._request.tolerance(float(energy))

    def _grow(self, first: Grown, limit: int, *, kept: bool = True) -> Grown:
        """The rounds of a basis that is `kept` are checkpointed."""
        basis, monitor = first.basis, self._monitor
        history = {n: e for n, e in first.history.items() if n <= len(basis)}

        def so_far(*notes: str) -> Grown:
            return Grown(basis, history, growth.factor.vector(), notes)

        try:
            growth = RootGrowth(self._proposer, basis, self._assessor.start.gap, history)
            for error in growth.rounds(limit):
                basis, energy = growth.basis, float(growth.factor.energy)
                reached = self._is_enough(growth.factor.energy, error, len(basis))
                if not self._request.size:
                    growth.tolerance = _SPARE * self._request.tolerance(energy)
                if kept:
                    self._last = Grown(basis, history)
                if not monitor.report("growing", len(basis), energy, error) or reached:
                    break
                if kept and len(basis) < limit:
                    monitor.checkpoint(lambda: self._assessor.result(so_far(), final=False))
        except PrecisionError:
            note = "Growth ended where double-double arithmetic ran out."
            return Grown(basis, history, notes=(note,))
        return (
            so_far("No further independent function was found.") if growth.exhausted else so_far()
        )
