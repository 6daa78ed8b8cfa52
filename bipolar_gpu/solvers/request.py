"""What the user asks of a solve, and the basis sizes and memory that follow from it.

A word is one float64 of a multi-word number; a solve works in two or three.
"""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass

from ..model.errors import InputError, TooLargeError
from ..model.numbers import whole
from ..search.compact.optimise import MAX_SIZE as MAX_OPTIMISED

MAX_DIGITS = 32
DEFAULT_DIGITS = 12
_TWO_WORDS = 21  # about the most digits that two-word arithmetic gives
_MAX_SIZE, _MAX_SIZE_PER_DIGIT = 8000, 2000  # by default, and more for each digit past those
_BYTES_PER_PAIR, _BYTES_BESIDES = 32, 2**26  # per pair of functions and per word; and overhead
# A large solve for one root holds so many columns for each square root of its size, and so many
# more. The last number covers the batches and the small matrices, whose memory does not grow.
_GROWING_COLUMNS, _COLUMNS, _BYTES_PER_WORD = 12, 600, 2**26
_PROBE, _LEAST_PROBE = 3, 300  # an optimised basis grows this much, or to this, to show its error
# A basis of fixed size is pruned from one this many times as large. The extra work, which goes as
# the cube of the size, is at most that of a solve to the second number: about a second.
_SURPLUS, _SURPLUS_WORK = 1.75, 700
_PRUNED_SIZES = range(200, 1201)  # below, optimising is quick; above, that work buys too little

Need = Callable[[int, int], int]  # the bytes for a size and a number of words


def bytes_needed(size: int, words: int = 2) -> int:
    """Return the peak memory of work that holds H, S and a factor, or enlarges them as it grows."""
    return _BYTES_PER_PAIR * words * size**2 + _BYTES_BESIDES


def bytes_for_root(size: int, words: int = 2) -> int:
    """Return the peak memory of a solve for one root, which holds no large matrix but its factor.

    For each word, that is the factor's triangle, and the columns of candidates and of a strip.
    """
    columns = _GROWING_COLUMNS * math.isqrt(size) + _COLUMNS
    each = 4 * size**2 + 8 * size * columns + _BYTES_PER_WORD
    return min(words * each + _BYTES_BESIDES, bytes_needed(size, words))


def size_within(free_bytes: int, words: int, need: Need = bytes_needed) -> int:
    """Return the largest basis size whose need fits in the free memory."""
    sizes = range(1, math.isqrt(max(int(free_bytes), 0)) + 1)
    return bisect_right(sizes, free_bytes, key=lambda size: need(size, words))


@dataclass(frozen=True)
class Request:
    """A request is the validated goal of a solve: a number of `digits`, or a fixed `size`.

    `max_size` caps the growth, `seed` fixes the random candidates, and `optimise` also moves the
    exponents of a basis of fixed size.
    """

    digits: int = DEFAULT_DIGITS
    size: int | None = None
    max_size: int | None = None
    seed: int = 0
    optimise: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.digits, int) and self.digits > MAX_DIGITS:
            raise InputError(
                f"three-word arithmetic cannot back that many digits; ask for {MAX_DIGITS} or fewer"
            )
        object.__setattr__(self, "digits", whole(self.digits, "digits", 1, MAX_DIGITS))
        object.__setattr__(self, "seed", whole(self.seed, "seed", 0, 2**63 - 1))
        for name in ("size", "max_size"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, whole(value, name.replace("_", " "), 1, 10**12))
        if self.size and self.max_size and self.size > self.max_size:
            raise InputError(f"size {self.size} is over the max size {self.max_size}; drop one")
        if self.optimise and not (self.size and self.size <= MAX_OPTIMISED):
            raise InputError(f"optimising needs a fixed size; give a size up to {MAX_OPTIMISED}")

    @property
    def expected_size(self) -> int:
        """Return roughly the largest size that the basis will reach, for choosing a device."""
        if self.size:
            return max(_PROBE * self.size, _LEAST_PROBE) if self.optimise else self.size
        return min(round(1.6 * self.digits**2.5), self.max_size or self._default_limit)

    @property
    def size_before_pruning(self) -> int:
        """Return how many functions a fixed size is chosen from, or 0 if it is simply grown."""
        if not self.size or self.size not in _PRUNED_SIZES:
            return 0
        most = min(_SURPLUS * self.size, (self.size**3 + _SURPLUS_WORK**3) ** (1 / 3))
        return min(round(most), self.max_size or round(most))

    @property
    def likely_words(self) -> int:
        """Return how many words the digits will probably need, 2 or 3."""
        return 2 + (self.digits > _TWO_WORDS)

    @property
    def _default_limit(self) -> int:
        return _MAX_SIZE + _MAX_SIZE_PER_DIGIT * max(self.digits - _TWO_WORDS, 0)

    def tolerance(self, energy: float) -> float:
        """Return the largest uncertainty that meets the digits, abs(energy) 10^-digits."""
        return abs(energy) * 10.0**-self.digits

    @property
    def wanted_limit(self) -> int:
        """Return the size at which growth would end, given enough memory."""
        return (self.expected_size if self.size else self.max_size) or self._default_limit

    def limit(self, free_bytes: int, words: int, set_by: str, need: Need = bytes_needed) -> int:
        """Return the size at which growth ends, given the free memory.

        A size that the user gave must fit, or it is refused. `set_by` names what sets the free
        memory, for that message.
        """
        fits = size_within(free_bytes, words, need)
        asked = self.expected_size if self.size else self.max_size
        if asked is None:
            return max(min(self._default_limit, fits), 100)
        if asked > fits:
            raise TooLargeError(
                f"{asked} functions need {need(asked, words) / 1e9:.3g} GB of memory and "
                f"{set_by} leaves {free_bytes / 1e9:.3g} GB; ask for a size up to {fits}"
            )
        return asked
