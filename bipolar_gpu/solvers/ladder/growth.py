"""Growth of one basis for several roots.

The roots are solved for only when the basis has grown by a fixed factor, or should have become
large enough. In between, candidates are judged by the roots as they last were.
"""

import contextlib
from collections.abc import Callable, Collection, Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...model.basis import Basis
from ...model.doubledouble import MultiFloat, as_rows
from ...model.errors import PrecisionError
from ...search.candidates.proposals import Proposer
from ...spectrum.bands import RitzPair, refine_together
from ...spectrum.eigen import cancellation, pencil_of, refine, sampled_root
from ...spectrum.ladder import LadderFactor
from ..estimate import SLOPE, filled_in, remaining_error
from ..growth import Growth

History = dict[int, Fraction]
Guess = tuple[float, MultiFloat]  # a root's energy, and its vector in some of the first functions

_RENEWAL, _OVERDUE = 1.35, 1.55  # a solution is due at this growth; or at this, if the end is near
_SAFELY = 0.6  # of the tolerance: the error that is aimed at, since one more solution costs much
# A solution may lie this share of a root's last fall too high. The last one is far tighter, since
# the other observables are off in first order.
_LOOSE, _TIGHT = 1e-3, 1e-7
_FIRST = 1e-9  # of the energy scale: the same for a root with no fall yet
# Growth serves the roots that can fall most, so one that leads may only have stalled. Its error
# counts as at least this share of theirs.
_LEAD = 0.05
_FAIRNESS = 0.5  # a root's weight goes as this power of the error that it still has


def ceiling_of(energies: np.ndarray, sigma: float) -> float:
    """Return an energy below the next root, since the shift is a small part of the way up to it."""
    return 2 * sigma - energies[-1]


class Solution(NamedTuple):
    """The roots in one basis, each with its history, its error by that, and its `cancellation`."""

    basis: Basis
    roots: list[RitzPair]
    histories: tuple[History, ...]
    errors: np.ndarray
    cancelling: np.ndarray
    is_tight: bool

    @property
    def guesses(self) -> list[Guess]:
        return [(float(root.energy), root.vector) for root in self.roots]


class LadderGrowth(Growth):
    """The growth of a basis for the roots below `sigma`; `solution` has them as last solved for.

    `wanted` are the roots that matter, and `tolerance_of` gives the error allowed at an energy. The
    value that is followed is the greatest error over its tolerance.
    """

    factor: LadderFactor
    solution: Solution

    def __init__(
        self,
        proposer: Proposer,
        basis: Basis,
        guesses: Iterable[Guess],
        histories: Iterable[History],
        sigma: float,
        wanted: Collection[int],
        tolerance_of: Callable[[float], float],
    ) -> None:
        super().__init__(proposer, {})
        self._sigma, self._wanted, self._tolerance_of = sigma, wanted, tolerance_of
        self._guesses, self._histories = list(guesses), list(histories)
        self.tolerance, self._worst = _SAFELY, np.inf
        self._refactor(basis)

    def _refactor(self, basis: Basis) -> None:
        self.selector.release()
        factor = LadderFactor(self.problem, basis, self._sigma, self.energy_scale)
        if factor.count <= min(self._wanted):
            raise PrecisionError("rounding has lifted the roots above the shift; try another seed")
        self.selector.attach(factor)
        self.solve()

    def _admit(self, functions: Basis) -> None:
        self._refactor(self.basis + functions)

    def _roots(self, tolerances: np.ndarray) -> list[RitzPair]:
        """Return the roots below the shift. They are sought one by one if the guesses fail."""
        pencil, size = pencil_of(self.problem, self.basis, self.energy_scale), len(self.basis)
        energies = np.array([energy for energy, _ in self._guesses])
        if len(energies) == len(tolerances) and energies[-1] < self._sigma:
            vectors = as_rows([x.each(np.pad, (0, size - len(x))) for _, x in self._guesses])
            start = pencil.backend.multiply_each(pencil.s, vectors), tolerances
            ceiling = ceiling_of(energies, self._sigma)
            with contextlib.suppress(PrecisionError):
                (roots,) = refine_together(pencil, energies, ceiling, [start])
                if roots[-1].energy < self._sigma:
                    return roots
        work, count = pencil.backend.triangle(size), len(tolerances)
        singly = (refine(pencil, k, *sampled_root(pencil, k), work=work) for k in range(count))
        return [RitzPair(root.energy, root.vector, root.image) for root in singly]

    def _last_fall(self, history: History) -> float:
        if len(history) < 2:
            return _FIRST * self.energy_scale / _LOOSE
        before, last = sorted(history)[-2:]
        return abs(float(history[before] - history[last]))

    def solve(self, *, tightly: bool = False) -> None:
        """Solve for the roots in the present basis, and aim further growth at them."""
        basis, count = self.basis, self.factor.count
        histories = [*self._histories, *[History()] * count][:count]
        falls = np.array(list(map(self._last_fall, histories)))
        roots = self._roots((_TIGHT if tightly else _LOOSE) * falls)
        histories = [h | {len(basis): x.energy} for h, x in zip(histories, roots, strict=True)]
        # A root above those that are wanted is there because it may belong among them.
        aimed = [k for k in range(count) if k in self._wanted or k > max(self._wanted)]
        tolerances = np.array([self._tolerance_of(float(roots[k].energy)) for k in aimed])
        own = [remaining_error(filled_in(histories[k]), aimed[-1]) for k in aimed] / tolerances
        behind = own.clip(_LEAD * own.max(initial=0, where=own < np.inf))
        errors = np.full(count, np.inf)
        errors[aimed], self._worst = behind * tolerances, float(behind.max())
        weights = behind.clip(1e-30, 1e30) ** _FAIRNESS / tolerances
        self.factor.aim([roots[k] for k in aimed], weights / weights.max())
        magnitudes = self.problem.magnitudes(basis, self.energy_scale)
        cancelling = np.array([cancellation(root.vector, magnitudes) for root in roots])
        self.solution = Solution(basis, roots, tuple(histories), errors, cancelling, tightly)
        self._guesses, self._histories = self.solution.guesses, histories

    @property
    def is_solved(self) -> bool:
        return len(self.solution.basis) == len(self.basis)

    def _record(self) -> None:
        size, last, error = len(self.basis), len(self.solution.basis), self.error()
        is_due = size >= _RENEWAL * last and self.goal(error) > _OVERDUE * last
        if size > last and (is_due or error <= _SAFELY):
            self.solve(tightly=not is_due)

    def error(self) -> float:
        """Return the value as it was last found, or as it should have fallen since."""
        return self._worst * (len(self.solution.basis) / len(self.basis)) ** SLOPE
