"""The matrices of 1, H and H^2 between a few trial functions, summed in jobs of one block each.

Only one triangle of the pairs of waves is evaluated. The other is its transpose.
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache, partial
from itertools import groupby, product
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat

from ...algebra import operators
from ...algebra.balls import working_bits
from ...algebra.surd import to_fraction
from ...algebra.symmetry import Space
from ...model.basis import Basis
from ...model.state import Channel, State
from ...model.system import System
from .blocks import Block
from .elements import regular_terms
from .quotients import Quotient, quotients_of
from .variance import squared_terms
from .waves import Vector, Wave, images_of, to_ball, waves_of

BITS = 256
_BITS_PER_L = 24  # more for H^2, whose logarithms cancel with every power of a distance
_SIDES = {False: 160, True: 96}  # of a block at L = 0, without H^2 and with it: a second's work
_WIDTHS = {0: 4, 1: 4, 2: 3}  # of a quotient, by L, and 2 above that: these were the fastest


class Trials(NamedTuple):
    """Trial functions are `vectors` in one basis. H^2 is wanted between them if `squared`."""

    system: System
    state: State
    basis: Basis
    vectors: Sequence[Vector]
    squared: bool = False


class Places(NamedTuple):
    """The places of a block's kets, which have one channel, and of its bras, which have one too."""

    kets: range
    bras: range


class Sums:
    """The sums of some trial functions. A job's part is an array of fractions, since balls cannot
    cross processes. Its axes are the operator, the two functions, and what `_split` gives."""

    def __init__(self, trials: Trials, bits: int = BITS) -> None:
        system, state, basis, vectors, squared = trials
        plain, space = Space(State(state.L, state.parity), basis.frame), Space(state, basis.frame)
        self._operators = [
            partial(regular_terms, operators.overlap, plain),
            partial(regular_terms, operators.hamiltonian(system), plain),
            *[partial(squared_terms, system, plain)] * squared,
        ]
        self._bits, self._width = bits + _BITS_PER_L * state.L * squared, _WIDTHS.get(state.L, 2)
        self._side = int(_SIDES[squared] / math.sqrt(1 + state.L / 2))
        with working_bits(self._bits):
            self._kets = waves_of(basis, vectors)
            images = [(n, x) for n, wave in enumerate(self._kets) for x in images_of(wave, space)]
        images.sort(key=lambda image: image[1].channel)
        self._bras = [wave for _, wave in images]
        self._owners = np.array([n for n, _ in images])  # the ket of which each bra is an image
        self._quotients = lru_cache(len(state.channels))(self._new_quotients)
        self._block = lru_cache(1)(self._new_block)

    def _new_quotients(self, left: Channel, right: Channel) -> list[Quotient]:
        return quotients_of([terms(left, right) for terms in self._operators], self._width)

    def _new_block(self, left: Channel, kets: range) -> Block:
        waves = [self._kets[n] for n in kets]
        return Block(self._quotients(left, waves[0].channel), waves)

    def _channels(self, job: Places) -> tuple[Channel, Channel]:
        return self._bras[job.bras[0]].channel, self._kets[job.kets[0]].channel

    def _halves(self, job: Places) -> np.ndarray:
        """Return 2 for a ket and an image of an earlier one, 1 for its own images, and else 0."""
        return 1 + np.sign(np.subtract.outer(job.kets, self._owners[job.bras]))

    def _runs(self, waves: Sequence[Wave], places: Iterable[int]) -> Iterator[range]:
        """Cut the places of each channel, which are consecutive, into the sides of blocks."""
        for _, group in groupby(places, lambda n: waves[n].channel):
            own = list(group)
            for each in np.array_split(own, math.ceil(len(own) / self._side)):
                yield range(each[0], each[-1] + 1)

    def pairs(self, job: Places) -> int:
        return int(np.count_nonzero(self._halves(job)))

    def jobs(self) -> Iterator[Places]:
        """Yield the block of each job. They depend on the basis alone, and so does the result."""
        for kets in self._runs(self._kets, range(len(self._kets))):
            for bras in self._runs(self._bras, np.flatnonzero(self._owners < kets.stop)):
                yield Places(kets, bras)

    def part(self, job: Places) -> np.ndarray:
        """Return what a block adds to one triangle of each matrix."""
        with working_bits(self._bits), np.errstate(all="ignore"):  # balls keep their own account
            block = self._block(self._channels(job)[0], job.kets)
            found = block.summed([self._bras[n] for n in job.bras], self._halves(job))
            # The bras add up to real functions, so the real part of a ket may be taken last.
            matrices = (found[n].tolist() for n in range(len(self._operators)))
            return np.array([[[_split(x.real) for x in row] for row in m] for m in matrices])

    def forecast(self) -> tuple[float, float]:
        """Return the seconds that every process needs for the algebra and the kets, and then those
        for a pair. They are timed on a quarter of the largest job."""
        jobs = list(self.jobs())
        sample = Places(*(each[::-2] for each in max(jobs, key=self.pairs)))
        left, right = self._channels(sample)
        with working_bits(self._bits):
            algebra = _seconds(self._quotients, left, right)
            folding = _seconds(self._block, left, sample.kets) / len(sample.kets)
        blocks = {(self._channels(job)[0], job.kets) for job in jobs}
        setup = algebra * len(set(map(self._channels, jobs)))
        setup += folding * sum(len(kets) for _, kets in blocks)
        return setup, _seconds(self.part, sample) / self.pairs(sample)


def _seconds(work: Callable[..., object], *arguments: object) -> float:
    began = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - began


def _split(ball: arb) -> tuple[Fraction, Fraction, int]:
    """Return a midpoint, a radius and 0; or zeros and 1, if nothing is known of the value."""
    if not ball.is_finite():
        return Fraction(0), Fraction(0), 1
    return to_fraction(ball), to_fraction(ball.rad()), 0


def _joined(midpoint: Fraction, radius: Fraction, unknown: int) -> arb:
    return arb("nan") if unknown else arb(to_ball(midpoint), to_ball(radius).upper())


def matrices_of(total: np.ndarray) -> list[arb_mat]:
    """Return the whole matrices, given the sum of all the jobs' parts."""
    whole = total + total.swapaxes(1, 2)
    return [arb_mat([[_joined(*entry) for entry in row] for row in each]) for each in whole]


def is_sharp(matrix: arb_mat, least: Fraction, share: Fraction) -> bool:
    """Return whether each radius is within a share of the geometric mean of its two diagonal
    entries. Those count as no smaller than `least`, since they may vanish."""
    if not all(x.is_finite() for x in matrix.entries()):
        return False
    sizes = [max(abs(to_fraction(matrix[n, n])), least) for n in range(matrix.nrows())]
    return all(
        to_fraction(matrix[i, j].rad()) ** 2 <= share**2 * a * b
        for (i, a), (j, b) in product(enumerate(sizes), repeat=2)
    )
