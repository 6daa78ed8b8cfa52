"""The answers that follow from solved states. Each also keeps the shape that it was released in."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from .answer import Noted
from .budget import Budget
from .estimate import Estimate
from .particles import Particle
from .resonance import Resonance
from .result import Result
from .table import Record, Rows, Table, label_text, leaves

_TOO_SMALL = (
    "The basis is too small to show how these values converge, so their uncertainty is unknown; "
    "solve the state further."
)
ZERO = Estimate(Decimal(0), Decimal(0))


def estimates_in(value: object) -> Iterator[tuple[str, Estimate]]:
    return ((name, leaf) for name, leaf in leaves(value) if isinstance(leaf, Estimate))


class Values(Noted, Record):
    """This answer is also a dictionary. `nuclei` are the particles whose data were used."""

    nuclei: tuple[Particle, ...] = ()

    def __init__(
        self,
        values: Mapping[str, Any] | Iterable = (),
        remarks: Iterable[str] = (),
        shortfalls: Iterable[str] = (),
        nuclei: Iterable[Particle] = (),
    ) -> None:
        super().__init__(values)
        is_unknown = any(x.uncertainty.is_infinite() for _, x in estimates_in(self))
        self.noting(remarks, [_TOO_SMALL] if is_unknown else shortfalls)
        self.nuclei = tuple(nuclei)

    def __getattr__(self, name: str) -> Any:
        return self[name] if name in self else super().__getattr__(name)


class Properties(Values):
    """The expectation values of one state."""


class Amplitudes(Values):
    """A wave function's values at some points."""


class Corrections(Values):
    """The corrections of one level. Each sum, and each J's shift, knows what it leaves out."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        for part in (self, self.get("binding", {}), self.get("annihilation_per_s", {})):
            for key in part.keys() & {"total", "partial_total", "two_photons", "three_photons"}:
                part[key] = part[key].lacking(part[key].omitted or part["omitted"])
        for J, omitted in self.get("omitted_fine_structure", {}).items():
            self["fine_structure"][J] = self["fine_structure"][J].lacking(omitted)


class Hyperfine(Values):
    """The levels into which the spins split a state."""


class IsotopeShift(Values):
    """The second isotope's level or line less the first's. It has the `states` of both."""


class Shifts(NamedTuple):
    """A level's corrections as they are shown, and as a `budget` for taking differences."""

    values: Values
    budget: Budget

    @property
    def hyperfine_mixing(self) -> Estimate:
        """Return the part of the total that an atom owes to its nucleus's spin."""
        return self.values.get("higher_order_terms", {}).get("hyperfine_mixing", ZERO)


class Incomplete(Estimate):
    """An estimate in MHz, with `omitted_MHz` for the orders that it leaves out."""

    omitted_MHz: Decimal

    @classmethod
    def from_estimate(cls, estimate: Estimate, omitted: Decimal) -> "Incomplete":
        found = cls(*estimate)
        found.omitted = found.omitted_MHz = omitted
        found.unit = "MHz"
        return found


def _with_wavelengths(line: "Resolved | Component") -> dict[str, Any]:
    """Return a component's keys in JSON, which are its attributes too."""
    return {key: x for key, x in line._asdict().items() if key != "wavelengths"} | line.wavelengths


class Resolved(NamedTuple):
    """A resolved component is the line between two of the levels into which spins split a state.

    `lower` and `upper` are their labels. The offset counts from the line's centroid, and the
    strengths of all the components add up to 1.
    """

    lower: dict[str, float]
    upper: dict[str, float]
    MHz: Estimate
    omitted_MHz: Decimal
    offset_MHz: Estimate
    omitted_offset_MHz: Decimal
    strength: Estimate
    wavelengths: dict[str, Estimate]

    @property
    def keyed(self) -> dict[str, Any]:
        return _with_wavelengths(self)

    def __getattr__(self, name: str) -> Estimate:
        return getattr(Record(self.keyed), name)

    def __repr__(self) -> str:
        return f"<{label_text(self.lower)} - {label_text(self.upper)}: {self.MHz}>"


class Component(NamedTuple):
    """A component is the line between two fine-structure levels.

    `omitted_MHz` estimates the terms that are left out of its frequency.
    """

    lower_J: int
    upper_J: int
    MHz: Estimate
    omitted_MHz: Decimal
    wavelengths: dict[str, Estimate]

    @property
    def keyed(self) -> dict[str, Any]:
        return _with_wavelengths(self)

    def __getattr__(self, name: str) -> Estimate:
        return getattr(Record(self.keyed), name)

    def __repr__(self) -> str:
        return f"<J={self.lower_J} - J={self.upper_J}: {self.MHz}>"


class Transition(Values):
    """A transition holds the values of one spectral line.

    `levels` are its lower and upper state. `multipole` is "E1", "E2", "M1" within one term, or
    None. `sensitivities` has d ln f / d ln x for each "mass" and each "radius". If it is corrected,
    `sizes_MHz` has each nucleus's size shift, `by_J` the lines between its fine-structure levels,
    and `components` those between the levels of all three spins.
    """

    levels: tuple[Result | Resonance, Result | Resonance]
    multipole: str | None = None
    sensitivities: Mapping[str, dict[str, Estimate]] = Record()
    sizes_MHz: Mapping[str, Estimate] = Record()
    by_J: Table[Component] = Table()
    components: Table[Resolved] = Table()


class Polarisability(Noted, Estimate):
    """The estimate is the scalar polarisability; the tensor part comes in two conventions.

    A sublevel M has

        scalar + 2 tensor (M^2 - L(L+1)/3)                       as for molecules, or
        scalar + atomic_tensor (3 M^2 - L(L+1)) / (L (2L - 1))   as for atoms.
    """

    tensor: Estimate
    atomic_tensor: Estimate
    frequency = Decimal(0)  # of the photon, in hartree

    __str__ = Estimate.__str__

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"shortfalls": state.get("notes", ())} | state)  # as in older pickles


@dataclass(frozen=True, repr=False)
class Certificate(Noted):
    """A certificate holds bounds on the root of a saved state.

    `upper_bound` is proved, whether or not the file is `consistent` with its own wave function. A
    `lower_bound` that was asked for is proved if its `assumption` is None.
    """

    upper_bound: Decimal
    consistent: bool
    energy_difference: Decimal  # the saved energy less the recomputed one
    tolerance: Decimal  # of that difference
    norm_error: Decimal
    statement: str
    lower_bound: Decimal | None = None
    assumption: str | None = None
    separation: Decimal | None = None  # the next root lies at this energy or above
    variance: Decimal | None = None
    lower_size: int | None = None  # the number of functions in that variance

    @property
    def converged(self) -> bool:
        """Return whether any lower bound that was asked for has followed."""
        return not self.shortfalls and (self.lower_bound is None or self.lower_bound.is_finite())


class Scan(Noted, Rows):
    """A scan is the list of its jobs' rows."""

    @property
    def converged(self) -> bool:
        return all(row["status"] in ("ok", "none") for row in self)
