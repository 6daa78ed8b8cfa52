"""`corrections`, `isotope_shift` and `hyperfine`: what relativity, QED and spin do to a level."""

from __future__ import annotations  # so that help() shows the names of types

from collections.abc import Callable
from functools import partial

from ...analysis.shifts.corrections import shifts_of
from ...analysis.shifts.isotopes import require_alike, shift_between
from ...analysis.shifts.scope import Radii
from ...analysis.spin.hyperfine import spin_levels, with_multiplet
from ...model.arguments import documented
from ...model.findings import Hyperfine, IsotopeShift, Values
from ...model.numbers import Number
from ...model.progress import as_text
from ...notation.constants import read_alpha, read_field
from ...notation.moments import Given, Moments
from ...storage.ledger import Subject
from ..naming import Label, Named, Source, read_states
from ..sufficing import Goal, answered


@documented
def corrections(
    source: Source,
    level: Label | None = None,
    *,
    digits: int | None = None,
    radius: Radii = None,
    alpha: Number | None = None,
    device: str | None = None,
    threads: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> Values:
    """Return the shifts of a bound state or a narrow resonance, in hartree.

    The keys with estimates are "nonrelativistic", "relativistic", "nuclear_size", "qed",
    "higher_order", their "total", and "bethe_logarithm". A system without a Bethe logarithm has
    "vacuum_polarisation" and a "partial_total" instead of the last four. "omitted" estimates what
    is left out, and "binding" has the same keys for the binding energy. A triplet with L > 0 has
    "fine_structure".

    Example:
        >>> print(f"{bp.corrections('4He', '2^3S').binding.total.to('eV'):.4f}")
        4.7678
    """

    def question(states: list[Subject]) -> Values:
        return shifts_of(states[0], radius, alpha, device, threads).values

    wanted, alpha = read_states((source, level), 1), read_alpha(alpha)
    return answered(question, wanted, digits, device, threads, as_text(progress))


@documented
def isotope_shift(
    first: Source,
    second: Source,
    level: Label | None = None,
    upper: Label | None = None,
    *,
    digits: int | None = None,
    radius: Radii = None,
    second_radius: Radii = None,
    alpha: Number | None = None,
    device: str | None = None,
    threads: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> IsotopeShift:
    """Return the second isotope's level or line less the first's, in MHz.

    The keys are "mass_shift_MHz", "field_shift_MHz", "total_MHz" and "omitted_MHz", and each order
    of the mass shift.

    Args:
        first: One isotope: its name, or one of its states, or a list of the two states of a line.
        second: The other, likewise.
        level: After two names, the label of the level.
        upper: For a line, the label of its other level.
        radius: The first isotope's charge radii in fm, in place of the measured ones.
        second_radius: The same for the second.

    Example:
        >>> print(f"{bp.isotope_shift('4He', '3He', '2^3S').total_MHz.to('GHz'):.0f}")
        644
    """

    def question(states: list[Subject]) -> IsotopeShift:
        return shift_between(states, (radius, second_radius), alpha, device, threads)

    wanted, alpha = read_states((first, second, level, upper), 2, 4), read_alpha(alpha)
    if all(isinstance(each, Named) for each in wanted):  # before any work
        halves = wanted[: len(wanted) // 2], wanted[len(wanted) // 2 :]
        require_alike(*(sorted(half, key=lambda each: str(each.state)) for half in halves))
    # In the total, the errors of the radii would hide that of the solve.
    goal = Goal(lambda found: [("mass_shift_MHz", found["mass_shift_MHz"])])
    return answered(question, wanted, digits, device, threads, as_text(progress), goal)


@documented
def hyperfine(
    source: Source,
    level: Label | None = None,
    *,
    digits: int | None = None,
    field: Number | None = None,
    spins: Given = None,
    moments: Given = None,
    quadrupoles: Given = None,
    alpha: Number | None = None,
    device: str | None = None,
    threads: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> Hyperfine:
    """Return the "levels" into which the three spins split a state, in MHz from their centroid.

    Each has its "label", "F", its other "labels", "g", "shift_MHz" and "omitted_MHz". A hydrogen
    molecular ion also has "coefficients".

    Args:
        field: A magnetic field in tesla, or as "5mT" or "0.3G". It adds the "sublevels".

    Example:
        >>> levels = bp.hyperfine("3He", "2^3S").levels
        >>> print(f"{levels['F=1/2'].shift_MHz - levels['F=3/2'].shift_MHz:.0f}")
        6740
    """
    work = partial(spin_levels, tesla=None if field is None else read_field(field))
    given = Moments(spins, moments, quadrupoles)

    def question(states: list[Subject]) -> Hyperfine:
        return with_multiplet(states[0], given, alpha, work, device, threads)

    wanted, alpha = read_states((source, level), 1), read_alpha(alpha)
    return answered(question, wanted, digits, device, threads, as_text(progress))
