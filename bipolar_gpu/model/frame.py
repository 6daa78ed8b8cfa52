"""A frame is the pair of vectors that a bipolar harmonic is written in."""

from enum import Enum
from fractions import Fraction

from .state import Channel, State

_HALF = Fraction(1, 2)


class Frame(Enum):
    """CENTRED is the frame (r31, r32), and MIDPOINT is (r31 - r32, (r31 + r32) / 2).

    In MIDPOINT, the rotation of particles 1 and 2 about each other is a single channel (l1, l2).
    """

    CENTRED = "centred"
    MIDPOINT = "midpoint"

    @property
    def vectors(self) -> tuple[tuple[Fraction | int, ...], ...]:
        """Return the frame's two vectors, each as its coefficients of r31 and r32."""
        return ((1, 0), (0, 1)) if self is Frame.CENTRED else ((1, -1), (_HALF, _HALF))

    @property
    def inverse(self) -> tuple[tuple[Fraction | int, ...], ...]:
        """Return r31 and r32, each as its coefficients of the frame's two vectors."""
        return ((1, 0), (0, 1)) if self is Frame.CENTRED else ((_HALF, 1), (-_HALF, 1))

    def mirror(self, state: State, channel: Channel) -> tuple[Channel, int]:
        """Return the channel and the sign of a function's partner under exchange of 1 and 2.

        The partner has alpha and beta exchanged. The sign is 0 if no symmetry is imposed.
        """
        if self is Frame.CENTRED:
            return channel[::-1], state.exchange_sign * (1 if state.natural else -1)
        return channel, state.exchange_sign * (-1) ** channel[0]
