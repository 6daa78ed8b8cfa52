"""Relativistic and radiative shifts through alpha^3, and the fine structure of triplets."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..algebra import relativistic
from ..backends.interface import Backend
from ..backends.session import on_device
from ..model import constants
from ..model.numbers import round_up, to_decimal
from ..model.particles import Particle
from ..model.result import Estimate, Result
from ..model.system import MEMBERS
from ..solvers.request import bytes_needed
from ..solvers.solved import Solved
from ..storage.disk import FilePath
from ..storage.results import as_result
from .answer import Answer
from .bethe import bethe_logarithm
from .dipoles import for_responses
from .scope import Contact, Radii, Scope, recoil_notes, scope_of
from .singular import Singular

ALPHA = float(constants.FINE_STRUCTURE)
_ALPHA_ERROR = constants.FINE_STRUCTURE_ERROR
_POLARISATION = 0.003  # of the size shift: what the deuteron, the softest nucleus, adds to it
# The Bethe logarithm falls short if it is this many times wider than its state allows, unless
# that adds less than this share of the orders left out.
_WIDE, _NEGLIGIBLE = 10, 0.01


class Shifts(NamedTuple):
    """A level's corrections. What each term leaves out has a sign, and mostly cancels in a line."""

    values: Answer
    left_out: dict[str, float]
    mixing: float  # what singlet-triplet mixing may add, which does not cancel


def _breit_pauli(singular: Singular, contacts: list[Contact], alike: bool) -> np.ndarray:
    """Over alpha^2: -p^4 / 8m^3, Darwin's terms and -q q W / 2 m m, with W the orbit-orbit term.

    Between the two electrons, Darwin's term and the contact of their spins make pi delta.
    """
    masses, counts = singular.masses, (0, 2, 1) if alike else (1, 1, 1)
    total = sum(
        math.pi
        / 2
        * c.nucleus.charge
        * (1 + (c.nucleus.spin == 0.5) / c.nucleus.mass**2)
        * singular.contact(c.distance)
        for c in contacts
    )
    for n, count in enumerate(counts):
        i, j = MEMBERS[n]
        if count and math.isfinite(masses[n]):
            source = singular if masses[n] == 1 else singular.rough
            total -= count * source.fourth_power(n) / (8 * masses[n] ** 3)
        if count and math.isfinite(pair := masses[i] * masses[j]):
            source = singular if pair == 1 else singular.rough
            total -= count * singular.strengths[n] * source.orbit_orbit(n) / (2 * pair)
    return total + math.pi * singular.contact(2) * (masses[:2] == [1, 1])


def _radiative(
    singular: Singular, contacts: list[Contact], alike: bool
) -> tuple[np.ndarray, float]:
    """Over alpha^3: the shift without the Bethe logarithm, and the factor of that logarithm.

    For each electron and nucleus, 4Z/3 (19/30 - 2 ln alpha - ln k0) delta, and the recoil term
    Z^2/M (2/3 (31/3 - ln alpha - 4 ln k0) delta - 7/(6 pi r^3)). Between the electrons, Araki and
    Sucher's (164/15 + 14/3 ln alpha) delta - 7/(6 pi r^3).
    """
    log, total, slope = math.log(ALPHA), 0 * singular.contact(contacts[0].distance), 0.0
    for c in contacts[:1] if alike else contacts:
        density, recoil = singular.contact(c.distance), c.nucleus.charge**2 / c.nucleus.mass
        total += (
            4 * c.nucleus.charge / 3 * (19 / 30 - 2 * log) + 2 * recoil / 3 * (31 / 3 - log)
        ) * density
        slope -= (4 * c.nucleus.charge / 3 + 8 * recoil / 3) * density[0]
        if recoil:
            total -= recoil * 7 / (6 * math.pi) * singular.rough.inverse_cube(c.distance)
    total, slope = total * (1 + alike), slope * (1 + alike)
    if singular.masses[:2] == [1, 1]:
        total += (164 / 15 + 14 / 3 * log) * singular.contact(2)
        total -= 7 / (6 * math.pi) * singular.inverse_cube(2)
    return total, slope


def _fine_structure(
    singular: Singular, nucleus: Particle, L: int, own: np.ndarray, mixing: float
) -> dict[str, Any]:
    """Each J's shift from the centroid, with the anomalous moment a, and at order alpha^2 alone.

    In a triplet, H = S . V + (1 + a)^2 (S^2 - 3 (S . n)^2) / 2r^3, where 4V is the sum of
    Z (1 + 2a) r_i x p_i / r_i^3, 2Z/M (1 + a) r_i x (p1 + p2) / r_i^3 and
    (3 + 4a) r x (p2 - p1) / r^3. These terms cancel in part, so the next order is estimated as
    (Z alpha)^2 of the sum of their sizes. Only J = L mixes with the singlet.
    """
    other = singular.mean("the fine structure", relativistic.spin_orbit(2, (-1, 1)))
    tensor = singular.mean("the fine structure", relativistic.spin_spin())
    recoil = 0 * own
    if math.isfinite(nucleus.mass):
        recoil = singular.rough.mean("the fine structure", relativistic.spin_orbit(1, (1, 1)))
        recoil /= nucleus.mass
    found: dict[str, dict] = defaultdict(dict)
    for key, a in (("fine_structure", float(constants.ANOMALY)), ("fine_structure_alpha2", 0.0)):
        for J in range(L - 1, L + 2):
            x = (J * (J + 1) - L * (L + 1) - 2) / 2  # L . S
            quadrupole = (3 * x * x + 1.5 * x - 2 * L * (L + 1)) / (L * (L - 0.5))
            terms = ALPHA**2 * np.array(
                [
                    nucleus.charge * ((1 + 2 * a) * own / 2 + (1 + a) * recoil) * x / L,
                    (3 + 4 * a) * other / 4 * x / L,
                    (1 + a) ** 2 / 4 * tensor * quadrupole,
                ]
            )
            shift = terms.sum(axis=0)
            found[key][str(J)] = singular.estimate(shift, 2 * _ALPHA_ERROR * abs(shift[0]))
            higher = (nucleus.charge * ALPHA) ** 2 * abs(terms[:, 0]).sum()
            found["omitted_fine_structure"][str(J)] = round_up(higher + mixing * (J == L))
    return found


def _nuclear_size(singular: Singular, contacts: list[Contact]) -> tuple[Estimate, float]:
    """Return the sum of (2 pi Z / 3) R^2 delta, and an estimate of what it leaves out.

    That is the nucleus's polarisation, and a relativistic share (Z alpha)^2 ln(1 / Z R).
    """
    total, error, left_out = 0 * singular.contact(contacts[0].distance), 0.0, 0.0
    for each in contacts:
        if radius := each.radius.value / constants.BOHR:
            charge = each.nucleus.charge
            shift = 2 * math.pi / 3 * radius**2 * charge * singular.contact(each.distance)
            total += shift
            error += 2 * each.radius.uncertainty / each.radius.value * abs(shift[0])
            left_out += shift[0] * (
                _POLARISATION - (charge * ALPHA) ** 2 * math.log(charge * radius)
            )
    return singular.estimate(total, error), left_out


def _remarks(result: Result, scope: Scope) -> Iterator[str]:
    yield from recoil_notes(result.system)
    for nucleus in scope.nuclei:
        yield from [nucleus.guess] if nucleus.guess else []
        if nucleus.radius and nucleus.radius.source.startswith("a guess"):
            yield f"No measured radius is listed for {nucleus.name}, so it is a guess; give radius."


def shifts(
    result: Result,
    radius: Radii,
    device: str | None,
    threads: int | None,
    progress: Callable[[str], None] | None,
) -> Shifts:
    """Return the corrections, with the parts of the estimate of what they leave out."""
    result = for_responses(result)
    scope, state = scope_of(result, radius), result.state
    contacts, alike = scope.contacts, bool(state.exchange)
    limit, report = min(max(result.size * 3 // 2, 700), 2400), progress or (lambda _: None)

    def work(backend: Backend) -> Shifts:
        singular = Singular(Solved(result, backend), result.system, alike, report)
        relative = ALPHA**2 * _breit_pauli(singular, contacts, alike)
        size, size_left_out = _nuclear_size(singular, contacts)
        radiative, slope = _radiative(singular, contacts, alike)
        # The state's own error limits the logarithm, at some hundred times its square root.
        tolerance = max(100 * float(result.uncertainty / abs(result.energy)) ** 0.5, 2e-7)
        logarithm, error = bethe_logarithm(result, singular, tolerance, limit, report)
        found: dict[str, Any] = {
            "relativistic": singular.estimate(relative, 2 * _ALPHA_ERROR * abs(relative[0])),
            "nuclear_size": size,
            "qed": singular.estimate(
                ALPHA**3 * (radiative + slope * logarithm), ALPHA**3 * abs(slope) * error
            ),
        }
        terms = [Estimate(result.energy, result.uncertainty), *found.values()]
        total = to_decimal(sum(Fraction(term.value) for term in terms))
        found["total"] = Estimate(total, round_up(sum(float(term.uncertainty) for term in terms)))
        found["bethe_logarithm"] = Estimate(Decimal(repr(float(logarithm))), round_up(error))

        # Twice the one-loop term of order alpha^4, which is known to lead, and the next
        # relativistic order. Singlets and triplets mix more as exchange fades with L.
        charge, mixing = scope.nuclei[0].charge, 0.0
        density = sum(c.nucleus.charge * singular.contact(c.distance)[0] for c in contacts)
        left_out = {
            "relativistic": (charge * ALPHA) ** 2 * relative[0],
            "nuclear_size": size_left_out,
            "qed": 2 * ALPHA**4 * math.pi * (427 / 96 - 2 * math.log(2)) * charge * density,
        }
        if scope.is_atom and state.L:
            own = singular.mean("the fine structure", relativistic.spin_orbit(1, (1, 0)))
            share = min(1, ALPHA**2 * charge**3 * 100.0 ** (state.L - 1))
            mixing = ALPHA**2 * charge * abs(own[0]) * share
            if state.exchange_sign < 0:
                found |= _fine_structure(singular, scope.nuclei[0], state.L, own, mixing)
        omitted = {key: abs(value) for key, value in left_out.items()}
        omitted["relativistic"] += mixing
        found["omitted"] = round_up(sum(omitted.values()))
        found["omitted_terms"] = {key: round_up(value) for key, value in omitted.items()}

        shortfalls = []
        matters = ALPHA**3 * abs(slope) * error > _NEGLIGIBLE * float(found["omitted"])
        if error > _WIDE * tolerance and matters:
            shortfalls.append(
                f"The Bethe logarithm reached only +- {round_up(error):.1e} within {limit} "
                f"functions, where the state would allow {tolerance:.0e}; the QED shift and the "
                "total are that much less certain."
            )
        head = {"alpha": constants.FINE_STRUCTURE, "nonrelativistic": terms[0]}
        values = Answer(head | found, _remarks(result, scope), shortfalls, scope.nuclei)
        return Shifts(values, left_out, mixing)

    size = max(limit, result.size)
    return on_device(work, device, threads, size, 2 * bytes_needed(size, result.words))


def corrections(
    source: Result | FilePath,
    *,
    radius: Radii = None,
    device: str | None = None,
    threads: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> Answer:
    """Return the shifts in hartree of a two-electron ion or a hydrogen molecular ion.

    The keys with estimates are "nonrelativistic", "relativistic", "nuclear_size", "qed", their
    "total", and "bethe_logarithm". "alpha", "omitted" and the entries of "omitted_terms" are plain
    numbers. A triplet with L > 0 has "fine_structure", "fine_structure_alpha2" and
    "omitted_fine_structure", each by J. `radius` replaces the nuclei's charge radii, in fm.
    """
    return shifts(as_result(source), radius, device, threads, progress).values
