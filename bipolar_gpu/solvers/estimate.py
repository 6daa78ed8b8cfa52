"""An estimate of how far the energy may still fall, from how it fell as the basis grew.

A history maps each basis size to its energy. A window is a growth in size by the factor `WINDOW`.
"""

import math
from bisect import bisect_right
from decimal import ROUND_FLOOR
from fractions import Fraction
from itertools import pairwise

import numpy as np

from ..model.numbers import to_decimal

WINDOW = 1.4  # sizes are compared at this ratio
LEAST_SIZE = 100
SLOPE = 11  # an error falls about as this power of the size, give or take
_FASTEST = 1 / 40  # a window that gains less than this of the one before counts as a plateau
_SLOWEST = 0.95
# With fewer functions than this for each root, growth can stall for a whole window. At some step of
# 3700 runs the error was 24 times the plain estimate. With this allowance, and that for what the
# start's pool held, it was at most 0.36 of the estimate.
_PER_ROOT = 50
# A large basis converges evenly, and its last steps then foretell the rest. The estimate is this
# margin times that rest, but at least a share of the cautious one, which falls from 1 to the second
# number between these sizes. docs/accuracy.md has the sweep that supports it.
_MARGIN, _SHARPEST, _EVEN_SIZES = 6.0, 1 / 10, (900, 1500)
_WIDEST = 4  # times the cautious estimate: the most, where those steps show that growth has slowed
_OVERLOOKED, _POOL_NOISE = 3, 1e-11  # the second is relative, and far above float64's rounding


def _difference(a: Fraction, b: Fraction) -> float:
    """Return float(a - b), without the time that it takes to reduce the fraction."""
    top = a.numerator * b.denominator - b.numerator * a.denominator
    return top / (a.denominator * b.denominator)


def _two_falls(history: dict[int, Fraction], step: float) -> tuple[float, float, float]:
    """Return the falls over the last growth by the factor `step` and the one before, and a ratio.

    That is q / (1 - q), with q the ratio of the two: what a geometric series has still to come.
    """
    sizes = sorted(history)
    size, sizes = sizes[-1], sizes[bisect_right(sizes, sizes[-1] / step**2) - 1 :]
    falls = [_difference(history[n], history[size]) for n in sizes]
    middle, old = np.interp([size / step, size / step**2], sizes, falls).tolist()
    last, before = abs(middle), abs(old - middle)
    ratio = min(last / before, _SLOWEST) if before else _SLOWEST
    return last, before, ratio / (1 - ratio)


def _for_nodes(root: int, size: int) -> float:
    return max(1, _PER_ROOT * root / max(size, 1)) ** 2


def cautious_error(history: dict[int, Fraction], root: int = 0) -> float:
    """Return the error implied by the last two windows' falls; infinite with too few sizes.

    It is four times the rest of a geometric series, on top of a share of the last fall that is
    larger for small bases, whose progress is erratic. Very fast convergence is not credited, since
    a window can stall while the error stays. A high `root` with few functions for each node gets a
    wider estimate.
    """
    size = max(history, default=0)
    if size < LEAST_SIZE or min(history) > size / WINDOW**2:
        return math.inf
    last, before, rest = _two_falls(history, WINDOW)
    plain = max(last, _FASTEST * before) * (0.4 + 200 / size + 4 * rest)
    return plain * _for_nodes(root, size)


def _least_share(root: int, size: int) -> float:
    """Return the least share of the cautious error that the estimate can be."""
    if _for_nodes(root, size) > 1:
        return 1.0
    return _SHARPEST ** float(np.interp(size, _EVEN_SIZES, (0, 1)))


def least_error(history: dict[int, Fraction], root: int = 0) -> float:
    """Return a floor under `remaining_error`, which hardly depends on the history's last step."""
    return cautious_error(history, root) * _least_share(root, max(history, default=0))


def remaining_error(history: dict[int, Fraction], root: int = 0) -> float:
    """Return how far an energy may still fall: the cautious error, until the basis is large.

    Then geometric series are also drawn through the last half windows and quarter windows. The
    estimate is a multiple of the larger rest, which is sharper unless growth has just slowed.
    """
    cautious, share = cautious_error(history, root), _least_share(root, max(history, default=0))
    if math.isinf(cautious) or share == 1:
        return cautious
    series = (_two_falls(history, WINDOW**power) for power in (1 / 2, 1 / 4))
    sharp = _MARGIN * max(last * rest for last, _, rest in series)
    return min(max(sharp, share * cautious), _WIDEST * cautious)


def filled_in(history: dict[int, Fraction]) -> dict[int, Fraction]:
    """Return a history that has few sizes, with others between them.

    The energy there follows a power of the size, which is fitted to the last two long steps. It is
    taken as no steeper than is usual.
    """
    sizes, powers = sorted(history), np.linspace(1, SLOPE, 41)
    marks = sizes[-1:]
    for size in reversed(sizes):
        marks += [size] * (size <= marks[-1] / WINDOW**0.5)
    power, filled = 1.0, dict(history)
    if len(marks) > 2:
        end, middle, old = marks[:3]
        last, before = (
            _difference(history[a], history[b]) for a, b in ((middle, end), (old, middle))
        )
        ratios = ((middle / old) ** powers - 1) / (1 - (middle / end) ** powers)
        power = float(np.interp(abs(before), ratios * abs(last), powers))
    for low, high in pairwise(sizes):
        fall = _difference(history[low], history[high])
        for size in range(low, high, max(low // 25, 1))[1:]:
            share = ((high / size) ** power - 1) / ((high / low) ** power - 1)
            filled[size] = history[high] + Fraction(share * fall)
    return filled


def pool_bound(pooled: float, energy_scale: float) -> float:
    """Return an upper bound: a root in the start's last pool, raised by its rounding."""
    return pooled + _POOL_NOISE * max(energy_scale, abs(pooled))


def overlooked(energy: float, pooled: float, energy_scale: float) -> float:
    """Return an allowance for what the start's last pool held and growth has yet to find.

    An energy above the pool's is certain to fall that far, however much its growth has stalled.
    """
    return _OVERLOOKED * max(energy - pool_bound(pooled, energy_scale), 0.0)


def error_at(goal: int, size: int, error: float) -> float:
    """Return roughly the error that growth to `goal` functions leaves, if rounding allows."""
    return error * (size / goal) ** SLOPE


def size_for(tolerance: float, size: int, error: float) -> float:
    """Return roughly the size at which an error will meet a tolerance; infinite if that is 0."""
    return size * max(error / tolerance, 1) ** (1 / SLOPE) if tolerance else math.inf


def error_to_reach(tolerance: float) -> float:
    """Return the estimated error at which growth may stop, so that the result meets a tolerance.

    The uncertainty also holds the rounding errors, and is then rounded up to two digits.
    """
    return min(0.95 * tolerance, 0.99 * float(to_decimal(tolerance, 2, ROUND_FLOOR)))
