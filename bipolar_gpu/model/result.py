"""What a calculation returns."""

import multiprocessing
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from .answer import Answer, views
from .basis import Basis
from .errors import BipolarError
from .estimate import Estimate  # pickles of earlier releases look for it here
from .numbers import held_digits, to_decimal
from .progress import Progress  # noqa: F401 - likewise
from .state import State
from .system import System


class Step(NamedTuple):
    """A step records the energy when the basis had this size."""

    size: int
    energy: Decimal


@dataclass(frozen=True, eq=False, repr=False)
class Result(Answer):
    """A result holds a state's energy in hartree, an upper bound, and its normalised function.

    `order[i]` is the place, from 0, at which the caller listed particle i of `system`.
    """

    system: System
    state: State
    energy: Decimal
    uncertainty: Decimal
    threshold: Decimal
    threshold_uncertainty: Decimal
    bound: bool
    converged: bool
    digits: int
    target_size: int | None
    seed: int
    device: str
    seconds: float
    notes: tuple[str, ...]
    order: tuple[int, ...]
    basis: Basis
    coefficients: tuple[Decimal, ...]
    history: tuple[Step, ...]
    words: int = 2  # float64 values to a number, in the arithmetic that the solve ended in

    @property
    def size(self) -> int:
        return len(self.basis)

    @property
    def binding_energy(self) -> Decimal:
        """Return the threshold less the energy."""
        if self.threshold.is_infinite():
            return self.threshold
        return to_decimal(Fraction(self.threshold) - Fraction(self.energy), held_digits(self.words))

    @property
    def level(self) -> str | None:
        """Return the label that a physicist would give the state, or None if it has none."""
        return views().describe(self)

    def __str__(self) -> str:
        return f"{Estimate(self.energy, self.uncertainty)} hartree (N = {self.size})"


class Roots(Answer, list[Result]):
    """Several roots of one symmetry, as `solve --roots` shows them."""

    notes = ()

    @property
    def converged(self) -> bool:
        return all(each.converged for each in self)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a solve; `result` is the best so far."""

    def __new__(cls, result: Any) -> "Interrupted":
        in_pool = cls is Interrupted and multiprocessing.current_process().daemon
        return super().__new__(_InterruptedInPool if in_pool else cls)

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result

    def __reduce__(self) -> tuple:
        return Interrupted, (self.result,), vars(self)


class _InterruptedInPool(Interrupted, Exception):
    """This is the form that `Interrupted` takes in a worker of a multiprocessing pool.

    Such a worker hands on only an Exception. Anything else kills it, and the pool hangs.
    """


class NotSaved(BipolarError):
    """A solve ended, but its file could not be written; `result` is what it found."""

    def __init__(self, message: str, result: Any) -> None:
        super().__init__(message)
        self.result = result

    def __reduce__(self) -> tuple:
        return type(self), (str(self), self.result), vars(self)
