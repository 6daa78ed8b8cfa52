"""The loop that grows a basis, for every kind of question.

Each round picks the best of many candidate functions and borders the factor of H - sigma S with
them, that is, adds their rows and columns without factoring afresh. The inertia is the number of
negative pivots, which counts the roots below the shift sigma.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

from ..model.basis import Basis
from ..search.candidates.proposals import Proposer
from ..search.choice.room import Reach
from ..search.choice.selection import Selector
from ..spectrum.bordered import BorderedFactor
from .estimate import cautious_error, size_for

_OVERSHOOT = 0.015  # of the size: how far the last round goes past what seems enough
# In a large basis, a needless function costs more than a further round. So a round goes only this
# share of the way to the goal, and this share of the size besides.
_APPROACH, _LEAST_STEP = 0.75, 0.005
_IDLE_ROUNDS = 25  # without a usable candidate, after which growth gives up


class Growth(ABC):
    """A growing basis. A subclass says how to factor its matrix, and which value it follows.

    `history` maps each size reached to that value.
    """

    screens = False  # whether candidates may be screened, which needs a factor with one source

    def __init__(self, proposer: Proposer, history: dict[int, Any]) -> None:
        self.selector, self.problem = Selector(proposer, screens=self.screens), proposer.problem
        self.energy_scale = proposer.landscape.energy_scale
        self.history = history
        self.exhausted = False
        self.tolerance = 0.0  # if it is set, the last round is no larger than this error needs

    @property
    def factor(self) -> BorderedFactor:
        return self.selector.factor

    @property
    def basis(self) -> Basis:
        return self.factor.basis

    @abstractmethod
    def _admit(self, functions: Basis) -> None:
        """Factor afresh with functions that change the inertia, and record the value."""

    @abstractmethod
    def _record(self) -> None:
        """Record the value after the factor was bordered."""

    def error(self) -> float:
        """Return how far the value may still move. This default suits a monotonic value."""
        return cautious_error(self.history)

    def goal(self, error: float) -> float:
        """Return roughly the size at which the error will meet the tolerance; infinite if unset."""
        return size_for(self.tolerance, len(self.basis), error)

    def _enough(self, goal: float) -> float:
        """Return the size that a round need not go beyond."""
        size = len(self.basis)
        if self.selector.is_screening:
            return size + _APPROACH * (goal - size) + _LEAST_STEP * size
        return goal + _OVERSHOOT * size + 2

    def rounds(self, limit: int) -> Iterator[float]:
        """Yield the value's estimated error, at first and after each round.

        The caller leaves the loop when it is satisfied. Otherwise growth ends at `limit` functions,
        or with `exhausted` set if no candidate is of use.
        """
        idle, self.exhausted = 0, False
        while True:
            yield (error := self.error())
            size = len(self.basis)
            if size >= limit or self.exhausted:
                return
            goal = self.goal(error)
            self.selector.reach = Reach(limit, goal)
            enough = int(min(self._enough(goal), limit))
            if len(functions := self.selector.advance(enough)):
                self._admit(functions)
            else:
                self._record()
            idle = 0 if len(self.basis) > size else idle + 1
            self.exhausted |= idle == _IDLE_ROUNDS
