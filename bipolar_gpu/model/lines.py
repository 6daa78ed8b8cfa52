"""A line list: every line between the levels of a table, and the lifetimes that they give."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from types import MappingProxyType
from typing import Any, NamedTuple

from . import constants
from .answer import Noted
from .estimate import Estimate
from .levels import Levels
from .state import State
from .table import Labelled, Record, Table


class Line(NamedTuple):
    """A line joins two places in a table of levels. The keys of `values` are attributes too."""

    upper: int
    lower: int
    multipole: str
    values: dict[str, Estimate]

    @property
    def keyed(self) -> dict[str, Any]:
        return {"upper": self.upper, "lower": self.lower, "multipole": self.multipole} | self.values

    def __getattr__(self, name: str) -> Estimate:
        return getattr(Record(self.keyed), name)

    def __getitem__(self, index: Any) -> Any:
        return self.keyed[index] if isinstance(index, str) else tuple.__getitem__(self, index)

    def __repr__(self) -> str:
        numbers = f"{self.values['energy_cm^-1']}, A = {self.values['einstein_a']}"
        return f"<{self.multipole} line from level {self.upper} to {self.lower}: {numbers}>"


class _Span(NamedTuple):
    """These are the two items that a `Lifetime` unpacks to."""

    seconds: Estimate | None
    missing: tuple[State, ...]


class Lifetime(_Span):
    """A lifetime is 1 over the sum of a level's rates, or None if no decay was computed.

    `other_decays` are the rates in that sum that are not lines, and `omitted_decays` estimate those
    that are left out; both are per second, by name. `missing` are the symmetries that the level can
    decay to, and in which the table may lack states. The true lifetime is expected between the two
    `limits`. It is `complete` if the decays that are left out are small.
    """

    other_decays: Mapping[str, Estimate] = MappingProxyType({})
    omitted_decays: Mapping[str, Decimal] = MappingProxyType({})
    limits: tuple[Decimal, Decimal] = Decimal(0), Decimal("inf")
    complete: bool = False

    @property
    def keyed(self) -> dict[str, Any]:
        """Return this under the keys that a level has in JSON, which are attributes too."""
        return {
            "lifetime": self.seconds,
            "lifetime_complete": self.complete,
            "lifetime_at_least": self.limits[0],
            "lifetime_at_most": self.limits[1],
            "other_decays": dict(self.other_decays),
            "omitted_decays": dict(self.omitted_decays),
            "missing": [{k: x for k, x in vars(s).items() if k != "root"} for s in self.missing],
        }

    def __getattr__(self, name: str) -> Any:
        return getattr(Record(self.keyed), name)

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, complete={self.complete}, limits={self.limits})"


@dataclass(frozen=True, eq=False, repr=False)
class LineList(Noted, Labelled, Sequence[Line]):
    """A line list is the sequence of its `lines`, in rising energy, and takes a line's two levels
    as an index. It has one of the `lifetimes` for each of its `levels`.

    If it has a `window` of photon energies, in hartree, the lines outside that are not listed.
    """

    levels: Levels
    lines: Sequence[Line]
    lifetimes: Sequence[Lifetime]
    remarks: tuple[str, ...] = ()
    shortfalls: tuple[str, ...] = ()
    window: tuple[Decimal, Decimal] | None = None

    def __post_init__(self) -> None:
        names = self.levels.labels
        lines = Table.of(self.lines, lambda line: names[line.lower] + names[line.upper])
        lifetimes = Table(self.lifetimes)
        lifetimes.labels = names
        vars(self).update(lines=lines, lifetimes=lifetimes, labels=lines.labels)
        vars(self.levels)["_lifetimes"] = lifetimes  # whose keys its levels then have too

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "labels" not in state:  # an older pickle
            self.__post_init__()

    def _spelt(self, label: Any) -> str:
        return self.levels._spelt(label)

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, index: Any) -> Any:
        return self.lines[self._index(index)]

    def _gist(self) -> str:
        return f"{len(self)} lines between {self.levels._gist()}"


def table_of(found: Levels | LineList) -> Levels:
    """Return a table of levels, given itself or its lines."""
    return found if isinstance(found, Levels) else found.levels


def photon_energy(line: Line) -> Decimal:
    """Return a line's energy in hartree, with any corrections."""
    whole = line.values.get("total_MHz") or line.values.get("partial_total_MHz")
    return whole.value / constants.MEGAHERTZ if whole else line.values["energy"].value
