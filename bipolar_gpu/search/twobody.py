"""The lowest level of two particles, which sets a three-body threshold."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np
import scipy.linalg
from flint import arb, arb_mat, ctx

from ..algebra.surd import rational, to_fraction
from ..model.errors import InputError
from ..model.potential import Potential

_SCAN_SIZE = 24
_SIZES = (48, 96, 160)


@dataclass(frozen=True)
class Level:
    energy: Fraction  # an upper bound
    error: float
    decay: float  # the inverse of the pair's size
    shell: int  # l + 1


def limit(potential: Potential) -> Fraction | float:
    """The potential at infinite distance."""
    lasting = [term for term in potential.terms if not term.mu and term.n >= 0]
    if not lasting:
        return Fraction(0)
    if lasting[-1].n == 0:
        return Fraction(lasting[-1].c)
    if lasting[-1].c < 0:
        raise InputError("a potential falls without limit at large r; damp it with mu > 0")
    return math.inf


def tail_charge(potential: Potential) -> float:
    """The coefficient of the unscreened 1/r."""
    return float(sum(term.c for term in potential.terms if term.n == -1 and not term.mu))


def natural_decays(potential: Potential, mass: Fraction) -> list[float]:
    """The inverse lengths in a potential: its ranges, and where a term matches kinetic energy."""
    return [float(term.mu) for term in potential.terms if term.mu] + [
        (abs(float(term.c)) * float(mass)) ** (1 / (term.n + 2)) for term in potential.terms
    ]


@cache
def _laguerre(size: int, l: int) -> arb_mat:
    """Rows: the orthonormal polynomials for the weight t^(2l + 2) exp(-t), in powers of t."""
    a = 2 * l + 2
    rows = []
    for n in range(size):
        norm = (arb(math.factorial(n)) / math.factorial(n + a)).sqrt()
        rows.append(
            [norm * (-1) ** i * math.comb(n + a, i + a) / math.factorial(i) for i in range(size)]
        )
    return arb_mat(rows)


def _matrices(
    potential: Potential, mass: Fraction, l: int, decay: float, size: int
) -> tuple[arb_mat, arb_mat]:
    """H and r between the orthonormal functions t^l L_n(t) exp(-t/2), where t = 2 decay r."""
    scale = arb(2 * decay)
    gamma = [arb(math.factorial(n)) for n in range(2 * size + 2 * l + 24)]
    orders = range(2 * l + 2, 2 * l + 2 * size + 1)
    moments = [arb(0) for _ in orders]
    for term in potential.terms:
        damping = 1 + arb(rational(Fraction(term.mu))) / scale
        strength = arb(rational(Fraction(term.c))) / scale**term.n
        for i, n in enumerate(orders):
            moments[i] += strength * gamma[n + term.n] / damping ** (n + term.n + 1)
    unit = scale**2 / (2 * arb(rational(mass)))

    def element(i: int, j: int) -> arb:
        n = i + j + 2 * l
        slopes = (i + l) * (j + l) + l * (l + 1) + (n + 1) * (2 - n) / 4
        return unit * gamma[n] * slopes + moments[i + j]

    rows = _laguerre(size, l)
    energy = arb_mat([[element(i, j) for j in range(size)] for i in range(size)])
    radius = arb_mat([[gamma[i + j + 2 * l + 3] / scale for j in range(size)] for i in range(size)])
    return rows * energy * rows.transpose(), rows * radius * rows.transpose()


def _rounded(matrix: arb_mat) -> np.ndarray:
    return np.array([float(x) for x in matrix.entries()]).reshape(matrix.nrows(), -1)


def _lowest(matrix: arb_mat) -> tuple[Fraction, arb_mat]:
    """The lowest eigenpair: float64, then Newton corrections against the precise matrix."""
    values, vectors = scipy.linalg.eigh(_rounded(matrix))
    vector = arb_mat([[x] for x in vectors[:, 0].tolist()])
    for _ in range(3):
        product = matrix * vector
        energy = (vector.transpose() * product)[0, 0] / (vector.transpose() * vector)[0, 0]
        residual = vectors[:, 1:].T @ _rounded(product - vector * energy)[:, 0]
        step = vectors[:, 1:] @ (residual / (values[1:] - values[0]))
        vector -= arb_mat([[x] for x in step.tolist()])
    return to_fraction(energy), vector


@cache
def lowest_level(potential: Potential, mass: Fraction, l: int) -> Level | None:
    """The lowest bound level with angular momentum l, or None."""
    if all(term.c > 0 and (term.mu or term.n <= 0) for term in potential.terms):
        return None
    if potential.is_coulomb:
        decay = -Fraction(potential.terms[0].c) * mass / (l + 1)
        return Level(-(decay**2) / (2 * mass), 0.0, float(decay), l + 1)
    decays = natural_decays(potential, mass)
    low, high = min(decays) / 100, max(decays) * 3
    with ctx.workprec(900):

        def coarse(decay: float) -> float:
            matrix = _rounded(_matrices(potential, mass, l, decay, _SCAN_SIZE)[0])
            return float(scipy.linalg.eigvalsh(matrix)[0])

        grid = np.geomspace(low, high, min(60, 2 + int(2 * math.log2(high / low))))
        energies = np.array([coarse(decay) for decay in grid])
        plateau = grid[energies <= energies.min() + 1e-11 * abs(energies.min())]
        best = float(plateau[len(plateau) // 2])
        previous = Fraction(energies.min())
        for size in _SIZES:
            matrix, radius = _matrices(potential, mass, l, best, size)
            energy, vector = _lowest(matrix)
            error, previous = abs(float(previous - energy)), energy
            if error <= 1e-26 * abs(energy):
                break
        extent = float((vector.transpose() * radius * vector)[0, 0])
    error += 1e-30 * abs(energy)
    return Level(energy, error, (l + 1.5) / extent, l + 1) if energy < limit(potential) else None
