"""Arrange bras and kets by channel, so that neighbouring lanes run the same table of a plan.

A channel is a basis function's (l1, l2). A plan holds an operator's matrix elements as tables, in
one or more pieces for each pair of channels. The kernels evaluate 8 kets at once, one in each lane,
and need the pair sums beta + gamma, alpha + gamma and alpha + beta of both sides.

Two functions that are the real and the imaginary part of one exponential are twins. Twins are
listed once, on either side: two evaluations then give all four of their elements.

A number is stored as its float64 words, followed by those of its imaginary part if it is complex.
`width` is the count of them all.
"""

from collections.abc import Callable
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..algebra.plan import Plan
from ..algebra.scaling import Scaling
from ..model.basis import Basis
from ..model.doubledouble import two_sum
from ..model.state import Channel
from .interface import LANES

_CODE = 128  # a channel's code is l1 * _CODE + l2


class Kets(NamedTuple):
    """The kets' tables, in groups of 8 exponentials of one channel."""

    numbers: np.ndarray  # float64 (groups, 6, width, 8): three pair sums, then three exponents
    columns: np.ndarray  # int32 (groups, 2, 8): columns of the real and imaginary part, or -1
    channels: np.ndarray  # int32 (groups,)


class Bras(NamedTuple):
    """The bras' tables, in segments of exponentials of one channel, each in the basis's order.

    A row of `rows` holds the matrix rows of an exponential's real and imaginary part, with -1 for a
    part that the basis lacks, and then the earlier of the rows that it has.
    """

    numbers: np.ndarray  # float64 (bras, 3, width): pair sums
    rows: np.ndarray  # int32 (bras, 3): real part, imaginary part, the earlier of them
    segments: np.ndarray  # int32 (segments, 4): first bra, end bra, channel, whether complex


class Pairs(NamedTuple):
    """The tables of both sides, and the range of the plan's pieces for each pair of channels."""

    kets: Kets
    bras: Bras
    spans: np.ndarray  # int32 (bra channels, ket channels, 2): first piece, end piece

    @property
    def width(self) -> int:
        return self.bras.numbers.shape[2]


class _Form(NamedTuple):
    """The settings, apart from the basis itself, on which the tables of either side depend."""

    scaling: Scaling
    words: int
    is_complex: bool
    paired: bool


def _numbers(exponents: np.ndarray, form: _Form, count: int) -> np.ndarray:
    """Return the exact pair sums of N exponentials in the plan's units, as (count, width, N).

    `count` is 3 for the pair sums alone, or 6 to have the three exponents follow them.
    """
    scaling, words = form.scaling, form.words
    out = np.zeros((count, words * (1 + form.is_complex), len(exponents)))
    apart = np.exp2([[-scaling.apart], [-scaling.apart], [0]])
    for offset, part in ((0, exponents.real), (words, exponents.imag))[: 1 + form.is_complex]:
        part = np.multiply(part.T, 2.0**-scaling.unit, order="C")
        hi, lo = two_sum(part.take((1, 0, 0), 0), part.take((2, 2, 1), 0))
        out[:3, offset], out[:3, offset + 1], out[3:, offset] = (
            hi * apart,
            lo * apart,
            part[: count - 3],
        )
    return out


def _exponentials(basis: Basis, form: _Form) -> np.ndarray:
    """Return a row of three indices into the basis for each of its exponentials.

    They are the function that is its real part, the one that is its imaginary part, and the earlier
    of the two. A missing part is -1. Twins share a row unless the form is paired.
    """
    places = np.full((len(basis), 3), -1, np.int32)
    own = places[:, 0] = places[:, 2] = np.arange(len(basis))
    if not form.is_complex:
        return places
    other = -1 if form.paired else basis.twins
    places[:, 0], places[:, 1] = (
        np.where(basis.imaginary, other, own),
        np.where(basis.imaginary, own, other),
    )
    return places.compress((other < 0) | (other > own), 0)


def _runs(basis: Basis, first: np.ndarray, kinds: Any) -> tuple[np.ndarray, list[tuple]]:
    """Return the order that sorts the functions `first` by channel and kind, and its runs.

    A kind is 0 or 1. A run is (start, end, channel, kind): a stretch of the order in which neither
    changes.
    """
    codes = (
        (basis.channels[:, 0] * (2 * _CODE) + 2 * basis.channels[:, 1]).take(first) + kinds
    ).astype(np.int16)
    counts = np.bincount(codes)
    present = np.flatnonzero(counts)
    ends = counts[present].cumsum()
    runs = zip((ends - counts[present]).tolist(), ends.tolist(), present.tolist(), strict=True)
    return codes.argsort(kind="stable"), [(a, b, divmod(c // 2, _CODE), c % 2) for a, b, c in runs]


def _kets(basis: Basis, form: _Form) -> tuple[Kets, list[Channel]]:
    """Return the kets' tables, and the channels to which `Kets.channels` refers by index."""
    places = _exponentials(basis, form)
    order, runs = _runs(basis, places[:, 2], 0)
    lanes = [np.append(order[a:b], np.full((a - b) % LANES, -1)) for a, b, _, _ in runs]
    index = np.concatenate(lanes).reshape(-1, LANES)
    chosen = places.take(
        np.where(index < 0, index[:, :1], index), 0
    )  # spare lanes repeat the first
    numbers = _numbers(basis.exponents.take(chosen[..., 2].ravel(), 0), form, 6)
    columns = np.where(index[..., None] < 0, -1, chosen[..., :2])
    kets = Kets(
        np.ascontiguousarray(numbers.reshape(6, -1, *index.shape).transpose(2, 0, 1, 3)),
        np.ascontiguousarray(columns.transpose(0, 2, 1)),
        np.repeat(np.arange(len(runs), dtype=np.int32), [len(group) // LANES for group in lanes]),
    )
    return kets, [run[2] for run in runs]


def _bras(basis: Basis, form: _Form, segment: int) -> tuple[Bras, list[Channel]]:
    """Return the bras' tables, and the channels to which their segments refer by index.

    A segment has at most `segment` exponentials, which are either all real or all complex. Paired
    bras keep their own order, and have one nominal segment.
    """
    places, channels = _exponentials(basis, form), []
    segments = [(0, 1, 0, int(form.is_complex))]
    if not form.paired:
        waves = basis.exponents[places[:, 2]].imag.any(axis=1) if form.is_complex else 0
        order, runs = _runs(basis, places[:, 2], waves)
        places, channels = places.take(order, 0), list(dict.fromkeys(run[2] for run in runs))
        segments = [
            (start, min(start + segment, b), channels.index(channel), kind)
            for a, b, channel, kind in runs
            for start in range(a, b, segment)
        ]
    numbers = _numbers(basis.exponents.take(places[:, 2], 0), form, 3).transpose(2, 0, 1).copy()
    return Bras(numbers, places, np.array(segments, np.int32)), channels


class Arranger:
    """An arranger builds the tables of bras and kets, and keeps them while their basis lives.

    `segment` is the most bras in a segment. Each table is kept as `place` returns it, which lets a
    backend hold it on its device.
    """

    def __init__(self, segment: int, place: Callable[[np.ndarray], Any] = np.asarray) -> None:
        self._segment, self._place = segment, place
        self._sides: WeakKeyDictionary[Basis, dict] = WeakKeyDictionary()

    def _side(self, make: Callable, basis: Basis, *arguments: Any) -> tuple[Any, list[Channel]]:
        """Return make(basis, *arguments) with its tables placed, building it on first use."""
        known, key = self._sides.setdefault(basis, {}), (make, *arguments)
        if key not in known:
            tables, channels = make(basis, *arguments)
            known[key] = tables._make(map(self._place, tables)), channels
        return known[key]

    def __call__(self, plan: Plan, bra: Basis, ket: Basis, paired: bool) -> Pairs:
        """Return the tables with which a kernel evaluates the plan between two bases.

        With `paired`, the bras stay in their own order and ket j meets only bra j.
        """
        form = _Form(plan.scaling, plan.words, bra.is_complex or ket.is_complex, paired)
        kets, rights = self._side(_kets, ket, form)
        bras, lefts = self._side(_bras, bra, form, self._segment)
        if paired:
            spans = plan.spans((channel, channel) for channel in rights)
        else:
            spans = plan.spans((left, right) for left in lefts for right in rights)
        return Pairs(kets, bras, spans.reshape(-1, len(rights), 2))
