"""One root of a user's own pair of matrices, with a bound on its error."""

import logging
from dataclasses import dataclass
from decimal import ROUND_CEILING, Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from ..backends import linalg
from ..backends.interface import Backend
from ..backends.session import on_device
from ..model.arguments import documented
from ..model.doubledouble import MultiFloat
from ..model.errors import InputError, PrecisionError
from ..model.numbers import held_digits, round_up, to_decimal, whole
from ..spectrum import enclosure
from ..spectrum.eigen import Pencil, refine, sampled_root
from ..spectrum.problem import crowding
from .arrays import NO_EXPONENT, Wide, read_matrix

_ASYMMETRY = 1e-13  # of the largest element: more is no rounding, but a mistake
_LEAST_ENERGY = 1e-150  # of the largest element
_RANGE = 860  # bits, of a coefficient
_log = logging.getLogger("bipolar_gpu")


@dataclass(frozen=True)
class Eigenpair:
    """An eigenpair is a root of H c = E S c, which lies at most `rounding` below `energy`.

    `rounding` says nothing about the completeness of the basis.
    """

    energy: Decimal
    rounding: Decimal
    coefficients: MultiFloat


def _symmetric(matrix: Wide, bits: np.ndarray, name: str) -> tuple[MultiFloat, np.ndarray]:
    """Return the symmetric part of the matrix times 2^bits, and a bound on the rest.

    The bound is the diagonal, as a vector, of a matrix that outweighs the antisymmetric part.
    """
    with np.errstate(all="ignore"):
        values = matrix.scaled(bits)
        transposed = values.each(np.transpose)
        skew = abs((values - transposed).hi)
        if skew.max() > _ASYMMETRY * abs(values.hi).max():
            raise InputError(f"{name} is not symmetric; give both of its triangles")
        return (values + transposed) * 0.5 if skew.any() else values, skew.sum(axis=1) * 0.51


def _refuse_duplicates(s: MultiFloat) -> None:
    """Refuse an overlap matrix with a huge element, or with two functions that are parallel."""
    if not (abs(s.hi) < 1e100).all():
        raise InputError("S is no overlap: an element is far larger than the diagonal; check it")
    lengths = np.sqrt(s.hi.diagonal())
    close = np.triu(abs(s.hi) / lengths / lengths[:, None] > 1 - 1e-14, 1)
    for i, j in np.argwhere(close)[: len(s)].tolist():
        if s.fraction(i, j) ** 2 >= s.fraction(i, i) * s.fraction(j, j) * (
            1 - Fraction(1, 10 ** (15 * s.WORDS))
        ):
            raise InputError(
                f"functions {i} and {j} are duplicates, or S is no overlap; remove one"
            )


@documented
def solve_matrices(
    H: Any,
    S: Any,
    root: int = 0,
    *,
    words: int | None = None,
    device: str | None = None,
    threads: int | None = None,
) -> Eigenpair:
    """Return one root of H c = E S c, with c^T S c = 1.

    The elements count as exact. The root lies at most `rounding` below `energy`.

    Args:
        H: A real symmetric matrix: as from `build_matrices`, or an array or lists of numbers.
        S: The overlap matrix, given likewise. It must be positive definite.
        root: Which root, counted from 0 in rising energy.
        words: The float64 values that make a number: by default 2, or 3 if a matrix has three.

    Example:
        >>> root = bp.solve_matrices([[1, 1], [1, -1]], [[1, 0], [0, 1]])
        >>> print(f"{root.energy:.20f}")  # -sqrt(2)
        -1.41421356237309504880
    """
    given = [matrix.WORDS for matrix in (H, S) if isinstance(matrix, MultiFloat)]
    words = max([2, *given]) if words is None else whole(words, "words", 2, 3)
    wide_h, wide_s = read_matrix(H, "H", words), read_matrix(S, "S", words)
    size = len(wide_s.exponents)
    if len(wide_h.exponents) != size or not (wide_s.mantissas.hi.diagonal() > 0).all():
        raise InputError("H and S must have one shape, and S a positive diagonal; check the pair")
    index = whole(root, "root", 0, size - 1)
    # Powers of two bring S's diagonal and H's largest element near 1.
    halves = wide_s.exponents.diagonal() // 2
    bits = -(halves + halves[:, None])
    unit = int((wide_h.exponents + bits).max())
    unit = unit if unit > NO_EXPONENT // 2 else 0
    (h, h_skew), (s, s_skew) = _symmetric(wide_h, bits - unit, "H"), _symmetric(wide_s, bits, "S")
    del wide_h, wide_s, bits
    _refuse_duplicates(s)
    if abs(halves).max() > _RANGE:
        raise PrecisionError("the coefficients would leave the range of float64; normalise S")
    norms = s.hi.diagonal()
    energies = abs(h.hi.diagonal()) / norms
    typical = max(float(np.median(energies)) or 1.0, _LEAST_ENERGY)
    magnitudes = norms * (energies + typical) * crowding(size)

    def work(backend: Backend) -> Eigenpair:
        backend = backend.with_words(words)
        upper_h, upper_s = (linalg.upload(backend, matrix, upper=True) for matrix in (h, s))
        pencil, spare = Pencil(backend, upper_h, upper_s, norms, magnitudes), backend.triangle(size)
        sign = enclosure.overlap_sign(pencil, spare)
        # The rounding of our own elements can hide the sign for any large basis.
        if sign < 0 or (sign == 0 and not isinstance(S, MultiFloat)):
            raise PrecisionError(
                "the overlap matrix is not positive definite, to within its rounding; "
                "check S, or remove dependent functions"
            )
        found = refine(pencil, index, *sampled_root(pencil, index), work=spare)
        scale, low, high = Fraction(2) ** unit, None, None
        if sign:
            doubt = h_skew + abs(float(found.energy)) * s_skew
            high = enclosure.bound(pencil, spare, index, found, 1, 0 * doubt)
            low = enclosure.bound(pencil, spare, index, found, -1, doubt)
        digits = held_digits(words)
        energy = to_decimal(
            (found.energy if high is None else high) * scale, digits, rounding=ROUND_CEILING
        )
        if low is None or high is None:
            _log.warning("S is singular to within its rounding, so the root has no lower bound.")
            rounding = Decimal("inf")
        else:
            rounding = round_up(Fraction(energy) - low * scale)
        return Eigenpair(energy, rounding, Wide(found.vector, -halves).scaled(0 * halves))

    return on_device(work, device, threads, size, 36 * words * size**2)
