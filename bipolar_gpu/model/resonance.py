"""What a search for resonances returns."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from .answer import Answer
from .basis import Basis
from .estimate import Estimate
from .state import State
from .system import System

GROUND_DIGITS = 10  # of a ground state that energies count from


class Pole(NamedTuple):
    """A pole records a resonance's position and width when the basis had this size."""

    size: int
    energy: Decimal
    width: Decimal


@dataclass(frozen=True, eq=False, repr=False)
class Resonance(Answer):
    """A resonance is a pole at energy - i width / 2, in hartree. Neither number is a bound.

    A width that is not `resolved` is 0, and `width_uncertainty` is then its upper limit.
    `state.root` means nothing. `shell` is that of the heavy pair, if the level was named by it,
    and `vibration` is v, if it is known to be that quasi-bound level of a molecule. If it was
    sought `near` an energy, `settled` says whether every nearer energy was searched. `ground` is
    the ground state's energy, if the question counted from there.
    """

    system: System
    state: State
    energy: Decimal
    uncertainty: Decimal
    width: Decimal
    width_uncertainty: Decimal
    converged: bool
    angle: float
    shell: int | None
    digits: int
    seed: int
    device: str
    seconds: float
    notes: tuple[str, ...]
    order: tuple[int, ...]
    basis: Basis
    history: tuple[Pole, ...]
    vibration: int | None = None
    near: Decimal | None = None
    settled: bool = True
    ground: Decimal | None = None

    @property
    def pole(self) -> complex:
        """Return the complex energy, with the width as computed even if it is not resolved."""
        return complex(self.energy, -float(self.history[-1].width) / 2)

    @property
    def size(self) -> int:
        return len(self.basis)

    @property
    def resolved(self) -> bool:
        return self.width > 0

    def __str__(self) -> str:
        width = Estimate(self.width, self.width_uncertainty)
        text = str(width) if self.resolved else f"below {self.width_uncertainty:.1e}"
        position = Estimate(self.energy, self.uncertainty)
        return f"{position} hartree, width {text} (N = {self.size})"


Interval = tuple[Decimal, Decimal]


class Resonances(Answer, list[Resonance]):
    """This list holds the resonances of a `window`, an interval of energy, in rising order.

    `unsearched` lists the parts of the window that may hold others, and `notes` say why. The search
    has `settled` if there is no such part. An older file may not say, and gives None.
    `request` holds the digits and the seed that were asked for, which a resumed search keeps.
    `ground` is as for a `Resonance`.
    """

    unsearched: tuple[Interval, ...] | None = None
    request: tuple[int, int] | None = None
    ground: Decimal | None = None

    def __init__(
        self,
        found: Iterable[Resonance],
        system: System,
        state: State,
        window: Interval,
        settled: bool,
        notes: Iterable[str],
        unsearched: Iterable[Interval] | None = None,
        request: tuple[int, int] | None = None,
        ground: Decimal | None = None,
    ) -> None:
        super().__init__(found)
        self.system, self.state, self.window = system, state, window
        self.settled, self.notes = settled, tuple(notes)
        self.unsearched = None if unsearched is None else tuple(unsearched)
        self.request, self.ground = request, ground

    @property
    def converged(self) -> bool:
        return self.settled and all(each.converged for each in self)

    @property
    def resonances(self) -> list[Resonance]:
        return list(self)

    @property
    def between(self) -> Interval:
        return self.window
