"""The decays of a level that are not its E1 and E2 lines. All rates here are in atomic units.

A muon's decay and a positron's annihilation are counted. The others are only estimated from above,
most of them by the recalled rates of a hydrogen-like ion with the outer particle's mass m:

    two photons, from an S level     2 (8.23 / s) (w / 0.375)^3 / m^2,  for the interval w
    M1, from a triplet S level       (2.5e-6 / s) m Z^10 (2 / n)^3
    M2, from a triplet P level       (0.047 / s) m Z^8 (2 / n)^3
    all lines of the other spin      (4/3) alpha^3 m Z^2 zeta^2 / (nu^3 l (l + 1))

A molecule's estimates go with its E2 lines. With A the atom's hyperfine splitting, the spins give
like nuclei a dipole element of about A / 8 B times the quadrupole one, for a lower level bound by
B, or three times that if the vibration changes. The rotation's magnetic moment gives M1 lines.
"""

import math
from collections.abc import Iterator
from itertools import combinations

from ...model import constants
from ...model.constants import ALPHA
from ...notation.nuclei import is_stable
from ..shifts.sketch import Sketch

PER_SECOND = float(constants.SECONDS)  # a rate of 1 / s, in atomic units

_TWO_PHOTONS, _M1, _M2 = (rate * PER_SECOND for rate in (2 * 8.23, 2.5e-6, 0.047))
_CAPTURE = 750 * PER_SECOND  # times Z^4: above a muon's capture by a proton, in the singlet
_TRITIUM, _FASTEST_BETA = 1.8e-9 * PER_SECOND, 1e3 * PER_SECOND
_BARRIER = 3  # Gamow's exponent of two nuclei, over the root of their mass in that of the lepton
# Of a molecule: how its rotational g factor changes with its quadrupole moment, in atomic units.
_G_SLOPE = 0.05


def _of_particles(sketch: Sketch) -> Iterator[tuple[str, float]]:
    """Yield estimates of the rates at which the particles themselves vanish."""
    particles, scale = sketch.particles, sketch.landscape.energy_scale
    for each in particles:
        mass_number = round(each.mass / float(constants.ATOMIC_MASS_UNIT)) if each.mass < 1e6 else 0
        if each.kind == "nucleus" and mass_number and not is_stable(each.charge, mass_number):
            # One whose spin is not listed may be unbound, as 8Be is.
            rate = math.inf if each.spin is None else _FASTEST_BETA
            yield "nuclear decay", _TRITIUM if (each.charge, mass_number) == (1, 3) else rate
    for pair in combinations(particles, 2):
        light, heavy = sorted(pair, key=lambda each: each.mass)
        mass, attraction = 1 / (1 / light.mass + 1 / heavy.mass), -light.charge * heavy.charge
        if light.name == "mu-" and heavy.kind == "nucleus":
            yield "muon capture", _CAPTURE * heavy.charge**4
        elif {light.kind, heavy.kind} == {"antiproton", "nucleus"}:
            yield "annihilation", math.inf
        elif {light.name, heavy.name} in ({"e-", "e+"}, {"mu-", "mu+"}):
            yield "annihilation", 4 * ALPHA**3 * mass**3 / light.mass**2  # the singlet pair's
        elif light.kind == heavy.kind == "nucleus" and (light.name, heavy.name) != ("1H", "1H"):
            ratio = mass / min(each.mass for each in particles)
            yield "fusion", scale * math.exp(_BARRIER * attraction * math.sqrt(ratio))


def _of_orbit(sketch: Sketch, height: float) -> Iterator[tuple[str, float]]:
    """Yield estimates of a Rydberg level's forbidden decays to the ground state."""
    outer, state = sketch.outer, sketch.state
    if not outer or state.L > 1:
        return
    scale = outer.mass * (2 / outer.n) ** 3 * outer.relativity / (outer.Z * ALPHA) ** 2
    if not state.L and state.exchange_sign >= 0:
        yield "two photons", _TWO_PHOTONS * (2 / outer.n * height / 0.375) ** 3 / outer.mass**2
    if state.exchange_sign <= 0:
        name, rate = ("M2", _M2 * outer.Z**8) if state.L else ("M1", _M1 * outer.Z**10)
        yield name, rate * scale


def _of_next_order(sketch: Sketch, height: float) -> float:
    """Return the rate of a dipole element of the next order. Spins mix by a factor Z more."""
    charge = max(1, *(abs(each.charge) for each in sketch.particles))
    element = sketch.small_parameter * charge / sketch.landscape.decays[0]
    return (ALPHA * height) ** 3 * element**2


def omitted_decays(sketch: Sketch, ground: float, has_lines: bool) -> dict[str, float]:
    """Return estimates by name. The `ground` state's energy may be any bound from below."""
    found: dict[str, float] = {}
    rates, height = list(_of_particles(sketch)), sketch.energy - ground
    if not sketch.state.is_ground:
        rates += _of_orbit(sketch, height)
        if not (sketch.outer or (has_lines and sketch.is_molecule)):
            rates.append(("forbidden lines", _of_next_order(sketch, height)))
    for name, rate in rates:
        found[name] = found.get(name, 0.0) + rate
    return found


def dipole_decays(sketch: Sketch) -> float:
    """Return a bound on the sum of the allowed rates of a Rydberg level, in either spin."""
    outer = sketch.outer
    assert outer
    scale = outer.mass * (outer.Z * outer.zeta) ** 2 / outer.nu**3
    return 4 / 3 * ALPHA**3 * scale / max(outer.l * (outer.l + 1), 2)


def forbidden_rate(upper: Sketch, photon: float, mixed: float) -> float:
    """Return a bound on the rate of a line that is neither E1 nor E2.

    `mixed` is the share of the other spin in its two levels.
    """
    rates = [_of_next_order(upper, photon), *(rate for _, rate in _of_orbit(upper, photon))]
    return sum(rates) + (mixed * dipole_decays(upper) if upper.outer else 0.0)


def beside_quadrupole(upper: Sketch, lower: Sketch, photon: float) -> dict[str, float]:
    """Return the rates that a molecule's forbidden lines may have, over that of their E2 line."""
    core, L = lower.core, upper.state.L
    if not (core and upper.is_molecule and photon):
        return {}
    # A dipole element d radiates as a quadrupole element of sqrt(20) d / (alpha w) does.
    decay, weight, found = core.mass * core.Z, 20 / (ALPHA * photon) ** 2, {}
    if upper.state.exchange:
        ratio = core.hyperfine * decay / (8 * lower.binding)
        found["spin-forbidden lines"] = (
            weight * ratio**2 * (1 + 8 * (upper.state.root != lower.state.root))
        )
    if lower.state.L == L:
        moment = ALPHA * _G_SLOPE * decay**2 / (2 * core.heavy.mass)
        found["M1"] = weight * moment**2 * L * (L + 1)
    return found
