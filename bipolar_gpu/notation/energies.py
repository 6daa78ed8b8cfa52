"""Energies as physicists type them: 0.07, 1.96eV, 474THz, 15800cm-1 or 633nm.

A frequency nu means h nu, a wave number h c k, and a wavelength h c / lambda in vacuum.
"""

import re
from collections.abc import Collection
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from ..model import constants
from ..model.errors import InputError
from ..model.estimate import Estimate
from ..model.numbers import exact, round_up, shown, to_decimal
from ..model.units import UNITS, Unit, unit_named

_LONGEST = 200
_NUMBER_ENDS = re.compile(r"[\d.)}⁰¹²³⁴-⁹]")  # the characters after which a unit may begin
_EXAMPLES = "give hartree, or add a unit, as in 1.96eV, 474THz, 15800cm-1 or 633nm"


class Energy(NamedTuple):
    """An energy is held in hartree, with the text that gave it if that had a unit."""

    hartree: Decimal
    typed: str | None = None

    @property
    def is_excitation(self) -> bool:
        """Return whether it counts from the ground state: it has a unit and is not negative."""
        return self.typed is not None and self.hartree >= 0


def _split(text: str) -> tuple[str, Unit] | None:
    """Return the number and the unit of a text that ends in one. In 51/cm, the number is 51."""
    for last in _NUMBER_ENDS.finditer(text):
        rest = text[last.end() :]
        unit = None if rest.startswith("1") else unit_named(rest, any_case=True)
        if unit and unit.dimension in ("energy", "wavelength"):
            return text[: last.end()], unit
    return None


def read_energy(value: Any, what: str) -> Energy:
    """Read a number with or without a unit; a bare number is in hartree."""
    if isinstance(value, Estimate):
        value = (
            f"{value.value} {value.unit}" if value.unit not in (None, "hartree") else value.value
        )
    text = value.strip() if isinstance(value, str) and len(value) < _LONGEST else ""
    if not (split := _split(text)):
        return Energy(exact(value, what, remedy=_EXAMPLES))
    number, unit = exact(split[0], what, remedy=_EXAMPLES), split[1]
    if unit.dimension == "energy":
        return Energy(to_decimal(Fraction(number) / unit.per_atomic), text)
    if number <= 0:
        raise InputError(f"{what} is {shown(value)}; give a wavelength above 0")
    return Energy(to_decimal(unit.per_atomic / Fraction(number)), text)


def read_window(between: Any) -> tuple[Energy, Energy]:
    """Read two energies, given as a pair or with a comma between them, in either order."""
    ends = between.split(",") if isinstance(between, str) else between
    if not isinstance(ends, Collection) or len(ends) != 2:
        raise InputError(
            f"the window is {shown(between)}; give two energies, as in -0.70,-0.54 or 400nm,700nm"
        )
    first, second = sorted(
        (read_energy(end, "an end of the window") for end in ends), key=lambda end: end.hartree
    )
    if first.hartree == second.hartree:
        raise InputError(f"the window {shown(between)} is empty; give two different energies")
    if bool(first.typed) != bool(second.typed):
        raise InputError(
            f"only one end of the window {shown(between)} has a unit; give each its own, "
            "as in 57eV,64eV"
        )
    return first, second


def in_unit(value: Fraction, error: float, unit: str, omitted: float | None = None) -> Estimate:
    """Return an energy, its error and what it omits, given in hartree, in MHz, cm^-1 or eV."""
    factor = UNITS[unit.replace("^", "")].per_atomic
    converted = value * factor
    spread = error * float(factor) + abs(float(converted)) * constants.UNIT_ERROR
    found = Estimate.of(to_decimal(converted), round_up(spread), unit=unit)
    return found if omitted is None else found.lacking(omitted * float(factor))
