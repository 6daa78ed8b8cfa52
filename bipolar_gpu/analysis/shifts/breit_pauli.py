"""The spin-averaged relativistic shift, of order alpha^2:

    - sum p_i^4 / 8 m_i^3  +  sum (pi Z / 2) (1 + s / M^2) delta(r_eN)  +  pi delta(r_ee)
    - sum over pairs of q_i q_j W_ij / 2 m_i m_j.

W is the orbit-orbit operator. A nucleus of mass M has Darwin's term, s = 1, if its spin is 1/2.
Between two electrons, Darwin's term and the contact of their spins together make pi delta.
"""

import math

from ...model.constants import ALPHA
from ...model.converging import Converging, total
from ...model.particles import Particle
from ...model.system import MEMBERS
from ..structure.identities import CoulombMeans
from .scope import Scope


def relativistic_shift(means: CoulombMeans, scope: Scope) -> Converging:
    """Return the shift in hartree. Terms with a nucleus's recoil use only part of the basis."""

    def darwin(d: int, nucleus: Particle) -> Converging:
        recoil = (nucleus.spin == 0.5) / nucleus.mass**2
        return math.pi / 2 * nucleus.charge * (1 + recoil) * means.contact(d)

    shift, masses = total(darwin(*contact) for contact in scope.contacts), means.masses
    for n, count in enumerate(means.counts()):
        i, j = MEMBERS[n]
        if count and math.isfinite(masses[n]):
            source = means if scope.are_electrons(n) else means.rough
            shift -= count * source.fourth_power(n) / (8 * masses[n] ** 3)
        if count and math.isfinite(pair := masses[i] * masses[j]):
            source = means if scope.are_electrons(i, j) else means.rough
            shift -= count * means.strengths[n] * source.orbit_orbit(n) / (2 * pair)
    if scope.is_atom:
        shift += math.pi * means.contact(2)
    return ALPHA**2 * shift


def left_out(shift: Converging, scope: Scope) -> float:
    """Return an estimate of the next order, which is (Z alpha)^2 smaller."""
    return (scope.charge * ALPHA) ** 2 * shift.best
