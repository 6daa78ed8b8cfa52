"""Three spins and an orbital angular momentum, coupled by Racah's algebra.

A basis state is |((s1 s2) S, s3) G, L; F>. Each of the four vectors s1, s2, s3 and L is given by
its reduced matrix in that basis, and every other operator is a product of those. The formulas are
(7.1.6) to (7.1.8) of Edmonds, Angular Momentum in Quantum Mechanics, with exact 6j symbols.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

ORBIT = 3  # the index of L, after the three spins


class Coupling(NamedTuple):
    """The quantum numbers of one basis state."""

    S: Fraction
    G: Fraction
    F: Fraction


def _sums(a: Fraction, b: Fraction) -> list[Fraction]:
    return [abs(a - b) + n for n in range(int(2 * min(a, b)) + 1)]


@cache
def _weight(own: tuple, other: Fraction, whole: tuple, rank: int) -> float:
    """Return the 6j symbol of an operator on one part of a pair, times its square root."""
    if not all(abs(a - b) <= rank <= a + b for a, b in (own, whole)):
        return 0.0
    from sympy import Rational  # which takes as long to import as a small solve takes to run
    from sympy.physics.wigner import wigner_6j

    six = own[0], whole[0], other, whole[1], own[1], rank
    symbol = wigner_6j(*(Rational(j.numerator, j.denominator) for j in six))
    return float(symbol) * math.sqrt((2 * whole[0] + 1) * (2 * whole[1] + 1))


def _first(own: tuple, other: Fraction, whole: tuple, rank: int = 1) -> float:
    """Return what an operator on the first of two parts gains. Pairs are (bra, ket)."""
    return (-1) ** int(own[0] + other + whole[1] + rank) * _weight(own, other, whole, rank)


def _second(own: tuple, other: Fraction, whole: tuple, rank: int = 1) -> float:
    """Return the same for an operator on the second part."""
    return (-1) ** int(other + own[1] + whole[0] + rank) * _weight(own, other, whole, rank)


def length(j: Fraction) -> float:
    """Return <j||J||j>."""
    return math.sqrt(j * (j + 1) * (2 * j + 1))


class Coupled:
    """The coupled basis of these `spins` and L. `states` lists it, and `F` holds each one's F."""

    def __init__(self, spins: Sequence[Fraction], L: int) -> None:
        s1, s2, s3, orbit = self.sizes = (*spins, Fraction(L))
        self.states = [
            Coupling(S, G, F) for S in _sums(s1, s2) for G in _sums(S, s3) for F in _sums(G, orbit)
        ]
        self.F = np.array([state.F for state in self.states], float)

        def of_pair(place: Callable, own: Fraction, other: Fraction) -> np.ndarray:
            return length(own) * self._matrix(
                lambda S, G, F: place((own, own), other, S) * _first(S, s3, G) * _first(G, orbit, F)
            )

        third = self._matrix(
            lambda S, G, F: S[0] == S[1] and _second((s3, s3), S[0], G) * _first(G, orbit, F)
        )
        self.vectors = [of_pair(_first, s1, s2), of_pair(_second, s2, s1), length(s3) * third]
        self.vectors.append(length(orbit) * self.orbital(self, 1))

    def _matrix(self, element: Callable[..., float], ket: "Coupled | None" = None) -> np.ndarray:
        """Return the matrix of a function that takes the pairs (bra, ket) of S, G and F."""
        kets = (ket or self).states
        rows = ([element(*zip(a, b, strict=True)) for b in kets] for a in self.states)
        return np.array(list(rows), float)

    def orbital(self, ket: "Coupled", rank: int) -> np.ndarray:
        """Return the reduced matrix of a spatial tensor whose own reduced element is 1."""
        orbits = self.sizes[ORBIT], ket.sizes[ORBIT]
        return self._matrix(
            lambda S, G, F: S[0] == S[1] and G[0] == G[1] and _second(orbits, G[0], F, rank), ket
        )

    def product(self, a: int, b: int) -> np.ndarray:
        """Return the matrix of the scalar product of two of the four vectors."""
        same = self.F[:, None] == self.F
        return same * (self.vectors[a] @ self.vectors[b].T) / (2 * self.F + 1)

    def square(self, parts: Iterable[int]) -> np.ndarray:
        """Return the matrix of the square of a sum of those vectors."""
        parts = list(parts)
        return np.sum([self.product(a, b) for a in parts for b in parts], axis=0)

    def tensor(self, a: int, b: int) -> np.ndarray:
        """Return the matrix of T(a, b) = 2 L^2 a.b - 3 [(L.a)(L.b) + (L.b)(L.a)], for two spins.

        A spin's components do not commute, so T(a, a) has -3 L.a besides, to be purely of rank 2.
        """
        L, first, second = self.sizes[ORBIT], self.product(ORBIT, a), self.product(ORBIT, b)
        products = first @ second + second @ first + (a == b) * first
        return float(2 * L * (L + 1)) * self.product(a, b) - 3 * products


def z_component(reduced: np.ndarray, F: np.ndarray, M: float) -> np.ndarray:
    """Return the matrix of a vector's z component at M, among states that have F >= |M|."""
    high, steps = np.maximum(F[:, None], F), F[:, None] - F
    with np.errstate(all="ignore"):
        within = M / np.sqrt(high * (high + 1) * (2 * high + 1))
        between = np.sqrt((high**2 - M**2) / (high * (4 * high**2 - 1)))
    factors = np.where(steps == 0, within, np.where(abs(steps) == 1, steps * between, 0))
    return reduced * np.nan_to_num(factors)
