"""Relativistic and radiative shifts through alpha^3, and the fine structure of triplets."""

import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from ..algebra import relativistic
from ..backends.interface import Backend
from ..backends.session import on_device
from ..model import constants
from ..model.numbers import Number, round_up, to_decimal
from ..model.result import Estimate, Result
from ..model.system import MEMBERS
from ..solvers.request import bytes_needed
from ..solvers.solved import Solved
from ..storage.disk import FilePath
from ..storage.results import as_result
from .bethe import bethe_logarithm
from .dipoles import for_responses
from .scope import Contact, contacts_of
from .singular import Singular

ALPHA = float(constants.FINE_STRUCTURE)
_ALPHA_ERROR = 1.6e-10  # relative


def _breit_pauli(singular: Singular, contacts: list[Contact], alike: bool) -> np.ndarray:
    """Over alpha^2: -p^4 / 8m^3, Darwin's terms and -q q W / 2 m m, with W the orbit-orbit term.

    Between the two electrons, Darwin's term and the contact of their spins make pi delta.
    """
    masses, counts = singular.masses, (0, 2, 1) if alike else (1, 1, 1)
    total = sum(
        math.pi / 2 * c.charge * (1 + c.darwin / c.mass**2) * singular.contact(c.distance)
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
        density, recoil = singular.contact(c.distance), c.charge**2 / c.mass
        total += (
            4 * c.charge / 3 * (19 / 30 - 2 * log) + 2 * recoil / 3 * (31 / 3 - log)
        ) * density
        slope -= (4 * c.charge / 3 + 8 * recoil / 3) * density[0]
        if recoil:
            total -= recoil * 7 / (6 * math.pi) * singular.rough.inverse_cube(c.distance)
    total, slope = total * (1 + alike), slope * (1 + alike)
    if singular.masses[:2] == [1, 1]:
        total += (164 / 15 + 14 / 3 * log) * singular.contact(2)
        total -= 7 / (6 * math.pi) * singular.inverse_cube(2)
    return total, slope


def _fine_structure(
    singular: Singular, nucleus: Contact, L: int, own: np.ndarray
) -> dict[str, Any]:
    """Each J's shift from the centroid, with the anomalous moment a, and at order alpha^2 alone.

    In a triplet, H = S . V + (1 + a)^2 (S^2 - 3 (S . n)^2) / 2r^3, where 4V is the sum of
    Z (1 + 2a) r_i x p_i / r_i^3, 2Z/M (1 + a) r_i x (p1 + p2) / r_i^3 and
    (3 + 4a) r x (p2 - p1) / r^3.
    """
    other = singular.mean("the fine structure", relativistic.spin_orbit(2, (-1, 1)))
    tensor = singular.mean("the fine structure", relativistic.spin_spin())
    recoil = 0 * own
    if math.isfinite(nucleus.mass):
        recoil = singular.rough.mean("the fine structure", relativistic.spin_orbit(1, (1, 1)))
        recoil /= nucleus.mass
    found = {}
    for key, a in (("fine_structure", float(constants.ANOMALY)), ("fine_structure_alpha2", 0.0)):
        vector = (
            nucleus.charge * ((1 + 2 * a) * own / 2 + (1 + a) * recoil) + (3 + 4 * a) * other / 4
        )
        levels = {}
        for J in range(L - 1, L + 2):
            x = (J * (J + 1) - L * (L + 1) - 2) / 2  # L . S
            quadrupole = (3 * x * x + 1.5 * x - 2 * L * (L + 1)) / (L * (L - 0.5))
            shift = ALPHA**2 * (vector * x / L + (1 + a) ** 2 / 4 * tensor * quadrupole)
            levels[str(J)] = singular.estimate(shift, 2 * _ALPHA_ERROR * abs(shift[0]))
        found[key] = levels
    return found


def omitted(parts: np.ndarray, mixing: float) -> Decimal:
    """An estimate of the orders left out, for one level or, from differences, for a line."""
    return round_up(float(abs(parts).sum()) + mixing)


def shifts(
    result: Result,
    radius: Number | None,
    device: str | None,
    threads: int | None,
    progress: Callable[[str], None] | None,
) -> tuple[dict[str, Any], np.ndarray, float]:
    """The corrections, and the two arguments of `omitted`."""
    result = for_responses(result)
    contacts, state = contacts_of(result, radius), result.state
    alike, is_atom = bool(state.exchange), result.system.masses[:2] == (1, 1)
    limit, report = min(max(result.size * 3 // 2, 700), 2400), progress or (lambda _: None)

    def work(backend: Backend) -> tuple[dict[str, Any], np.ndarray, float]:
        singular = Singular(Solved(result, backend), result.system, alike, report)
        relative = ALPHA**2 * _breit_pauli(singular, contacts, alike)
        densities = [c.charge * singular.contact(c.distance) for c in contacts]
        sizes = [
            2 * math.pi / 3 * c.radius**2 * n for c, n in zip(contacts, densities, strict=True)
        ]
        size_error = sum(
            2 * c.radius_error * abs(s[0]) for c, s in zip(contacts, sizes, strict=True)
        )
        radiative, slope = _radiative(singular, contacts, alike)
        # The state's own error limits the logarithm, at some hundred times its square root.
        tolerance = max(100 * float(result.uncertainty / abs(result.energy)) ** 0.5, 2e-7)
        logarithm, error = bethe_logarithm(result, singular, tolerance, limit, report)
        found: dict[str, Any] = {
            "relativistic": singular.estimate(relative, 2 * _ALPHA_ERROR * abs(relative[0])),
            "nuclear_size": singular.estimate(np.sum(sizes, axis=0), size_error),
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
        charge, mixing = max(c.charge for c in contacts), 0.0
        loop = math.pi * (427 / 96 - 2 * math.log(2)) * charge * sum(n[0] for n in densities)
        parts = np.array([2 * ALPHA**4 * loop, (charge * ALPHA) ** 2 * relative[0]])
        if is_atom and state.L:
            own = singular.mean("the fine structure", relativistic.spin_orbit(1, (1, 0)))
            mixing = (
                ALPHA**2
                * charge
                * abs(own[0])
                * min(1, ALPHA**2 * charge**3 * 100.0 ** (state.L - 1))
            )
            if state.exchange_sign < 0:
                found |= _fine_structure(singular, contacts[0], state.L, own)
        head = {"alpha": constants.FINE_STRUCTURE, "nonrelativistic": terms[0]}
        return head | found | {"omitted": omitted(parts, mixing)}, parts, mixing

    size = max(limit, result.size)
    return on_device(work, device, threads, size, 2 * bytes_needed(size, result.words))


def corrections(
    source: Result | FilePath,
    *,
    radius: Number | None = None,
    device: str | None = None,
    threads: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> dict[str, Any]:
    """The shifts in hartree of a two-electron ion or a hydrogen molecular ion, as estimates.

    Keys: "nonrelativistic", "relativistic", "nuclear_size", "qed", their "total", and
    "bethe_logarithm"; the plain numbers "alpha" and "omitted"; and for a triplet with L > 0,
    "fine_structure" and "fine_structure_alpha2" by J. `radius` is an atom's nucleus's, in fm.
    """
    return shifts(as_result(source), radius, device, threads, progress)[0]
