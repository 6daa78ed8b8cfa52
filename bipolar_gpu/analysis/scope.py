"""Which systems the corrections hold for, and what they need to know of the nuclei."""

from dataclasses import dataclass

from ..model import constants
from ..model.errors import InputError
from ..model.numbers import Number, exact
from ..model.result import Result
from ..model.system import MEMBERS, System

_HIGHEST_CHARGE = 10  # there the omitted orders are half of the radiative shift
_LIGHTEST, _HEAVIEST_HYDROGEN = 1800, 5600  # electron masses, of a nucleus
_SCOPE = "corrections hold for two-electron ions and hydrogen molecular ions"


@dataclass(frozen=True)
class Contact:
    """An electron and a nucleus."""

    distance: int
    charge: float
    mass: float
    radius: float  # of the charge, in bohr
    radius_error: float  # relative
    darwin: bool  # whether the nucleus has Darwin's term, as one of spin 1/2 has by convention


def _contact(system: System, distance: int, nucleus: int, given: Number | None) -> Contact:
    charge, mass = float(system.charges[nucleus]), float(system.masses[nucleus])
    radius, error, darwin = 0.0, 0.0, False  # an infinite mass is a point
    for name, (z, size, spread, half) in constants.NUCLEI.items():
        if z == charge and abs(mass / float(constants.MASSES[name]) - 1) < 1e-4:
            radius, error, darwin = size, spread / size, half
    if given is not None:
        if not 0 <= (radius := float(exact(given, "radius"))) <= 10:
            raise InputError(f"radius is {radius:g}; give 0 to 10 fm")
        error = 0.0
    elif not radius and system.masses[nucleus].is_finite():
        # Johnson and Soff's fit to heavier nuclei, which is rough for light ones.
        radius, error = 0.836 * (mass / float(constants.ATOMIC_MASS_UNIT)) ** (1 / 3) + 0.57, 0.25
    return Contact(distance, charge, mass, radius / constants.BOHR, error, darwin)


def contacts_of(result: Result, radius: Number | None) -> list[Contact]:
    """Refuses anything that would get a plausible but wrong total."""
    system, state = result.system, result.state
    if system != System(system.masses, system.charges):
        raise InputError(f"{_SCOPE}, with plain Coulomb forces; solve without other potentials")
    electrons = [i for i in range(3) if (system.masses[i], system.charges[i]) == (1, -1)]
    nuclei = [i for i in range(3) if system.masses[i] >= _LIGHTEST and system.charges[i] > 0]
    hydrogens = [
        i for i in nuclei if system.charges[i] == 1 and system.masses[i] < _HEAVIEST_HYDROGEN
    ]
    if (len(electrons), len(nuclei)) != (2, 1) and (len(electrons), len(hydrogens)) != (1, 2):
        raise InputError(f"{_SCOPE}; for this system, properties gives the operators")
    if (charge := system.charges[nuclei[0]]) > _HIGHEST_CHARGE or charge % 1:
        raise InputError(
            f"the expansion in Z alpha needs a whole nuclear charge up to {_HIGHEST_CHARGE}; "
            "for this one, properties gives the operators"
        )
    if len(electrons) == 2 and not state.exchange:
        raise InputError("the shifts depend on the electrons' spin; solve a term such as 2^3P")
    if not state.natural:
        raise InputError(
            "a state of unnatural parity radiates into a continuum; it has no total here"
        )
    if len(nuclei) == 2 and radius is not None:
        raise InputError("a radius is for an atom's one nucleus; leave it out")
    return [
        _contact(system, d, nucleus, radius)
        for d in (1, 0, 2)
        for nucleus in nuclei
        if nucleus in MEMBERS[d] and sum(MEMBERS[d]) - nucleus in electrons
    ]
