"""How many functions a round of growth adds, and how many candidates it takes to find them.

A *plain* round solves for the column of the factor of every candidate that it draws. A *screened*
round solves only for those with the best estimated gains; see `spectrum.screen`.
"""

import math
from typing import NamedTuple

from ...backends.interface import LANES, panels
from ...spectrum.bordered import BorderedFactor

SCREENED_FROM = 700  # functions; in a smaller basis, the solves are not most of the time
_LEAST = 14  # functions that a round adds

# The candidates that a plain round draws, and shortlists, for each function that it adds. A short
# list beats a long one: it keeps adding functions where the error is, and neighbours pay off
# together in later rounds.
_FRESH, _LISTED = 2, 1.6
_DOUBLED = 100  # so many functions of a round get twice the fresh candidates
_LEAST_PAID = 24  # a smaller round has the candidates of one this large, since they are cheap

# A screened round adds at most this times the square root of the size. Rounds that are a smaller
# part of the basis choose better, and hold fewer columns.
_STRIDE = 2.3
# For each function, it draws this many candidates up to that size. Then the number grows as the
# square root of the size, since elements become ever cheaper beside solves.
_DRAWN, _DRAWN_UP_TO = 4, 2000
_SOLVED, _SCREENED_LISTED = 1.5, 1.3
_WAITING = 2.5, 5  # the fewest and the most candidates that wait, for each function
_WAITING_ENTRIES = 2_400_000  # in their columns, which sets the number between those two
_WITNESSES = 80


class Round(NamedTuple):
    """The numbers of functions that a round adds, and of candidates at each of its stages.

    The `parents` are drawn from anywhere in the basis, its latest picks, and the best waiting
    candidates. A plain round has no `witnesses`.
    """

    added: int
    parents: tuple[int, int, int]
    drawn: int
    witnesses: int
    solved: int
    kept: int
    listed: int


def plain_round(factor: BorderedFactor, wanted: int) -> Round:
    """Return the numbers for a round that needs to add no more than `wanted` functions."""
    count = max(_LEAST, min(len(factor.basis) // factor.pace // 2 * 2, wanted))
    paid = max(count, _LEAST_PAID)
    fresh = _FRESH * (paid + min(paid, _DOUBLED))
    return Round(
        added=count,
        parents=(24, 60, 40),
        drawn=fresh,
        witnesses=0,
        solved=fresh,
        kept=int(factor.waiting * paid),
        listed=int(_LISTED * count),
    )


def screened_round(factor: BorderedFactor, wanted: int) -> Round:
    """Return the like numbers for a screened round."""
    size = len(factor.basis)
    usual = int(min(size / factor.pace, _STRIDE * math.sqrt(size))) // 2 * 2
    count = max(_LEAST, min(usual, wanted))
    fewest, most = (int(count * each) for each in _WAITING)
    return Round(
        added=count,
        parents=(60, 100, 15),
        drawn=int(_DRAWN * math.sqrt(max(size / _DRAWN_UP_TO, 1)) * count),
        witnesses=min(usual, _WITNESSES),
        solved=LANES * panels(int(_SOLVED * count)),
        kept=min(max(_WAITING_ENTRIES // size, fewest), most),
        listed=int(_SCREENED_LISTED * count),
    )
