"""The Bethe logarithm of one electron and two nuclei, as a mean of `curve` over their distance:

    ln k0 = <D(R) ln k0(R)> / <D(R)>.

The state enters only through the moments of s = exp(-R / a), with a about <R>. These define Gauss's
rule for its distribution of R, so a few points give the mean however many nodes the vibration has.
A resonance cannot rotate that operator, and takes the moments of R itself.

What the curve leaves out is of second order in w = 1 / M1 + 1 / M2, and grows with the nuclei's
kinetic energy. The allowance for it was set against the full calculation; see docs/corrections.md.
Unlike charges, as in antiprotonic helium, have a curve without recoil, which is allowed for as w.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from ....model.converging import Converging
from ....model.errors import PrecisionError
from ....model.progress import report
from ....observables.powers import exponential, power
from ....solvers.resonance.solved import Rotated
from ....solvers.solved import Solved
from ...structure.identities import CoulombMeans, momentum_product
from ..scope import Scope
from .curve import fixed_point, point_at

Curve = Callable[[float], Any]  # gives the logarithm and its weight at a distance

_SPACING, _STENCIL = 0.12, 8  # of the curve's points in ln R; and how many give a value between
_NEAREST, _FARTHEST = -5, 28  # the first and the last of those points: 0.55 and 29 bohr
_RULES, _SETTLED = range(1, 9), 1e-7  # Gauss's points are added until the mean moves less than this
_SETTLED_IF_ROTATED = 1e-5
_SAME_STATE = 0.02  # how near the curve's density must be to a resonance's own
_FASTEST = 0.03  # a move counts as at least this much of the one before
_CURVE_ERROR = 2e-7  # of its fit, its basis and its interpolation
_SECOND_ORDER = 0.15  # times w and the kinetic energy: what is seen is 0.06 to 0.11 of those


def _interpolated(distance: float, w: float) -> np.ndarray:
    """Return the logarithm and its weight at any distance. Far out, both level off as 1 / R^4."""
    place = max(math.log(distance) / _SPACING, _NEAREST)
    first = int(np.clip(np.ceil(place) - _STENCIL // 2, _NEAREST, _FARTHEST + 1 - _STENCIL))
    indices = list(range(first, first + _STENCIL))
    nodes = np.array(indices, float)
    if place > _FARTHEST:
        indices = indices[-2:]
        nodes, place = np.exp(-4 * _SPACING * nodes[-2:]), distance**-4
    weights = [np.prod((place - nodes[nodes != x]) / (x - nodes[nodes != x])) for x in nodes]
    point = weights @ np.array([point_at(math.exp(_SPACING * n)) for n in indices])
    return point[:2] + w * point[2:]


def gauss_rule(moments: Sequence[Fraction]) -> tuple[np.ndarray, np.ndarray]:
    """Return the n points and weights that have these 2 n moments, of which the first is 1.

    Chebyshev's algorithm gives the recurrence of the orthogonal polynomials. It is unstable, and
    so runs in exact rationals.
    """
    before, row = [Fraction(0)] * len(moments), list(moments)
    diagonal, squares = [row[1]], [Fraction(0)]
    for k in range(1, len(moments) // 2):
        terms = zip(row[1:], row, before, strict=False)
        before, row = row, [x - diagonal[-1] * y - squares[-1] * z for x, y, z in terms]
        diagonal.append(row[k + 1] / row[k] - before[k] / before[k - 1])
        squares.append(row[k] / before[k - 1])
    if min(squares) < 0:
        raise PrecisionError("rounding has spoilt the moments of the nuclei's distance")
    beside = np.sqrt(np.array(squares[1:], float))
    points, vectors = np.linalg.eigh(np.diag(np.array(diagonal, float)) + np.diag(beside, -1))
    return points, vectors[0] ** 2


def _mean(distances: np.ndarray, weights: np.ndarray, curve: Curve) -> np.ndarray:
    """Return the logarithm and its weight D."""
    if not distances.min() > 0:
        raise PrecisionError("rounding has spoilt the moments of the nuclei's distance")
    logarithms, densities = np.array([curve(distance) for distance in distances]).T
    return np.array(
        [weights @ (densities * logarithms) / (weights @ densities), weights @ densities]
    )


def _vibrational_mean(solved: Solved, axis: int, curve: Curve) -> tuple[Converging, float, float]:
    """Return the logarithm, how far it may still move, and its weight."""
    length, is_rotated = math.ceil(solved.mean(power(axis, 1)).best), isinstance(solved, Rotated)
    moments, means, moves = list[Converging](), list[np.ndarray](), math.inf
    for count in _RULES:
        for n in range(len(moments), 2 * count):
            moments.append(
                solved.mean(
                    power(axis, n) if is_rotated else exponential(axis, Fraction(n, length))
                )
            )
        members = zip(*(each.values for each in moments), strict=True)
        try:
            rules = [gauss_rule([Fraction(m) / Fraction(own[0]) for m in own]) for own in members]
            if not is_rotated:  # a point far out may be rounded to 0
                rules = [(-length * np.log(s.clip(1e-300)), weights) for s, weights in rules]
            means.append(np.array([_mean(*rule, curve) for rule in rules]))
        except PrecisionError:
            break
        if len(means) > 1:  # one small move may be an accident
            steps = abs(np.diff([each[0, 0] for each in means]))
            moves = max(steps[-1], _FASTEST * steps[-2:][0])
            if len(means) > 2 and moves < (_SETTLED_IF_ROTATED if is_rotated else _SETTLED):
                break
    return Converging.of(means[-1][:, 0]), float(moves), float(means[-1][0, 1])


def molecular_logarithm(means: CoulombMeans, scope: Scope) -> tuple[float, ...]:
    """Return the logarithm and its uncertainty, or nothing if the electron is off the curve.

    Near dissociation, an electron that stays with the heavier nucleus has that one's recoil, and a
    like pair may hold it in the odd state. The curve has neither, so they widen the uncertainty.
    """
    report("the Bethe logarithm")
    solved, axis, state = means.rough.solved, scope.electrons[0], means.solved.state
    # In place of 1 / M, this makes the recoil exact for a lone atom.
    recoils = [math.log1p(1 / pair.heavy.mass) for pair in scope.contacts]
    w, (first, second) = sum(recoils), (pair.strength for pair in scope.contacts)
    curve = (
        partial(_interpolated, w=w)
        if first == second
        else partial(fixed_point, charges=(first, second))
    )
    mean, move, weight = _vibrational_mean(solved, axis, curve)
    squares = {i: momentum_product(solved, i, i).best for i in range(3) if i != axis}
    motion = sum(square / (2 * means.masses[i]) for i, square in squares.items())
    densities = [means.contact(pair.distance).best for pair in scope.contacts]
    if isinstance(solved, Rotated) and not math.isclose(
        weight, 2 * math.pi * np.dot((first, second), densities), rel_tol=_SAME_STATE
    ):
        return ()
    error = _CURVE_ERROR + move + _SECOND_ORDER * w * motion
    if first != second:
        return mean.best, float(mean.estimate(error + w).uncertainty)
    uneven = w / 2 - float(np.average(recoils, weights=densities))
    if state.exchange_sign == -((-1) ** state.L):
        error += 2 * abs(mean.best - _interpolated(math.inf, w)[0])
    return mean.best + uneven, float(mean.estimate(error + abs(uneven)).uncertainty)
