"""How large the matrices of a growing basis are made.

Enlarging a matrix means holding two copies of it for a moment. So the factor of a large basis is
made for the whole of its growth, if the end can be foreseen. On a CPU, the part that is never
reached takes addresses but no memory.
"""

import math
from dataclasses import dataclass

from ...backends.interface import Backend

_STEP, _LEAST_STEP = 1.25, 1.08  # times what is needed: the size of a matrix that is enlarged
_SAFETY = 1.4  # times the goal, which is only an estimate
_FARTHEST = 3  # times the present size: a goal beyond that is approached by doubling


@dataclass(frozen=True)
class Reach:
    """The size at which growth must end, and that at which it is expected to, if that is known."""

    limit: float = math.inf
    goal: float = math.inf

    def room(self, size: int) -> float:
        """Return the factor by which a matrix is made larger than this many functions need."""
        return max(min(max(self.goal / size, _LEAST_STEP), self.limit / size, _STEP), 1)

    def capacity(self, size: int, backend: Backend) -> int:
        """Return how many functions a factor is made for, if it needs to hold this many."""
        end = min(_SAFETY * self.goal, self.limit)
        if math.isinf(end):
            return round(self.room(size) * size)
        wanted = max(end, _STEP * size) if end <= _SAFETY * _FARTHEST * size else 2 * size
        # Where memory is short, a factor of over a third of the limit could not be copied later.
        largest = 4 * backend.words * self.limit**2  # bytes
        if 3 * wanted > self.limit and backend.free_bytes() < 3 * largest:
            wanted = self.limit
        return max(round(min(wanted, self.limit)), size)
