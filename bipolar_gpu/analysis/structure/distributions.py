"""The probability density P(r) of one distance between two particles.

Each distance is the sum of two of the three perimetric coordinates u. At a fixed distance r = u_a +
u_b, each exponential separates in the share u_a / r and the third coordinate, so the function's
values on a quadrature grid are one matrix product.
"""

from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from ...algebra import operators
from ...algebra.radial import VOLUME, perimetric
from ...algebra.surd import to_fraction
from ...algebra.symmetry import Space
from ...backends.interface import Backend
from ...backends.session import on_device
from ...model.basis import pair_sums
from ...model.errors import InputError
from ...model.numbers import shown
from ...model.potential import PAIRS
from ...model.result import Result
from ...model.state import Channel
from ...observables.powers import power
from ...solvers.solved import Solved
from .wavefunction import radial_terms

_SHARE_NODES, _LENGTH_NODES = 64, 240  # quadrature nodes


def _extent(result: Result, d: int) -> np.ndarray:
    """Return radii that cover the mean and spread of distance d, and the small scales too."""

    def work(backend: Backend) -> list[float]:
        solved = Solved(result, backend, alone=True)
        return [solved.mean(power(d, n)).best for n in (1, 2)]

    mean, square = on_device(work, "cpu", None, result.size, 4 * result.words * result.size**2)
    spread = np.sqrt(abs(square - mean**2))
    even = np.linspace(max(mean - 7 * spread, 0), mean + 7 * spread, 120)
    return np.union1d(even, np.geomspace(1e-4, 1, 60) * mean)


def _angular_weight(
    space: Space, left: Channel, right: Channel, third: int, first: int
) -> np.ndarray:
    """Return two channels' integral over rotations times the volume element, as a table.

    The product is a homogeneous polynomial in the three u's. Entry [k, i] multiplies u_third^k
    u_first^i, and the remaining power of the last u.
    """
    bra, ket = space.harmonic(left), space.harmonic(right)
    factor = (operators.ROTATIONS * bra.norm * ket.norm).approximate()
    polynomial = perimetric(bra.mean(ket.polynomial) * VOLUME)
    table = np.zeros((int(polynomial.total_degree()) + 1,) * 2)
    for powers, value in polynomial.terms():
        table[int(powers[third]), int(powers[first])] = factor * to_fraction(value)
    return table


def distribution_of(result: Result, pair: str, r: Any = None) -> tuple[np.ndarray, np.ndarray]:
    """Return (r, P) for a pair. Without `r`, points are chosen to cover the state."""
    if pair not in PAIRS:
        raise InputError(f"the pair is {shown(pair)}; give '31', '32' or '21'")
    d = result.order.index(PAIRS.index(pair))
    radii = _extent(result, d) if r is None else np.array(r, float).ravel()
    if not (np.isfinite(radii) & (radii >= 0)).all():
        raise InputError("distances must be finite and not negative")
    a, b = (axis for axis in range(3) if axis != d)
    nodes, share_weights = np.polynomial.legendre.leggauss(_SHARE_NODES)
    # Crowd the nodes at both ends, where a Rydberg state's inner electron sits.
    shares = np.sin(np.pi * (nodes + 1) / 4) ** 2
    share_weights *= np.pi / 2 * np.sqrt(shares * (1 - shares))
    decays = pair_sums(result.basis.exponents.real)
    logs = np.linspace(
        np.log(1e-3 / decays.max()), np.log((20 + 2 * result.state.L) / decays.min()), _LENGTH_NODES
    )
    lengths = np.exp(logs)
    length_weights = lengths * (logs[1] - logs[0])

    # Lengths are measured in `unit`, so that their high powers stay in range.
    degree = 2 * sum(result.state.channels[0]) + 3
    unit = float(np.sqrt(lengths[-1] * np.median(1 / decays)))
    channels, terms = [], []
    for channel, exponents, weights in radial_terms(result):
        sums = pair_sums(exponents)
        scaled = (weights * np.longdouble(unit) ** (degree / 2)).astype(exponents.dtype)
        channels.append(channel)
        along = np.outer(shares, sums[:, a]) + np.outer(1 - shares, sums[:, b])
        terms.append((along, scaled[:, None] * np.exp(-np.outer(sums[:, d], lengths))))
    k = np.arange(degree + 1)
    mixed = shares[:, None, None] ** k * (1 - shares[:, None, None]) ** np.maximum(
        degree - k[:, None] - k, 0
    )
    space = Space(result.state, result.basis.frame)
    angular = {
        (i, j): (2 - (i == j))
        * (mixed * _angular_weight(space, channels[i], channels[j], d, a)).sum(axis=2)
        for i, j in combinations_with_replacement(range(len(channels)), 2)
    }
    density = np.zeros(len(radii))
    for n, radius in enumerate(radii):
        values = [(np.exp(-radius * along) @ across).real for along, across in terms]
        powers = (radius / unit) ** (degree - k[:, None]) * (lengths / unit) ** k[:, None]
        grid = sum(values[i] * values[j] * (weight @ powers) for (i, j), weight in angular.items())
        density[n] = 2 * radius * (share_weights @ grid @ length_weights)
    return radii, density
