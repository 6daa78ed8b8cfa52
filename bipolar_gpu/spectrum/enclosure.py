"""Bound an eigenvalue of two given matrices H and S, by the inertia of their factors.

A computed factor U is the exact one of a matrix that differs by a small part of |U|^T |U|. With
the diagonal moved by more than that, the number of negative pivots errs in a known direction.
"""

from fractions import Fraction

import numpy as np

from ..backends import linalg
from ..backends.interface import Matrix
from ..model.doubledouble import split
from .eigen import Pencil, Root, cancellation

_FLOOR = 1e-230  # against elements scaled to about 1, this covers whatever underflows
_LEAST_ROWS = 20
_REFACTORINGS = 3
_WIDENINGS = 40


def _margin(pencil: Pencil) -> float:
    """Return a relative diagonal shift that covers a whole row's errors, were all of one sign."""
    return pencil.precision.error * max(len(pencil.norms), _LEAST_ROWS)


def overlap_sign(pencil: Pencil, work: Matrix) -> int:
    """Return 1 if S is positive definite, -1 if it is indefinite, and 0 if rounding hides which."""
    backend, size = pencil.backend, len(pencil.norms)

    def definite(side: int) -> bool:
        backend.shifted(work, pencil.s, pencil.s, 0.0)
        backend.add_diagonal(work, side * _margin(pencil) * pencil.norms)
        return bool((linalg.factor(backend, work, size) > 0).all())

    return 1 if definite(-1) else 0 if definite(1) else -1


def _roots_below(
    pencil: Pencil, work: Matrix, shift: Fraction, side: int, doubt: np.ndarray
) -> int | None:
    """Count the roots below `shift`, or return None if the factor cannot be trusted.

    The count is at least the true number if `side` is -1, and at most that if `side` is 1.
    """
    backend, size = pencil.backend, len(pencil.norms)
    hi, *rest = split(shift.numerator, shift.denominator, backend.words)
    shifted = abs(hi) * pencil.norms
    scales = pencil.magnitudes + shifted
    for _ in range(_REFACTORINGS):
        backend.shifted(work, pencil.h, pencil.s, hi)
        for word in rest:
            backend.shifted(work, work, pencil.s, word)
        backend.add_diagonal(work, side * (_margin(pencil) * scales + doubt + _FLOOR))
        signs = linalg.factor(backend, work, size)
        if (signs > 0).all():  # no entry of the factor grew
            return 0
        with np.errstate(all="ignore"):
            grown = (np.triu(linalg.download(backend, work).hi) ** 2).sum(axis=0) + shifted
        if not (signs.all() and np.isfinite(grown).all()):
            return None
        if (grown <= 3 * scales).all():
            return int((signs < 0).sum())
        scales = np.maximum(scales, grown)
    return None


def bound(
    pencil: Pencil,
    work: Matrix,
    root: int,
    found: Root,
    side: int,
    doubt: np.ndarray,
) -> Fraction | None:
    """Return a point below (`side` -1) or above (1) the root, near the one found, or else None.

    The bound holds for any H that differs by less than the diagonal matrix `doubt`. S must be
    positive definite.
    """
    vector = found.vector
    energy = found.energy - Fraction(
        pencil.precision.penalty * cancellation(vector, pencil.magnitudes)
    )
    scales = pencil.magnitudes + abs(float(energy)) * pencil.norms
    step = 1.3 * cancellation(vector, _margin(pencil) * scales + doubt + _FLOOR)
    for attempt in range(_WIDENINGS):
        point = energy + side * Fraction(step)
        below = _roots_below(pencil, work, point, side, doubt)
        if below is not None and (below > root) == (side > 0):
            return point
        step *= min(4 * 2**attempt, 100)
    return None
