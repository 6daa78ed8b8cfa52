"""Whole spectra: what was asked for, the levels of each symmetry, and the table of them all."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from .answer import Noted, views
from .basis import Basis
from .doubledouble import MultiFloat
from .errors import InputError
from .findings import Shifts, Values
from .numbers import shown, to_decimal, whole
from .potential import MAX_L
from .result import Result, Step
from .state import MAX_ROOT, State
from .system import System
from .table import Label, Labelled

MAX_DIGITS = 18  # a ladder stays in two words
_PARITIES = "natural", "unnatural", "even", "odd", "all"
_RANGES = {"n": (1, MAX_ROOT + 1), "digits": (1, MAX_DIGITS), "seed": (0, 2**63 - 1)}
_RANGES["max_size"] = 100, 10**12


class Selection(NamedTuple):
    """A selection says which levels a table is to have, and how well. None sets no limit."""

    L: tuple[int, ...] | None
    roots: tuple[int, ...] | None
    n: int | None
    parity: str
    exchange: str | None
    digits: int
    max_size: int | None
    seed: int
    corrected: bool
    radius: str | None
    alpha: str | None = None

    def checked(self) -> "Selection":
        """Return the selection in standard form, and refuse a value that is out of range."""
        if self.parity not in _PARITIES:
            raise InputError(f"parity is {shown(self.parity)}; give one of {', '.join(_PARITIES)}")
        if isinstance(self.digits, int) and self.digits > MAX_DIGITS:
            raise InputError(f"a table ends at {MAX_DIGITS} digits; solve gives one level more")
        State(exchange=self.exchange)
        found: dict[str, Any] = {"corrected": bool(self.corrected)}
        for key, highest in (("L", MAX_L), ("roots", MAX_ROOT)):
            if (values := getattr(self, key)) is not None:
                found[key] = tuple(whole(value, key, 0, highest) for value in values)
        for key, (low, high) in _RANGES.items():
            if (value := getattr(self, key)) is not None or key in ("digits", "seed"):
                found[key] = whole(value, key.replace("_", " "), low, high)
        return self._replace(**found)


@dataclass(frozen=True, eq=False)
class Level:
    """A level is one root of a ladder. Its coefficients are `vector` times 2^`Ladder.power`.

    `history` maps each size that the basis had to how far the energy then lay above its last value.
    A level that is not `listed` was not asked for, and may be far from converged.
    """

    energy: Decimal
    uncertainty: Decimal
    listed: bool
    vector: MultiFloat = field(repr=False)
    history: Mapping[int, float] = field(repr=False)
    shifts: Shifts | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False)
class Ladder:
    """A ladder holds the lowest roots of one symmetry, from root 0 on, in one basis.

    The symmetry has no other level below `ceiling`, and none at all if the ladder `has_all`.
    `shift` is an energy just above the last root, and `highest` the last root that was sought and
    found. `shortfalls` say why a ladder is not all that was asked for.
    The other fields are those of a `Result`.
    """

    system: System
    state: State
    order: tuple[int, ...]
    threshold: Decimal
    threshold_uncertainty: Decimal
    ceiling: float
    has_all: bool
    shift: float
    highest: int
    digits: int
    seed: int
    device: str
    seconds: float
    remarks: tuple[str, ...]
    shortfalls: tuple[str, ...]
    basis: Basis = field(repr=False)
    power: int
    levels: tuple[Level, ...]

    @property
    def size(self) -> int:
        return len(self.basis)

    @property
    def listed(self) -> list[int]:
        """Return the roots that were asked for, and are bound."""
        return [root for root, level in enumerate(self.levels) if level.listed]

    def has_converged(self, root: int) -> bool:
        level = self.levels[root]
        return level.uncertainty <= abs(float(level.energy)) * 10.0**-self.digits

    def result(self, root: int) -> Result:
        """Return one level as an ordinary result."""
        level, converged = self.levels[root], self.has_converged(root)
        history = ((n, Fraction(level.energy) + Fraction(e)) for n, e in level.history.items())
        return Result(
            system=self.system,
            state=replace(self.state, root=root),
            energy=level.energy,
            uncertainty=level.uncertainty,
            threshold=self.threshold,
            threshold_uncertainty=self.threshold_uncertainty,
            bound=True,
            converged=converged,
            digits=self.digits,
            target_size=None,
            seed=self.seed,
            device=self.device,
            seconds=self.seconds,
            notes=self.remarks + self.shortfalls * (not converged),
            order=self.order,
            basis=self.basis,
            coefficients=level.vector.decimals(Fraction(2) ** self.power),
            history=tuple(Step(size, to_decimal(energy)) for size, energy in history),
        )


class Place(NamedTuple):
    """A place is where one of a table's levels is held."""

    ladder: Ladder
    root: int

    @property
    def level(self) -> Level:
        return self.ladder.levels[self.root]

    @property
    def state(self) -> State:
        return replace(self.ladder.state, root=self.root)


@dataclass(frozen=True, eq=False, repr=False)
class Levels(Noted, Labelled, Sequence[Result]):
    """A table of a system's bound levels: a sequence of results, in rising energy.

    Its index is a place, or a level as `solve` takes it: table["2^3P"], table["v=1,L=2"].
    It has `converged` if it has every level that was asked for, each to its digits. Otherwise
    `notes` say what it lacks.
    """

    system: System
    selection: Selection
    ladders: tuple[Ladder, ...]
    seconds: float = 0.0
    remarks: tuple[str, ...] = ()
    shortfalls: tuple[str, ...] = ()

    @cached_property
    def places(self) -> list[Place]:
        found = (Place(ladder, root) for ladder in self.ladders for root in ladder.listed)
        return sorted(found, key=lambda place: place.level.energy)

    def __len__(self) -> int:
        return len(self.places)

    @cached_property
    def labels(self) -> list[Label]:  # type: ignore[override]
        return [(views().level_name(self.system, place.state),) for place in self.places]

    def _spelt(self, label: Any) -> str:
        if isinstance(label, str) and (name := re.split(r" \(\d[a-z]", label)[0],) in self.labels:
            return name  # without the configuration that `level` has
        return views().level_name(self.system, label)

    def __getitem__(self, index: Any) -> Any:
        places = range(len(self))[self._index(index)]
        if isinstance(places, range):
            return [self[n] for n in places]
        members = vars(self).setdefault("_members", {})  # so that a level stays one object
        if places not in members:
            ladder, root = place = self.places[places]
            members[places] = ladder.result(root)
            vars(members[places])["_keys"] = views().level_keys(place)  # which become attributes
        if lifetimes := vars(self).get("_lifetimes"):
            vars(members[places])["_keys"] |= lifetimes[places].keyed
        return members[places]

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_members"}

    @property
    def levels(self) -> "Levels":
        return self

    @property
    def corrections(self) -> list[Values | None]:
        """Return what `corrections` gives for each level, or None where that was not computed."""
        return [place.level.shifts and place.level.shifts.values for place in self.places]

    @cached_property
    def is_corrected(self) -> bool:
        """Return whether every level has its shifts, which a run that was cut short may lack."""
        return bool(self.places) and all(place.level.shifts for place in self.places)

    @property
    def size(self) -> int:
        """Return the number of functions in the largest basis."""
        return max((ladder.size for ladder in self.ladders), default=0)

    def _gist(self) -> str:
        name = self.system.name or "a system"
        return f"{len(self)} levels of {name}, to {self.selection.digits} digits"
