"""The isotope shift of a level or a line: the mass shift, and the field shift of nuclear sizes.

Each estimate of what is left out is taken for the difference itself, so most of it cancels.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeVar

from ...model import constants
from ...model.budget import Budget
from ...model.errors import InputError
from ...model.estimate import Estimate
from ...model.findings import IsotopeShift
from ...model.numbers import Number, round_up
from ...model.resonance import Resonance
from ...notation.energies import in_unit
from ...storage.ledger import Subject
from ..symmetries import for_responses
from .corrections import shifts_of
from .scope import Radii, scope_of

T = TypeVar("T", Budget, Fraction)

_MIXING = (
    "The mass shift includes the hyperfine mixing, by which a nucleus's spin moves a centroid. "
    "Subtract that for a King plot."
)


def _side(given: Sequence[Subject]) -> list[Subject]:
    found = sorted(given, key=lambda each: each.energy)
    if len(found) == 2 and sorted(found[0].system.masses) != sorted(found[1].system.masses):
        raise InputError(
            "a line's two levels belong to different systems; give each isotope's two together"
        )
    return found


def _name(found: Any) -> tuple:
    """Return what is the same for one level in every isotope."""
    named = (found.shell, found.vibration) if isinstance(found, Resonance) else None
    charges = sorted(
        zip(found.system.charges, (mass == 1 for mass in found.system.masses), strict=True)
    )
    return charges, found.state.L, found.state.parity, found.state.root, named


def require_alike(first: Sequence[Any], second: Sequence[Any]) -> None:
    """Refuse states, solved or only named, that are not the same levels of two isotopes."""
    for a, b in zip(first, second, strict=True):
        exchanges = {a.state.exchange, b.state.exchange} - {None}
        if _name(a) != _name(b) or len(exchanges) > 1:
            raise InputError(
                "the two are not one level of two isotopes; solve the same state of each"
            )


def _shift(old: list[T], new: list[T]) -> T:
    """Return the new isotope's level or line less the old one's, given each one's levels."""
    first, second = (own[0] if len(own) == 1 else own[1] - own[0] for own in (old, new))
    return second - first


def shift_between(
    states: Sequence[Subject],
    radii: tuple[Radii, Radii],
    alpha: Number | None,
    device: str | None,
    threads: int | None,
) -> IsotopeShift:
    """Return the shift from the first half of the states, a level or a line, to the second."""
    half = len(states) // 2
    sides = [(_side(states[:half]), radii[0]), (_side(states[half:]), radii[1])]
    require_alike(sides[0][0], sides[1][0])
    for found, own in ((each, own) for side, own in sides for each in side):  # before any work
        scope_of(for_responses(found), own, alpha)
    old, new = ([shifts_of(x, own, alpha, device, threads) for x in side] for side, own in sides)
    budget = _shift([x.budget for x in old], [x.budget for x in new])
    parts = budget.parts()
    whole, field = parts.pop(budget.sum_name), parts.pop("nuclear_size")
    mass = whole[0] - field[0], sum(error for _, error in parts.values())
    parts |= {"mass_shift": mass, "field_shift": field, budget.sum_name: whole}
    mixings = ([Fraction(x.hyperfine_mixing.value) for x in side] for side in (old, new))
    if mixing := _shift(*mixings):
        spread = sum(x.hyperfine_mixing.uncertainty for x in (*old, *new))
        parts["hyperfine_mixing"] = mixing, float(spread)
    values = {f"{key}_MHz": in_unit(*part, "MHz") for key, part in parts.items()}
    omitted = round_up(budget.omitted * float(constants.MEGAHERTZ))
    for key in ("mass_shift_MHz", f"{budget.sum_name}_MHz"):
        values[key] = values[key].lacking(omitted)
    values["omitted_MHz"] = Estimate.of(omitted, unit="MHz")
    answers = [each.values for each in (*old, *new)]
    remarks, shortfalls = (
        [n for x in answers for n in getattr(x, k)] for k in ("remarks", "shortfalls")
    )
    remarks += [_MIXING] * bool(mixing)
    nuclei = *old[0].values.nuclei, *new[0].values.nuclei
    return IsotopeShift(values, remarks, shortfalls, nuclei).about(*sides[0][0], *sides[1][0])
