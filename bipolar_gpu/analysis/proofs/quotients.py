"""Collect the terms of an element over a few common denominators, so that matrices can sum them.

An element is a sum of terms

    (a rational number) (up to two exponents of the bra, and two of the ket) F / (s0^i s1^j s2^k),

where F is 1 or one of `logarithms`. Each pair sum s is the bra's own, p, plus the ket's, q. Terms
with one F and with neighbouring powers share a denominator, and make a quotient

    F N(p, q) / (s0^I s1^J s2^K),      N(p, q) = sum over m and n of q^m C_mn p^n.

For a block of bras and kets, the polynomial N is a product of three matrices. A multiply-add in
such a product takes a tenth of the time of one operation on balls in Python.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb_mat, fmpq_mpoly, fmpq_mpoly_ctx

from ...algebra.operators import ALPHA, BETA, GAMMA, NO_DECAY
from ...algebra.surd import Surd, rational
from .logarithms import Function

Powers = tuple[int, ...]  # of three variables

_TERMS = fmpq_mpoly_ctx.get(("s", 9), "lex")  # the pair sums; the bra's exponents; the ket's
_NUMERATORS = fmpq_mpoly_ctx.get(("p", 6), "lex")  # the bra's pair sums; the ket's


class Kind(NamedTuple):
    """Terms of one kind have the same irrational factors, and add one `decay` to the exponents."""

    factor: Surd
    function: Function | None = None
    decay: tuple[Fraction, ...] = NO_DECAY

    @property
    def shifts(self) -> list[Fraction]:
        return [sum(self.decay) - mu for mu in self.decay]


class Term(NamedTuple):
    """This is kind * weight * polynomial(1 / s0, 1 / s1, 1 / s2). The `weight` has the powers of
    the bra's three exponents, and then those of the ket's."""

    kind: Kind
    weight: Powers
    polynomial: fmpq_mpoly


class Quotient(NamedTuple):
    """`matrices` has C for each operator with such terms. Its rows go with the powers of q in
    `kets`, and its columns with those of p in `bras`."""

    kind: Kind
    denominator: Powers
    bras: tuple[Powers, ...]
    kets: tuple[Powers, ...]
    matrices: dict[int, arb_mat]


def weight_of(bra: Sequence[int], ket: Sequence[int]) -> Powers:
    """Return a term's weight, given those of `algebra.operators` for the bra and for the ket."""
    return tuple(side.count(exponent) for side in (bra, ket) for exponent in (ALPHA, BETA, GAMMA))


def _numerator(terms: dict, kind: Kind, denominator: Powers) -> fmpq_mpoly:
    """Return N, exactly. `terms` maps the powers (i, j, k) and a weight to a rational number."""
    raised = {
        (*(a - b for a, b in zip(denominator, powers, strict=True)), *weight): value
        for (powers, weight), value in terms.items()
    }
    p, q = _NUMERATORS.gens()[:3], _NUMERATORS.gens()[3:]
    exponents = [sum(side) / 2 - each for side in (p, q) for each in side]
    sums = [a + b + rational(c) for a, b, c in zip(p, q, kind.shifts, strict=True)]
    return _TERMS.from_dict(raised).compose(*sums, *exponents, ctx=_NUMERATORS)


def _quotient(kind: Kind, operators: dict[int, dict]) -> Quotient:
    """Put the terms of some operators over their least common denominator."""
    every = (powers for terms in operators.values() for powers, _ in terms)
    denominator = tuple(map(max, zip(*every, strict=True)))
    numerators = {
        n: [(tuple(map(int, m)), c) for m, c in _numerator(terms, kind, denominator).terms()]
        for n, terms in operators.items()
    }
    bras, kets = (
        {x: n for n, x in enumerate({m[side] for each in numerators.values() for m, _ in each})}
        for side in (slice(3), slice(3, 6))
    )
    matrices = {}
    for n, numerator in numerators.items():
        matrix = arb_mat(len(kets), len(bras))
        for m, c in numerator:
            matrix[kets[m[3:]], bras[m[:3]]] = c
        matrices[n] = matrix * kind.factor.ball()
    return Quotient(kind, denominator, tuple(bras), tuple(kets), matrices)


def quotients_of(operators: Sequence[Iterable[Term]], width: int) -> list[Quotient]:
    """Return the quotients of some operators. In a rational one, i and j take at most `width`
    values each, since C grows with the sixth power of that."""
    # The terms, by their kind, their range of i and j, and their operator.
    groups: dict = defaultdict(lambda: defaultdict(lambda: defaultdict(dict)))
    for n, terms in enumerate(operators):
        added: dict = defaultdict(int)
        for kind, weight, polynomial in terms:
            added[kind, weight] += polynomial
        for (kind, weight), polynomial in added.items():
            tiles = groups[kind]
            for powers, value in polynomial.terms():
                i, j, k = map(int, powers)
                tile = () if kind.function else ((i - 1) // width, (j - 1) // width)
                tiles[tile][n][(i, j, k), weight] = value
    found = (_quotient(kind, each) for kind, tiles in groups.items() for each in tiles.values())
    return [each for each in found if each.bras]
