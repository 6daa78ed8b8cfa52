"""Differentiate basis functions, and integrate operators that are singular in one distance.

A power 1/r^k that the volume element does not cancel is the integral over t of t^(k-1) exp(-t
r) / (k-1)!. At each t that is an ordinary element with a decay: a further factor exp(-t r) in its
integrand. The distances r32, r31 and r21 are numbered 0, 1 and 2.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from flint import fmpq_mpoly

from .harmonics import Harmonic
from .operators import ALPHA, ONE, ROTATIONS, SIDE_VECTORS, Operator, Part
from .radial import DISTANCES, ZERO, Weights, collapse, monomial
from .surd import rational

PLUS, Z, MINUS = range(3)  # a vector's components x + iy, z and x - iy
Exponents = tuple[int, ...]  # the distances whose exponents multiply a term
_OFFSET = 8  # keeps every power of a distance positive while terms are summed


@dataclass(frozen=True)
class Field:
    """A field is what an operator makes of a basis function: its exponential times a sum of terms.

    `terms` maps (the exponents that multiply a term, the powers of the three distances) to a
    polynomial in the variables of `harmonic`. Vectors have the components (x + iy, z, x - iy), and
    are given as multiples of r31 and r32.
    """

    harmonic: Harmonic
    terms: dict[tuple[Exponents, tuple[int, ...]], fmpq_mpoly]

    @classmethod
    def of(cls, harmonic: Harmonic) -> Field:
        """Return the basis function with this harmonic, before any operator acts."""
        return cls(harmonic, {((), (0, 0, 0)): harmonic.polynomial})

    def _summed(self, terms: Iterable[tuple]) -> Field:
        """Return the field of these (key, polynomial) pairs, with like terms added."""
        total: dict = {}
        for key, polynomial in terms:
            total[key] = total.get(key, 0) + polynomial
        return Field(self.harmonic, {key: value for key, value in total.items() if value})

    def __add__(self, other: Field) -> Field:
        return self._summed([*self.terms.items(), *other.terms.items()])

    def __rmul__(self, number: Fraction | Decimal | float) -> Field:
        factor = rational(Fraction(number))
        return self._summed((key, value * factor) for key, value in self.terms.items())

    def __sub__(self, other: Field) -> Field:
        return self + -1 * other

    def over(self, distance: int, power: int = 1) -> Field:
        """Return the field divided by a power of one distance."""
        return self._summed(
            ((exponents, tuple(n - power * (d == distance) for d, n in enumerate(powers))), value)
            for (exponents, powers), value in self.terms.items()
        )

    def times(self, vector: Weights, component: int) -> Field:
        """Return the field times one component of the vector w1 r31 + w2 r32."""
        factor = self.harmonic.vector(vector, component)
        return self._summed((key, value * factor) for key, value in self.terms.items())

    def gradient(self, along: Weights, component: int) -> Field:
        """Return one component of w1 grad1 + w2 grad2 of the field, exponential included."""
        slopes = (
            (key, replace(self.harmonic, polynomial=value).gradient(along, component))
            for key, value in self.terms.items()
        )
        total = self._summed(slopes)
        for d, side in enumerate(SIDE_VECTORS):
            moved = (along[0] * side[0] + along[1] * side[1]) * self.times(side, component)
            terms = moved.terms.items()
            total += self._summed((key, value * key[1][d]) for key, value in terms).over(d, 2)
            total -= self._summed(((tuple(sorted((*e, d))), n), v) for (e, n), v in terms).over(d)
        return total


Step = Callable[[Field, int], Field]  # one component of a vector operator


def dot(outer: Step, inner: Step, field: Field) -> Field:
    """Return the scalar product outer . inner of two vector operators, applied to the field."""
    up, z, down = (outer(inner(field, k), 2 - k) for k in range(3))
    return z + Fraction(1, 2) * (up + down)


@dataclass(frozen=True)
class Form:
    """A form is an element <bra(phi)|ket(psi)> with at worst 1/r^order of one distance.

    `order` counts the power that is left in the integrand after the volume element. `ket` and `bra`
    say how the operator acts to the right, and any part of it to the left.
    """

    ket: Callable[[Field], Field]
    distance: int
    order: int
    bra: Callable[[Field], Field] = lambda field: field

    def parts(self, bra: Harmonic, ket: Harmonic) -> dict[tuple[Exponents, bool], list[Part]]:
        """Return the element's parts, keyed by (the bra's exponents that multiply them, singular).

        A singular part stands for its integrand times r^order, with a decay of 1.
        """
        sums: dict[tuple[Exponents, Exponents], fmpq_mpoly] = {}
        right = self.ket(Field.of(ket)).terms
        for (first, powers), left in self.bra(Field.of(bra)).terms.items():
            for (second, more), polynomial in right.items():
                radial = monomial([_OFFSET + 1 + m + n for m, n in zip(powers, more, strict=True)])
                mean = replace(bra, polynomial=left).mean(polynomial)
                sums[first, second] = sums.get((first, second), ZERO) + mean * radial
        found: dict[tuple[Exponents, bool], list[Part]] = {}
        for (first, second), total in sums.items():
            weight = (ONE, ONE, *(ALPHA + d for d in second))[-2:]
            for singular in (False, True):
                terms = {n: c for n, c in total.terms() if (n[self.distance] < _OFFSET) == singular}
                if terms:
                    here = [singular and d == self.distance for d in range(3)]
                    lowered = monomial([_OFFSET - self.order * flag for flag in here])
                    integral = collapse(DISTANCES.from_dict(terms) / lowered)
                    factor, decay = ROTATIONS * bra.norm * ket.norm, tuple(map(Fraction, here))
                    part = Part(integral, factor, (weight[0], weight[1]), decay)
                    found.setdefault((first, singular), []).append(part)
        return found


def regular(action: Callable[[Field], Field]) -> Operator:
    """Return the operator that acts so on a ket, and leaves no worse than 1/r of each distance."""
    form = Form(action, distance=0, order=0)
    return lambda bra, ket: form.parts(bra, ket).get(((), False), [])
