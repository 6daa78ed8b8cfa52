"""The two vectors that a bipolar harmonic is written in."""

from enum import Enum
from fractions import Fraction

from .state import Channel, State

_HALF = Fraction(1, 2)


class Frame(Enum):
    """CENTRED is (r31, r32). MIDPOINT is (r31 - r32, (r31 + r32) / 2), where the rotation of
    particles 1 and 2 about each other is a single channel."""

    CENTRED = "centred"
    MIDPOINT = "midpoint"

    @property
    def vectors(self) -> tuple[tuple[Fraction | int, ...], ...]:
        """Each as its multiples of r31 and r32."""
        return ((1, 0), (0, 1)) if self is Frame.CENTRED else ((1, -1), (_HALF, _HALF))

    @property
    def inverse(self) -> tuple[tuple[Fraction | int, ...], ...]:
        """r31 and r32, each as its multiples of the two vectors."""
        return ((1, 0), (0, 1)) if self is Frame.CENTRED else ((_HALF, 1), (-_HALF, 1))

    def mirror(self, state: State, channel: Channel) -> tuple[Channel, int]:
        """The channel and the sign of a function's partner in the symmetrised function.

        The partner has alpha and beta exchanged. The sign is 0 if no symmetry is imposed.
        """
        if self is Frame.CENTRED:
            return channel[::-1], state.exchange_sign * (1 if state.natural else -1)
        return channel, state.exchange_sign * (-1) ** channel[0]
