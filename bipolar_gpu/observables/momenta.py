"""Products of the momenta p = -i grad in the centre-of-mass frame, alone or over a distance.

p^4 itself is too singular to integrate here. The Schrodinger equation reduces it to p^2 / r and to
<p_i^2 psi|p_j^2 psi> of two different particles, which is singular in their distance alone.
"""

from collections.abc import Iterable
from fractions import Fraction

from ..algebra import operators
from ..algebra.calculus import Field, Form, Step, dot
from ..algebra.tensor import Observable
from ..model.system import MEMBERS, System


def gradient(particle: int) -> Step:
    """Return the gradient with respect to one particle, which is i times its momentum."""
    return lambda field, k: field.gradient(operators.MOMENTA[particle], k)


def _squared(field: Field, particle: int) -> Field:
    return -1 * dot(gradient(particle), gradient(particle), field)


def momentum_products(terms: Iterable[tuple[Fraction | int, int, int]]) -> Observable:
    """Return the sum of c p_i . p_j over the terms (c, i, j)."""
    return Observable(operators.momentum_form(terms))


def kinetic_over(system: System, d: int) -> Observable:
    """Return T / r, with T the kinetic energy."""

    def ket(field: Field) -> Field:
        first, second, third = (
            w / 2 * _squared(field, i) for i, w in enumerate(system.inverse_masses)
        )
        return (first + second + third).over(d)

    return Observable(Form(ket, distance=d, order=1), symmetric=d == 2)


def square_over(particle: int, d: int) -> Observable:
    """Return p^2 / r."""
    return Observable(Form(lambda field: _squared(field, particle).over(d), distance=d, order=1))


def crossed_squares(d: int) -> Observable:
    """Return p_i^2 p_j^2 of the pair at a distance, with one factor acting to each side."""
    i, j = MEMBERS[d]
    return Observable(
        Form(lambda f: _squared(f, j), distance=d, order=1, bra=lambda f: _squared(f, i))
    )
