"""An operator between the exchange-symmetrised functions (1 +- P12) f / sqrt(2) of two states."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from flint import fmpq_mpoly

from ..model.state import Channel, State
from .harmonics import harmonic
from .operators import Operator, Part
from .surd import Surd


@dataclass(frozen=True)
class Piece:
    """factor * sum of weight * polynomial, all at the same summed exponents plus `decay`.

    In a mirrored piece the bra's alpha and beta change places.
    """

    mirrored: bool
    decay: tuple[Fraction, ...]
    factor: Surd
    polynomials: dict[tuple[int, int], fmpq_mpoly]


Element = Callable[[Channel, Channel], list[Piece]]


def element(operator: Operator, bra: State, ket: State, *, symmetric: bool = True) -> Element:
    """The exact matrix element for any pair of channels.

    `symmetric` says that the operator commutes with P12. Otherwise only its part of the right
    exchange symmetry contributes, and that part is projected out.
    """

    @cache
    def plain(left: Channel, right: Channel) -> list[Part]:
        return list(operator(harmonic(*left, bra.L, bra.L), harmonic(*right, ket.L, ket.L)))

    def projected(left: Channel, right: Channel) -> list[Part]:
        sign = bra.mirror_sign * ket.mirror_sign
        if symmetric or not sign:
            return plain(left, right)
        return [part.times(Fraction(1, 2)) for part in plain(left, right)] + [
            part.mirrored().times(Fraction(sign, 2)) for part in plain(left[::-1], right[::-1])
        ]

    def pieces(left: Channel, right: Channel) -> list[Piece]:
        parts = [(False, part) for part in projected(left, right)]
        if bra.mirror_sign:
            parts += [(True, part.times(bra.mirror_sign)) for part in projected(left[::-1], right)]
        groups: dict[tuple[bool, tuple, Surd], dict[tuple[int, int], fmpq_mpoly]] = {}
        for mirrored, part in parts:
            group = groups.setdefault((mirrored, part.decay, part.factor), {})
            group[part.weight] = group.get(part.weight, 0) + part.polynomial
        return [Piece(*key, group) for key, group in groups.items() if any(group.values())]

    return pieces
