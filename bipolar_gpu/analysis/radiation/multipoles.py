"""Electric dipole and quadrupole radiation. With w the energy difference, in atomic units:

    E1:  S = <upper||D||lower>^2,  A = 4 alpha^3 w^3 S / 3 g_upper,  f = 2 w S / 3 g_lower;
    E2:  S = <upper||Q||lower>^2,  A = alpha^5 w^5 S / 15 g_upper,   f = alpha^2 w^3 S / 30 g_lower.

g is 2 L + 1. The velocity form has the moment's commutator with H, over w, in place of the moment.
For exact states that is the same.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from ...algebra.tensor import Observable
from ...model import constants
from ...model.state import State
from ...model.system import System
from ...observables.dipole import current, dipole
from ...observables.quadrupole import quadrupole, quadrupole_current

LEFT_OUT = (
    "The matrix elements are non-relativistic, and only E1 and E2 lines are computed. Magnetic and "
    "higher multipoles, decays by two photons, and decays that turn a spin are left out."
)
_ALPHA = Fraction(constants.FINE_STRUCTURE)


class Multipole(NamedTuple):
    """A multipole has its operator in both forms, and the `number` in its rate."""

    name: str
    rank: int
    number: Fraction
    moment: Callable[[System], Observable]
    current: Callable[[System], Observable]

    @property
    def power(self) -> int:
        """Return the power of alpha w in the rate."""
        return 2 * self.rank + 1

    @property
    def keys(self) -> tuple[str, ...]:
        """Return the keys of S, and of f in the length and the velocity form."""
        kind = ("dipole", "quadrupole")[self.rank - 1]
        return tuple(f"{kind}_{key}" for key in ("strength", "f_length", "f_velocity"))

    def emission(self, upper: State) -> Fraction:
        """Return A per second, over S and its power of w."""
        return self.number * _ALPHA**self.power / (2 * upper.L + 1) / Fraction(constants.SECONDS)

    def absorption(self, lower: State) -> Fraction:
        """Return f over S and its power of w."""
        return self.number * _ALPHA ** (self.power - 3) / (2 * (2 * lower.L + 1))


E1 = Multipole("E1", 1, Fraction(4, 3), dipole, current)
E2 = Multipole("E2", 2, Fraction(1, 15), quadrupole, quadrupole_current)
MULTIPOLES = {each.name: each for each in (E1, E2)}


def multipole_between(a: State, b: State) -> Multipole | None:
    """Return the one of E1 and E2 that the selection rules allow between two states, if either."""
    multipole = E2 if a.parity == b.parity else E1
    is_allowed = a.exchange == b.exchange and abs(a.L - b.L) <= multipole.rank <= a.L + b.L
    return multipole if is_allowed else None
