"""One solve from start to result: find the root, grow the basis, and decide when to stop."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from ...algebra.plan import RANGE_BITS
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
from ...spectrum.problem import Problem, degree, scaling_for
from ..monitor import Monitor
from ..request import Request
from .compact import compact
from .outcome import Assessor, Grown
from .root import RootGrowth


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
        scales = np.append(self._land.first_floor * 5, self._land.decays)
        if np.log2(scales.max() / scales.min()) * degree(state) > RANGE_BITS:
            raise InputError(
                f"this system's length scales are too far apart for float64 at L = {state.L}; "
                "give a lower L"
            )
        self._last = self._resumed(earlier) if earlier else Grown(EMPTY, {})  # the last whole round
        space = Space(state, earlier.basis.frame if earlier else frame_for(system, state))
        self._problem = Problem(system, space, choice.backend, scaling_for(state, scales))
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
        return assessor.result(self._grow(self._last, self._limit if grows else 0))

    def _grow(self, first: Grown, limit: int, *, kept: bool = True) -> Grown:
        """The rounds of a basis that is `kept` are checkpointed."""
        basis, request, monitor = first.basis, self._request, self._monitor
        history = {n: e for n, e in first.history.items() if n <= len(basis)}

        def so_far(*notes: str) -> Grown:
            return Grown(basis, history, growth.factor.vector(), notes)

        try:
            growth = RootGrowth(self._proposer, basis, self._assessor.start.gap, history)
            for error in growth.rounds(limit):
                basis, energy = growth.basis, float(growth.factor.energy)
                reached = not request.size and error <= 0.9 * request.tolerance(energy)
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
