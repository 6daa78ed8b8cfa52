"""How far the energy may still fall."""

import math
from fractions import Fraction

WINDOW = 1.4  # sizes are compared at this ratio
_LEAST_SIZE = 100
_FASTEST = 1 / 40  # a window that gains less than this of the one before counts as a plateau
_SLOWEST = 0.95


def remaining_error(history: dict[int, Fraction]) -> float:
    """An estimate from the falls over the last two windows; infinite if there are too few sizes.

    A geometric series with their ratio q has q / (1 - q) of the last fall still to come. The
    estimate is four times that, on top of a share of the last fall that is larger for small bases,
    whose progress is erratic. Very fast convergence is not credited, since a window can stall
    while the error stays.
    """
    sizes = [max(history)]
    for _ in range(2):
        sizes.append(max((n for n in history if n <= sizes[-1] / WINDOW), default=0))
    if not sizes[-1] or sizes[0] < _LEAST_SIZE:
        return math.inf
    new, middle, old = (history[n] for n in sizes)
    last, before = abs(float(middle - new)), abs(float(old - middle))
    ratio = min(last / before, _SLOWEST) if before else _SLOWEST
    return max(last, _FASTEST * before) * (0.4 + 200 / sizes[0] + 4 * ratio / (1 - ratio))
