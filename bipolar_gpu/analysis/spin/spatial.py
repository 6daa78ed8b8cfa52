"""The spatial factors of the spin Hamiltonian, within a state and between it and its partner.

An atom's singlet and triplet of one n and L are partners. They lie so close that the spin terms mix
them, and so they are diagonalised together. Place 0 stands for the state, and 1 for its partner.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

from ...algebra import operators
from ...algebra.tensor import Observable, projection_factor
from ...backends.dispatch import Choice
from ...model.converging import Converging, Scalar
from ...model.errors import InputError
from ...model.particles import Particle
from ...model.progress import report
from ...model.state import MAX_ROOT, State
from ...model.system import MEMBERS, System
from ...notation.terms import is_atom, lowest_shell
from ...observables.contact import contact
from ...observables.orbital_moment import orbital_moment
from ...observables.spin_orbit import spin_orbit
from ...observables.spin_spin import spin_spin
from ...solvers.bound.run import Run
from ...solvers.monitor import Monitor
from ...solvers.request import Request
from ...solvers.solved import Solved, reduced_element
from ...storage.ledger import Subject
from ..structure.identities import MIRROR, CoulombMeans
from ..structure.relativity import relativistic_shift

Places = tuple[int, int]

_PARTNER_DIGITS = 6, 15  # those of the state, within these limits


def partner_state(system: System, state: State) -> State | None:
    """Return the term of the other spin with the same n and L, if the state is an atom's."""
    if not (state.exchange and is_atom(system)):
        return None
    other = replace(state, exchange="symmetric" if state.exchange_sign < 0 else "antisymmetric")
    root = state.root + lowest_shell(state) - lowest_shell(other)
    return replace(other, root=root) if 0 <= root <= MAX_ROOT else None


class Partner(NamedTuple):
    """A partner has its `means`, and the `sign` that makes it alike in every run."""

    means: CoulombMeans
    sign: int


# A state's multiplets, with and without the nucleus's spin, share one partner.
_partners: WeakKeyDictionary[CoulombMeans, Partner | None] = WeakKeyDictionary()


def _solve_partner(result: Subject, means: CoulombMeans, state: State) -> Partner | None:
    """Return the partner, or None if it is not bound."""
    backend = means.solved.problem.backend
    report("the term of the other spin")
    digits = -(result.uncertainty / abs(result.energy)).adjusted() - 1
    request = Request(min(max(digits, _PARTNER_DIGITS[0]), _PARTNER_DIGITS[1]))
    choice = Choice(backend.with_words(2), "it has the state")
    found = Run(result.system, state, request, choice, Monitor()).execute()
    if not found.bound:
        return None
    solved = Solved(found, backend)
    element = reduced_element(means.solved, Observable(operators.distance_power(1, 1)), solved)
    return Partner(CoulombMeans(solved), 1 if element.best > 0 else -1)


class Spatial:
    """The spatial factors of one result. With `mixes`, its partner is solved when it is needed."""

    def __init__(
        self, result: Subject, means: CoulombMeans, particles: tuple[Particle, ...], mixes: bool
    ) -> None:
        self._result, self.means, self._particles = result, means, particles
        self.L = result.state.L
        self._wanted = partner_state(result.system, result.state) if mixes else None

    @property
    def _partner(self) -> Partner | None:
        assert self._wanted
        if self.means not in _partners:
            _partners[self.means] = _solve_partner(self._result, self.means, self._wanted)
        return _partners[self.means]

    def _kept(self, name: str, compute: Callable[[CoulombMeans], Converging]) -> Converging | None:
        """Return a number that needs the partner, which is kept with the state's own."""

        def values() -> Iterable[Scalar]:
            return compute(self._partner.means).values if self._partner else ()

        found = self.means.solved.recall(f"partner's {name}", values) if self._wanted else []
        return Converging.of(found) if found else None

    def _gap(self) -> Converging | None:
        return self._kept("gap", lambda other: other.solved.energy - self.means.solved.energy)

    @cached_property
    def gaps(self) -> tuple[Converging, Converging] | None:
        """Return the partner's height above the state, and its relativistic part over alpha^2.

        That is None without a bound partner.
        """
        own, particles = self.means, self._particles
        if not (gap := self._gap()):
            return None
        shift = self._kept(f"shift with {particles}", lambda x: relativistic_shift(x, particles))
        assert shift
        return gap, shift - relativistic_shift(own, particles)

    @property
    def places(self) -> list[Places]:
        return [(0, 0), (0, 1), (1, 1)] if self.gaps else [(0, 0)]

    def partner(self) -> tuple[Solved, int]:
        """Return the partner, which must exist, and the sign that makes it alike in every run."""
        assert self._partner
        return self._partner.means.solved, self._partner.sign

    def _element(self, observable: Observable, places: Places) -> Converging:
        """Return an operator's element at M = L."""
        own = self.means.solved
        if places == (0, 0):
            return own.mean(observable)

        def compute(other: CoulombMeans) -> Converging:
            if places == (1, 1):
                return other.solved.mean(observable)
            factor = projection_factor(self.L, observable.rank, self.L) * self.partner()[1]
            return reduced_element(own, observable, other.solved) * factor

        found = self._kept(f"{observable.name} in {places}", compute)
        assert found
        return found

    def _distinct(self, indices: tuple[int, ...], places: Places) -> tuple[tuple[int, ...], int]:
        """Return some particles or distances, or else their mirror images; and the sign of that."""
        mirrored = tuple(MIRROR[i] for i in indices)
        if self._result.state.exchange and mirrored > indices:
            return mirrored, 1 if places[0] == places[1] else -1
        return indices, 1

    def contact(self, d: int, places: Places) -> Converging:
        """Return delta(r) of a distance. Between nuclei, Drachman's identity only adds noise."""
        (d,), sign = self._distinct((d,), places)
        if places == (0, 1) or not any(self._particles[i].is_lepton for i in MEMBERS[d]):
            return sign * self._element(contact(d), places)
        if places == (0, 0):
            return self.means.contact(d)
        found = self._kept(f"density {d}", lambda other: other.contact(d))
        assert found
        return found

    def orbit(self, a: int, b: int, c: int, places: Places) -> Converging:
        """Return the multiple of L that r x p_c / r^3 is, where r leads from particle b to a."""
        (a, b, c), sign = self._distinct((a, b, c), places)
        d = 3 - a - b
        element = self._element(spin_orbit(d, operators.MOMENTA[c]), places)
        return element * (sign if MEMBERS[d][1] == a else -sign) / self.L

    def tensor(self, d: int, places: Places) -> Converging:
        """Return the multiple of `Coupled.tensor` that (a.b - 3 (a.n)(b.n)) / r^3 is."""
        (d,), sign = self._distinct((d,), places)
        return self._element(spin_spin(d), places) * -sign / (2 * self.L * (2 * self.L - 1))

    def moment(self, place: int) -> Converging:
        """Return the multiple of L that the orbital magnetic moment is."""
        if not self.L:
            return self.means.solved.energy * 0
        return self._element(orbital_moment(self._result.system), (place, place)) / self.L


def require_statistics(result: Subject) -> None:
    """Refuse a state in which a like pair has no exchange symmetry."""
    if result.system.like_pair_first and not result.state.exchange:
        raise InputError(
            "the spins of a like pair depend on its exchange symmetry; solve a state that has one, "
            "such as 2^3P or v=0,L=1"
        )
