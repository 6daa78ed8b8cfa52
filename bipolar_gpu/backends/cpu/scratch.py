"""The scratch memory in which one thread evaluates a plan.

A slot is the place of one number in `scratch`. The tuple `like` has an item for each float64 word
of a number, real or complex, and `real` has one for each word of its real part. Numba compiles a
version for each pair of lengths.
"""

from numpy import ndarray

from ...algebra.operators import PARAMETER
from ..interface import LANES
from .compiler import helper
from .deferred import load, store

SEGMENT = 128  # bras that share one folding of the coefficients
CHUNK = 32  # evaluations that go through Horner's rule together
WEIGHTS = PARAMETER + 1
# The slots in scratch: the weights; a chunk of each variable, of each level of Horner's rule, of
# each pair sum, of the choice of branch and of the first branch's values; a sum for each evaluation
# (a complex bra has two); the folded coefficients; and after those a chunk of each phi.
U, V, Z, ROW, BLOCK, TOTAL, PAIR_SUMS = (WEIGHTS**2 + n * CHUNK for n in range(7))
CHOICE, HELD, SUMS = (PAIR_SUMS + n * CHUNK for n in range(3, 6))
FOLDED = SUMS + 2 * SEGMENT


def scratch_words(terms: int, top: int, width: int) -> int:
    """Return the float64 values of scratch for pieces of `terms` terms, with phi up to `top`."""
    return (FOLDED + terms + (top + 1) * CHUNK) * width * LANES


@helper
def get_slot(scratch: ndarray, slot: int, like: tuple) -> tuple:
    return load(scratch, slot * len(like) * LANES, like)


@helper
def set_slot(scratch: ndarray, slot: int, number: tuple) -> None:
    store(scratch, slot * len(number) * LANES, number)
