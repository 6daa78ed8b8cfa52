"""The fine structure of a two-electron triplet, with a the electron's anomalous moment.

    H / alpha^2 = S . V + (1 + a)^2 (S^2 - 3 (S . n)^2) / 2 r^3,

    4 V = sum over electrons of [Z (1 + 2a) r_i x p_i + (2 Z / M) (1 + a) r_i x (p1 + p2)] / r_i^3
          + (3 + 4a) r x (p2 - p1) / r^3,

where r = r n joins the electrons. Within one term, V is a multiple of L, and the second part is a
multiple of 3 (L . S)^2 + (3/2) L . S - L^2 S^2. Each multiple follows from the mean at M = L.
"""

import math
from collections import defaultdict
from typing import Any

from ...model import constants
from ...model.constants import ALPHA
from ...model.converging import total
from ...model.numbers import round_up
from ...observables.spin_orbit import spin_orbit
from ...observables.spin_spin import spin_spin
from ..structure.identities import CoulombMeans
from .scope import Scope

_EXCHANGE_FALL = 100.0  # the gap from singlet to triplet falls by about this for each unit of L
_ANOMALIES = {"fine_structure": float(constants.ANOMALY), "fine_structure_alpha2": 0.0}


def fine_structure(means: CoulombMeans, scope: Scope) -> tuple[dict[str, Any], float]:
    """Return each J's shift from the centroid, and an allowance for singlet-triplet mixing.

    The terms cancel in part, so the next order is estimated as (Z alpha)^2 of the sum of their
    sizes. Only J = L mixes with the singlet. A singlet has that allowance, and no shifts.
    """
    solved, charge, L = means.solved, scope.charge, means.solved.state.L
    if not (scope.is_atom and L):
        return {}, 0.0
    means.report("the fine structure")
    own = solved.mean(spin_orbit(1, (1, 0)))
    share = min(1, ALPHA**2 * charge**3 * _EXCHANGE_FALL ** (L - 1))
    mixing = ALPHA**2 * charge * abs(own.best) * share
    if solved.state.exchange_sign > 0:
        return {}, mixing
    other, tensor = solved.mean(spin_orbit(2, (-1, 1))), solved.mean(spin_spin(2))
    recoil = 0 * own
    if math.isfinite(mass := scope.nuclei[0].mass):
        recoil = means.rough.solved.mean(spin_orbit(1, (1, 1))) / mass
    found: dict[str, dict] = defaultdict(dict)
    for key, a in _ANOMALIES.items():
        for J in range(L - 1, L + 2):
            x = (J * (J + 1) - L * (L + 1) - 2) / 2  # L . S
            quadrupole = (3 * x * x + 1.5 * x - 2 * L * (L + 1)) / (L * (L - 0.5))
            terms = [
                ALPHA**2 * charge * ((1 + 2 * a) * own / 2 + (1 + a) * recoil) * x / L,
                ALPHA**2 * (3 + 4 * a) * other / 4 * x / L,
                ALPHA**2 * (1 + a) ** 2 / 4 * tensor * quadrupole,
            ]
            shift = total(terms)
            found[key][str(J)] = shift.estimate(constants.alpha_error(shift.best, 2))
            higher = (charge * ALPHA) ** 2 * sum(abs(term.best) for term in terms)
            found["omitted_fine_structure"][str(J)] = round_up(higher + mixing * (J == L))
    return found, mixing
