"""The reports of a table of levels, and of its lines."""

import math
from collections.abc import Callable, Iterator, Sequence
from decimal import ROUND_FLOOR
from functools import cached_property
from typing import Any, TypeVar

from ...analysis.shifts.energies import level_energies, sketch_of
from ...model import constants
from ...model.estimate import Estimate
from ...model.levels import Levels, Place
from ...model.lines import Lifetime, LineList, table_of
from ...model.numbers import round_up, to_decimal
from ...notation.states import describe_state
from ...notation.terms import Orbital
from ...storage.ladders import place_keys
from ...storage.records import system_record
from ..report import BRACKETS, Report, Row, Section
from ..subject import system_row, title_of
from .shifts import corrected_orders

Found = TypeVar("Found", bound=Levels | LineList)

_OF_LEVELS = {
    "place": "#",
    "level": "level",
    "energy": "Schrodinger energy (hartree)",
    "binding_cm^-1": "binding (cm^-1)",
    "binding_eV": "binding (eV)",
    "threshold_name": "below",
    "total": "corrected (hartree)",
    "partial_total": "partly corrected (hartree)",
    "total_binding_cm^-1": "corrected binding (cm^-1)",
    "partial_total_binding_cm^-1": "partly corrected binding (cm^-1)",
    "lifetime_s": "lifetime (s)",
}
_OF_LINES = {
    "upper_level": "upper",
    "lower_level": "lower",
    "multipole": "kind",
    "wavelength_nm": "vacuum (nm)",
    "total_nm": "corrected, vacuum (nm)",
    "partial_total_nm": "partly corrected, vacuum (nm)",
    "energy_cm^-1": "wave number (cm^-1)",
    "total_cm^-1": "corrected (cm^-1)",
    "partial_total_cm^-1": "partly corrected (cm^-1)",
    "einstein_a": "A (1/s)",
    "branching_ratio": "branching",
    "lifetime_s": "upper's lifetime (s)",
}
_BARELY = 0.8  # of a value: a larger error, once rounded, could seem to reach below 0
_LINES = 18  # the strongest, which are shown unless everything is asked for


def _between(least: float, most: float) -> str:
    """Return the limits of a positive number of which no more is known."""
    low = f"{to_decimal(least, 2, ROUND_FLOOR):.1e}" if least > 0 else ""
    high = f"{round_up(most):.1e}" if most < math.inf else ""
    if low and high:
        return f"{low} to {high}"
    return f"> {low}" if low else f"< {high}" if high else "unknown"


def positive(value: Estimate, most: float = math.inf) -> str:
    """Return a positive value with its error in brackets, or its limit if it has no digit."""
    if value.error < _BARELY * float(value) or not value.error:
        return f"{value:u}"
    limit = float(value) + value.error
    return _between(0, limit) if limit < most else "unknown"


def _cell(row: Row, key: str) -> str:
    value = row.get(key)
    if key == "lifetime_s":
        if row["lifetime_complete"] and (not value or value.error < _BARELY * float(value)):
            return f"{value:u}" if value else "stable"
        return _between(float(row["lifetime_at_least_s"]), float(row["lifetime_at_most_s"]))
    if not isinstance(value, Estimate):
        return "" if value is None else str(value)
    if key in ("energy", "total", "partial_total"):
        return f"{value.numerical if key == 'energy' else value:u}"
    return positive(value, 1 if key == "branching_ratio" else math.inf)


def _section(rows: Sequence[Row], headings: dict[str, str], is_hidden: Callable) -> Section:
    keys = [key for key in headings if any(key in row for row in rows) and not is_hidden(key)]
    return Section([[_cell(row, key) for key in keys] for row in rows], [headings[k] for k in keys])


def _threshold_name(place: Place) -> str:
    """Return which pair is left at the threshold, and in which of its levels."""
    if not (core := sketch_of(place).core):
        return "all three apart"
    known = [each.name for each in (core.heavy, core.light) if " " not in each.name]
    return f"{' '.join(known) if len(known) == 2 else 'a pair'} in {Orbital(core.n, core.l)}"


def _binding(place: Place, energies: dict[str, Estimate]) -> Row:
    """Return the binding energy in two units with its threshold, unless there is none."""
    if "binding" not in energies:
        return {}
    row: Row = {f"binding_{unit}": energies["binding"].to(unit) for unit in ("cm^-1", "eV")}
    return row | {"threshold": place.ladder.threshold, "threshold_name": _threshold_name(place)}


def level_keys(place: Place) -> dict[str, Any]:
    """Return the keys that a level has in JSON."""
    energies, shifts = level_energies(place), place.level.shifts
    keys = {"level": describe_state(place.state, place.ladder.system)} | place_keys(place)
    keys |= {"energy_omitted": energies["energy"].omitted} | _binding(place, energies)
    return keys | {"size": place.ladder.size} | ({"corrections": shifts.values} if shifts else {})


def _level_row(place: Place) -> Row:
    energies, shifts = level_energies(place), place.level.shifts
    row = vars(place.state) | {"energy": energies["energy"]} | _binding(place, energies)
    row["converged"] = place.ladder.has_converged(place.root)
    if shifts:
        _, *terms, name = shifts.budget.parts()
        row |= {key: shifts.values[key] for key in (*terms, name, "omitted")}
        if binding := energies.get(f"{name}_binding"):
            row[f"{name}_binding_cm^-1"] = binding.to("cm^-1")
    return row


def _lifetime_row(lifetime: Lifetime) -> Row:
    least, most = lifetime.limits
    row = {"lifetime_s": lifetime.seconds, "lifetime_complete": lifetime.complete}
    return row | {"lifetime_at_least_s": least, "lifetime_at_most_s": most}


class _OfTable(Report[Found]):
    is_long = True

    def __init__(self, answer: Found) -> None:
        super().__init__(answer)
        self._table = table = table_of(answer)
        self._counted = f"{len(table)} level{'s' * (len(table) != 1)}"
        self._names = [name for (name,) in table.labels]
        self.orders = "non-relativistic energies"
        if names := {x.level.shifts.budget.sum_name for x in table.places if x.level.shifts}:
            some = "" if table.is_corrected else " of some levels"
            self.orders += f", and totals{some} {corrected_orders(names == {'total'})}"
        self.orders += "; averaged over spins"

    @property
    def legend(self) -> str:  # type: ignore[override]
        return (
            f"The table holds {self.orders}. {BRACKETS}, with the physics that is left out of all "
            "but a Schrodinger energy."
        )

    @property
    def about(self) -> Sequence[tuple[str, str]]:
        table = self._table
        solved = f"to {table.selection.digits} digits, in {table.seconds:.1f} s"
        return [system_row(table.system), ("Solved", solved)]

    @cached_property
    def data(self) -> dict[str, Any]:
        table = self._table
        found = {"system": system_record(table.system), "digits": table.selection.digits}
        found |= {"orders": self.orders, "converged": self.answer.converged, "notes": self.notes}
        return self._lists() | found

    def _lists(self) -> dict[str, Any]:
        return {"levels": list(map(level_keys, self._table.places))}

    def _level_rows(self) -> list[Row]:
        places = enumerate(self._table.places)
        return [{"place": n, "level": self._names[n]} | _level_row(place) for n, place in places]

    def _levels(self, rows: list[Row]) -> Section:
        has_one = len({row.get("threshold") for row in rows}) < 2
        return _section(rows, _OF_LEVELS, lambda key: has_one and key == "threshold_name")


class LevelsReport(_OfTable[Levels]):
    @property
    def title(self) -> str:  # type: ignore[override]
        return title_of(self._table.system, f"with {self._counted}")

    @property
    def tables(self) -> dict[str, list[Row]]:
        return {"levels": self._level_rows()}

    def sections(self, everything: bool) -> Iterator[Section]:
        yield self._levels(self._level_rows())


class LinesReport(_OfTable[LineList]):
    def __init__(self, answer: LineList) -> None:
        super().__init__(answer)
        self.system_of_lines = self._table.system
        at = "the totals" if self._table.is_corrected else "the non-relativistic energies"
        counted = sorted({name for each in answer.lifetimes for name in each.other_decays})
        self.orders += "; decays by " + " and ".join([f"E1 and E2 lines at {at}", *counted])
        count, where = len(answer), ""
        if answer.window:
            ends = (constants.NANOMETRES / end if end else math.inf for end in answer.window[::-1])
            where = ", from {:.6g} to {:.6g} nm".format(*map(float, ends))
        lines = f"with {count} line{'s' * (count != 1)} between the centroids of {self._counted}"
        self.title = title_of(self._table.system, lines + where)
        self._has_room = not count or (count + len(self._table) <= _LINES and not answer.window)
        rest = f"the {count - _LINES} weaker lines, and " * (count > _LINES)
        self.more = "" if self._has_room else f"{rest}every level with its lifetime"

    def _lists(self) -> dict[str, Any]:
        pairs = zip(super()._lists()["levels"], self.answer.lifetimes, strict=True)
        lines = [line.keyed for line in self.answer]
        found = {"levels": [level | lifetime.keyed for level, lifetime in pairs], "lines": lines}
        return found | ({"between": self.answer.window} if self.answer.window else {})

    def _level_rows(self) -> list[Row]:
        pairs = zip(super()._level_rows(), self.answer.lifetimes, strict=True)
        return [row | _lifetime_row(lifetime) for row, lifetime in pairs]

    @cached_property
    def stacked(self) -> list[Row]:  # type: ignore[override]
        """Return a row for each line, which ends with the lifetime of its upper level."""
        rows = []
        for line in self.answer:
            row: Row = {"upper": line.upper, "lower": line.lower}
            row |= {f"{key}_level": self._names[place] for key, place in row.items()}
            row |= {"multipole": line.multipole} | line.values
            if "omitted_MHz" in row:
                row["omitted_MHz"] = row["omitted_MHz"].value
            rows.append(row | _lifetime_row(self.answer.lifetimes[line.upper]))
        return rows

    @property
    def tables(self) -> dict[str, list[Row]]:
        return {"lines": self.stacked, "levels": self._level_rows()}

    def sections(self, everything: bool) -> Iterator[Section]:
        rows, has_levels = self.stacked, everything or self._has_room
        if not everything:
            strongest = sorted(range(len(rows)), key=lambda n: -rows[n]["einstein_a"].value)
            rows = [rows[n] for n in sorted(strongest[:_LINES])]
        hidden = ["lifetime_s"] * has_levels
        hidden += ["energy_cm^-1", "wavelength_nm"] * self._table.is_corrected
        yield _section(rows, _OF_LINES, hidden.__contains__)
        if has_levels:
            yield self._levels(self._level_rows())
