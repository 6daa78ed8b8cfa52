"""A report lays out an answer once, for every format.

Programs get its `data`, which is the JSON, and its flat `tables`. People get its title and its
`sections`, in which a number has all of its error in brackets, as 1083.33(44).
"""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any, Generic, NamedTuple, TypeVar

from ..model.errors import InputError
from ..model.estimate import Estimate
from ..model.findings import estimates_in
from ..model.numbers import shown
from ..model.system import System
from ..model.table import leaves
from ..storage.records import plain

A = TypeVar("A")
Row = dict[str, Any]  # its values are text, numbers, estimates or None

BRACKETS = "Brackets hold the uncertainty of the last digits"
WHOLE = f"{BRACKETS}, with the physics that is left out."
BY_TERMS = f"{WHOLE} A single term has its numerical one alone."
NUMERICAL = f"{BRACKETS}. These are values of the Schrodinger equation, without relativity."


class Section(NamedTuple):
    """A section is a table of text. Without a header, it lists headings and their values."""

    rows: Sequence[Sequence[str]]
    header: Sequence[str] = ()


class Verbatim(str):
    """This is a user's own text, which no format may typeset or run."""


def rows_of(records: Iterable[Any]) -> list[Row]:
    """Return a row for each record, which begins with its label if it has one."""
    labels = getattr(records, "labels", ())
    return [
        ({"label": " - ".join(labels[n])} if labels else {}) | dict(leaves(record))
        for n, record in enumerate(records)
    ]


def spread(rows: Sequence[Row]) -> list[Row]:
    """Return the rows with the same columns each, and an estimate's errors in columns after it."""
    found: list[Row] = [{} for _ in rows]
    columns: list[str] = []
    for row, cells in zip(rows, found, strict=True):
        for key, value in row.items():
            cells[key], prefix = value, "" if key == "value" else f"{key}_"
            if isinstance(value, Estimate):
                cells[key], cells[f"{prefix}uncertainty"] = value
                cells |= {} if value.omitted is None else {f"{prefix}omitted": value.omitted}
        for before, key in zip([None, *cells], cells, strict=False):
            if key not in columns:  # only some rows have it
                columns.insert(columns.index(before) + 1 if before else 0, key)
    return [{key: cells.get(key) for key in columns} for cells in found]


class Report(Generic[A]):
    """Each kind of answer has a subclass, which says what the answer's parts are."""

    title = ""
    legend = WHOLE  # how to read the numbers
    more = ""  # what the sections gain if `everything` is asked for
    orders = ""  # in a few words, which physics the numbers hold
    is_long = False  # whether a section may outgrow a page
    system_of_lines: System | None = None  # of a line list, which has formats of its own

    def __init__(self, answer: A) -> None:
        self.answer = answer

    @cached_property
    def data(self) -> dict[str, Any]:
        """Return the keys of JSON, with their numbers as estimates and decimals."""
        raise NotImplementedError

    def sections(self, everything: bool) -> Iterable[Section]:
        """Return what people read, with the answer first."""
        raise NotImplementedError

    @property
    def about(self) -> Sequence[tuple[str, str]]:
        """Return headings and values that say what was computed."""
        return ()

    @property
    def notes(self) -> Sequence[str]:
        return getattr(self.answer, "notes", ())

    @property
    def record(self) -> dict[str, Any]:
        return plain(self.data)

    @property
    def gist(self) -> str:
        """Return the title, and the first value if one comes first."""
        first = next(iter(self.sections(False)), Section([]))
        if first.header or not first.rows:
            return self.title
        heading, value = first.rows[0]
        return f"{self.title}: {heading[0].lower()}{heading[1:]} {value}"

    @property
    def tables(self) -> dict[str, list[Row]]:
        """Return each list of records as a table, and all other estimates as "quantities"."""
        lists = {k: x for k, x in self.data.items() if isinstance(x, list) and k != "notes"}
        rest = estimates_in({k: x for k, x in self.data.items() if k not in (*lists, "subject")})
        quantities = [{"quantity": key, "value": x, "unit": x.unit} for key, x in rest]
        found = {"quantities": quantities} | {key: rows_of(x) for key, x in lists.items()}
        return {name: rows for name, rows in found.items() if rows}

    def table(self, name: str | None) -> list[Row]:
        """Return the table of this name, or else the first."""
        tables = self.tables
        if name is not None and name not in tables:
            raise InputError(f"there is no table {shown(name)}; give one of {', '.join(tables)}")
        return next(iter(tables.values()), []) if name is None else tables[name]

    @property
    def stacked(self) -> list[Row]:
        """Return all the tables as one, whose first column tells them apart if need be."""
        if len(tables := self.tables) < 2:
            return self.table(None)
        return [{"table": name} | row for name, rows in tables.items() for row in rows]


class Listing(Report[None]):
    """A listing is a report that is given its data, and any section other than its first table."""

    is_long = True

    def __init__(
        self, data: Mapping[str, Any], section: Section | None = None, legend: str = ""
    ) -> None:
        super().__init__(None)
        self.data, self._section, self.legend = dict(data), section, legend

    @classmethod
    def of(cls, records: Iterable[Any]) -> "Listing":
        return cls({"rows": rows_of(records)})

    def sections(self, everything: bool) -> Iterable[Section]:
        if self._section:
            return [self._section]
        rows = self.table(None)
        header = list(dict.fromkeys(key for row in rows for key in row))
        return [Section([[_cell(row.get(key)) for key in header] for row in rows], header)]


def _cell(value: object) -> str:
    return f"{value:u}" if isinstance(value, Estimate) else "" if value is None else str(value)


def size_text(size: Decimal | float) -> str:
    """Return an error to its two digits."""
    return "unknown" if size == float("inf") else f"{size:.1e}" if size else "0"


def split_error(value: Estimate) -> tuple[str, str]:
    """Return the row that tells the two kinds of a value's error apart."""
    numerical, omitted = (f"{float(x or 0):.2g}" for x in (value.uncertainty, value.omitted))
    return "Uncertainty", f"{numerical} {value.unit} numerical, and {omitted} left out"
