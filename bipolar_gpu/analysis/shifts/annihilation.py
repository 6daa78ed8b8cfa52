"""The rates at which a positron annihilates with electrons whose spins are averaged. For each pair,

    two photons:    pi alpha^3 delta(r) [1 - (alpha / pi)(5 - pi^2 / 4)],
    three photons:  (4/3) (pi^2 - 9) alpha^4 delta(r).

These are a quarter of the singlet positronium's rate and three quarters of the triplet's, at that
density. See Frolov, Phys. Rev. A 80, 014502 (2009).
"""

import math
from typing import Any

from ...model import constants
from ...model.converging import total
from ...model.numbers import round_up
from ..structure.identities import CoulombMeans
from .scope import Scope

_THREE_PHOTONS_NEXT = 10.287  # times alpha / pi: by how much that rate falls in the next order


def annihilation_rates(means: CoulombMeans, scope: Scope) -> dict[str, Any]:
    """Return the rates per second, under one key; or nothing, if no pair can annihilate.

    What is left out is the next order of three photons, the known 2 alpha^2 ln(1 / alpha) of two,
    and as much again for the constant that goes with it.
    """
    pairs = [x for x in scope.pairs if {x.light.kind, x.heavy.kind} == {"electron", "positron"}]
    if not pairs or means.solved.state.exchange_sign <= 0:
        return {}
    alpha = scope.alpha
    density = total(means.contact(x.distance) for x in pairs) / float(constants.SECONDS)
    two = math.pi * alpha**3 * (1 - alpha / math.pi * (5 - math.pi**2 / 4)) * density
    three = 4 / 3 * (math.pi**2 - 9) * alpha**4 * density
    rates = {"two_photons": two, "three_photons": three, "total": two + three}
    found: dict[str, Any] = {
        k: x.estimate(constants.alpha_error(x.best, 4)).given_in("1/s") for k, x in rates.items()
    }
    omitted = {
        "two_photons": -4 * alpha**2 * math.log(alpha) * two.best,
        "three_photons": _THREE_PHOTONS_NEXT * alpha / math.pi * three.best,
    }
    found |= {key: found[key].lacking(size) for key, size in omitted.items()}
    return {"annihilation_per_s": found | {"omitted": round_up(sum(omitted.values()))}}
