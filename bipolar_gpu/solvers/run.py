"""One solve from start to result: find the root, grow the basis, and decide when to stop."""

import math
import time
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial

import numpy as np

from ..algebra.plan import RANGE_BITS
from ..backends.dispatch import Choice
from ..backends.interface import Backend
from ..model.basis import EMPTY, Basis
from ..model.doubledouble import DoubleDouble
from ..model.errors import InputError, PrecisionError
from ..model.numbers import round_up, to_decimal
from ..model.result import Progress, Result, Step
from ..model.state import State
from ..model.system import System
from ..search.landscape import survey
from ..search.optimise import optimise
from ..search.ordering import is_molecule
from ..search.proposals import Proposer
from ..search.start import Start, find_start
from ..spectrum.eigen import solve_basis
from ..spectrum.expectation import upper_bound
from ..spectrum.problem import ROUNDING, Problem, degree, scaling_for
from .estimate import remaining_error
from .growth import Growth
from .request import Request

_CONCLUSIVE = 1e-3  # of the energy scale
_IDLE_ROUNDS = 25  # without a usable candidate, after which growth gives up
_CHECKPOINT_SECONDS, _CHECKPOINT_SHARE = 0.5, 0.1


class Run:
    """Set `interrupted` from a signal handler to end early with the best so far."""

    def __init__(
        self,
        system: System,
        state: State,
        request: Request,
        choice: Choice,
        progress: Callable[[Progress], None] | None = None,
        checkpoint: Callable[[Result], object] | None = None,
    ) -> None:
        self._began = time.perf_counter()
        self._request, self._choice = request, choice
        self._progress, self._checkpoint, self._checkpoint_due = progress, checkpoint, 0.0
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
        scaling = scaling_for(state, scales)
        self._problem = Problem(system, state, choice.backend, scaling)
        self._basis = EMPTY
        self._history: dict[int, Fraction] = {}
        self._notes: list[str] = []
        self._start: Start
        self._proposer: Proposer
        self.interrupted = False

    def resume(self, basis: Basis, history: tuple[Step, ...]) -> None:
        if self._limit < len(basis) and (self._request.size or self._request.max_size):
            raise InputError(f"the saved basis has {len(basis)} functions; ask for no fewer")
        basis.check(self._problem.state)
        self._basis = basis
        self._history = {s.size: Fraction(s.energy) for s in history if s.size < len(basis)}

    def execute(self) -> Result:
        """If the device fails and may be replaced, the work goes on from the last whole round."""
        self._choice.attempt(self._find_start, self._adopt)
        return self._choice.attempt(self._solve, self._adopt)

    @property
    def _known_bound(self) -> bool:
        return self._start.bound or self._land.has_series

    def _adopt(self, backend: Backend) -> None:
        self._problem.backend = backend

    def _report(self, stage: str, size: int, energy: float, error: float = math.inf) -> bool:
        if self._progress:
            self._progress(Progress(stage, size, energy, error))
        return not self.interrupted

    def _find_start(self) -> None:
        seed, resumed = self._request.seed, len(self._basis)
        self._proposer = Proposer(self._problem, self._land, np.random.default_rng(seed))
        self._start = find_start(self._proposer, partial(self._report, "locating the root"))
        self._proposer.rng = np.random.default_rng([seed, resumed])
        if self._start.bound:
            self._proposer.floor /= 3
        if resumed < len(self._start.basis):
            self._basis, self._history = self._start.basis[: self._request.size or self._limit], {}

    def _solve(self) -> Result:
        request = self._request
        if not request.optimise:
            grows = request.size or self._known_bound or self._history
            return self._result(*self._grow(self._limit if grows else 0))
        assert request.size
        self._basis = self._basis[: request.size]  # a probe may have been cut short by the device
        grown = self._result(*self._grow(request.size))
        if self.interrupted:
            return grown
        self._save(lambda: grown)
        compact = optimise(
            self._proposer, grown.basis, self._start.gap, partial(self._report, "optimising")
        )
        energy = self._result(compact, None).energy
        history, checkpoint, self._checkpoint = self._history, self._checkpoint, None
        self._basis, self._history = compact, {}
        self._grow(self._limit)
        # Either estimate of the exact energy will do; the probe's is usually far sharper.
        lowest = Fraction(grown.energy) - Fraction(grown.uncertainty)
        if math.isfinite(error := remaining_error(self._history)):
            lowest = max(lowest, self._history[max(self._history)] - Fraction(error))
        self._history, self._checkpoint = history, checkpoint
        return self._result(compact, None, abs(float(Fraction(energy) - lowest)))

    def _grow(self, limit: int) -> tuple[Basis, DoubleDouble | None]:
        """Returns the basis and, unless the arithmetic broke down, the root's coefficients."""
        self._history = {n: e for n, e in self._history.items() if n <= len(self._basis)}
        try:
            growth = Growth(self._proposer, self._basis, self._start.gap, self._history)
            idle = 0
            while True:
                self._basis = growth.basis
                energy, error = float(growth.factor.energy), remaining_error(self._history)
                reached = not self._request.size and error <= 0.9 * self._target(energy)
                proceed = self._report("growing", len(self._basis), energy, error)
                if reached or not proceed or len(self._basis) >= limit:
                    break
                if idle == _IDLE_ROUNDS:
                    self._notes.append("No further independent function was found.")
                    break
                self._save(lambda: self._result(growth.basis, growth.factor.vector(), final=False))
                idle = 0 if growth.step(limit) else idle + 1
        except PrecisionError:
            self._notes.append("Growth ended where double-double arithmetic ran out.")
            return self._basis, None
        return self._basis, growth.factor.vector()

    def _save(self, result: Callable[[], Result]) -> None:
        began = time.perf_counter()
        if self._checkpoint and began >= self._checkpoint_due:
            self._checkpoint(result())
            now = time.perf_counter()
            self._checkpoint_due = now + max(_CHECKPOINT_SECONDS, (now - began) / _CHECKPOINT_SHARE)

    def _target(self, energy: float) -> float:
        return abs(energy) * 10.0**-self._request.digits

    def _salvage(self, basis: Basis) -> tuple[Basis, DoubleDouble]:
        """The root in the longest leading part of the basis that can be solved."""
        while True:
            try:
                return basis, solve_basis(self._problem, basis, self._land.energy_scale).vector
            except PrecisionError:
                basis = basis[: len(basis) * 4 // 5]
                if len(basis) <= self._problem.state.root:
                    raise

    def _result(
        self,
        basis: Basis,
        vector: DoubleDouble | None,
        error: float | None = None,
        *,
        final: bool = True,
    ) -> Result:
        problem, land, start = self._problem, self._land, self._start
        if vector is None:
            basis, vector = self._salvage(basis)
        energy, cancelling, coefficients = upper_bound(problem, basis, vector, land.energy_scale)
        history = {n: e for n, e in self._history.items() if n <= len(basis)}
        if error is None:
            error = remaining_error(history) if history else math.inf
        if math.isinf(error):
            error = abs(float(energy) - start.energy) + start.error
        error += 2 * ROUNDING * cancelling + start.doubt
        bound = energy < land.threshold - Fraction(land.threshold_error)
        if not bound:
            error = max(error, float(energy - land.threshold))
        uncertainty = round_up(error)
        converged = bound and uncertainty <= self._target(float(energy))
        history[len(basis)] = energy
        return Result(
            system=problem.system,
            state=problem.state,
            energy=to_decimal(energy),
            uncertainty=uncertainty,
            threshold=to_decimal(land.threshold),
            threshold_uncertainty=round_up(land.threshold_error),
            bound=bool(bound),
            converged=bool(converged),
            digits=self._request.digits,
            target_size=self._request.size,
            seed=self._request.seed,
            device=problem.backend.name,
            seconds=time.perf_counter() - self._began,
            notes=tuple(self._explain(len(basis), bound, converged))
            if final
            else ("This is a checkpoint of a run that had not ended.",),
            order=(0, 1, 2),
            basis=basis,
            coefficients=coefficients,
            history=tuple(Step(n, to_decimal(history[n])) for n in sorted(history)),
        )

    def _explain(self, size: int, bound: bool, converged: bool) -> Iterator[str]:
        yield from self._choice.notes
        yield from dict.fromkeys(self._notes)
        system, state = self._problem.system, self._problem.state
        if system.has_like_pair and not state.exchange:
            yield "No exchange symmetry was imposed, so roots count across both symmetries."
        if state.exchange and state.L > 3 and is_molecule(system):
            yield "Such fast rotors converge far sooner by masses and charges, without exchange."
        if self._start.doubt:
            yield "The next root is too near to be told apart; the uncertainty covers both."
        if self.interrupted:
            yield "The run was interrupted; this is the best so far."
        elif not bound and self._known_bound:
            yield "The state is bound, but this basis is too small to show it."
        elif not bound and self._start.error > _CONCLUSIVE * self._land.energy_scale:
            yield "The search did not converge, so it is unknown whether this state is bound."
        elif not bound:
            yield "No bound state was found; one bound by under the uncertainty could be missed."
        elif not converged and not self._request.size and size >= self._limit:
            yield f"Growth ended at the size limit, {self._limit}; a larger max size goes further."
