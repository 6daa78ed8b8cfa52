"""One symmetry from start to ladder: count its levels, and grow one basis for them."""

import math
from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np

from ...algebra.symmetry import Space
from ...backends.dispatch import Choice
from ...model.basis import EMPTY
from ...model.errors import PrecisionError
from ...model.levels import Ladder
from ...model.notes import Kind, kind_of
from ...model.numbers import round_up, to_decimal
from ...model.state import MAX_ROOT, State
from ...model.system import System
from ...search.scales.landscape import survey
from ...search.scales.ordering import frame_for
from ...spectrum.problem import Problem, scaling_for
from .. import notes
from ..estimate import error_to_reach
from ..monitor import Monitor
from ..request import Request
from .growth import LadderGrowth, Solution
from .initial import InitialRoots, counted, resumed
from .outcome import levels_of, rounding_errors, uncertainties

_HOPELESS = 10  # growth ends once rounding is this many times the error that is left


class LadderRun:
    """A run finds the bound roots among those `wanted`, or all of them if that is None.

    It starts from nothing, or goes on from an `earlier` ladder for the same roots.
    """

    def __init__(
        self,
        system: System,
        state: State,
        wanted: Collection[int] | None,
        request: Request,
        choice: Choice,
        monitor: Monitor,
        earlier: Ladder | None = None,
    ) -> None:
        self._request, self._choice, self._monitor = request, choice, monitor
        self._asked, self._wanted = wanted, wanted or range(MAX_ROOT + 1)
        self._memory, self._earlier = choice.capacity_source(), earlier
        self._limit = request.limit(choice.capacity(), 2, self._memory)
        land = self._land = survey(system, replace(state, root=max(wanted or [0]) // 2))
        space = Space(state, earlier.basis.frame if earlier else frame_for(system, state))
        scaling = scaling_for(space, land.typical, land.typical)
        self._problem = Problem(system, space, choice.backend, scaling)
        self._initial: InitialRoots
        self._last: Solution | None = None

    def execute(self) -> Ladder:
        """Solve, and return the ladder. If the device fails, the work goes on from a solution."""
        choice = self._choice
        initial = self._initial = choice.attempt(self._begin, self._problem.move_to)
        if not len(initial.basis):
            return self._ladder()
        ending = choice.attempt(self._grow, initial.proposer.problem.move_to)
        ladder = choice.attempt(self._ladder, initial.proposer.problem.move_to)
        has_converged = all(map(ladder.has_converged, ladder.listed))
        if has_converged and kind_of(ending) is not Kind.INTERRUPTED:
            return ladder
        return replace(ladder, shortfalls=(*ladder.shortfalls, ending))

    def _begin(self) -> InitialRoots:
        if self._earlier:
            return resumed(self._problem, self._earlier, self._request.seed)
        proceed = partial(self._report, "counting the levels")
        initial = counted(self._problem, self._asked, self._request.seed, proceed)
        if self._monitor.interrupted:
            raise KeyboardInterrupt
        return initial

    def _report(self, stage: str, size: int, energy: float, *more: float) -> bool:
        return self._monitor.report(f"{stage} of L = {self._problem.state.L}", size, energy, *more)

    def _tolerance(self, energy: float) -> float:
        return error_to_reach(self._request.tolerance(energy))

    def _worst(self, solution: Solution, errors: np.ndarray) -> float:
        """Return the greatest of the wanted roots' errors, over its tolerance."""
        pairs = enumerate(zip(errors, solution.roots, strict=True))
        return max(e / self._tolerance(float(x.energy)) for k, (e, x) in pairs if k in self._wanted)

    def _grow(self) -> str:
        """Grow the basis until every wanted root has its digits. Return why else it might end."""
        initial, last, monitor = self._initial, self._last or self._initial, self._monitor
        aims = initial.shift, self._wanted, self._tolerance
        try:
            growth = LadderGrowth(initial.proposer, last.basis, last.guesses, last.histories, *aims)
            for error in growth.rounds(self._limit):
                solution = self._last = growth.solution
                size, energy = len(growth.basis), float(solution.roots[-1].energy)
                goal = min(growth.goal(error), self._limit) if math.isfinite(error) else math.inf
                if not self._report(
                    "the levels", size, energy, error * self._tolerance(energy), goal
                ):
                    break
                if growth.is_solved:
                    rounding = self._worst(solution, rounding_errors(growth.problem, solution))
                    is_hopeless = rounding > max(1, _HOPELESS * error)
                    if is_hopeless or (
                        error <= 1 and self._worst(solution, uncertainties(initial, solution)) <= 1
                    ):
                        break
                    monitor.checkpoint(lambda: self._ladder(notes.CHECKPOINT))
            if not (growth.is_solved and growth.solution.is_tight):
                growth.solve(tightly=True)
                self._last = growth.solution
        except PrecisionError:
            if not self._last:
                raise
            return notes.OUT_OF_PRECISION
        if monitor.interrupted:
            return notes.INTERRUPTED
        if len(growth.basis) < self._limit:
            return notes.OUT_OF_PRECISION
        capped = self._limit < self._request.wanted_limit
        return notes.at_size_limit(len(growth.basis), self._memory if capped else None)

    def _ladder(self, *shortfalls: str) -> Ladder:
        """Return the ladder of the roots as they were last solved for."""
        initial, last, land = self._initial, self._last, self._land
        problem = initial.proposer.problem
        levels = levels_of(initial, last, self._wanted) if last else ()
        if last and sum(level.energy < land.threshold for level in levels) <= problem.state.root:
            shortfalls = notes.TOO_SMALL, *shortfalls
        return Ladder(
            system=problem.system,
            state=self._problem.state,
            order=(0, 1, 2),
            threshold=to_decimal(land.threshold),
            threshold_uncertainty=round_up(land.threshold_error),
            ceiling=initial.ceiling,
            has_all=initial.has_all,
            shift=initial.shift,
            highest=problem.state.root,
            digits=self._request.digits,
            seed=self._request.seed,
            device=problem.backend.name,
            seconds=self._monitor.seconds,
            remarks=tuple(self._choice.notes),
            shortfalls=initial.shortfalls + shortfalls,
            basis=last.basis if last else EMPTY,
            power=problem.scaling.gain // 2,
            levels=levels,
        )
