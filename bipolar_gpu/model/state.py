"""A state's symmetry and its place in the spectrum."""

from __future__ import annotations

from dataclasses import dataclass

from .errors import InputError
from .numbers import shown, whole
from .potential import MAX_L
from .system import System

Channel = tuple[int, int]
MAX_ROOT = 60


@dataclass(frozen=True)
class State:
    """A state is named by its angular momentum, parity, exchange symmetry and root.

    Args:
        L: The total orbital angular momentum.
        parity: "even" or "odd"; by default the natural one, (-1)^L.
        exchange: "symmetric" or "antisymmetric", for the spatial function of a like pair. By
            default no symmetry is imposed.
        root: The level within that symmetry, counted from 0.

    Example:
        >>> print(bp.State(L=1, exchange="antisymmetric"))  # helium's 2^3P
        L = 1, odd parity, antisymmetric, root 0
    """

    L: int = 0
    parity: str | None = None
    exchange: str | None = None
    root: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "L", whole(self.L, "L", 0, MAX_L))
        object.__setattr__(self, "root", whole(self.root, "root", 0, MAX_ROOT))
        if self.parity is None:
            object.__setattr__(self, "parity", "odd" if self.L % 2 else "even")
        if self.parity not in ("even", "odd"):
            raise InputError(f"parity is {shown(self.parity)}; give even or odd")
        if self.exchange not in (None, "symmetric", "antisymmetric"):
            raise InputError(f"exchange is {shown(self.exchange)}; give symmetric or antisymmetric")
        if self.L == 0 and self.parity == "odd":
            raise InputError("three bodies have no state with L = 0 and odd parity; give even")

    @property
    def natural(self) -> bool:
        """Return whether the parity is (-1)^L."""
        return (self.parity == "odd") == (self.L % 2 == 1)

    @property
    def exchange_sign(self) -> int:
        """Return +1 if symmetric, -1 if antisymmetric, or 0 where no symmetry is imposed."""
        return {None: 0, "symmetric": 1, "antisymmetric": -1}[self.exchange]

    @property
    def is_ground(self) -> bool:
        """Return whether this is the state without a node, which is any system's lowest."""
        return not (self.L or self.root) and self.exchange_sign >= 0

    @property
    def channels(self) -> list[Channel]:
        """Return the complete set of (l1, l2): l1 + l2 = L, or L + 1 for unnatural parity."""
        least = 0 if self.natural else 1
        return [(l1, self.L + least - l1) for l1 in range(least, self.L + 1)]

    def check(self, system: System, *, anywhere: bool = False) -> None:
        """Refuse exchange symmetry in a system that has no like pair.

        The pair must be particles 1 and 2, unless it may be `anywhere`.
        """
        if not self.exchange or system.has_like_pair:
            return
        if system.like_pair_first is None:
            raise InputError(
                "particles 1 and 2 differ, and no other pair is alike, so there is no exchange "
                "symmetry; check the masses and charges, or leave exchange out"
            )
        if not anywhere:
            raise InputError(
                "a basis is symmetrised in particles 1 and 2; list the like pair first"
            )

    def __str__(self) -> str:
        exchange = f", {self.exchange}" if self.exchange else ""
        return f"L = {self.L}, {self.parity} parity{exchange}, root {self.root}"
