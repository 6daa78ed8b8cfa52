"""The spin-averaged shifts of a level or of a threshold, gathered with their errors."""

import math
from collections import defaultdict
from fractions import Fraction

from ...model import constants
from ...model.budget import Budget, Omission
from ...model.converging import Converging, total
from ...model.estimate import Estimate
from ..structure.identities import Means
from ..structure.relativity import relativistic_shift
from . import higher_orders
from .nuclear_size import size_shifts
from .radiative import radiative_shift
from .scope import Scope
from .uehling import uehling_shifts

# In muonic hydrogen, two loops and the second order add this many times alpha / pi of Uehling's
# term.
_NEXT_LOOP = 5
# Times alpha^3 delta(r), this is the next order of positronium's hyperfine interval, in the three
# quarters of the spin states that are triplets. Recalled from Karplus and Klein (1952).
_ANNIHILATION = -3 / 4 * (64 / 9 + 4 * math.log(2))
_SCATTERING = 20 / constants.BOHR  # a length as large as that of two protons


def _beyond_uehling(means: Means, scope: Scope, relativistic: float) -> dict[Omission, float]:
    """Return signed estimates of what a state leaves out if it has no Bethe logarithm.

    A lepton's self-energy is about its logarithmic term, and recoil adds Salpeter's term in 1 /
    r^3. An electron and a positron lack the next order of their virtual annihilation. Two nuclei
    also feel the strong force where they meet.
    """
    alpha, found = scope.alpha, defaultdict[Omission, float](float)
    square = max((x.strength * alpha) ** 2 for x in scope.pairs)
    found[Omission("relativistic")] = square / 2 * relativistic
    for pair in scope.pairs:
        d, light, heavy = pair
        inverse = 1 / light.mass + 1 / heavy.mass
        if light.is_lepton:
            log = -2 * math.log(abs(pair.strength) * alpha)
            own = 4 / 3 * alpha**3 * abs(pair.strength) * inverse**2 * log
            names = f"{light.name} and a charge of {heavy.charge}"
            found[Omission("qed", f"at the contact of {names}")] += own * means.contact(d).best
            if recoil := pair.strength**2 / (light.mass * heavy.mass):
                term = 7 / (6 * math.pi) * alpha**3 * recoil * means.rough.inverse_cube(d).best
                found[Omission("qed", f"between {names}")] += term
            if {light.kind, heavy.kind} == {"electron", "positron"}:
                # This goes with the pair's spin, which the third particle disturbs. So each pair
                # has a key of its own, and the term does not cancel against the threshold's.
                term = _ANNIHILATION * alpha**3 * means.contact(d).best
                found[Omission("qed", f"of virtual annihilation at distance {d}")] = term
        else:
            found[Omission("nuclear_size", "by the strong force")] += (
                2 * math.pi * inverse * _SCATTERING * abs(means.contact(d).best)
            )
    return found


def budget_of(
    energy: Estimate,
    means: Means,
    scope: Scope,
    logarithm: tuple[float, float] | None,
    *,
    rotated: bool = False,
) -> tuple[Budget, dict[str, Converging]]:
    """Return the shifts, and the parts of `higher_order`.

    `logarithm` is Bethe's, with its error. Without it, the only radiative term is Uehling's.
    """
    relativistic = scope.alpha**2 * relativistic_shift(means, scope.particles)
    nothing, sizes, relative = 0 * relativistic, defaultdict[str, float](float), {}
    terms = {"relativistic": relativistic, "nuclear_size": nothing}
    left_out, higher = defaultdict[Omission, float](float), dict[str, Converging]()
    errors = {"relativistic": constants.alpha_error(relativistic.best, 2)}
    for nucleus, shift, beyond in size_shifts(means, scope):
        assert nucleus.radius
        terms["nuclear_size"] += shift
        sizes[nucleus.name] += shift.best
        relative[nucleus.name] = 2 * nucleus.radius.uncertainty / nucleus.radius.value
        left_out[Omission("nuclear_size", f"of {nucleus.name}")] += beyond
    if logarithm:
        qed, slope = radiative_shift(means, scope)
        terms["qed"], errors["qed"] = qed + slope * logarithm[0], abs(slope) * logarithm[1]
        terms["higher_order"] = total(
            (higher := higher_orders.higher_orders(means, scope)).values()
        )
        left_out |= higher_orders.left_out(means, scope, relativistic.best, terms["qed"].best)
    else:
        shifts = list(uehling_shifts(means, scope, rotated=rotated))
        terms["vacuum_polarisation"] = total(shift for shift, _ in shifts)
        left_out |= _beyond_uehling(means, scope, relativistic.best)
        loops = _NEXT_LOOP * scope.alpha / math.pi
        left_out[Omission("qed", "of the vacuum")] = sum(
            (loops + error) * shift.best for shift, error in shifts
        )
    found = {"nonrelativistic": energy} | {
        k: x.estimate(errors.get(k, 0)) for k, x in terms.items()
    }
    values = {key: Fraction(estimate.value) for key, estimate in found.items()}
    spreads = {key: float(estimate.uncertainty) for key, estimate in found.items()}
    return Budget(values, spreads, dict(left_out), 0.0, dict(sizes), relative), higher
