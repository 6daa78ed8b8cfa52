"""Interactions: central pair potentials, and operators that carry a bipolar harmonic."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from typing import NamedTuple

from .errors import InputError
from .numbers import Number, exact, shown, whole

PAIRS = ("32", "31", "21")  # the distances, in the order of alpha, beta, gamma
MAX_POWER = 20
MAX_L = 80  # above the last level of the heaviest molecule that has a name, T2+
WIDE = Context(prec=500)  # products of typed numbers stay exact


def _decay(mu: Number) -> Decimal:
    """Return mu of exp(-mu r) as an exact number, refusing a negative one."""
    value = exact(mu, "mu")
    if value < 0:
        raise InputError(f"mu is {value}, so exp(-mu r) diverges; give mu >= 0")
    return value


def three(values: Iterable, what: str) -> tuple:
    """Return exactly three values, from a sequence or from comma-separated text."""
    try:
        items = tuple(values.split(",") if isinstance(values, str) else values)
    except TypeError:
        items = ()
    if len(items) != 3:
        raise InputError(f"{what} needs three values separated by commas, not {shown(values)}")
    return items


class Term(NamedTuple):
    """A term of a potential is c r^n exp(-mu r)."""

    c: Decimal
    n: int
    mu: Decimal


@dataclass(frozen=True, init=False)
class Potential:
    """A potential is a sum of terms c r^n exp(-mu r), in atomic units. Potentials can be added.

    Args:
        terms: Each term's (c, n, mu), with n from -1 to 20 and mu >= 0. Without any, the pair does
            not interact.

    Example:
        >>> well = bp.Potential([(-2, -1, 0)])  # -2 / r
        >>> system = bp.System([1, 1, "inf"], potentials={"31": well, "32": well})
        >>> print(f"{bp.solve(system, bp.State(), digits=6).energy:.4f}")
        -4.0000
    """

    terms: tuple[Term, ...]

    def __init__(self, terms: Iterable[Sequence] = ()) -> None:
        merged: dict[tuple[int, Decimal], Decimal] = {}
        for term in terms:
            c, n, mu = three(term, "a term (c, n, mu)")
            key = whole(n, "the power n", -1, MAX_POWER), _decay(mu)
            merged[key] = WIDE.add(merged.get(key, Decimal(0)), exact(c, "the strength c"))
        kept = tuple(Term(c, n, mu) for (n, mu), c in sorted(merged.items()) if c)
        object.__setattr__(self, "terms", kept)

    def __add__(self, other: Potential) -> Potential:
        return Potential(self.terms + other.terms)

    @classmethod
    def yukawa(cls, strength: Number, mu: Number) -> Potential:
        """Return the potential strength exp(-mu r) / r.

        Args:
            strength: The product of the charges, which is negative for attraction.
            mu: The inverse of the range. With 0, this is Coulomb's potential.

        Example:
            >>> bp.Potential.yukawa(-1, "0.2") == bp.Potential([(-1, -1, "0.2")])
            True
        """
        return cls([(strength, -1, mu)])

    @classmethod
    def exponential(cls, strength: Number, mu: Number) -> Potential:
        """Return the potential strength exp(-mu r).

        Args:
            strength: The value at r = 0.
            mu: The inverse of the range.

        Example:
            >>> bp.Potential.exponential(-3, "0.5") == bp.Potential([(-3, 0, "0.5")])
            True
        """
        return cls([(strength, 0, mu)])

    @classmethod
    def morse(cls, depth: Number, a: Number, r0: Number) -> Potential:
        """Return the potential depth (exp(-2a (r - r0)) - 2 exp(-a (r - r0))).

        The strengths of its two terms are rounded to 50 digits.

        Args:
            depth: The depth of the well.
            a: The inverse of its width.
            r0: The distance at its minimum.

        Example:
            >>> [f"{c:.4f} exp(-{mu} r)" for c, n, mu in bp.Potential.morse(5, 1, 1).terms]
            ['-27.1828 exp(-1 r)', '36.9453 exp(-2 r)']
        """
        well, decay = exact(depth, "depth"), _decay(a)
        reach = WIDE.multiply(decay, exact(r0, "r0"))
        if abs(reach) > 60:
            raise InputError("the Morse product a * r0 is over 60; give a softer or nearer well")
        context = Context(prec=50)
        once = context.multiply(well, context.exp(reach))
        twice = context.multiply(once, context.exp(reach))
        return cls([(twice, 0, WIDE.multiply(decay, 2)), (WIDE.multiply(once, -2), 0, decay)])

    @property
    def is_coulomb(self) -> bool:
        return all(term.n == -1 and not term.mu for term in self.terms)


@dataclass(frozen=True, init=False)
class TensorOperator:
    """The operator is c Y^{l1 l2}_{LM}(r31, r32) times r^n exp(-mu r) for each distance.

    Args:
        l1: The rank of the solid harmonic of r31, which includes the factor r31^l1.
        l2: Likewise for r32.
        L: The rank to which the two are coupled.
        c: The strength.
        powers: The n of r32, r31 and r21, each from -1 to 20.
        mu: The mu of r32, r31 and r21.

    Example:
        >>> term = bp.TensorOperator(1, 1, 0, c="0.1", mu=(1, 1, 0))  # goes as r31 . r32
        >>> bp.System([1, 1, "inf"], [-1, -1, 2], couplings=[term]).is_coulomb
        False
    """

    l1: int
    l2: int
    L: int
    c: Decimal
    powers: tuple[int, ...]
    mu: tuple[Decimal, ...]

    def __init__(
        self,
        l1: int,
        l2: int,
        L: int,
        c: Number = 1,
        powers: Sequence[int] = (0, 0, 0),
        mu: Sequence[Number] = (0, 0, 0),
    ) -> None:
        l1, l2, L = check_triangle(l1, l2, L)
        self.__dict__.update(
            l1=l1,
            l2=l2,
            L=L,
            c=exact(c, "the strength c"),
            powers=tuple(whole(n, "a power", -1, MAX_POWER) for n in three(powers, "powers")),
            mu=tuple(_decay(value) for value in three(mu, "mu")),
        )

    def permuted(self) -> TensorOperator:
        """Return the operator with r31 and r32 exchanged in its radial factor and its indices."""
        (n32, n31, n21), (mu32, mu31, mu21) = self.powers, self.mu
        return TensorOperator(self.l2, self.l1, self.L, self.c, (n31, n32, n21), (mu31, mu32, mu21))


def check_triangle(l1: int, l2: int, L: int) -> tuple[int, int, int]:
    """Return (l1, l2, L) as integers, refusing indices that no bipolar harmonic has."""
    l1, l2 = whole(l1, "l1", 0, MAX_L), whole(l2, "l2", 0, MAX_L)
    L = whole(L, "L", 0, 2 * MAX_L)
    if not abs(l1 - l2) <= L <= l1 + l2:
        raise InputError(
            f"(l1, l2, L) = ({l1}, {l2}, {L}) breaks the triangle rule; "
            f"give L from {abs(l1 - l2)} to {l1 + l2}"
        )
    return l1, l2, L
