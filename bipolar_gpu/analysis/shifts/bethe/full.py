"""The Bethe logarithm of any state, from its responses in three-body bases.

A finite spectrum gives f(k) of `schwartz`, and its integral in closed form, as a principal value at
the lower levels.
"""

import math

import numpy as np

from ....model.converging import total
from ....model.progress import report
from ....model.system import MEMBERS
from ....observables.dipole import current, currents
from ....solvers.intermediate import Intermediate
from ....solvers.spectral import Spectrum
from ...structure.identities import CoulombMeans, momentum_product
from ...symmetries import reached_by_dipole
from .schwartz import Sums, fitted_photons, logarithm

# The photon energies that a basis is grown for, in units of Z^2 hartree.
_PHOTONS = np.array([0.003, 0.15, 1.2, 10, 70, 400, 1300])
_FITS = ((0.030, 7), (0.022, 7), (0.04, 7), (0.04, 8))  # Z t at which a fit begins, and its terms
_POINTS = 40  # of a fit


def _integral(spectrum: Spectrum, top: float) -> np.ndarray:
    """Return each root's integral of k / (1 + (k - centre) inverse) over k from 0 to `top`."""
    base = 1 - spectrum.centre * spectrum.inverses
    x = top * spectrum.inverses / base
    with np.errstate(all="ignore"):
        closed = (x - np.log(abs(1 + x))) / x**2
    series = sum((-np.clip(x, -0.1, 0.1)) ** n / (n + 2) for n in range(16))
    return top**2 / base * np.where(abs(x) < 0.1, series, closed)


def _logarithm(
    parts: list[tuple[float, Spectrum]], member: int, sums: Sums, start: float, count: int
) -> float:
    """Return the Bethe logarithm from the spectra, with `count` terms fitted from `start`.

    `parts` holds a weight and a spectrum for each intermediate symmetry. `member` picks the state
    in its whole basis (0) or in its first smaller one (1).
    """
    k = fitted_photons(start, _POINTS)
    f, area = np.zeros(len(k)), 0.0
    for weight, spectrum in parts:
        strengths = weight * spectrum.strengths[member]
        f += k * (1 / (1 + np.outer(k - spectrum.centre, spectrum.inverses)) @ strengths)
        area += _integral(spectrum, k[0]) @ strengths
    return logarithm(k, f, area, sums, count)


def _sums(means: CoulombMeans) -> tuple[list[Sums], float]:
    """Return the sums in the whole basis and in the first smaller one, and the greatest Z."""
    system = means.solved.system
    c1, c2 = currents(system)
    products = (c1 * c1, 0, 0), (2 * c1 * c2, 0, 1), (c2 * c2, 1, 1)
    square = total(c * momentum_product(means.solved, i, j) for c, i, j in products).values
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
    whole, z = np.sum(weights, axis=0), np.array(charges)
    first, second = 8 * z @ weights / whole, 16 * z**2 @ weights / whole
    members = zip(map(float, square[:2]), whole, first, second, strict=False)
    return [Sums(*member) for member in members], z.max()


def full_logarithm(means: CoulombMeans, tolerance: float, limit: int) -> tuple[float, float]:
    """Return the logarithm and its uncertainty, growing bases until that is small or to the limit.

    The uncertainty adds the last growth of each basis, the spread of the fits, and the state's own.
    """
    solved, (sums, charge) = means.solved, _sums(means)
    states, photons = reached_by_dipole(solved.state), _PHOTONS * charge**2
    operator = current(solved.system)
    growths = [Intermediate(solved, operator, state).spectra(photons, limit) for state in states]
    report("the Bethe logarithm")
    latest = [next(growth) for growth in growths]
    moves = np.full(len(states), np.inf)  # of the value, when each basis last grew
    growing = np.ones(len(states), bool)

    def values(member: int = 0) -> np.ndarray:
        parts = [(1 / (2 * solved.state.L + 1), spectrum) for _, spectrum in latest]
        return np.array([_logarithm(parts, member, sums[member], t / charge, n) for t, n in _FITS])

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
