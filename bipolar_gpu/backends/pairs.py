"""Arrange bras and kets by channel, so that neighbouring lanes run the same table of a plan."""

from typing import NamedTuple

import numpy as np

from ..algebra.plan import Plan
from ..model.basis import Basis
from ..model.doubledouble import two_sum
from .interface import LANES

_CODE = 128  # a channel's code is l1 * _CODE + l2


class Pairs(NamedTuple):
    """A number takes `width` words: (hi, lo), and then the imaginary (hi, lo) if complex.

    Kets come in groups of 8 of one channel, and bras in segments of one channel. The real and
    imaginary parts of one exponential, when they are neighbours, share a lane.
    """

    kets: np.ndarray  # float64 (groups, 6, width, 8): three pair sums, then three exponents
    columns: np.ndarray  # int32 (groups, 2, 8): where the real and imaginary part go, or -1
    ket_channels: np.ndarray  # int32 (groups,)
    bras: np.ndarray  # float64 (bras, 3, width): pair sums
    rows: np.ndarray  # int32 (bras, 2): index in the basis, and whether it is an imaginary part
    segments: np.ndarray  # int32 (segments, 3): first bra, end bra, channel
    spans: np.ndarray  # int32 (bra channels, ket channels, 2): pieces of the plan

    @property
    def width(self) -> int:
        return self.bras.shape[2]


def _words(basis: Basis, unit: int, is_complex: bool) -> np.ndarray:
    """(N, 6, width): the exact pair sums and the exponents, in the plan's unit."""
    out = np.zeros((len(basis), 6, 4 if is_complex else 2))
    for offset, part in ((0, basis.exponents.real), (2, basis.exponents.imag))[: 1 + is_complex]:
        part = np.ldexp(part, -unit)
        out[:, :3, offset], out[:, :3, offset + 1] = two_sum(part[:, [1, 0, 0]], part[:, [2, 2, 1]])
        out[:, 3:, offset] = part
    return out


def _by_channel(channels: np.ndarray) -> tuple[list[tuple[int, int]], list[np.ndarray]]:
    codes = channels[:, 0] * _CODE + channels[:, 1]
    present = np.flatnonzero(np.bincount(codes)).tolist()
    return [divmod(code, _CODE) for code in present], [np.flatnonzero(codes == c) for c in present]


def arrange(plan: Plan, bra: Basis, ket: Basis, segment: int, *, paired: bool = False) -> Pairs:
    """With `paired`, bras stay in their own order and ket j meets only bra j."""
    is_complex = bra.is_complex or ket.is_complex
    shared = np.zeros(len(ket) + 1, bool)  # shared[j]: ket j rides in the lane of ket j - 1
    if is_complex and not paired:
        shared[1:-1] = (
            (ket.imaginary[1:] > ket.imaginary[:-1])
            & (ket.exponents[1:] == ket.exponents[:-1]).all(1)
            & (ket.channels[1:] == ket.channels[:-1]).all(1)
        )
    leaders = np.flatnonzero(~shared[:-1])
    ket_channels, members = _by_channel(ket.channels[leaders])
    lanes = [np.append(leaders[m], np.full(-len(m) % LANES, -1)) for m in members]
    index = np.concatenate(lanes).reshape(-1, LANES)
    source = np.where(index < 0, index[:, :1], index)  # spare lanes repeat the first
    imaginary = ket.imaginary[source]
    second = np.where(imaginary, index, np.where(shared[index + 1], index + 1, -1))
    columns = np.stack([np.where(imaginary, -1, index), second], axis=1)

    if paired:
        order, segments = np.arange(len(bra)), [(0, 1, 0)]
        spans = plan.spans((channel, channel) for channel in ket_channels)
    else:
        bra_channels, groups = _by_channel(bra.channels)
        order, segments, start = np.concatenate(groups), [], 0
        for channel, group in enumerate(groups):
            end = start + len(group)
            segments += [(i, min(i + segment, end), channel) for i in range(start, end, segment)]
            start = end
        spans = plan.spans((left, right) for left in bra_channels for right in ket_channels)

    unit = plan.scaling.unit
    counts = [len(group) // LANES for group in lanes]
    return Pairs(
        np.ascontiguousarray(_words(ket, unit, is_complex)[source].transpose(0, 2, 3, 1)),
        np.ascontiguousarray(columns, np.int32),
        np.repeat(np.arange(len(counts), dtype=np.int32), counts),
        np.ascontiguousarray(_words(bra, unit, is_complex)[order, :3]),
        np.stack([order, bra.imaginary[order]], axis=1).astype(np.int32),
        np.array(segments, np.int32),
        spans.reshape(-1, len(ket_channels), 2),
    )
