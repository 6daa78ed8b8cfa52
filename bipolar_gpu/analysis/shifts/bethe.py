"""The Bethe logarithm: the mean of ln |E_n - E| / Ry, weighted by |<n|J|0>|^2 (E_n - E).

J is the current, the sum of q p / m. With f(k) = k <J (H - E + k)^-1 J>, t = 1 / sqrt(1 + 2k) and
D the sum of the weights, it is the integral from 0 to 1 of h(t) = (f - <J^2> + 2 D t^2) / (D t^3)
(Schwartz, Phys. Rev. 123, 1700 (1961)). A finite spectrum gives that integral in closed form down
to a small t, as a principal value at the lower levels. Below that, h follows its series.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...model.system import MEMBERS
from ...observables.dipole import current, currents
from ...observables.momenta import momentum_products
from ...solvers.intermediate import Intermediate
from ...solvers.spectral import Spectrum
from ..structure.identities import CoulombMeans
from ..symmetries import reached_by_dipole

# The photon energies that a basis is grown for, in units of Z^2 hartree.
_PHOTONS = np.array([0.003, 0.15, 1.2, 10, 70, 400, 1300])
_FITS = ((0.030, 7), (0.022, 7), (0.04, 7), (0.04, 8))  # Z t at which a fit begins, and its terms
_REACH, _POINTS = 8.0, 40  # a fit's last t over its first, and its number of points


@dataclass(frozen=True)
class _Sums:
    """The numbers that h needs besides the spectrum, for one wave function."""

    square: float  # <J^2>
    weight: float  # D
    first: float  # h(0), which is 8 Z
    second: float  # the coefficient of t ln t, 16 Z^2
    charge: float


def _terms(t: np.ndarray, count: int, integrated: bool = False) -> np.ndarray:
    """Return count + 1 terms of h's series, or their integrals from 0 to t.

    The terms are t ln t, t, t^2 ln t, t^2 and so on, along the last axis.
    """
    n, logarithmic = np.arange(count + 1) // 2 + 1, np.arange(count + 1) % 2 == 0
    if integrated:
        return t ** (n + 1) / (n + 1) * np.where(logarithmic, np.log(t) - 1 / (n + 1), 1)
    return t**n * np.where(logarithmic, np.log(t), 1)


def _integral(spectrum: Spectrum, top: float) -> np.ndarray:
    """Return each root's integral of k / (1 + (k - centre) inverse) over k from 0 to `top`."""
    base = 1 - spectrum.centre * spectrum.inverses
    x = top * spectrum.inverses / base
    with np.errstate(all="ignore"):
        closed = (x - np.log(abs(1 + x))) / x**2
    series = sum((-np.clip(x, -0.1, 0.1)) ** n / (n + 2) for n in range(16))
    return top**2 / base * np.where(abs(x) < 0.1, series, closed)


def _logarithm(parts: list[tuple[float, Spectrum]], member: int, sums: _Sums, fit: tuple) -> float:
    """Return the Bethe logarithm from the spectra, with one of `_FITS` for the series of h.

    `parts` holds a weight and a spectrum for each intermediate symmetry. `member` picks the state
    in its whole basis (0) or in its first smaller one (1).
    """
    start, count = fit[0] / sums.charge, fit[1]
    t = start * np.geomspace(1, _REACH, _POINTS)
    k = (1 / t**2 - 1) / 2
    f, area = np.zeros(len(t)), 0.0
    for share, spectrum in parts:
        strengths = share * spectrum.strengths[member]
        f += k * (1 / (1 + np.outer(k - spectrum.centre, spectrum.inverses)) @ strengths)
        area += _integral(spectrum, k[0]) @ strengths
    h = (f - sums.square + 2 * sums.weight * t**2) / (sums.weight * t**3)
    terms, integrals = _terms(t[:, None], count), _terms(t[:1], count, integrated=True)
    rest, trust = h - sums.first - sums.second * terms[:, 0], t[:, None]
    columns = terms[:, 1:] * trust
    lengths = np.linalg.norm(columns, axis=0)
    fitted = np.linalg.lstsq(columns / lengths, rest * trust[:, 0], rcond=1e-15)[0] / lengths
    tail = sums.first * start + sums.second * integrals[0] + fitted @ integrals[1:]
    return (area - k[0] * sums.square) / sums.weight - 2 * math.log(start) + tail


def _sums(means: CoulombMeans) -> Iterator[_Sums]:
    """Yield what h needs in the whole basis, and in the first smaller one."""
    system = means.solved.system
    c1, c2 = currents(system)
    products = (c1 * c1, 0, 0), (2 * c1 * c2, 0, 1), (c2 * c2, 1, 1)
    square = means.solved.mean(momentum_products(products)).values
    ratios = [
        float(q) * float(w) for q, w in zip(system.charges, system.inverse_masses, strict=True)
    ]
    weights, charges = [], []
    for d, (i, j) in enumerate(MEMBERS):
        if means.strengths[d] < 0:  # the others have equal ratios, or never meet
            strength = -means.strengths[d]
            weight = 2 * math.pi * strength * (ratios[i] - ratios[j]) ** 2 * means.contact(d)
            weights.append(np.array(weight.values, float))
            charges.append(strength * math.sqrt(system.reduced_mass(d)))
    total, z = np.sum(weights, axis=0), np.array(charges)
    first, second = 8 * z @ weights / total, 16 * z**2 @ weights / total
    for member in range(min(2, len(square))):
        yield _Sums(float(square[member]), total[member], first[member], second[member], z.max())


def bethe_logarithm(means: CoulombMeans, tolerance: float, limit: int) -> tuple[float, float]:
    """Return the logarithm and its uncertainty, growing bases until that is small or to the limit.

    The uncertainty adds the last growth of each basis, the spread of the fits, and the state's own.
    """
    solved, sums, report = means.solved, list(_sums(means)), means.report
    states, photons = reached_by_dipole(solved.state), _PHOTONS * sums[0].charge ** 2
    operator = current(solved.system)
    growths = [Intermediate(solved, operator, state).spectra(photons, limit) for state in states]
    report("the Bethe logarithm")
    latest = [next(growth) for growth in growths]
    moves = np.full(len(states), np.inf)  # of the value, when each basis last grew
    growing = np.ones(len(states), bool)

    def values(member: int = 0) -> np.ndarray:
        parts = [(1 / (2 * solved.state.L + 1), spectrum) for _, spectrum in latest]
        return np.array([_logarithm(parts, member, sums[member], fit) for fit in _FITS])

    found = values()
    while moves.sum() > tolerance and (moves * growing > tolerance / len(states)).any():
        turn = int(np.where(growing, moves, -1).argmax())
        if (larger := next(growths[turn], None)) is None:
            growing[turn], moves[turn] = False, min(moves[turn], 1.0)
            continue
        latest[turn], before = larger, found
        found = values()
        moves[turn] = abs(found - before)[:2].max()
        sizes = ", ".join(str(size) for size, _ in latest)
        report(f"the Bethe logarithm: {found[0]:.8f}, N = {sizes}")
    own = 3 * abs(values(1)[0] - found[0]) if len(sums) > 1 else math.inf
    return float(found[0]), float(moves.sum() + 2 * abs(found - found[0]).max() + own)
