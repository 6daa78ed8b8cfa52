"""The singular expectation values of a Coulomb system, free of the error in its cusps."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache, cached_property

import numpy as np

from ..algebra import operators, relativistic
from ..algebra.calculus import Form
from ..model.result import Estimate
from ..model.system import MEMBERS, System
from ..solvers.solved import Solved
from .convergence import estimate

_FLOAT = 1e-14
_HEAVY = 1000  # a mass ratio that makes a term small


class Singular:
    """Particles and distances count from 0, in the solved state's own order.

    A value is an array: in the saved function, in those of smaller bases, and last the first
    again, moved by its quadrature's error. Sums of such arrays carry all that along.
    """

    def __init__(
        self, solved: Solved, system: System, alike: bool, report: Callable[[str], None]
    ) -> None:
        self.solved, self._system, self._report = solved, system, report
        self._first = 1 if alike else 0  # with exchange symmetry, distance 1 stands for 0 too
        self._energy = self._row(solved.energies)
        self.masses = [float(mass) for mass in system.masses]
        self.strengths = [float(sum(term.c for term in each.terms)) for each in system.potentials]
        self._power, self._direct = cache(self._mean_power), cache(self._mean_contact)
        self._excess, self._crossed = cache(self._contact_excess), cache(self._crossed_squares)

    @cached_property
    def rough(self) -> "Singular":
        """The same from far fewer functions, for the terms of recoil."""
        part = self.solved.rough()
        if part is self.solved:
            return self
        return Singular(part, self._system, bool(self._first), self._report)

    @staticmethod
    def _row(values: list[Fraction] | np.ndarray, error: float = 0.0) -> np.ndarray:
        return np.array([*values, float(values[0]) + error], float)

    def estimate(self, values: np.ndarray, extra: float = 0.0) -> Estimate:
        known = values if len(values) > 2 else values[:1]
        return estimate(list(map(Fraction, known.tolist())), extra + _FLOAT * abs(values[0]))

    def mean(self, name: str, form: Form, contact: np.ndarray | None = None) -> np.ndarray:
        self._report(name)
        return self._row(*self.solved.singular(form, None if contact is None else contact[:-1]))

    def plain(self, operator: operators.Operator) -> np.ndarray:
        return self._row(self.solved.mean(operator))

    def _mean_power(self, d: int, e: int | None = None) -> np.ndarray:
        """1 / r_d, or 1 / (r_d r_e)."""
        if d == e:
            return self.mean("1/r^2", relativistic.inverse_power(d, 2))
        return self.plain(operators.radial([-(n in (d, e)) for n in range(3)]))

    def _mean_contact(self, d: int) -> np.ndarray:
        return self.plain(operators.contact(d))

    def _crossed_squares(self, d: int) -> np.ndarray:
        return self.mean("p^4", relativistic.crossed_squares(d))

    def _contact_excess(self, d: int) -> np.ndarray:
        """Drachman's identity, J. Phys. B 14, 2733 (1981), less the direct density.

        That is mu <(E - H) / r> / pi, which vanishes for the exact function.
        """
        potential = sum(q * self._power(d, e) for e, q in enumerate(self.strengths) if q)
        kinetic = self.mean("contact densities", relativistic.kinetic_over(self._system, d))
        residual = self._energy * self._power(d) - potential - kinetic
        return float(self._system.reduced_mass(d)) * residual / math.pi

    def inverse_square(self, d: int) -> np.ndarray:
        d = max(d, self._first)
        return self._power(d, d)

    def contact(self, d: int) -> np.ndarray:
        d = max(d, self._first)
        return self._direct(d) + self._excess(d)

    def inverse_cube(self, d: int) -> np.ndarray:
        """Araki and Sucher's finite part."""
        d = max(d, self._first)
        return self.mean("1/r^3", relativistic.inverse_power(d, 3), 4 * math.pi * self._direct(d))

    def orbit_orbit(self, d: int) -> np.ndarray:
        return self.mean("orbit-orbit terms", relativistic.orbit_orbit(d))

    def fourth_power(self, i: int) -> np.ndarray:
        """|p^2 psi|^2 of a particle with a finite mass m.

        By H psi = E psi it is 2m <p^2 (E - V)>, less cross terms with the other particles. To
        first order its error is 4 pi q q (m - 2 mu) times that of each direct contact density.
        """
        mass = self.masses[i]
        total = self._energy * self.plain(operators.momentum_form([(1, i, i)]))
        counts = (0, 2, 1) if self._first and i == 2 else (1, 1, 1)
        for d, (count, q) in enumerate(zip(counts, self.strengths, strict=True)):
            if count and q:
                total -= count * q * self.mean("p^4", relativistic.square_over(i, d))
        total *= 2 * mass
        for d in (d for d in range(3) if d != i):
            other, same = self.masses[sum(MEMBERS[d]) - i], max(d, self._first)
            if math.isfinite(other):
                source = self.rough if other > _HEAVY * mass else self
                total -= mass / other * source._crossed(same)
            lever = mass - 2 * float(self._system.reduced_mass(d))
            total += 4 * math.pi * self.strengths[d] * lever * self._excess(same)
        return total
