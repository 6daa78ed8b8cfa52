"""The spin part of the Breit-Pauli Hamiltonian, for any three particles.

A particle has the magnetic moment gamma s. With r = r_a - r_b = r n, each pair adds alpha^2 times

    contact:      -(8 pi / 3) gamma_a gamma_b s_a . s_b delta(r),
    spin-orbit:   q_b s_a . r x [gamma_a p_b / m_b - (gamma_a - q_a / 2 m_a) p_a / m_a] / r^3,
    tensor:       gamma_a gamma_b (s_a . s_b - 3 (s_a . n)(s_b . n)) / r^3,

and the spin-orbit term with a and b exchanged. A spin of 1 or more, with the quadrupole moment Q,
has

    quadrupole:   q_b Q (3 (s_a . n)^2 - s_a^2) / (2 s_a (2 s_a - 1) r^3).

Within one L, each is a number times s_a . s_b, L . s_a or `Coupled.tensor`. Like leptons meet only
as a singlet, so their contact term belongs to the centroid. That of like nuclei is negligible.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import permutations
from typing import NamedTuple

from ...algebra.spins import ORBIT
from ...model import constants
from ...model.converging import Converging, total
from ...model.errors import InputError
from ...model.particles import MOMENTS, Particle
from ...model.system import MEMBERS
from ...observables.powers import power
from ..structure.identities import Means
from .omissions import next_contact, next_orbital, unsettled_share
from .spatial import Places, Spatial

_BARN = 100 / constants.BOHR**2  # in square bohr
_DOUBTS = {
    "recalled": "is recalled, as the table has none",
    "likely": "is likely, but not measured",
}


class Term(NamedTuple):
    """A term is its `factors` times an operator of two of the vectors s1, s2, s3 and L.

    That operator is their scalar product, or else their `tensor`. The size of the `next_order`,
    and the `error` from the particles' moments, are relative to the term.
    """

    vectors: tuple[int, int]
    tensor: bool
    factors: dict[Places, Converging]
    next_order: float
    error: float
    unsettled: float = 1.0  # as in `omissions.unsettled_share`

    @property
    def is_contact(self) -> bool:
        return not self.tensor and ORBIT not in self.vectors


def gyromagnetic(particle: Particle) -> float:
    """Return gamma in atomic units, which for the electron is -(1 + a)."""
    assert particle.spin is not None and particle.moment is not None
    return particle.moment / (2 * float(constants.MASSES["p"]) * (particle.spin or 1))


def require_moments(particles: Sequence[Particle], quadrupoles: bool) -> None:
    """Refuse particles whose spin or moment is unknown, or perhaps their quadrupole moment."""
    for particle in particles:
        needs = {"spin": particle.spin, "moment": particle.moment}
        needs |= {"quadrupole": particle.quadrupole} if quadrupoles else {}
        if lacking := [f"{key}s" for key, value in needs.items() if value is None]:
            other = "solve an isotope, or " * math.isinf(particle.mass)
            raise InputError(
                f"the {lacking[0][:-1]} of {particle.name} is not known; {other}give "
                f"{' and '.join(lacking)}"
            )


def _doubts(particles: Sequence[Particle], L: int) -> Iterator[tuple[Particle, str, str]]:
    """Yield each sign that is in doubt and matters at this L: its particle, moment and doubt."""
    for particle in dict.fromkeys(particles):
        for key in MOMENTS if L else ["moment"]:
            if doubt := getattr(particle, f"{key}_doubt"):
                yield particle, key, doubt


def require_signs(particles: Sequence[Particle], L: int) -> None:
    """Refuse a moment of which only the size is known, since its sign orders the levels."""
    for particle, key, doubt in _doubts(particles, L):
        if doubt == "unknown":
            size = getattr(particle, key)
            raise InputError(
                f"the sign of the {key} of {particle.name} is not known; give {key}s, as "
                f"{size} or -{size}"
            )


def sign_notes(particles: Sequence[Particle], L: int) -> Iterator[str]:
    """Yield a note on each sign that is used although it is not listed as measured."""
    for particle, key, doubt in _doubts(particles, L):
        yield (
            f"The sign of the {key} of {particle.name}, {getattr(particle, key):+}, "
            f"{_DOUBTS[doubt]}; give {key}s to change it."
        )


def _contact_factor(a: Particle, b: Particle, alpha: float) -> float:
    return -8 * math.pi / 3 * alpha**2 * gyromagnetic(a) * gyromagnetic(b)


def mean_square_contact(means: Means, particles: Sequence[Particle], alpha: float) -> float:
    """Return the sum of the leptons' unsettled contact terms, squared and averaged over spins."""
    found = 0.0
    for d, (a, b) in enumerate((particles[i], particles[j]) for i, j in MEMBERS):
        if a.spin and b.spin and a.moment and b.moment and a != b and (a.is_lepton or b.is_lepton):
            square = float(a.spin * (a.spin + 1) * b.spin * (b.spin + 1) / 3)
            density = means.contact(d).best
            part = _contact_factor(a, b, alpha) * density * unsettled_share(a, b, density)
            found += part**2 * square
    return found


def terms_of(spatial: Spatial, particles: Sequence[Particle], alpha: float) -> Iterator[Term]:
    """Yield the terms, in hartree."""
    gammas, is_like = list(map(gyromagnetic, particles)), bool(spatial.means.solved.state.exchange)

    def reach(d: int) -> float:
        return alpha * spatial.means.solved.mean(power(d, -1)).best

    def factors(scale: float, element: Callable[[Places], Converging]) -> dict[Places, Converging]:
        return {places: scale * element(places) for places in spatial.places}

    def pair_terms(d: int, a: int, b: int) -> Iterator[Term]:
        first, second, scale = particles[a], particles[b], alpha**2 * gammas[a] * gammas[b]
        error = first.moment_error + second.moment_error
        if scale and not (is_like and d == 2):
            found = factors(
                _contact_factor(first, second, alpha), lambda at: spatial.contact(d, at)
            )
            next_order = next_contact(first, second, reach(d), alpha)
            unsettled = unsettled_share(first, second, spatial.contact(d, (0, 0)).best)
            yield Term((a, b), False, found, next_order, error, unsettled)
        if scale and spatial.L:
            found = factors(scale, lambda at: spatial.tensor(d, at))
            next_order = next_orbital(first, particles, reach(d), alpha, tensor=True)
            yield Term((a, b), True, found, next_order, error)

    def own_terms(a: int, b: int) -> Iterator[Term]:
        own, other = particles[a], particles[b]
        next_order = next_orbital(own, particles, reach(3 - a - b), alpha, tensor=False)
        weights = {
            a: (own.charge / (2 * own.mass) - gammas[a]) / own.mass,
            b: gammas[a] / other.mass,
        }
        if weights := {c: weight for c, weight in weights.items() if weight and own.spin}:
            found = factors(
                alpha**2 * other.charge,
                lambda at: total(w * spatial.orbit(a, b, c, at) for c, w in weights.items()),
            )
            yield Term((a, ORBIT), False, found, next_order, 2 * own.moment_error)
        if own.quadrupole and own.spin:
            scale = -other.charge * own.quadrupole * _BARN / (2 * own.spin * (2 * own.spin - 1))
            found = factors(scale, lambda at: spatial.tensor(3 - a - b, at))
            yield Term((a, a), True, found, next_order, own.quadrupole_error)

    for d, (a, b) in enumerate(MEMBERS):
        yield from pair_terms(d, a, b)
    for a, b in permutations(range(3), 2) if spatial.L else ():
        yield from own_terms(a, b)
