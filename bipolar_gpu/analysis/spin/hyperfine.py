"""The levels into which all the spins split a state, with or without a field."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np

from ...model import constants
from ...model.converging import Converging
from ...model.errors import InputError
from ...model.estimate import Estimate
from ...model.findings import Hyperfine, Incomplete
from ...model.numbers import Number, round_up
from ...model.particles import Particle
from ...model.progress import report
from ...model.resonance import Resonance
from ...model.system import MEMBERS, System
from ...model.table import Record, Rows, label_text
from ...notation.constants import read_alpha
from ...notation.moments import Moments, with_moments
from ...notation.terms import is_atom
from ...search.scales.landscape import survey
from ...search.scales.ordering import listed_system
from ...solvers.solved import Solved
from ...storage.ledger import Subject
from ..states import on_states
from ..structure.identities import CoulombMeans
from ..structure.polarised import PolarisedMeans, surest_means
from ..symmetries import for_responses
from . import zeeman
from .coefficients import coefficients, is_hydrogen_ion
from .hamiltonian import require_moments, require_signs, sign_notes
from .labels import described
from .multiplet import Multiplet, SpinLevel
from .omissions import greatest_strength
from .polarised import PolarisedSpatial
from .spatial import Spatial, require_statistics

T = TypeVar("T")

_MEGAHERTZ = float(constants.MEGAHERTZ)
_FASTEST = 10  # the greatest product of two charges; there the omitted orders are 1% of a term


def spin_particles(
    result: Subject, given: Moments, *, averaged: bool = False
) -> tuple[Particle, ...]:
    """Return a result's particles with their spins, and refuse what cannot be served.

    What is `averaged` over the spins can do without a quadrupole moment, and without the signs.
    """
    system = result.system
    if system != System(system.masses, system.charges):
        raise InputError("the spin terms need plain Coulomb forces; solve without other potentials")
    listed = with_moments(listed_system(result), given)
    particles = tuple(listed[place] for place in result.order)
    require_statistics(result)
    if isinstance(result, Resonance) and is_atom(system):
        raise InputError(
            "a doubly excited term mixes with others that are unknown; give a bound one"
        )
    pairs = [(particles[i], particles[j]) for i, j in MEMBERS]
    if greatest_strength(particles) > _FASTEST:
        raise InputError(f"the expansion in Z alpha ends at Z = {_FASTEST}; give a lighter ion")
    require_moments(particles, not averaged and result.state.L > 0)
    if not averaged:
        require_signs(particles, result.state.L)
    annihilates = any(a.is_lepton and (a.mass, a.charge) == (b.mass, -b.charge) for a, b in pairs)
    if annihilates and (result.state.L or result.state.exchange_sign <= 0):
        raise InputError(
            "annihilation splits this state too, and is left out; give a singlet S state"
        )
    return particles


def room_of(result: Subject) -> float:
    """Return the distance to the threshold, which stands for that to all other states."""
    return abs(float(result.energy) - float(survey(result.system, result.state).threshold))


def multiplet_of(
    result: Subject,
    means: CoulombMeans,
    particles: tuple[Particle, ...],
    alpha: float,
    mixes: bool = True,
) -> Multiplet:
    """Return the levels of a state. If it `mixes`, any partner is diagonalised along with it."""
    report("the spin terms")
    mixes = mixes and bool(particles[0].spin and (result.state.L or particles[2].spin))
    means = surest_means(result, means)
    kind = PolarisedSpatial if isinstance(means, PolarisedMeans) else Spatial
    return Multiplet(kind(result, means, particles, mixes), particles, alpha, room_of(result))


def with_multiplet(
    saved: Subject,
    given: Moments,
    alpha: Number | None,
    work: Callable[[Multiplet], T],
    device: str | None,
    threads: int | None,
) -> T:
    """Return what some work makes of the levels of a state, as it was `opened`."""
    state = for_responses(saved)
    particles, constant = spin_particles(state, given), float(read_alpha(alpha))

    def run(solved: list[Solved]) -> T:
        return work(multiplet_of(state, CoulombMeans(solved[0]), particles, constant))

    return on_states(run, [(state, saved)], device, threads)


def in_megahertz(energy: Converging, error: float) -> Estimate:
    """Return an energy of order alpha^2, given with an error of its own, in MHz."""
    return (
        (energy * _MEGAHERTZ)
        .estimate(_MEGAHERTZ * (error + constants.alpha_error(energy.best, 2)))
        .given_in("MHz")
    )


def plain_labels(level: SpinLevel) -> dict[str, float]:
    """Return F and the other labels, as whole numbers where they are."""
    labels = {**level.labels, "F": level.F}
    return {key: int(x) if x.denominator == 1 else float(x) for key, x in labels.items()}


def _labelled(level: SpinLevel, shift: Estimate, omitted: float, **more: float) -> Record:
    """Return the keys that a level and a sublevel share, given what it omits in hartree."""
    labels, left_out = plain_labels(level), round_up(omitted * _MEGAHERTZ)
    keys = {"label": label_text(labels | more), "F": labels.pop("F"), "labels": labels}
    return Record(keys | more | {"shift_MHz": shift.lacking(left_out), "omitted_MHz": left_out})


def _binding_effect(multiplet: Multiplet) -> float:
    """Return the relative change that binding and shielding may each make in a g factor.

    In a 1s orbit, the first is (Z alpha)^2 / 3.
    """
    return (greatest_strength(multiplet.particles) * constants.ALPHA) ** 2 / 3


def _levels(multiplet: Multiplet, moment: np.ndarray) -> Iterator[dict[str, Any]]:
    def varied(variant: Multiplet) -> list[float]:
        own = variant.magnetic_moment()
        return [zeeman.g_factor(level, own).best for level in variant.levels]

    centroid, errors = multiplet.centroid, multiplet.data_error(varied)
    factors = [zeeman.g_factor(level, moment) for level in multiplet.levels]
    omitted = 2 * _binding_effect(multiplet) * max(abs(g.best) for g in factors)
    for level, g, error in zip(multiplet.levels, factors, errors, strict=True):
        shift, omitted_g = (
            in_megahertz(level.energy - centroid, level.error),
            omitted * bool(level.F),
        )
        yield _labelled(level, shift, level.omitted) | {
            "weight": round(level.weight, 6),
            "g": g.estimate(error).lacking(omitted_g),
            "omitted_g": round_up(omitted_g),
        }


def _sublevels(multiplet: Multiplet, moment: np.ndarray, tesla: float) -> Iterator[dict[str, Any]]:
    zeeman.require_linear(tesla, factor := zeeman.diamagnetic_factor(multiplet))
    field, centroid = tesla / constants.TESLA, multiplet.centroid
    places = {level: n for n, level in enumerate(multiplet.levels)}
    largest = abs(moment[0]).max() / np.sqrt(2 * multiplet.F.min() + 1)
    omitted = max(x.omitted for x in multiplet.levels) + factor * field**2
    omitted += _binding_effect(multiplet) * min(largest, 1) * field
    unit_error = field * constants.MOMENT_ERROR
    error = max(x.error for x in multiplet.levels) + unit_error

    def varied(variant: Multiplet) -> list[float]:
        own = zeeman.sublevels(variant, variant.magnetic_moment(), tesla)
        return [(each.energy - variant.centroid).best for each in own]

    found = zip(
        zeeman.sublevels(multiplet, moment, tesla), multiplet.data_error(varied), strict=True
    )
    for (level, M, energy), moved in sorted(found, key=lambda x: x[0].energy.best):
        shift = in_megahertz(energy - centroid, max(error, moved + unit_error))
        own = _labelled(level, shift, omitted, M=int(M) if M.is_integer() else M)
        yield own | {"level": places[level]}


def spin_levels(multiplet: Multiplet, tesla: float | None) -> Hyperfine:
    """Return the levels, and their sublevels if there is a field."""
    moment, particles = multiplet.magnetic_moment(), multiplet.particles
    levels = Rows(map(Record, _levels(multiplet, moment)))
    found = {"levels": levels, "omitted_MHz": max(level["omitted_MHz"] for level in levels)}
    found["coupling"] = described(multiplet.scheme, particles)
    if is_hydrogen_ion(multiplet):
        found["coefficients"] = {
            name: Incomplete.from_estimate(
                in_megahertz(value, error), round_up(omitted * _MEGAHERTZ)
            )
            for name, value, error, omitted in coefficients(multiplet)
        }
        if multiplet.spatial.L:
            magneton = 1 / (2 * float(constants.MASSES["p"]))
            found["rotational_g"] = (multiplet.spatial.moment(0) / magneton).estimate()
    if tesla is not None:
        sublevels = Rows(map(Record, _sublevels(multiplet, moment, tesla)))
        found |= {"field_T": tesla, "sublevels": sublevels}
    guesses = [each.guess for each in particles if each.guess and each.spin]
    remarks = *guesses, *sign_notes(particles, multiplet.spatial.L)
    return Hyperfine(found, remarks, nuclei=particles)
