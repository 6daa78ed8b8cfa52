"""The operators of the Breit-Pauli Hamiltonian and of the leading radiative shift.

Particles and distances count from 0: distance d joins the two particles other than particle d.
The formulas are those of Bethe and Salpeter, Quantum Mechanics of One- and Two-Electron Atoms,
sections 39 to 42. Operators that are no scalars are given by their z components.
"""

from fractions import Fraction

from ..model.system import MEMBERS, System
from .calculus import Field, Form, Step, dot
from .operators import MOMENTA, SIDE_VECTORS
from .radial import Weights


def _gradient(particle: int) -> Step:
    return lambda field, k: field.gradient(MOMENTA[particle], k)


def _squared(field: Field, particle: int) -> Field:
    return -1 * dot(_gradient(particle), _gradient(particle), field)


def inverse_power(d: int, n: int) -> Form:
    """1/r^n. For n = 3 the integral over t diverges, and its caller subtracts the contact term."""
    return Form(lambda field: field.over(d, n), d, n - 1, symmetric=d == 2)


def kinetic_over(system: System, d: int) -> Form:
    """T / r, for Drachman's identity."""

    def ket(field: Field) -> Field:
        first, second, third = (
            w / 2 * _squared(field, i) for i, w in enumerate(system.inverse_masses)
        )
        return (first + second + third).over(d)

    return Form(ket, d, 1, symmetric=d == 2)


def square_over(particle: int, d: int) -> Form:
    """p^2 / r."""
    return Form(lambda field: _squared(field, particle).over(d), d, 1)


def crossed_squares(d: int) -> Form:
    """<p_i^2 psi|p_j^2 psi> of a pair. Unlike p^4, it is singular in that pair's distance alone."""
    i, j = MEMBERS[d]
    return Form(lambda field: _squared(field, j), d, 1, lambda field: _squared(field, i))


def orbit_orbit(d: int) -> Form:
    """p_i^a (delta_ab / r + r_a r_b / r^3) p_j^b of a pair.

    The kernel has no divergence, so both momenta can act on the ket.
    """
    first, second = map(_gradient, MEMBERS[d])

    def along(field: Field, k: int) -> Field:
        return field.times(SIDE_VECTORS[d], k)

    def ket(field: Field) -> Field:
        radial = dot(along, lambda inner, k: dot(along, first, second(inner, k)), field)
        return -1 * (dot(first, second, field).over(d) + radial.over(d, 3))

    return Form(ket, d, 2, symmetric=d == 2)


def spin_orbit(d: int, momentum: Weights) -> Form:
    """(r x p)_z / r^3, with r that of r32, r31 or r31 - r32, and p = w1 p1 + w2 p2."""

    def ket(field: Field) -> Field:
        up, down = (field.gradient(momentum, 2 - k).times(SIDE_VECTORS[d], k) for k in (0, 2))
        return (Fraction(1, 2) * (up - down)).over(d, 3)

    return Form(ket, d, 2)


def spin_spin() -> Form:
    """(r^2 - 3 z^2) / r^5 of particles 1 and 2."""

    def ket(field: Field) -> Field:
        height = field.times(SIDE_VECTORS[2], 1).times(SIDE_VECTORS[2], 1)
        return field.over(2, 3) - 3 * height.over(2, 5)

    return Form(ket, 2, 4, symmetric=True)
