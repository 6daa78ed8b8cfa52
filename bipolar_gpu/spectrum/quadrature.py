"""Elements of singular operators, by quadrature over the decay of ordinary ones.

    1 / r^k = integral over t from 0 to infinity of t^(k-1) exp(-t r) / (k-1)!

Each value of t gives Gamma integrals again. The integrand is smooth in ln t, so the trapezoidal
rule converges exponentially there, and beyond its ends it follows power series that are summed.
"""

import math
from fractions import Fraction
from functools import cache
from itertools import product

import numpy as np

from ..algebra.calculus import Exponents, Form
from ..algebra.operators import Part
from ..algebra.plan import Plan
from ..algebra.symmetry import grouped, harmonics
from ..model.basis import pair_sums
from ..model.converging import Converging
from ..model.state import Channel
from .expectation import between
from .problem import Problem
from .unfolded import Unfolded

_STEP, _FINE_STEP = 0.55, 0.36  # in ln t; the second where a distance is sharply peaked
_PEAKED_L = 4  # from here on, the harmonics alone make it so
_LOWEST, _HIGHEST = 0.12, 6.0  # the ends of t, over the least and the greatest pair sum
_TAIL_POINTS = 6
_FLOAT = 1e-14


def _trapezoid(t: np.ndarray, values: np.ndarray, order: int, points: int) -> np.ndarray:
    """Return the integral over all ln t. Past the ends, series in t and 1/t fit some `points`."""
    step, total = math.log(t[1] / t[0]), values.sum(axis=0)
    for ends, first in ((values[:points], order), (values[::-1][:points], 1)):
        ratios = np.exp(step * (first + np.arange(points)))  # of each power, from node to node
        powers = (ratios / ratios[-1]) ** np.arange(points)[:, None]
        scales = ratios[-1] ** -np.arange(points, dtype=float)
        total = total + 1 / (ratios - 1) @ np.linalg.solve(powers, ends * scales[:, None])
    return step * total


def _integral(t: np.ndarray, curve: np.ndarray, order: int) -> tuple[np.ndarray, float]:
    """Return the integral of each column over ln t, and the error of the first."""
    integral, size = _trapezoid(t, curve, order, _TAIL_POINTS), abs(curve[:, 0]).sum()
    tails = abs(integral - _trapezoid(t, curve, order, _TAIL_POINTS - 1))[0]
    # Halving the step squares the rule's relative error.
    coarse = abs(integral - _trapezoid(t[::2], curve[::2], order, _TAIL_POINTS - 2))[0]
    rule = 10 * coarse**2 / size if size else 0.0
    return integral, tails + rule + _FLOAT * size


def _nodes(sides: tuple[Unfolded, Unfolded], distance: int) -> np.ndarray:
    """Return values of t that span the two pair sums which the decay of this distance adds to."""
    exponents = np.concatenate([side.basis.exponents for side in sides])
    sums = np.delete(pair_sums(exponents), distance, axis=1)
    peaked = any(side.basis.is_complex or side.space.state.L >= _PEAKED_L for side in sides)
    step = _FINE_STEP if peaked else _STEP
    low, high = math.log(_LOWEST * sums.real.min()), math.log(_HIGHEST * abs(sums).max())
    count = max(math.ceil((high - low) / step), 2 * _TAIL_POINTS)
    return np.exp(low + step * np.arange(count + 1))


def singular_element(
    problem: Problem,
    bra: Unfolded,
    form: Form,
    ket: Unfolded,
    *,
    symmetric: bool,
    M: int,
    contact: Converging | None = None,
) -> Converging:
    """Return <bra M|form|ket M>, on the device and in the scaling of the problem.

    Given the `contact` element of the form's distance, it is the finite part of 1 / r^3.
    """
    backend, pairs = problem.backend, list(product(bra.channels, ket.channels))

    @cache
    def parts(left: Channel, right: Channel) -> dict[tuple[Exponents, bool], list[Part]]:
        return form.parts(*harmonics(bra.space, ket.space, left, right, M))

    def plan(key: tuple[Exponents, bool]) -> Plan:
        return Plan(
            lambda *pair: grouped((False, part) for part in parts(*pair).get(key, ())),
            problem.scaling,
            backend.words,
        )

    right, kets, share = ket.as_ket(symmetric)
    t, count = _nodes((bra, ket), form.distance), min(bra.count, ket.count)
    exact, curve = np.full(count, Fraction(0)), np.zeros((len(t), count))
    for weights, is_singular in sorted({key for pair in pairs for key in parts(*pair)}):
        whole, sides = plan((weights, is_singular)), (bra.basis, bra.vectors(weights), right, kets)
        if is_singular:
            damped = (whole.damped(pairs, decay) for decay in t)
            curve += np.array([between(backend, each, *sides) for each in damped], float)
        else:
            exact += between(backend, whole, *sides)
    regular, order = share * exact.astype(float), form.order
    curve *= share * t[:, None] ** order / math.factorial(order - 1)
    if contact is not None:  # a smooth step with a known integral cancels the divergence
        middle, density = t[len(t) // 2], 4 * math.pi * np.array(contact.values, float)
        curve -= np.outer((t / (t + middle)) ** 2, density)
        regular -= density * math.log(middle)
    integral, error = _integral(t, curve, order)
    return Converging.of(regular + integral, float(error + _FLOAT * abs(regular[0])))
