"""How far a non-relativistic level may be from nature's, judged from its energy alone.

A level is sketched as a hydrogen-like pair, which is its threshold, and a third particle that is
bound to it by B. A pair with the reduced mass m, the product of charges -Z and kappa = m Z has the
binding energy m Z^2 / 2 n^2, whose relative shifts are:

    relativity           (Z alpha)^2 (1 / max(l, 1) - 3 / 4n) / n,  as in Dirac's lowest level of nl
    the vacuum           (2 alpha / 3 pi) ln(1 + (4/5) (kappa alpha)^2),  after Uehling's two limits
    size, strong force   (4/3) (kappa R)^2 / n,  and 4 kappa a / n between two hadrons

The third particle adds a shift of its own. In a Rydberg orbit of charge zeta, it is that of a pair
whose density near the centre is scaled by (zeta / Z)^2. Otherwise it is the pair's shift times the
square root of B over the pair's binding, which is about the share of its time that the particle
spends near the pair. A molecule's rotation has the same relative shift as the pair.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ...model import constants
from ...model.budget import Budget, Omission
from ...model.constants import ALPHA
from ...model.particles import Particle
from ...model.state import State
from ...model.system import MEMBERS, System
from ...notation.particles import particles_of
from ...notation.terms import is_atom, lowest_shell
from ...search.scales.landscape import Landscape, survey
from ...search.scales.ordering import is_molecule
from .scope import fitted_radius

SAFETY = 1.5  # on every leading term, for the next ones: self-energy, recoil and correlation
_STRONG_LENGTH = 2 / constants.BOHR  # more than the scattering length of an antiproton
_LARGEST_MOMENT = 6.2  # nuclear magnetons: that of 93Nb, which stands in for an unknown one
_BOND = 2  # a molecule's bond is at least this many times the size of its atom


class Hydrogenic(NamedTuple):
    """This is the orbit of a `light` particle about a `heavy` one; their charges multiply to -Z.

    `mass` is the reduced one. Far away the product of the charges is -`zeta`, and the binding
    energy is mass zeta^2 / 2 nu^2. The shell `n` is what nu would be without a quantum defect.
    """

    light: Particle
    heavy: Particle
    mass: float
    Z: float
    zeta: float
    nu: float
    n: int
    l: int

    @property
    def binding(self) -> float:
        return self.mass * (self.zeta / self.nu) ** 2 / 2

    @property
    def relativity(self) -> float:
        """Return (Z alpha)^2, raised to allow for the higher orders. Past Z = 130 it is a guess."""
        square = (self.Z * ALPHA) ** 2
        return square / max(1 - square, 0.1)

    @property
    def short_range(self) -> float:
        """Return the relative shift by the vacuum, the sizes and the strong force."""
        decay, ends = self.mass * self.Z, (self.light, self.heavy)
        vacuum = 2 * ALPHA / (3 * math.pi) * math.log1p(4 / 5 * (decay * ALPHA) ** 2)
        sized = (each for each in ends if each.kind in ("nucleus", "antiproton"))
        radii = [(each.radius or fitted_radius(each)).value / constants.BOHR for each in sized]
        contact = 4 / 3 * sum((decay * radius) ** 2 for radius in radii)
        contact += 4 * decay * _STRONG_LENGTH * (len(radii) == 2)
        return vacuum + contact / self.nu

    @property
    def hyperfine(self) -> float:
        """Return Fermi's splitting of the pair's 1s level, in hartree."""
        spin, moment = self.heavy.spin, self.heavy.moment
        if moment is None:
            moment = _LARGEST_MOMENT * (self.heavy.kind == "nucleus") * (self.heavy.mass < math.inf)
        moments = abs((self.light.moment or 0) * moment) / float(constants.MASSES["p"]) ** 2
        weight = 1 + 1 / (2 * float(spin or 0.5))
        return 4 / 3 * ALPHA**2 * (self.mass * self.Z) ** 3 * moments * weight

    @property
    def shift(self) -> float:
        """Return the size of all that the orbit's energy lacks, in hartree."""
        dirac = self.relativity * (1 / max(self.l, 1) - 3 / (4 * self.n)) / self.nu
        return SAFETY * self.binding * (dirac + self.short_range)


@dataclass(frozen=True)
class Sketch:
    """A sketch is the rough picture of a level from which its neglected physics is estimated."""

    system: System
    state: State
    energy: float

    @cached_property
    def particles(self) -> tuple[Particle, ...]:
        return particles_of(self.system)

    @cached_property
    def landscape(self) -> Landscape:
        return survey(self.system, self.state)

    @property
    def binding(self) -> float:
        """Return the depth below the threshold, which is negative for a resonance."""
        return float(self.landscape.threshold) - self.energy

    def _orbit(self, distance: int, binding: float, l: int) -> Hydrogenic:
        """Return the orbit of the pair at one distance, whatever its potential is."""
        light, heavy = sorted((self.particles[i] for i in MEMBERS[distance]), key=lambda x: x.mass)
        mass = float(self.system.reduced_mass(distance))
        Z = max(-light.charge * heavy.charge, (l + 1) * math.sqrt(2 * binding / mass))
        return Hydrogenic(light, heavy, mass, Z, Z, l + 1, l + 1, l)

    @cached_property
    def core(self) -> Hydrogenic | None:
        """Return the pair of the threshold, or None if the level does not lie below such a pair."""
        lowest = self.landscape.lowest
        if not (lowest and 0 < self.binding < math.inf):
            return None
        return self._orbit(lowest.particle, abs(float(lowest.level.energy)), lowest.level.shell - 1)

    @cached_property
    def outer(self) -> Hydrogenic | None:
        """Return the third particle's Rydberg orbit, or None if the pair does not attract it.

        Screening loosens the orbit far more than it widens it, so the bare charges count.
        """
        core, lowest, state = self.core, self.landscape.lowest, self.state
        if not (core and lowest):
            return None
        own, mass = self.particles[lowest.particle], self.landscape.outer_masses[lowest.particle]
        if (zeta := max(-lowest.tail, -own.charge * (core.light.charge + core.heavy.charge))) <= 0:
            return None
        centre = min((core.light, core.heavy), key=lambda x: x.charge * own.charge)
        Z, nu = max(-own.charge * centre.charge, zeta), zeta * math.sqrt(mass / (2 * self.binding))
        first = lowest_shell(state) if state.exchange and is_atom(self.system) else state.L + 1
        # Without exchange symmetry the roots count the levels of both spins, and so overstate n.
        n = first + state.root
        return Hydrogenic(own, centre, float(mass), Z, zeta, min(nu, n), n, state.L)

    @cached_property
    def is_molecule(self) -> bool:
        return not self.outer and any(is_molecule(self.system, light) for light in range(3))

    @cached_property
    def _unpaired_error(self) -> float:
        """Return the relative error of a resonance's energy, or of a confined level's.

        Any pair may hold all of that energy, and so move at the speed that follows from it.
        """
        scale, errors = max(abs(self.energy), self.landscape.energy_scale * (self.binding > 0)), []
        for d, mass in enumerate(map(float, self.landscape.pair_masses)):
            nearest = self._orbit(d, scale, 0)
            vacuum = math.log1p(2 * mass * scale * ALPHA**2)
            errors.append(nearest.relativity + 2 * ALPHA / (3 * math.pi) * vacuum)
        return SAFETY * max(errors)

    @property
    def small_parameter(self) -> float:
        """Return the relative shift of the particle that radiates; in an atom, (Z alpha)^2."""
        orbit = self.outer or self.core
        return orbit.relativity + orbit.short_range if orbit else self._unpaired_error

    @cached_property
    def threshold(self) -> Budget:
        """Return what the threshold leaves out."""
        if not self.core:
            return _left_out({})
        pair = self.core.shift + SAFETY * self.core.hyperfine * (not self.is_molecule)
        return _left_out({Omission("relativistic", f"of a pair in shell {self.core.n}"): pair})

    @cached_property
    def level(self) -> Budget:
        """Return what the level leaves out. Only estimates with one key cancel in a difference."""
        core, shared = self.core, self.threshold.left_out
        if not core:
            scale = max(abs(self.energy), self.landscape.energy_scale * (self.binding > 0))
            return _left_out({}, self._unpaired_error * scale)
        # An excited pair has a fine structure, and a nucleus's spin mixes singlets and triplets.
        own = core.shift * (core.l > 0) + core.hyperfine * bool(self.state.exchange and self.outer)
        if self.outer:
            return _left_out(shared, own + self.outer.shift)
        near = 2 * sum(shared.values()) * math.sqrt(self.binding / core.binding)
        if not self.is_molecule:
            return _left_out(shared, own + near)
        # Levels of one electronic state are shifted by a smooth function of their B and L.
        L, inertia = self.state.L, max(self.landscape.pair_masses) * _BOND**2
        rotation = L * (L + 1) * (core.mass * core.Z) ** 2 / (2 * inertia)
        family = self.state.natural, self.state.exchange_sign * (-1) ** L
        smooth = {Omission("relativistic", f"of vibration in {family}"): near}
        smooth[Omission("relativistic", "of rotation")] = self.small_parameter * float(rotation)
        return _left_out(shared | smooth, own)


def _left_out(signed: dict[Omission, float], unsigned: float = 0.0) -> Budget:
    """Return a budget that has no terms, and only estimates."""
    return Budget({}, {}, signed, unsigned, {}, {})
