"""Excitation energies, which count from the system's ground state."""

from decimal import Decimal
from fractions import Fraction

from ..model import constants
from ..model.errors import InputError
from ..model.numbers import backed, round_up, to_decimal
from ..model.resonance import Resonance
from ..model.result import Result
from ..model.state import State
from ..model.system import System
from ..notation.energies import Energy
from ..search.ordering import working_order
from ..solvers.bound.run import Run
from ..solvers.monitor import Monitor
from ..solvers.request import Request
from ..solvers.resonance.run import Search

_REQUEST = Request(digits=10)  # far finer than the ends of any window


class Origin:
    """The ground state of a system, which is solved only if an energy counts from it."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._ground: Result | None = None

    def absolute(self, energy: Energy, search: Search) -> Decimal:
        """Return the energy in hartree, from the full break-up."""
        if not energy.is_excitation:
            return energy.hartree
        if self._ground is None:
            # The lowest state has no node, so it has L = 0 and is symmetric in a like pair.
            state = State(exchange="symmetric" if self._system.like_pair_first else None)
            system = self._system.permuted(working_order(self._system, state))
            ground = Run(system, state, _REQUEST, search.choice, Monitor()).execute()
            if not ground.bound:
                raise InputError(
                    f"{energy.typed} would count from the ground state, but this system has no "
                    "bound state; give a negative energy, from the full break-up"
                )
            self._ground = ground
        return to_decimal(Fraction(self._ground.energy) + Fraction(energy.hartree), 13)

    def notes(self, found: Resonance) -> tuple[str, ...]:
        """Return a note with a resonance's excitation energy, if the question was put that way."""
        if (ground := self._ground) is None:
            return ()
        unit = Fraction(constants.ELECTRONVOLTS)
        height = to_decimal((Fraction(found.energy) - Fraction(ground.energy)) * unit)
        error = round_up((Fraction(found.uncertainty) + Fraction(ground.uncertainty)) * unit)
        return (
            f"This lies {backed(height, error)} eV above the ground state, which is at "
            f"{backed(ground.energy, ground.uncertainty)} hartree.",
        )
