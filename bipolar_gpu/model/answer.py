"""The one kind of answer: whatever was asked, it prints, converts and shows in the same ways."""

from collections.abc import Iterable
from types import ModuleType
from typing import TYPE_CHECKING, Any, Self

from .numbers import printable


def views() -> ModuleType:
    """Return the module that presents answers. It knows every layer, and so is loaded late."""
    from ..reports import views

    return views


class Answer:
    """An answer is what a call returns: its numbers, and what a reader must know about them.

    Every key of the command's JSON is an attribute. Each answer has `notes`, and has `converged`
    unless it fell short of what was asked. One that follows from solved `states` keeps those.
    `print` shows it as the command does.

    Example:
        >>> line = bp.transition("He", "1^1S", "2^1P", digits=8)
        >>> isinstance(line, bp.Answer), line.converged, line.to_dict()["multipole"]
        (True, True, 'E1')
        >>> print(f"{line.f_length:.3f}")
        0.276
    """

    states: tuple[Any, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Return what the command prints with --json. Numbers are text, and have every digit."""
        return views().report_of(self).record

    def to_pandas(self, table: str | None = None) -> Any:
        """Return the main table, or the one of this name, as a `pandas.DataFrame`.

        Its numbers are float64, and their uncertainties cover that rounding.
        """
        return views().frame(views().report_of(self).table(table))

    def about(self, *states: Any) -> Self:
        """Return this answer, which from now on knows the states that it follows from."""
        vars(self)["states"] = states
        return self

    def _gist(self) -> str:
        """Return in a few words what was asked, and the main number."""
        return views().report_of(self).gist

    def __repr__(self) -> str:
        shortfall = "" if self.converged else "; NOT converged, see its notes"  # type: ignore[attr-defined]
        return f"<{printable(self._gist())}{shortfall}>"

    def __str__(self) -> str:
        return views().as_text(views().report_of(self))

    def _repr_html_(self) -> str:
        return views().as_html(views().report_of(self))

    if not TYPE_CHECKING:  # a type checker should still refuse a misspelt attribute

        def __getattr__(self, name: str) -> Any:
            # A report reads the declared attributes, and so cannot supply one that is not set.
            declared = (getattr(kind, "__annotations__", ()) for kind in type(self).__mro__)
            if not name.startswith("_") and not any(name in names for names in declared):
                keys = vars(self).get("_keys", {})
                keys = keys if name in keys else views().report_of(self).data
                if name in keys:
                    return views().Record({name: keys[name]})[name]
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")


class Noted(Answer):
    """Its notes are `remarks`, and then the `shortfalls` that keep it from having converged."""

    remarks: tuple[str, ...] = ()
    shortfalls: tuple[str, ...] = ()

    @property
    def notes(self) -> tuple[str, ...]:
        return self.remarks + self.shortfalls

    @property
    def converged(self) -> bool:
        return not self.shortfalls

    def noting(self, remarks: Iterable[str] = (), shortfalls: Iterable[str] = ()) -> Self:
        """Return this answer, which from now on has these notes too."""
        vars(self)["remarks"] = tuple(dict.fromkeys((*self.remarks, *remarks)))
        vars(self)["shortfalls"] = tuple(dict.fromkeys((*self.shortfalls, *shortfalls)))
        return self
