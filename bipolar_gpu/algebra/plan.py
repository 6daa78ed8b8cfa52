"""Plans: exact matrix elements laid out as the tables that the kernels run.

A piece's polynomial in x, y, z is rewritten in u = x/z, v = y/z and z, and evaluated by Horner's
rule: rows in v, within blocks in u, within a sum in z. Each term's coefficient is a short sum of
entries, number * weight, which a kernel folds once per ket.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..model.basis import Basis, pair_sums
from ..model.doubledouble import split
from ..model.errors import InputError, PrecisionError
from ..model.state import Channel
from .operators import ALPHA, GAMMA
from .symmetry import Element, Piece

ENDS_ROW, ENDS_BLOCK = 1, 2
RANGE_BITS = 850  # leaves room for the low words, and for the coefficients


class Program(NamedTuple):
    """The tables of a plan, one after another."""

    pieces: np.ndarray  # int32 (P, 6): first term, end term, mirrored, powers of u, v, z
    decays: np.ndarray  # float64 (P, 3, 2): added to the three pair sums
    terms: np.ndarray  # int32 (T, 3): first entry, end entry, flags
    weights: np.ndarray  # int32 (E, 2): the two factors of an entry's weight
    numbers: np.ndarray  # float64 (E, 2): hi and lo


@dataclass(frozen=True)
class Scaling:
    """Powers of two that keep high powers of the inverse sums within float64.

    Kernels see exponents divided by 2^unit, and return elements times 2^gain.
    """

    unit: int = 0
    gain: int = 0

    @property
    def factor(self) -> Fraction:
        return Fraction(2) ** self.gain

    def covers(self, basis: Basis, degree: int) -> np.ndarray:
        """Which functions keep every intermediate of a polynomial of this degree in range."""
        return self.covers_sums(pair_sums(basis.exponents), degree)

    def covers_sums(self, sums: np.ndarray, degree: int) -> np.ndarray:
        with np.errstate(all="ignore"):
            small, large = np.log2(sums.real), np.log2(abs(sums))
            spread = large.max(axis=-1) - small.min(axis=-1)
            offset = np.maximum(self.unit - small[..., 2] - 1, large[..., 2] + 1 - self.unit)
            return np.maximum(spread, offset) * degree < RANGE_BITS

    def require(self, basis: Basis, degree: int) -> None:
        if not (covered := self.covers(basis, degree)).all():
            raise InputError(
                f"the exponents span too wide a range for float64 at this L (function "
                f"{covered.argmin()}); remove the most extreme functions"
            )


class Plan:
    """The tables of one operator, built when a pair of channels is first used."""

    def __init__(self, element: Element, scaling: Scaling) -> None:
        self.scaling = scaling
        self._element = element
        self._spans: dict[tuple[Channel, Channel], tuple[int, int]] = {}
        self.program = Program(
            np.zeros((0, 6), np.int32),
            np.zeros((0, 3, 2)),
            np.zeros((0, 3), np.int32),
            np.zeros((0, 2), np.int32),
            np.zeros((0, 2)),
        )

    @property
    def longest(self) -> int:
        """The most terms in one piece."""
        return int(np.diff(self.program.pieces[:, :2]).max(initial=0))

    def spans(self, pairs: Iterable[tuple[Channel, Channel]]) -> np.ndarray:
        """The first and end piece in `program` for each (bra channel, ket channel)."""
        pairs = list(pairs)
        tables = [self.program]
        pieces, _, terms, entries, _ = map(len, self.program)
        spans = dict(self._spans)
        for pair in pairs:
            if pair not in spans:
                first = pieces
                for piece in self._element(*pair):
                    table = _tabulate(piece, self.scaling, terms, entries)
                    tables.append(table)
                    pieces += 1
                    terms += len(table.terms)
                    entries += len(table.numbers)
                spans[pair] = first, pieces
        if len(spans) > len(self._spans):
            self.program = Program(*map(np.concatenate, zip(*tables, strict=True)))
            self._spans = spans
        return np.array([spans[pair] for pair in pairs], np.int32).reshape(-1, 2)


def _entries(piece: Piece, scaling: Scaling) -> dict[int, dict[int, dict[int, list]]]:
    """[degree][power of u][power of v] -> the entries (weight, (hi, lo)) of that term."""
    factor = piece.factor.approximate()
    nested: dict[int, dict[int, dict[int, list]]] = {}
    for weight, polynomial in piece.polynomials.items():
        exponents = sum(ALPHA <= w <= GAMMA for w in weight)
        for powers, value in polynomial.terms():
            i, j, k = map(int, powers)
            top, bottom = int(value.p) * factor.numerator, int(value.q) * factor.denominator
            bits = scaling.gain + scaling.unit * (exponents - i - j - k)
            try:
                number = split(top << max(bits, 0), bottom << max(-bits, 0))
            except OverflowError:
                raise PrecisionError("the integrals exceed the range of float64") from None
            row = nested.setdefault(i + j + k, {}).setdefault(i, {})
            row.setdefault(j, []).append((weight, number))
    return nested


def _tabulate(piece: Piece, scaling: Scaling, first_term: int, first_entry: int) -> Program:
    nested = _entries(piece, scaling)
    least_z = min(nested)
    least_u = min(i for block in nested.values() for i in block)
    least_v = min(j for block in nested.values() for row in block.values() for j in row)
    terms: list[tuple[int, int, int]] = []
    entries: list = []
    for degree in range(max(nested), least_z - 1, -1):
        block = nested.get(degree, {})
        for i in range(max(block, default=least_u), least_u - 1, -1):
            row = block.get(i, {})
            for j in range(max(row, default=least_v), least_v - 1, -1):
                start = first_entry + len(entries)
                entries += row.get(j, [])
                flags = 0 if j > least_v else ENDS_ROW if i > least_u else ENDS_ROW | ENDS_BLOCK
                terms.append((start, first_entry + len(entries), flags))
    total = sum(piece.decay)
    decays = [(total - mu) / Fraction(2) ** scaling.unit for mu in piece.decay]
    header = first_term, first_term + len(terms), piece.mirrored, least_u, least_v, least_z
    return Program(
        np.array([header], np.int32),
        np.array([[split(mu.numerator, mu.denominator) for mu in decays]]),
        np.array(terms, np.int32),
        np.array([weight for weight, _ in entries], np.int32),
        np.array([number for _, number in entries]),
    )
