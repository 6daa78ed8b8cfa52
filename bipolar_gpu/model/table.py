"""The parts of an answer: records, whose keys are attributes, and tables, which take a label."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, Self, TypeVar

from .answer import views
from .errors import InputError
from .estimate import Estimate
from .numbers import shown

T = TypeVar("T")
Label = tuple[str, ...]  # of a level; or of a line's lower and upper level


class Record(dict[str, Any]):
    """A record is a dictionary whose keys are also attributes, as are those of any within it."""

    def __init__(self, items: Any = ()) -> None:
        super().__init__(items)
        self.update({key: _with_records(x) for key, x in self.items()})

    def __getattr__(self, name: str) -> Any:
        if name in self:
            return self[name]
        raise AttributeError(f"there is no key {name!r}; there are {', '.join(map(str, self))}")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *(key for key in self if str(key).isidentifier())]


def _with_records(value: Any) -> Any:
    if type(value) is list:
        return list(map(_with_records, value))
    return Record(value) if type(value) is dict else value


def leaves(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Yield what nested dictionaries, rows and sequences hold, with names such as lower.F."""
    if isinstance(value, tuple) and hasattr(type(value), "keyed"):
        value = value.keyed  # type: ignore[attr-defined]
    if isinstance(value, Estimate) or not isinstance(value, dict | list | tuple):
        yield path, value
        return
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        yield from leaves(item, f"{path}.{key}" if path else str(key))


class NoSuchLabel(InputError, KeyError):
    """A label names no row of a table, or several."""

    __str__ = Exception.__str__  # that of a KeyError would quote the message


def _words(label: str) -> set[str]:
    return set(re.sub(r"\s*=\s*", "=", label).replace(",", " ").split())


class Labelled:
    """A labelled sequence takes the label of a row as its index, as well as a place or a slice.

    A part of the label will do, as "F=3/2" does for "S=1 F=3/2", if no other row has it. A line is
    named by its two levels, as a pair or with " - " between them.
    """

    labels: Sequence[Label] = ()

    def _spelt(self, label: Any) -> str:
        """Return a level's label as this table spells it."""
        return str(label)

    def place_of(self, label: Any) -> int:
        """Return the place of the row that a label names."""
        parts = label.split(" - ") if isinstance(label, str) else label
        of_lines = any(len(own) == 2 for own in self.labels) and isinstance(parts, list | tuple)
        wanted = [_words(self._spelt(part)) for part in (parts if of_lines else [label])]

        def places(order: list[set[str]], matches: Any) -> list[int]:
            rows = ((n, list(map(_words, own))) for n, own in enumerate(self.labels))
            return [n for n, x in rows if len(x) == len(order) and all(map(matches, order, x))]

        found = places(wanted, set.__eq__) or places(wanted, set.__le__)
        if len(found := found or places(wanted[::-1], set.__le__)) == 1:
            return found[0]
        some = " or ".join(
            " - ".join(self.labels[n]) for n in (found or range(len(self.labels)))[:4]
        )
        raise NoSuchLabel(
            f"the table has {'more than one' if found else 'no'} {'line' if of_lines else 'level'} "
            f"{shown(label)}; give a number{f', or a label such as {some}' if some else ''}"
        )

    def __contains__(self, item: object) -> bool:
        if not isinstance(item, str):
            return super().__contains__(item)  # type: ignore[misc]
        try:
            return self.place_of(item) >= 0
        except NoSuchLabel:
            return False

    def _index(self, index: Any) -> Any:
        is_place = isinstance(index, slice) or hasattr(index, "__index__")
        return index if is_place else self.place_of(index)


class _Tabular(Labelled):
    """A table within an answer also converts, and shows in a notebook."""

    def __getitem__(self, index: Any) -> Any:
        return super().__getitem__(self._index(index))  # type: ignore[misc]

    def to_pandas(self) -> Any:
        """Return the rows as a `pandas.DataFrame`."""
        return views().frame(views().Listing.of(self).table(None))

    def _repr_html_(self) -> str:
        return views().as_html(views().Listing.of(self))


class Table(_Tabular, tuple[T, ...]):
    """A table is a tuple of rows that also takes their labels."""

    @classmethod
    def of(cls, rows: Iterable[T], label_of: Callable[[T], Label]) -> Self:
        table = cls(rows)
        table.labels = tuple(map(label_of, table))
        return table


class Rows(_Tabular, list[Record]):
    """These rows are a list of records. Each has its label, and so they may be sorted."""

    @property
    def labels(self) -> list[Label]:  # type: ignore[override]
        return [(row["label"] or f"{row['system']} {row['state']}",) for row in self]


def label_text(labels: dict[str, float]) -> str:
    """Return a level's quantum numbers as in S=1 F=3/2."""
    return " ".join(f"{key}={Fraction(value)}" for key, value in labels.items())
