"""Expectation values of singular operators, by quadrature over the decay of ordinary elements."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import product

import numpy as np

from ..algebra.calculus import Exponents, Form
from ..algebra.plan import Plan
from ..algebra.symmetry import Space, grouped
from ..model.basis import Basis, pair_sums
from ..model.doubledouble import MultiFloat
from ..model.state import Channel
from .expectation import between
from .problem import Problem

_STEPS = 0.55, 0.36  # in ln t; the second where a distance is sharply peaked
_LOWEST, _HIGHEST = 0.12, 6.0  # the ends of t, over the least and the greatest pair sum
_TAIL_POINTS = 6
_FLOAT = 1e-14


def _trapezoid(t: np.ndarray, values: np.ndarray, order: int, points: int) -> np.ndarray:
    """Over all ln t. Past the ends, values follow series in t, from t^order, and in 1/t."""
    step, total = math.log(t[1] / t[0]), values.sum(axis=0)
    for ends, first in ((values[:points], order), (values[::-1][:points], 1)):
        ratios = np.exp(step * (first + np.arange(points)))  # of each power, from node to node
        powers = (ratios / ratios[-1]) ** np.arange(points)[:, None]
        scales = ratios[-1] ** -np.arange(points, dtype=float)
        total = total + 1 / (ratios - 1) @ np.linalg.solve(powers, ends * scales[:, None])
    return step * total


class Unfolded:
    """Some functions of one basis, each exponential listed with its mirror image and both parts.

    Their coefficients can then take factors of the exponents, which is how a derivative acts on
    the bra.
    """

    def __init__(self, problem: Problem, basis: Basis, vectors: list[MultiFloat]) -> None:
        self._problem, state, size = problem, problem.state, len(basis)
        own, twins = np.arange(size), np.where(basis.twins < 0, size, basis.twins)
        leaders = np.flatnonzero(twins > own)
        places = [np.where(basis.imaginary == part, own, twins)[leaders] for part in (False, True)]
        channels, exponents = basis.channels[leaders], basis.exponents[leaders]
        self._own, signs = len(leaders), np.ones(len(leaders))
        if state.exchange:
            partners, flips = zip(
                *map(problem.space.mirror, map(tuple, channels.tolist())), strict=True
            )
            channels, signs = np.concatenate([channels, partners]), np.append(signs, flips)
            exponents = np.concatenate([exponents, exponents[:, [1, 0, 2]]])
            places = [np.tile(place, 2) for place in places]
        padded = [vector.joined(vector[:1] * 0.0) for vector in vectors]
        self._parts = [[vector[place] * signs for place in places] for vector in padded]
        self._exponents, self._waving = exponents, np.flatnonzero(exponents.imag.any(axis=1))
        self._index = np.append(np.arange(len(exponents)), self._waving)
        imaginary = np.arange(len(self._index)) >= len(exponents)
        self._basis = Basis(
            channels[self._index], exponents[self._index], imaginary, frame=basis.frame
        )
        self._channels: list[Channel] = sorted({(l1, l2) for l1, l2 in channels.tolist()})

    def _weighted(self, weights: Exponents) -> list[MultiFloat]:
        vectors = []
        for real, imaginary in self._parts:
            for a, b in ((e.real, e.imag) for e in self._exponents.T[list(weights)]):
                real, imaginary = real * a + imaginary * b, imaginary * a - real * b
            vectors.append(real.joined(imaginary[self._waving]))
        return vectors

    def _nodes(self, distance: int) -> np.ndarray:
        sums = np.delete(pair_sums(self._exponents), distance, axis=1)
        step = _STEPS[self._basis.is_complex or self._problem.state.L > 3]
        low, high = math.log(_LOWEST * sums.real.min()), math.log(_HIGHEST * abs(sums).max())
        count = max(math.ceil((high - low) / step), 2 * _TAIL_POINTS)
        return np.exp(low + step * np.arange(count + 1))

    def mean(self, form: Form, contact: np.ndarray | None = None) -> tuple[np.ndarray, float]:
        """The value in each function, and the quadrature's error.

        Given 4 pi <delta>, it is the finite part: the limit of <theta(r - e) / r^3> plus
        4 pi <delta> (gamma + ln e).
        """
        problem, pairs = self._problem, list(product(self._channels, self._channels))
        space = Space(replace(problem.state, exchange=None), self._basis.frame)
        parts = cache(lambda left, right: form.parts(space.harmonic(left), space.harmonic(right)))
        halved = bool(problem.state.exchange) and not form.symmetric
        taken = np.flatnonzero(self._index < self._own * (1 + halved))
        ket, kets = self._basis[taken], [vector[taken] for vector in self._weighted(())]
        t = self._nodes(form.distance)
        total, curve = [Fraction(0)] * len(kets), np.zeros((len(t), len(kets)))
        for key in sorted({key for pair in pairs for key in parts(*pair)}):
            plan = Plan(
                lambda *pair, key=key: grouped((False, p) for p in parts(*pair).get(key, ())),  # type: ignore[misc]
                problem.scaling,
                problem.backend.words,
            )
            sides = self._basis, self._weighted(key[0]), ket, kets
            if key[1]:
                damped = (plan.damped(pairs, decay) for decay in t)
                curve += np.array(
                    [between(problem.backend, each, *sides) for each in damped], float
                )
            else:
                total = [
                    a + b
                    for a, b in zip(total, between(problem.backend, plan, *sides), strict=True)
                ]
        regular, order = np.array(total, float) / (1 + halved), form.order
        curve *= t[:, None] ** order / math.factorial(order - 1) / (1 + halved)
        if contact is not None:
            middle = t[len(t) // 2]
            curve -= np.outer((t / (t + middle)) ** 2, contact)
            regular -= contact * math.log(middle)
        integral, size = _trapezoid(t, curve, order, _TAIL_POINTS), abs(curve[:, 0]).sum()
        tails = abs(integral - _trapezoid(t, curve, order, _TAIL_POINTS - 1))[0]
        # Halving the step squares the rule's relative error.
        coarse = abs(integral - _trapezoid(t[::2], curve[::2], order, _TAIL_POINTS - 2))[0]
        rule = 10 * coarse**2 / size if size else 0.0
        return regular + integral, tails + rule + _FLOAT * (size + abs(regular[0]))
