"""The elements <H f|H g> of a Coulomb system, which make its variance.

H f is the exponential of f times a sum of terms, each weighted by up to two of its exponents. Their
products have 1 / r in up to two distances, even with the volume element. With one, the integral has
the phi_n of `logarithms`. With two, those distances are t + u and t + v in perimetric coordinates,
and the numerator P is divided by them in turn:

    P / ((t + u) (t + v)) = A / (t + v) + B / (t + u) + P(u = v = -t) / ((t + u) (t + v)).

A and B are polynomials, and the last term gives the J_n.
"""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from math import factorial

from flint import fmpq_mpoly

from ...algebra.harmonics import Harmonic
from ...algebra.operators import ONE, ROTATIONS, Acted, kinetic_momenta, momentum_action
from ...algebra.radial import DISTANCES, INVERSE_SUMS, SIDES, VOLUME, ZERO, collapse, perimetric
from ...algebra.singular import NO_PHI, branch
from ...algebra.surd import rational
from ...algebra.symmetry import Space
from ...model.state import Channel
from ...model.system import MEMBERS, System
from .logarithms import Function
from .quotients import Kind, Term, weight_of

# An integral is a sum of polynomials in the inverse pair sums, each times a function or times 1.
Integral = Iterator[tuple[Function | None, fmpq_mpoly]]


def coulomb_strengths(system: System) -> list[Fraction]:
    """Return the coefficient of 1 / r in each distance."""
    assert system.is_coulomb
    return [sum(Fraction(x.c) for x in each.terms) + Fraction(0) for each in system.potentials]


def _over_one(numerator: fmpq_mpoly, distance: int) -> Integral:
    """Integrate a polynomial in the perimetric coordinates over one distance."""
    near, far = sorted(MEMBERS[distance])
    for n, polynomial in branch(numerator, near, far, 1).items():
        yield None if n == NO_PHI else Function(near, far, n), polynomial


def _over_two(numerator: fmpq_mpoly, k: int) -> Integral:
    """Integrate it over the two distances other than k. They have coordinate k in common."""
    u = INVERSE_SUMS.gens()
    for i in MEMBERS[k]:  # coordinates k and i add up to one distance, and distance i is the other
        remainder = numerator.compose(*(-u[k] if axis == i else u[axis] for axis in range(3)))
        yield from _over_one((numerator - remainder) / (u[k] + u[i]), i)
        numerator = remainder
    for powers, value in numerator.terms():
        n = int(powers[k])
        yield Function(k, None, n), 2 * factorial(n) * value * u[k] ** (n + 1)


def _integrated(integrand: fmpq_mpoly) -> Integral:
    """Integrate a polynomial in the distances over r32 r31 r21."""
    parts: dict[tuple[int, ...], dict] = defaultdict(dict)
    for powers, value in integrand.terms():
        singular = tuple(d for d, n in enumerate(powers) if not n)
        parts[singular][tuple(max(int(n) - 1, 0) for n in powers)] = value
    for singular, terms in parts.items():
        polynomial = DISTANCES.from_dict(terms)
        match singular:
            case ():
                yield None, collapse(polynomial)
            case (distance,):
                yield from _over_one(perimetric(polynomial), distance)
            case _:
                first, second = singular
                yield from _over_two(perimetric(polynomial), 3 - first - second)


def squared_terms(system: System, space: Space, left: Channel, right: Channel) -> Iterator[Term]:
    """Yield the terms of <H f|H g>, in a space without exchange symmetry."""
    bra, ket = space.harmonic(left), space.harmonic(right)
    kinetic, strengths = momentum_action(kinetic_momenta(system)), coulomb_strengths(system)
    potential = sum((rational(q) * VOLUME / r for q, r in zip(strengths, SIDES, strict=True)), ZERO)
    sides = ([Acted((ONE, ONE), x.polynomial, potential), *kinetic(x)] for x in (bra, ket))
    factor, means = ROTATIONS * bra.norm * ket.norm, dict[tuple[int, int], fmpq_mpoly]()
    for f, g in product(*sides):
        if (key := (id(f.polynomial), id(g.polynomial))) not in means:
            means[key] = Harmonic(f.polynomial, bra.norm, bra.frame).mean(g.polynomial)
        for function, polynomial in _integrated(means[key] * f.radial * g.radial):
            yield Term(Kind(factor, function), weight_of(f.weight, g.weight), polynomial)
