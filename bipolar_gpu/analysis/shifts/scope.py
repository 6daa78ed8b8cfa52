"""Which terms a system gets, and what they need to know of its particles."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

from ...model import constants
from ...model.errors import InputError
from ...model.numbers import Number, exact, shown
from ...model.particles import Particle, Radius
from ...model.resonance import Resonance
from ...model.state import State
from ...model.system import MEMBERS, System
from ...notation.constants import read_alpha
from ...notation.nuclei import commonest_isotope
from ...notation.particles import particles_of
from ...storage.ledger import Subject

Radii = Number | Sequence[Number] | None  # in fm: one for each nucleus, or one for like nuclei

_HIGHEST_CHARGE = 10  # there the omitted orders are a twentieth of the radiative shift
_HEAVIEST_HYDROGEN = 5600  # electron masses
_LEAST_L = 20  # of an antiproton; with less, it reaches the nucleus
_FIT_ERROR = 0.25  # relative; for the deuteron, and for 6Li, the fit is a fifth too small
_INSTEAD = "for this system, properties gives the operators"


class Pair(NamedTuple):
    """A pair is two particles, of which the first is the lighter, and the distance between them."""

    distance: int
    light: Particle
    heavy: Particle

    @property
    def strength(self) -> float:
        """Return Z, which is positive if the two attract."""
        return -self.light.charge * self.heavy.charge


@dataclass(frozen=True)
class Scope:
    """A scope describes a state that can be corrected.

    `particles` are in the state's order, and `nuclei` in that in which they were listed. The state
    `is_whole` if it has a Bethe logarithm here, and so gets every term.
    """

    particles: tuple[Particle, ...]
    nuclei: list[Particle]
    is_whole: bool
    constant: Decimal  # alpha

    @property
    def alpha(self) -> float:
        return float(self.constant)

    @property
    def pairs(self) -> list[Pair]:
        members = (
            sorted((self.particles[i] for i in own), key=lambda x: x.mass) for own in MEMBERS
        )
        return [Pair(d, *pair) for d, pair in enumerate(members)]

    @property
    def electrons(self) -> list[int]:
        return [i for i, each in enumerate(self.particles) if each.kind == "electron"]

    @property
    def contacts(self) -> list[Pair]:
        """Return the pairs of an electron and something heavier."""
        return [x for x in self.pairs if x.light.kind == "electron" and x.heavy.mass > 1]

    @property
    def is_atom(self) -> bool:
        """Return whether two electrons, which are then particles 1 and 2, have a heavier centre."""
        return len(self.electrons) == 2 and bool(self.contacts)


def fitted_radius(nucleus: Particle) -> Radius:
    """Return Johnson and Soff's fit to heavier nuclei, which is rough for light ones."""
    value = 0.836 * (nucleus.mass / float(constants.ATOMIC_MASS_UNIT)) ** (1 / 3) + 0.57
    return Radius(value, _FIT_ERROR * value, "a guess, from the fit 0.836 A^(1/3) + 0.57 fm")


def _given_radii(radius: Radii, nuclei: list[Particle]) -> list[Radius | None]:
    """Return the radius that the user gave for each nucleus, or None for each if none was given."""
    if radius is None:
        return [None] * len(nuclei)
    if not nuclei:
        raise InputError("this system has no nucleus; leave the radius out")
    items = radius.split(",") if isinstance(radius, str) else radius
    values = [
        float(exact(re.sub(r"\s*fm\s*$", "", str(item)), "radius"))
        for item in (items if isinstance(items, Sequence) else [items])
    ]
    if len(values) == 1 and len({nucleus.mass for nucleus in nuclei}) == 1:
        values *= len(nuclei)
    if len(values) != len(nuclei):
        names = " and ".join(nucleus.name for nucleus in nuclei)
        raise InputError(f"radius is {shown(radius)}; give one for each nucleus, that is {names}")
    if wrong := [value for value in values if value and not 1e-6 <= value <= 10]:
        raise InputError(f"radius is {wrong[0]:g}; give 0 to 10 fm")
    if len(set(values)) > 1 and nuclei[0] == nuclei[1]:
        raise InputError(f"radius is {shown(radius)}; give like nuclei the same one")
    return [Radius(value, 0.0, "as given") for value in values]


def _check(system: System, state: State, particles: Sequence[Particle]) -> None:
    """Refuse whatever would get plausible but wrong shifts."""
    if system != System(system.masses, system.charges):
        raise InputError("corrections need plain Coulomb forces; solve without other potentials")
    is_vague = any(x.kind == "unknown" or (x.guess and x.mass < 2) for x in particles)
    if is_vague or not any(each.is_lepton for each in particles):
        raise InputError(f"corrections need electrons or muons, beside known particles; {_INSTEAD}")
    charges = [abs(each.charge) for each in particles]
    if max(charges) > _HIGHEST_CHARGE or any(charge % 1 for charge in charges):
        raise InputError(
            f"the expansion in Z alpha needs a whole nuclear charge up to {_HIGHEST_CHARGE}; "
            + _INSTEAD
        )
    if (order := system.like_pair_first) and particles[order[0]].is_lepton and not state.exchange:
        raise InputError("the shifts depend on the electrons' spin; solve a term such as 2^3P")
    if not state.natural:
        raise InputError(
            "a state of unnatural parity radiates into a continuum; it has no total here"
        )
    if any(each.kind == "antiproton" for each in particles) and state.L < _LEAST_L:
        raise InputError(f"at this L an antiproton annihilates; give L = {_LEAST_L} or more")


def _is_whole(particles: Sequence[Particle], resonant: bool) -> bool:
    first, second, third = sorted(particles, key=lambda each: each.mass)
    if first.kind != "electron" or third.mass == 1:
        return False
    if second.kind == "electron":
        return not resonant
    if "antiproton" in (second.kind, third.kind):
        return resonant and third.charge == 2
    return (
        second.kind == "nucleus"
        and second.charge == third.charge == 1
        and third.mass < _HEAVIEST_HYDROGEN
    )


def scope_of(found: Subject, radius: Radii = None, alpha: Number | None = None) -> Scope:
    return scope_for(
        found.system, found.state, radius, alpha, found.order, isinstance(found, Resonance)
    )


def scope_for(
    system: System,
    state: State,
    radius: Radii = None,
    alpha: Number | None = None,
    order: Sequence[int] = (0, 1, 2),
    resonant: bool = False,
) -> Scope:
    """Return a state's scope. `order` has the place at which each particle was listed."""
    particles = list(particles_of(system))
    _check(system, state, particles)
    places = sorted((i for i in range(3) if particles[i].kind == "nucleus"), key=order.__getitem__)
    for i, given in zip(places, _given_radii(radius, [particles[i] for i in places]), strict=True):
        nucleus = particles[i]
        particles[i] = replace(nucleus, radius=given or nucleus.radius or fitted_radius(nucleus))
    nuclei = [particles[i] for i in places]
    return Scope(tuple(particles), nuclei, _is_whole(particles, resonant), read_alpha(alpha))


def recoil_notes(system: System) -> Iterator[str]:
    """Yield a warning if an atom's nucleus is infinitely heavy, and so matches no measurement."""
    particles = particles_of(system)
    fixed = [each for each in particles if math.isinf(each.mass) and each.kind == "nucleus"]
    if fixed and [each.kind for each in particles].count("electron") == 2:
        ion = commonest_isotope(fixed[0].charge)
        yield (
            "The nucleus is infinitely heavy, which moves every level by up to parts in 1e4, "
            "beyond the stated errors. To compare with a measurement, solve an isotope"
            f"{f' such as {ion}' if ion else ''}."
        )
