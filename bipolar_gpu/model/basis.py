"""Basis functions: Y^{l1 l2}_{LM} exp(-alpha r32 - beta r31 - gamma r21).

Y is a bipolar harmonic, and its pair (l1, l2) is the function's channel. The real and imaginary
parts of one complex exponential are two functions, called twins.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .errors import InputError
from .frame import Frame
from .numbers import shown
from .state import State


def pair_sums(exponents: np.ndarray) -> np.ndarray:
    """Return (beta + gamma, alpha + gamma, alpha + beta), along the last axis.

    These are the rates at which a function decays as particle 1, 2 or 3 leaves.
    """
    return exponents.take((1, 0, 0), -1) + exponents.take((2, 2, 1), -1)


def from_pair_sums(sums: np.ndarray) -> np.ndarray:
    """Return the exponents (alpha, beta, gamma) that have these pair sums."""
    return sums.sum(axis=-1, keepdims=True) / 2 - sums


@dataclass(frozen=True, eq=False, init=False)
class Basis:
    """A basis is N functions Y^{l1 l2}_{LM} exp(-alpha r32 - beta r31 - gamma r21).

    It keeps its arguments as attributes, in read-only arrays. Bases can be sliced and added.

    Args:
        channels: Each function's (l1, l2), in shape (N, 2), or a single pair for all of them.
        exponents: Each function's (alpha, beta, gamma), in shape (N, 3). They may be complex.
        imaginary: Whether a function is the imaginary part of its complex exponential, and not the
            real part: in shape (N,), or a single value for all.
        frame: The vectors of the harmonics. "centred" is r31 and r32, and "midpoint" is the axis
            of particles 1 and 2 and the vector from its midpoint.

    Example:
        >>> basis = bp.Basis(channels=(1, 0), exponents=[[2.0, 0.5, 0.0], [2.0, 0.4, 0.1]])
        >>> len(basis), basis.channels.tolist()
        (2, [[1, 0], [1, 0]])
    """

    channels: np.ndarray
    exponents: np.ndarray
    imaginary: np.ndarray
    frame: Frame = Frame.CENTRED

    def __init__(
        self,
        channels: Any,
        exponents: Any,
        imaginary: Any = False,
        *,
        frame: Frame | str = Frame.CENTRED,
    ) -> None:
        try:
            values = np.array(exponents, dtype=complex, ndmin=2)
            count = len(values)
            pairs = np.broadcast_to(channels, (count, 2)).astype(np.int64, casting="same_kind")
            parts = np.broadcast_to(imaginary, count).astype(bool)
            shaped = values.shape == (count, 3)
        except (TypeError, ValueError, OverflowError):
            shaped = False
        if not shaped:
            raise InputError("a basis needs N pairs of integers (l1, l2) and N rows of 3 exponents")
        if frame not in (*Frame, *(known.value for known in Frame)):
            raise InputError(f"the frame is {shown(frame)}; give centred or midpoint")
        self._hold(pairs, values, parts, Frame(frame))

    def _hold(
        self, channels: np.ndarray, exponents: np.ndarray, parts: np.ndarray, frame: Frame
    ) -> Basis:
        """Store the arrays, unchecked and read-only, and return this basis."""
        for array in (channels, exponents, parts):
            array.setflags(write=False)
        self.__dict__.update(channels=channels, exponents=exponents, imaginary=parts, frame=frame)
        return self

    @classmethod
    def unchecked(
        cls, channels: np.ndarray, exponents: np.ndarray, parts: np.ndarray, frame: Frame
    ) -> Basis:
        """Return the basis that takes over these arrays, whose shapes and types must be right."""
        return object.__new__(cls)._hold(channels, exponents, parts, frame)

    def __len__(self) -> int:
        return len(self.exponents)

    def __getitem__(self, index: Any) -> Basis:
        arrays = [self.channels, self.exponents, self.imaginary]
        if isinstance(index, np.ndarray) and index.dtype == np.intp:  # several times quicker
            arrays = [array.take(index, 0) for array in arrays]
        else:
            arrays = [array[index] for array in arrays]
        if arrays[1].shape[1:] != (3,):
            return Basis(arrays[0], arrays[1], arrays[2], frame=self.frame)
        return Basis.unchecked(arrays[0], arrays[1], arrays[2], self.frame)

    def __add__(self, other: Basis) -> Basis:
        if len(self) and len(other) and self.frame != other.frame:
            raise InputError("the two bases have different frames; give both the same frame")
        return Basis.unchecked(
            np.concatenate([self.channels, other.channels]),
            np.concatenate([self.exponents, other.exponents]),
            np.concatenate([self.imaginary, other.imaginary]),
            (self if len(self) else other).frame,
        )

    @cached_property
    def is_complex(self) -> bool:
        return bool(self.exponents.imag.any())

    @cached_property
    def twins(self) -> np.ndarray:
        """Return the index of each function's twin, or -1 where the basis does not have it."""
        if not self.imaginary.any():
            return np.full(len(self), -1)
        alpha, beta, gamma = self.exponents.T
        order = ((alpha + beta + gamma).real + gamma.imag).argsort()
        a, b, parts = order[:-1], order[1:], self.imaginary[order]
        same = parts[:-1] != parts[1:]
        for column in (alpha, beta, gamma, *self.channels.T):
            ordered = column[order]
            same &= ordered[:-1] == ordered[1:]
        same[1:] &= ~same[:-1]
        twins = np.full(len(self), -1)
        twins[a[same]], twins[b[same]] = b[same], a[same]
        return twins

    def without(self, other: Basis) -> Basis:
        """Return the functions whose exponents the other basis does not have."""
        taken = set(map(tuple, other.exponents.tolist()))
        return self[np.flatnonzero([tuple(row) not in taken for row in self.exponents.tolist()])]

    def envelope(self) -> Basis:
        """Return the functions without their oscillation: only the exponents' real parts stay."""
        parts = np.zeros(len(self), bool)
        return Basis.unchecked(self.channels, self.exponents.real + 0j, parts, self.frame)

    def permuted(self, order: Sequence[int]) -> Basis:
        """Return the basis with the particles renumbered as in `System.permuted`.

        Particle 3 must keep its place unless L = 0.
        """
        if tuple(order) == (0, 1, 2):
            return self
        assert self.frame is Frame.CENTRED, "another frame's vectors are tied to the numbering"
        channels = self.channels[:, ::-1] if order[0] > order[1] else self.channels
        return Basis(channels, self.exponents[:, list(order)], self.imaginary)

    def check(self, state: State) -> None:
        """Refuse functions that do not belong to the state, diverge, vanish or repeat."""
        if not len(self):
            raise InputError("the basis is empty; give at least one function")
        diverging = ~(np.isfinite(self.exponents) & (pair_sums(self.exponents.real) > 0)).all(1)
        if diverging.any():
            raise InputError(
                f"function {diverging.argmax()} has divergent exponents; make alpha + beta, "
                "alpha + gamma and beta + gamma finite and positive"
            )
        allowed = set(state.channels)
        seen: dict[tuple, int] = {}
        rows = zip(self.channels.tolist(), self.exponents.tolist(), self.imaginary, strict=True)
        for index, ((l1, l2), (a, b, c), imaginary) in enumerate(rows):
            if (l1, l2) not in allowed:
                raise InputError(
                    f"function {index} has (l1, l2) = ({l1}, {l2}); for L = {state.L} and "
                    f"{state.parity} parity give one of {state.channels}"
                )
            # Each spelling of the same function, with the sign that it takes.
            part = -1 if imaginary else 1
            forms = [((l1, l2, a, b, c), 1)]
            if state.exchange:
                partner, sign = self.frame.mirror(state, (l1, l2))
                forms.append(((*partner, b, a, c), sign))
            forms += [(tuple(x.conjugate() for x in form), sign * part) for form, sign in forms]
            if (forms[0][0], -1) in forms:
                raise InputError(f"function {index} vanishes by symmetry; remove or change it")
            for form, _ in forms:
                if seen.setdefault((form, part), index) != index:
                    raise InputError(
                        f"function {index} duplicates function {seen[form, part]}; remove one"
                    )


EMPTY = Basis(np.zeros((0, 2), int), np.zeros((0, 3)))
