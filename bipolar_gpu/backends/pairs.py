"""Arrange bras and kets by channel, so that neighbouring lanes run the same table of a plan.

The real and the imaginary part of one exponential are listed once, on either side: two
evaluations then give all four of their elements.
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
    """Groups of 8 exponentials of one channel. A number is its words, then the imaginary ones."""

    numbers: np.ndarray  # float64 (groups, 6, width, 8): three pair sums, then three exponents
    columns: np.ndarray  # int32 (groups, 2, 8): where the real and imaginary part go, or -1
    channels: np.ndarray  # int32 (groups,)


class Bras(NamedTuple):
    """Segments of exponentials of one channel, each in the order of the basis."""

    numbers: np.ndarray  # float64 (bras, 3, width): pair sums
    rows: np.ndarray  # int32 (bras, 3): where the two parts go, or -1; and the first of those
    segments: np.ndarray  # int32 (segments, 4): first bra, end bra, channel, whether complex


class Pairs(NamedTuple):
    kets: Kets
    bras: Bras
    spans: np.ndarray  # int32 (bra channels, ket channels, 2): pieces of the plan

    @property
    def width(self) -> int:
        return self.bras.numbers.shape[2]


class _Form(NamedTuple):
    scaling: Scaling
    words: int
    is_complex: bool
    paired: bool


def _numbers(exponents: np.ndarray, form: _Form, count: int) -> np.ndarray:
    """(count, width, N): the exact pair sums, and perhaps the exponents, in the plan's units."""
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
    """(n, 3): the functions that are each one's real and imaginary part, or -1; and the first."""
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
    """An order by channel and kind, and its runs: (start, end, channel, kind)."""
    codes = (
        (basis.channels[:, 0] * (2 * _CODE) + 2 * basis.channels[:, 1]).take(first) + kinds
    ).astype(np.int16)
    counts = np.bincount(codes)
    present = np.flatnonzero(counts)
    ends = counts[present].cumsum()
    runs = zip((ends - counts[present]).tolist(), ends.tolist(), present.tolist(), strict=True)
    return codes.argsort(kind="stable"), [(a, b, divmod(c // 2, _CODE), c % 2) for a, b, c in runs]


def _kets(basis: Basis, form: _Form) -> tuple[Kets, list[Channel]]:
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
    """Keeps each side's tables, as `place` returns them, for as long as its basis lives."""

    def __init__(self, segment: int, place: Callable[[np.ndarray], Any] = np.asarray) -> None:
        self._segment, self._place = segment, place
        self._sides: WeakKeyDictionary[Basis, dict] = WeakKeyDictionary()

    def _side(self, make: Callable, basis: Basis, *arguments: Any) -> tuple[Any, list[Channel]]:
        known, key = self._sides.setdefault(basis, {}), (make, *arguments)
        if key not in known:
            tables, channels = make(basis, *arguments)
            known[key] = tables._make(map(self._place, tables)), channels
        return known[key]

    def __call__(self, plan: Plan, bra: Basis, ket: Basis, paired: bool) -> Pairs:
        """With `paired`, bras stay in their own order and ket j meets only bra j."""
        form = _Form(plan.scaling, plan.words, bra.is_complex or ket.is_complex, paired)
        kets, rights = self._side(_kets, ket, form)
        bras, lefts = self._side(_bras, bra, form, self._segment)
        if paired:
            spans = plan.spans((channel, channel) for channel in rights)
        else:
            spans = plan.spans((left, right) for left in lefts for right in rights)
        return Pairs(kets, bras, spans.reshape(-1, len(rights), 2))
