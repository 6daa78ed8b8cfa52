"""What a search for resonances returns."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from .basis import Basis
from .result import Estimate
from .state import State
from .system import System


class Pole(NamedTuple):
    """The position and the width when the basis had this size."""

    size: int
    energy: Decimal
    width: Decimal


@dataclass(frozen=True, eq=False)
class Resonance:
    """A pole at energy - i width / 2, in hartree. Neither number is a bound.

    A width that is not `resolved` is 0, and `width_uncertainty` is then its upper limit.
    `state.root` means nothing. `shell` is that of the heavy pair, if the level was named by it.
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
    basis: Basis = field(repr=False)
    history: tuple[Pole, ...] = field(repr=False)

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


class Resonances(list[Resonance]):
    """Those of a `window`, by energy. `notes` say what was left out.

    `settled` is false if the search itself fell short.
    """

    def __init__(
        self,
        found: Iterable[Resonance],
        system: System,
        state: State,
        window: tuple[Decimal, Decimal],
        settled: bool,
        notes: Iterable[str],
    ) -> None:
        super().__init__(found)
        self.system, self.state, self.window = system, state, window
        self.settled, self.notes = settled, tuple(notes)

    @property
    def converged(self) -> bool:
        return self.settled and all(each.converged for each in self)
