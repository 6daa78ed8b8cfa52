"""The vacuum's polarisation by electrons, at any distance. A pair with the charges q q' gains

    (alpha / pi) (q q' / r) integral from 0 to pi/2 of (s^2 - s^4 / 3) exp(-2 r / alpha c) / c dphi,

with s = sin phi and c = cos phi. That is Uehling's potential, as a sum of Yukawa terms.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...model.converging import Converging, total
from ..structure.identities import Means
from .scope import Pair, Scope

_POINTS = 20  # of Gauss's rule, which is then good to 1e-9 in any atom that is corrected
# Where an orbit is this much wider than the potential, the contact term -(4/15) alpha^3 Z delta(r)
# has that relative error, and suffices.
_CONTACT = 0.03


def _whole(means: Means, pair: Pair, alpha: float) -> Converging:
    nodes, weights = np.polynomial.legendre.leggauss(_POINTS)
    s, c = np.sin(angles := math.pi / 4 * (nodes + 1)), np.cos(angles)
    terms = zip((weights * (s**2 - s**4 / 3) / c).tolist(), (2 / (alpha * c)).tolist(), strict=True)
    return (
        -alpha / 4 * pair.strength * total(w * means.yukawa(pair.distance, mu) for w, mu in terms)
    )


def uehling_shifts(
    means: Means, scope: Scope, *, rotated: bool
) -> Iterator[tuple[Converging, float]]:
    """Yield each pair's shift, and its relative error.

    A Yukawa term cannot be `rotated`, so a resonance has contact terms alone.
    """
    for pair in scope.pairs:
        reach = abs(pair.strength) * scope.alpha / (1 / pair.light.mass + 1 / pair.heavy.mass)
        if not (count := means.counts()[pair.distance]):
            continue
        if reach < _CONTACT or rotated:
            yield (
                -4 / 15 * scope.alpha**3 * pair.strength * count * means.contact(pair.distance),
                reach,
            )
        else:
            yield count * _whole(means, pair, scope.alpha), 0.0
