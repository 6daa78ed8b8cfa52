"""The levels into which the spin Hamiltonian splits a state, from its matrix at each F."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...algebra.spins import ORBIT, Coupled
from ...model.converging import Converging
from ...model.errors import InputError
from ...model.particles import Particle
from .hamiltonian import Term, gyromagnetic, terms_of
from .labels import assigned, scheme_of
from .omissions import LeftOut, radiative_ratio
from .spatial import Places, Spatial

_ROUNDING = 1e-14  # of float64's eigenvalues, against the terms


@dataclass(frozen=True, eq=False)
class SpinLevel:
    """A level with its `labels`, the `weight` in it of the state that they name, and its energy.

    That energy counts from the state's own, without spin. `vectors` has a row for each of its
    values, and `error` comes from the particles' moments.
    """

    F: Fraction
    labels: dict[str, Fraction]
    weight: float
    is_own: bool  # or else the partner's
    energy: Converging
    vectors: np.ndarray
    error: float
    left_out: LeftOut

    @property
    def omitted(self) -> float:
        return self.left_out.size


class _Operator(NamedTuple):
    """A spin operator has its `matrix`, and an estimate of what the `following` order adds to it.

    The terms in L cancel by accident in some levels, so their root mean square is a `floor`. That
    is None for a contact term.
    """

    matrix: np.ndarray
    following: np.ndarray
    floor: float | None


class Multiplet:
    """The levels of one state. Each matrix is a stack, with a layer for each size of the basis.

    `kept` are the states of the coupled `basis` that the statistics allow, and `places` says for
    each whether it belongs to the state or to its partner. `room` is the distance to other states.
    """

    def __init__(
        self, spatial: Spatial, particles: tuple[Particle, ...], alpha: float, room: float
    ) -> None:
        self.spatial, self.particles, self._alpha, self._room = spatial, particles, alpha, room
        sign = spatial.means.solved.state.exchange_sign
        self.basis = Coupled([each.spin or Fraction(0) for each in particles], spatial.L)
        # For bosons and fermions alike, an even spin of the pair goes with a symmetric function.
        places = np.array([bool(sign) and (-1) ** int(x.S) != sign for x in self.basis.states], int)
        if places.all():
            raise InputError(
                f"two {particles[0].name} without spin cannot have this exchange symmetry; "
                "solve a symmetric state"
            )
        self.kept = np.flatnonzero((places == 0) | bool(spatial.gaps))
        self.places, self.F = places[self.kept], self.basis.F[self.kept]
        self.terms = list(terms_of(spatial, particles, alpha))
        self._layers = len((spatial.gaps or [spatial.means.solved.energy])[0].values)
        parts = list(map(self._matrix, self.terms))
        self.hamiltonian = sum(parts, self._spread({}, np.eye(len(self.basis.F))))
        self._parts = [part[0] for part in parts]
        self._operators = self._gathered()
        # One contact term alone also leads to states of the other exchange symmetry.
        self._reaches = [
            term.unsettled
            * term.factors[0, 0].best
            * self.basis.product(*term.vectors)[:, self.kept]
            for term in self.terms
            if term.is_contact
        ]
        if spatial.gaps:
            gap, shift = (
                self._spread({(1, 1): x}, np.eye(len(self.basis.F))) for x in spatial.gaps
            )
            self.hamiltonian += gap + alpha**2 * shift
            lacking = alpha**2 * radiative_ratio(alpha) * shift[0]
            self._operators["gap"] = _Operator(0 * lacking, lacking, 0.0)
        self.scheme = scheme_of(self.basis, particles, bool(sign), self._sizes())
        self.all_levels = [level for F in np.unique(self.F) for level in self._levels_at(F)]
        self.levels = sorted((x for x in self.all_levels if x.is_own), key=lambda x: x.energy.best)

    def _spread(self, factors: dict[Places, Converging], operator: np.ndarray) -> np.ndarray:
        """Return an operator of the coupled basis, times the factor for each pair of places."""
        table = np.zeros((self._layers, 2, 2))
        for (i, j), factor in factors.items():
            table[:, i, j] = table[:, j, i] = factor.values[: self._layers]
        return table[:, self.places[:, None], self.places] * operator[np.ix_(self.kept, self.kept)]

    def _matrix(self, term: Term) -> np.ndarray:
        operator = self.basis.tensor if term.tensor else self.basis.product
        return self._spread(term.factors, operator(*term.vectors))

    def _sizes(self) -> dict[frozenset, float]:
        """Return the size, within the state, of the terms that join each set of vectors."""
        sums: dict[frozenset, np.ndarray] = defaultdict(lambda: np.zeros(1))
        own = np.ix_(self.places == 0, self.places == 0)
        for term, part in zip(self.terms, self._parts, strict=True):
            key = frozenset([*term.vectors, *[ORBIT] * term.tensor])
            sums[key] = sums[key] + part[own]
        return {key: float(np.linalg.norm(matrix)) for key, matrix in sums.items()}

    def _gathered(self) -> dict[Hashable, _Operator]:
        """Return the terms summed by their spin operator, with like particles taken together."""
        groups: dict[tuple, list[tuple[Term, np.ndarray]]] = defaultdict(list)
        kinds = [*self.particles, "L"]
        for term, part in zip(self.terms, self._parts, strict=True):
            a, b = term.vectors
            groups[frozenset((kinds[a], kinds[b])), a == b, term.tensor].append((term, part))
        is_own, found = self.places == 0, dict[Hashable, _Operator]()
        for key, group in groups.items():
            following = np.sum([term.next_order * part for term, part in group], axis=0)
            squares = (following[np.ix_(is_own, is_own)] ** 2).sum(1)
            floor = math.sqrt(np.average(squares, weights=2 * self.F[is_own] + 1))
            matrix = np.sum([part for _, part in group], axis=0)
            found[key] = _Operator(matrix, following, None if group[0][0].is_contact else floor)
        return found

    def _errors(self, vector: np.ndarray) -> tuple[float, LeftOut]:
        """Return a level's `error`, and what it leaves out."""
        pairs = zip(self.terms, self._parts, strict=True)
        error = sum(term.error * abs(vector @ part @ vector) for term, part in pairs)
        error += _ROUNDING * sum(abs(part).max() for part in self._parts)
        contacts, orbital, images = {}, [], [reach @ vector for reach in self._reaches]
        for key, (matrix, following, floor) in self._operators.items():
            if floor is None:
                contacts[key] = float(vector @ following @ vector)
            else:
                orbital.append(max(abs(vector @ following @ vector), floor))
                images.append(matrix @ vector)
        second = float(sum(image @ image for image in images)) / self._room
        return float(error), LeftOut(contacts, math.hypot(*orbital), second)

    def _levels_at(self, F: float) -> list[SpinLevel]:
        block = np.flatnonzero(self.F == F)
        energies, columns = np.linalg.eigh(self.hamiltonian[:, block[:, None], block])
        within = np.ix_(self.kept[block], self.kept[block])
        squares = {label: self.basis.square(group)[within] for label, group in self.scheme.items()}
        levels, is_own = [], self.places[block] == 0
        # The levels that are most nearly the state's are its own, however strongly they mix.
        own = np.argsort(-(columns[0][is_own] ** 2).sum(0), kind="stable")[: is_own.sum()]
        for n, (labels, weight) in enumerate(assigned(columns[0], squares)):
            vectors = np.zeros((self._layers, len(self.F)))
            vectors[:, block] = columns[:, :, n]
            energy, errors = Converging.of(energies[:, n]), self._errors(vectors[0])
            levels.append(
                SpinLevel(Fraction(F), labels, weight, n in own, energy, vectors, *errors)
            )
        return levels

    @cached_property
    def variants(self) -> list["Multiplet"]:
        """Return this multiplet for each variant of a particle, with its levels in this order."""
        found = []
        ranks = np.argsort(np.argsort([float(x.F) for x in self.levels], kind="stable"))
        for particle in dict.fromkeys(self.particles):
            for other in particle.variants():
                particles = tuple(other if each == particle else each for each in self.particles)
                variant = Multiplet(self.spatial, particles, self._alpha, self._room)
                by_F = sorted(variant.levels, key=lambda level: level.F)
                variant.levels = [by_F[rank] for rank in ranks]
                found.append(variant)
        return found

    def data_error(self, numbers: Callable[["Multiplet"], Any]) -> np.ndarray:
        """Return how far the errors of the moments move some numbers that a multiplet gives."""
        own = np.array(numbers(self))
        return sum((abs(numbers(variant) - own) for variant in self.variants), 0 * abs(own))

    @property
    def centroid(self) -> Converging:
        """Return the mean of the levels, weighted by 2 F + 1. Only mixing moves it from 0."""
        weights = np.array([float(2 * level.F + 1) for level in self.levels])
        return Converging.of(weights @ [x.energy.values for x in self.levels] / weights.sum())

    @property
    def centroid_omitted(self) -> float:
        """Return an estimate of what the spins add to the centroid beyond that."""
        next_order = max((term.next_order for term in self.terms), default=0.0)
        weights = [float(2 * level.F + 1) for level in self.levels]
        second = np.average([level.left_out.second_order for level in self.levels], weights=weights)
        return float(second + 2 * next_order * abs(self.centroid.best))

    def magnetic_moment(self) -> np.ndarray:
        """Return the reduced matrix of the whole magnetic moment, in atomic units."""
        places = sorted(set(self.places.tolist()))
        orbital = {(place, place): self.spatial.moment(place) for place in places}
        spins = np.tensordot(list(map(gyromagnetic, self.particles)), self.basis.vectors[:ORBIT], 1)
        return (
            self._spread(orbital, self.basis.vectors[ORBIT]) + spins[np.ix_(self.kept, self.kept)]
        )
