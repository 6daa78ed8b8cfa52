"""Compiled code for the small work that stays on the host, whichever device has the matrices.

A round of growth draws, sorts and chooses some hundreds of functions. In NumPy, that takes as long
as the round's kernels do up to about 800 functions. Loops over them are therefore compiled, with
`kernel` if Python calls them and with `helper` otherwise. They allocate nothing, so their callers
pass in every array.
"""

from fractions import Fraction

import numpy as np

from ..model.doubledouble import MultiFloat
from ..model.errors import PrecisionError
from .cpu.arithmetic import multiply_add, normalise
from .cpu.compiler import helper, kernel
from .cpu.deferred import scalars

__all__ = ["dot", "helper", "kernel"]


@kernel
def _dot(a: np.ndarray, b: np.ndarray, zero: tuple) -> tuple:
    total = zero
    for at in range(0, len(a), len(zero)):
        total = normalise(multiply_add(scalars(a, at, zero), scalars(b, at, zero), total))
    return total


def dot(a: MultiFloat, b: MultiFloat) -> Fraction:
    """Return a scalar product, far sooner than `MultiFloat.dot`, but with a sum that rounds too."""
    words = max(a.WORDS, b.WORDS)
    total = _dot(a.stacked(words).T.ravel(), b.stacked(words).T.ravel(), (0.0,) * words)
    try:
        ratios = [word.as_integer_ratio() for word in total]
    except (OverflowError, ValueError):
        raise PrecisionError("a product left the range of float64; rescale the basis") from None
    common = max(bottom for _, bottom in ratios)  # all are powers of two
    return Fraction(sum(top * (common // bottom) for top, bottom in ratios), common)
