"""What the analysis returns: its numbers, and what a reader must know about them."""

from collections.abc import Iterable, Mapping
from typing import Any

from ..model.particles import Particle
from ..model.result import Estimate

_TOO_SMALL = (
    "The basis is too small to show how these values converge, so their uncertainty is unknown; "
    "solve the state further."
)


class Answer(dict[str, Any]):
    """A dictionary of values. It has `converged` unless `shortfalls` say what it lacks.

    `notes` are those sentences and any other remarks. `nuclei` are the ones whose radii were used.
    """

    def __init__(
        self,
        values: Mapping[str, Any] | Iterable = (),
        remarks: Iterable[str] = (),
        shortfalls: Iterable[str] = (),
        nuclei: Iterable[Particle] = (),
    ) -> None:
        super().__init__(values)
        unknown = any(
            isinstance(v, Estimate) and v.uncertainty.is_infinite() for v in self.values()
        )
        self.shortfalls = (_TOO_SMALL,) if unknown else tuple(dict.fromkeys(shortfalls))
        self.remarks, self.nuclei = tuple(dict.fromkeys(remarks)), tuple(nuclei)

    @property
    def notes(self) -> tuple[str, ...]:
        return self.remarks + self.shortfalls

    @property
    def converged(self) -> bool:
        return not self.shortfalls
