"""Arrays of numbers with about 32 or 48 digits, on the host.

A number is the unevaluated sum of two or three float64 values, called its words.

Matrix-sized work belongs to the backends. A result has as many words as its longer operand.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any, ClassVar, Self

import numpy as np

from .errors import PrecisionError
from .numbers import held_digits, to_decimal


def two_sum(a: Any, b: Any) -> tuple[Any, Any]:
    """Return the rounded sum a + b and its exact error, by Knuth's algorithm."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


def add_at(words: list, level: int, term: Any) -> None:
    """Add a term to one word, and each rounding error to the next. None stands for zero."""
    for k in range(level, len(words)):
        if words[k] is None or k == len(words) - 1:
            words[k] = term if words[k] is None else words[k] + term
            return
        words[k], term = two_sum(words[k], term)


def normalised(words: Sequence) -> tuple:
    """Return words with the same sum, each below the rounding error of the one before."""
    words = list(words)
    for _ in range(len(words) - 1):
        for k in range(len(words) - 1):
            words[k], words[k + 1] = two_sum(words[k], words[k + 1])
    return tuple(words)


def _two_prod(a: Any, b: Any) -> tuple[Any, Any]:
    """Return a * b and its exact error by Dekker's algorithm, since NumPy has no FMA."""
    a_big, b_big = a * 134217729.0, b * 134217729.0
    a_hi, b_hi = a_big - (a_big - a), b_big - (b_big - b)
    a_lo, b_lo = a - a_hi, b - b_hi
    product = a * b
    return product, ((a_hi * b_hi - product) + a_hi * b_lo + a_lo * b_hi) + a_lo * b_lo


def split(numerator: int, denominator: int, words: int = 2) -> tuple[float, ...]:
    """Return the float64 words whose sum is nearest to a ratio of integers."""
    found = [numerator / denominator]
    for _ in range(words - 1):
        top, bottom = found[-1].as_integer_ratio()
        numerator, denominator = numerator * bottom - top * denominator, denominator * bottom
        found.append(numerator / denominator)
    return tuple(found)


def from_words(words: Iterable) -> MultiFloat:
    """Return the DoubleDouble or TripleDouble that has these two or three words."""
    words = tuple(words)
    return KINDS[len(words)](*words)


def as_rows(vectors: Sequence[MultiFloat]) -> MultiFloat:
    """Return the array whose rows are these vectors."""
    words = max(vector.WORDS for vector in vectors)
    return from_words(np.stack([vector.stacked(words) for vector in vectors], axis=1))


class MultiFloat:
    """A MultiFloat is the unevaluated sum of float64 arrays of one shape; `hi` is the largest."""

    WORDS: ClassVar[int]
    hi: np.ndarray
    lo: np.ndarray

    @property
    def words(self) -> tuple[np.ndarray, ...]:
        return tuple(vars(self).values())

    @classmethod
    def from_floats(cls, values: Any) -> Self:
        hi = np.array(values, dtype=float)
        return cls(hi, *(np.zeros_like(hi) for _ in range(cls.WORDS - 1)))  # type: ignore[call-arg]

    @classmethod
    def from_exact(cls, values: Iterable[Fraction | Decimal]) -> Self:
        """Return a vector of the exact values, each rounded to this class's number of words."""
        rows = np.array([split(*value.as_integer_ratio(), cls.WORDS) for value in values])
        return cls(*rows.reshape(-1, cls.WORDS).T.copy())

    def stacked(self, words: int) -> np.ndarray:
        """Return an array (words, *shape) of the words, cut short or padded with zeros."""
        if words == self.WORDS:
            return np.array(self.words, float)
        stack = np.zeros((words, *self.shape))
        stack[: self.WORDS] = self.words[:words]
        return stack

    def each(self, function: Any, *arguments: Any) -> Self:
        """Return the result of applying a function to each word. The function must not round."""
        return type(self)(*(function(word, *arguments) for word in self.words))

    @property
    def shape(self) -> tuple[int, ...]:
        return np.shape(self.hi)

    def __len__(self) -> int:
        return len(self.hi)

    def __getitem__(self, index: Any) -> Self:
        return type(self)(*[word[index] for word in self.words])

    def __iter__(self) -> Iterator[Self]:
        return map(type(self), *self.words)

    def __neg__(self) -> Self:
        return self.each(np.negative)

    def __add__(self, other: MultiFloat) -> MultiFloat:
        short, long = sorted((self.words, other.words), key=len)
        total = list(long)
        for level, word in enumerate(short):
            add_at(total, level, word)
        return from_words(normalised(total))

    def __sub__(self, other: MultiFloat) -> MultiFloat:
        return self + -other

    def __mul__(self, other: MultiFloat | Fraction | np.ndarray | float) -> MultiFloat:
        factor: tuple
        if isinstance(other, MultiFloat):
            factor = other.words
        elif isinstance(other, Fraction):
            factor = split(other.numerator, other.denominator, self.WORDS)
        else:
            factor = (other,)
        total: list = [None] * max(self.WORDS, len(factor))
        for i, a in enumerate(self.words):
            for j, b in enumerate(factor[: len(total) - i]):
                terms = (a * b,) if i + j == len(total) - 1 else _two_prod(a, b)
                for level, term in enumerate(terms, i + j):
                    add_at(total, level, term)
        return from_words(normalised(total))

    def joined(self, other: MultiFloat) -> MultiFloat:
        """Return this array followed by the other, along the first axis."""
        if self.WORDS == other.WORDS:
            return type(self)(*map(np.concatenate, zip(self.words, other.words, strict=True)))
        words = max(self.WORDS, other.WORDS)
        return from_words(np.concatenate([self.stacked(words), other.stacked(words)], axis=1))

    def dot(self, other: MultiFloat) -> Fraction:
        """Return the scalar product of two vectors. Only the products round; the sum does not."""
        product = self * other
        if not np.isfinite(product.hi).all():
            raise PrecisionError("a product left the range of float64; rescale the basis")
        terms, total = np.concatenate(product.words), Fraction(0)
        # Rounded to a common grid, terms add up exactly (Rump, Ogita and Oishi); then the rests.
        for _ in range(2 * product.WORDS):
            if not (largest := abs(terms).max(initial=0)):
                break
            grid = math.ldexp(1, math.frexp(largest)[1] + len(terms).bit_length() + 1)
            heads = (terms + grid) - grid
            terms, total = terms - heads, total + Fraction(heads.sum())
        return total

    def fraction(self, *index: int) -> Fraction:
        """Return one entry exactly."""
        return sum((Fraction(float(word[index])) for word in self.words), Fraction(0))

    def decimal(self, *index: int) -> Decimal:
        """Return one entry as a decimal, with every digit that its words hold."""
        return to_decimal(self.fraction(*index), held_digits(self.WORDS))

    def decimals(self, factor: Fraction) -> tuple[Decimal, ...]:
        """Return a vector times `factor`, as decimals with the digits that its words hold."""
        # The factor may lie beyond float64's range, so its power of two is kept apart.
        power = factor.numerator.bit_length() - factor.denominator.bit_length()
        held = Context(prec=held_digits(self.WORDS))
        words = (self * (factor / Fraction(2) ** power)).words
        # Whole numbers, in units of an entry's last bit, add up far sooner than decimals do.
        units = np.frexp(words[0])[1] - 53 * self.WORDS
        rows = zip(*(np.ldexp(word, -units).tolist() for word in words), strict=True)
        return tuple(
            held.divide(sum(map(int, row)) << max(unit, 0), 1 << max(-unit, 0))
            for row, unit in zip(rows, (units + power).tolist(), strict=True)
        )


@dataclass(frozen=True, eq=False)
class DoubleDouble(MultiFloat):
    """A double-double is `hi + lo`, and holds about 32 digits.

    Args:
        hi: The values rounded to float64, as an array.
        lo: What that rounding leaves, in the same shape.

    Example:
        >>> import numpy as np
        >>> x = bp.DoubleDouble(np.array([1.0]), np.array([1e-20]))
        >>> print(f"{(x * x).decimal(0):.22f}")
        1.0000000000000000000200
    """

    WORDS = 2
    hi: np.ndarray
    lo: np.ndarray

    @property
    def words(self) -> tuple[np.ndarray, ...]:
        return self.hi, self.lo


@dataclass(frozen=True, eq=False)
class TripleDouble(MultiFloat):
    """A triple-double is `hi + lo + tail`, and holds about 48 digits.

    Args:
        hi: The values rounded to float64, as an array.
        lo: What that rounding leaves, itself rounded, in the same shape.
        tail: What is then left.

    Example:
        >>> from fractions import Fraction
        >>> print(f"{bp.TripleDouble.from_exact([Fraction(1, 7)]).decimal(0):.42f}")
        0.142857142857142857142857142857142857142857
    """

    WORDS = 3
    hi: np.ndarray
    lo: np.ndarray
    tail: np.ndarray


KINDS: dict[int, Any] = {2: DoubleDouble, 3: TripleDouble}
