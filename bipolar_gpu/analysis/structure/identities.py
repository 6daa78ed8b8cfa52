"""Singular expectation values of a Coulomb system, freed of the error in its cusps.

A variational function is poor just where two particles meet, which is where delta(r) and p^4 look.
The Schrodinger equation turns each into milder operators that sample the whole function:

    <delta(r)> gains mu <(E - H) / r> / pi, which is 0 for the exact function;
    <p_i^4> = 2 m_i <p_i^2 (E - V)> - sum over j of (m_i / m_j) <p_i^2 p_j^2>.

The first is Drachman's identity, J. Phys. B 14, 2733 (1981), with mu the pair's reduced mass.
"""

import math
from fractions import Fraction
from functools import cached_property
from typing import Protocol

from ...model.converging import Converging, total
from ...model.progress import report
from ...model.system import MEMBERS
from ...observables import momenta
from ...observables.contact import contact
from ...observables.orbit_orbit import orbit_orbit
from ...observables.powers import exponential, over_all_but, power
from ...solvers.solved import Solved

SLIGHT_RECOIL = 1000  # a mass ratio from which a term is small enough for a rough state
MIRROR = 1, 0, 2  # what exchange makes of each particle, and of each distance


def momentum_product(solved: Solved, i: int, j: int) -> Converging:
    """Return <p_i . p_j>. For two particles it follows from the third's p^2 = (p_i + p_j)^2."""
    if i == j:
        return solved.mean(momenta.momentum_square(max(i, 1) if solved.state.exchange else i))
    first, second, third = (momentum_product(solved, n, n) for n in (i, j, 3 - i - j))
    return (third - first - second) / 2


class Means(Protocol):
    """The means that the shifts are made of: those of a state, or of a threshold."""

    @property
    def rough(self) -> "Means": ...

    def counts(self) -> tuple[int, int, int]: ...

    def contact(self, d: int) -> Converging: ...

    def inverse_cube(self, d: int) -> Converging: ...

    def orbit_orbit(self, d: int) -> Converging: ...

    def fourth_power(self, i: int) -> Converging: ...

    def yukawa(self, d: int, mu: float) -> Converging: ...


class CoulombMeans:
    """The singular means of one state.

    Particles and distances count from 0, in the solved state's own order. `strengths` holds each
    pair's product of charges.
    """

    def __init__(self, solved: Solved) -> None:
        self.solved, system = solved, solved.system
        self.masses = [float(mass) for mass in system.masses]
        self.strengths = [float(sum(term.c for term in each.terms)) for each in system.potentials]

    @cached_property
    def rough(self) -> "CoulombMeans":
        """Return these means in a much smaller basis, which is enough for the terms of recoil."""
        part = self.solved.rough()
        return self if part is self.solved else CoulombMeans(part)

    def counts(self) -> tuple[int, int, int]:
        """Return how often each of the three distances, or particles, counts in a sum.

        With exchange symmetry, 0 and 1 have equal means, so 1 counts twice and 0 not at all.
        """
        return (0, 2, 1) if self.solved.state.exchange else (1, 1, 1)

    def _distinct(self, d: int) -> int:
        """Return the distance whose means stand for those of distance d."""
        return d if self.counts()[d] else 1

    def _inverse_product(self, d: int, e: int) -> Converging:
        """Return <1 / (r_d r_e)>."""
        if d == e:
            return self.inverse_square(d)
        return self.solved.mean(over_all_but(self._distinct(3 - d - e)))

    def _direct(self, d: int) -> Converging:
        """Return the direct density, which is <delta(r_d)> without Drachman's identity."""
        return self.solved.mean(contact(self._distinct(d)))

    def _square_over(self, i: int, d: int) -> Converging:
        """Return <p_i^2 / r_d>."""
        if self.solved.state.exchange:
            i, d = max((i, d), (MIRROR[i], MIRROR[d]))
        value = self.solved.mean(momenta.momentum_over(i, d))
        return value if i == d else value + 2 * math.pi * self._direct(d)

    def _excess(self, d: int) -> Converging:
        """Return what Drachman's identity adds to the direct density."""
        report("contact densities")
        solved, d, system = self.solved, self._distinct(d), self.solved.system
        potential = total(
            q * self._inverse_product(d, e) for e, q in enumerate(self.strengths) if q
        )
        kinetic = total(
            w / 2 * self._square_over(i, d) for i, w in enumerate(system.inverse_masses) if w
        )
        residual = solved.energy * solved.mean(power(d, -1)) - potential - kinetic
        return float(system.reduced_mass(d)) * residual / math.pi

    def inverse_square(self, d: int) -> Converging:
        report("1/r^2")
        return self.solved.mean(power(self._distinct(d), -2))

    def contact(self, d: int) -> Converging:
        """Return <delta(r)> by Drachman's identity."""
        return self._direct(d) + self._excess(d)

    def inverse_cube(self, d: int) -> Converging:
        """Return the finite part of <1 / r^3>."""
        report("1/r^3")
        return self.solved.mean(power(self._distinct(d), -3))

    def yukawa(self, d: int, mu: float) -> Converging:
        """Return <exp(-mu r) / r>."""
        report("the vacuum's polarisation")
        return self.solved.mean(exponential(self._distinct(d), Fraction(mu), -1))

    def orbit_orbit(self, d: int) -> Converging:
        report("orbit-orbit terms")
        return self.solved.mean(orbit_orbit(d))

    def fourth_power(self, i: int) -> Converging:
        """Return <p^4> = |p^2 psi|^2 of a particle with a finite mass m.

        To first order, the identity is off by 4 pi q q (m - 2 mu) times the error of each direct
        contact density, and that is taken out too.
        """
        report("p^4")
        solved, mass = self.solved, self.masses[i]
        value = solved.energy * momentum_product(solved, i, i)
        value -= total(q * self._square_over(i, d) for d, q in enumerate(self.strengths) if q)
        value *= 2 * mass
        for d in (d for d in range(3) if d != i):
            if math.isfinite(other := self.masses[sum(MEMBERS[d]) - i]):
                source = self.rough if other > SLIGHT_RECOIL * mass else self
                crossed = source.solved.mean(momenta.crossed_squares(self._distinct(d)))
                value -= mass / other * crossed
            lever = mass - 2 * float(solved.system.reduced_mass(d))
            value += 4 * math.pi * self.strengths[d] * lever * self._excess(d)
        return value
