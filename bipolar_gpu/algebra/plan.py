"""Lay out exact matrix elements as plans: the tables that the kernels evaluate.

An element is a sum of pieces (see `symmetry.py`), each a polynomial in the inverse pair sums x, y
and z. That is rewritten in u = x/z, v = y/z and z (with y and z exchanged if the scaling is
`turned`), and evaluated by Horner's rule: rows in v, within blocks in u, within a sum in z.

Each term's coefficient is a short sum of entries, number * weight, which a kernel adds up once per
ket. A weight is a product of two factors, each 1, an exponent of the ket or the run-time parameter.
A number is held as a sum of two or three float64 values, its words.
"""

import copy
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..model.doubledouble import split
from ..model.errors import PrecisionError
from ..model.state import Channel
from .operators import ALPHA, GAMMA
from .scaling import Scaling
from .symmetry import Element, Piece

ENDS_ROW, ENDS_BLOCK = 1, 2
_KEPT_ENTRIES = 1 << 22  # beyond this a plan forgets the channels that are not asked for


class Program(NamedTuple):
    """A program is a plan's tables, with all P pieces, T terms and E entries laid end to end."""

    pieces: np.ndarray  # int32 (P, 7): first term, end term, mirrored, powers of u, v, z, turned
    decays: np.ndarray  # float64 (P, 3, words): added to the three pair sums
    terms: np.ndarray  # int32 (T, 3): first entry, end entry, flags
    weights: np.ndarray  # int32 (E, 2): the two factors of an entry's weight
    numbers: np.ndarray  # float64 (E, words)


class Plan:
    """A plan holds one operator's tables, and extends them when a channel pair is first used."""

    def __init__(self, element: Element, scaling: Scaling, words: int = 2) -> None:
        self.scaling, self.words, self._element = scaling, words, element
        self._clear()

    def _clear(self) -> None:
        self._spans: dict[tuple[Channel, Channel], tuple[int, int]] = {}
        self.longest = 0  # the most terms in one piece
        self.program = Program(
            np.zeros((0, 7), np.int32),
            np.zeros((0, 3, self.words)),
            np.zeros((0, 3), np.int32),
            np.zeros((0, 2), np.int32),
            np.zeros((0, self.words)),
        )

    def spans(self, pairs: Iterable[tuple[Channel, Channel]]) -> np.ndarray:
        """Return the (first, end) piece in `program` for each (bra channel, ket channel).

        Missing pairs are built, which replaces `program` and may invalidate earlier spans.
        """
        pairs = list(pairs)
        if not self._spans.keys() >= set(pairs):
            if len(self.program.numbers) > _KEPT_ENTRIES and len(self._spans) > 2 * len(pairs):
                self._clear()
            self._extend(pairs)
        return np.array([self._spans[pair] for pair in pairs], np.int32).reshape(-1, 2)

    def damped(self, pairs: Iterable[tuple[Channel, Channel]], factor: float) -> "Plan":
        """Return a copy of the plan, for these channel pairs alone, with its decays times `factor`.

        Each decay must be zero or a power of two, so that the product is exact.
        """
        self.spans(pairs)
        other = copy.copy(self)
        other.program = self.program._replace(decays=self.program.decays * factor)
        return other

    def _extend(self, pairs: list[tuple[Channel, Channel]]) -> None:
        """Append the tables of those channel pairs that the program lacks."""
        tables, spans = [self.program], dict(self._spans)
        pieces, _, terms, entries, _ = map(len, self.program)
        for pair in pairs:
            if pair not in spans:
                first = pieces
                for piece in self._element(*pair):
                    tables.append(
                        table := _tabulate(piece, self.scaling, self.words, terms, entries)
                    )
                    pieces += 1
                    terms += len(table.terms)
                    entries += len(table.numbers)
                spans[pair] = first, pieces
        self.program, self._spans = Program(*map(np.concatenate, zip(*tables, strict=True))), spans
        self.longest = int(np.diff(self.program.pieces[:, :2]).max(initial=0))


def _rounded(values: list, factor: Fraction, bits: np.ndarray, words: int) -> np.ndarray:
    """Return each rational times `factor` and 2^bits, in an array of shape (values, words)."""
    kept = 53 * words + 16
    offset = factor.numerator.bit_length() - factor.denominator.bit_length() - kept
    fixed = int(factor / Fraction(2) ** offset)
    tops, bottoms = [int(v.p) * fixed << kept for v in values], [int(v.q) for v in values]
    shifts = [t.bit_length() - b.bit_length() - kept for t, b in zip(tops, bottoms, strict=True)]
    rest = [
        (t >> s if s > 0 else t << -s) // b for t, b, s in zip(tops, bottoms, shifts, strict=True)
    ]
    columns = [list(map(float, rest))]
    for _ in range(words - 1):
        rest = [number - int(word) for number, word in zip(rest, columns[-1], strict=True)]
        columns.append(list(map(float, rest)))
    with np.errstate(all="ignore"):
        numbers = np.ldexp(columns, (bits + shifts + offset - kept).astype(np.int32)).T
    if not np.isfinite(numbers).all():
        raise PrecisionError("the integrals exceed the range of float64")
    return numbers


def _tabulate(
    piece: Piece, scaling: Scaling, words: int, first_term: int, first_entry: int
) -> Program:
    """Return the tables of one piece, with its terms and entries numbered from the given starts."""
    parts = piece.polynomials
    powers = np.array([int(n) for p in parts.values() for m in p.monoms() for n in m]).reshape(
        -1, 3
    )
    weights = np.repeat(np.array(list(parts), np.int32), [len(p) for p in parts.values()], axis=0)
    exponents = ((weights >= ALPHA) & (weights <= GAMMA)).sum(axis=1)
    bits = scaling.gain + scaling.unit * exponents - powers @ scaling.units
    values = [value for p in parts.values() for value in p.coeffs()]
    numbers = _rounded(values, piece.factor.approximate(), bits, words)

    # Horner's rule runs down from each highest power, through the zeros, to the lowest of all.
    ranks = np.stack([powers[:, 0], powers[:, 1 + scaling.turned], powers.sum(axis=1)])
    least = ranks.min(axis=1)
    i, j, n = ranks - least[:, None]
    lengths = np.zeros((n.max() + 1, i.max() + 1), int)
    lengths[:, 0] = 1
    np.maximum.at(lengths, (n, i), j + 1)
    lengths = lengths[::-1, ::-1]
    lengths = np.maximum(lengths, np.maximum.accumulate(lengths > 0, axis=1))
    ends = lengths.cumsum().reshape(lengths.shape)
    places = ends[::-1, ::-1][n, i] - 1 - j
    flags = np.zeros(ends[-1, -1], int)
    flags[ends[lengths > 0] - 1] = ENDS_ROW
    flags[ends[:, -1] - 1] |= ENDS_BLOCK
    order = np.argsort(places, kind="stable")
    bounds = first_entry + np.searchsorted(places[order], np.arange(len(flags) + 1))

    total = sum(piece.decay)
    decays = [
        (total - mu) / Fraction(2) ** u for mu, u in zip(piece.decay, scaling.units, strict=True)
    ]
    header = first_term, first_term + len(flags), piece.mirrored, *least, scaling.turned
    return Program(
        np.array([header], np.int32),
        np.array([[split(mu.numerator, mu.denominator, words) for mu in decays]]),
        np.stack([bounds[:-1], bounds[1:], flags], axis=1).astype(np.int32),
        weights[order],
        np.ascontiguousarray(numbers[order]),
    )
