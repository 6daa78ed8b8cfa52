"""The report of a resonance, or of those in a window."""

from collections.abc import Iterator, Sequence
from decimal import ROUND_FLOOR, Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar

from ...model import constants
from ...model.estimate import Estimate
from ...model.numbers import to_decimal
from ...model.resonance import GROUND_DIGITS, Resonance, Resonances
from ...notation.states import describe
from ...search.scales.landscape import survey
from ...solvers.resonance.stretches import tunnels
from ...storage.results import summary
from ..report import NUMERICAL, Report, Row, Section
from ..subject import name_of, symmetry_name, title_of
from .states import muon_mass, system_rows

Found = TypeVar("Found", Resonance, Resonances)


def _pole(found: Resonance) -> tuple[Estimate, Estimate]:
    """Return the position and the width."""
    pairs = (found.energy, found.uncertainty), (found.width, found.width_uncertainty)
    position, width = (Estimate.of(*pair, unit="hartree") for pair in pairs)
    return position, width


def _excitation(found: Resonance) -> Estimate | None:
    """Return the height above the ground state in eV, if the question counted from there."""
    if found.ground is None:
        return None
    ground = Estimate(found.ground, abs(found.ground) / 10**GROUND_DIGITS)
    return (_pole(found)[0] - ground).to("eV")


def _width(found: Resonance, unit: str) -> str:
    width = _pole(found)[1].to(unit)
    return f"{width:u}" if found.resolved else f"below {width.uncertainty:.1e}"


def _status(found: Resonance) -> str:
    verdict = f"{found.digits} digits {'reached' if found.converged else 'NOT reached'}"
    return verdict if found.settled else "NOT known to be the nearest"


def _facts(found: Resonance) -> Iterator[tuple[str, str]]:
    position, width = _pole(found)
    yield from (("Position", str(position)), ("", str(position.to("eV"))))
    if height := _excitation(found):
        yield "", f"{height} above the ground state"
    yield "Full width", f"{_width(found, 'hartree')} hartree"
    yield "", f"{_width(found, 'eV')} eV"
    if found.resolved:
        second = Estimate(constants.SECONDS, constants.SECONDS * Decimal(constants.UNIT_ERROR))
        yield "Lifetime", f"{second / width:u} s"
    else:
        shortest = Fraction(constants.SECONDS) / Fraction(width.uncertainty)
        yield "Lifetime", f"over {to_decimal(shortest, 2, ROUND_FLOOR):.1e} s"
    land = survey(found.system, found.state)
    if tunnels(land, found.state, float(found.energy)):  # as a molecule's spectroscopists give it
        unit = "eV" if muon_mass(found.system) else "cm^-1"
        yield "Above threshold", str((position - Fraction(land.threshold)).to(unit))
        yield "", f"with a full width of {_width(found, unit)} {unit}"
    held = f" and a width of {found.width}" if found.resolved else ""
    yield "Computed", f"{found.energy} hartree{held}, with every digit held"
    yield "Basis", f"{found.size} functions, rotated by {found.angle:.2f} rad, seed {found.seed}"
    yield "Time", f"{found.seconds:.2f} s on {found.device}"
    yield "Status", _status(found)


def _row(found: Resonance) -> Row:
    row = {"level": describe(found)} | {k: x for k, x in vars(found.state).items() if k != "root"}
    for key, energy in zip(("energy", "width"), _pole(found), strict=True):
        row |= {key: energy, f"{key}_eV": energy.to("eV")}
    return row | {key: getattr(found, key) for key in ("resolved", "converged", "size")}


class _OfPoles(Report[Found]):
    legend, orders = NUMERICAL, "non-relativistic"

    @property
    def about(self) -> Sequence[tuple[str, str]]:
        found = self.answer
        free = found.system.like_pair_first and not found.state.exchange
        symmetry = str(found.state).removesuffix(", root 0")
        rows: list[tuple[str, str]] = system_rows(found.system, vars(found).get("order", (0, 1, 2)))
        rows.append(("Symmetry", symmetry + (", both exchange symmetries" if free else "")))
        if found.ground is not None:
            origin = f"{found.ground:.9g} hartree, which your energies count from"
            rows.append(("Ground state", origin))
        if isinstance(found, Resonances):
            return [*rows, ("Window", "{:.13g} to {:.13g} hartree".format(*found.window))]
        return rows + ([] if found.near is None else [("Nearest to", f"{found.near:.13g} hartree")])


class ResonanceReport(_OfPoles[Resonance]):
    @property
    def title(self) -> str:  # type: ignore[override]
        return title_of(self.answer.system, name_of(self.answer))

    @cached_property
    def data(self) -> dict[str, Any]:
        return {"kinds_of_notes": []} | summary(self.answer) | {"level": describe(self.answer)}

    @property
    def tables(self) -> dict[str, list[Row]]:
        return {"resonances": [_row(self.answer)]}

    def sections(self, everything: bool) -> Iterator[Section]:
        yield Section(list(_facts(self.answer)))


class WindowReport(_OfPoles[Resonances]):
    more = "each resonance in full"

    @property
    def title(self) -> str:  # type: ignore[override]
        found = self.answer
        count = f"{len(found) or 'no'} resonance{'s' * (len(found) != 1)}"
        count += "" if found.settled else " so far; the window was NOT searched in full"
        return f"{title_of(found.system, symmetry_name(found.state))}: {count}"

    @cached_property
    def data(self) -> dict[str, Any]:
        return summary(self.answer) | {"resonances": [ResonanceReport(x).data for x in self.answer]}

    @property
    def notes(self) -> Sequence[str]:
        own = (f"At {each.energy:.7g}: {note}" for each in self.answer for note in each.notes)
        return [*self.answer.notes, *own]

    @property
    def tables(self) -> dict[str, list[Row]]:
        return {"resonances": list(map(_row, self.answer))}

    def sections(self, everything: bool) -> Iterator[Section]:
        origin = "" if self.answer.ground is None else " above the ground state"
        rows = []
        for each in self.answer:
            position, widths = _pole(each)[0], [_width(each, x) for x in ("hartree", "eV")]
            height = _excitation(each) or position.to("eV")
            rows.append((f"{position:u}", f"{height:u}", *widths, _status(each)))
        header = "position (hartree)", f"eV{origin}", "full width (hartree)", "eV", "status"
        yield Section(rows, header)
        yield from (Section(list(_facts(each))) for each in self.answer if everything)
