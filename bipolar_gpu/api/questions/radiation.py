"""`transition` and `polarisability`: how states answer to light."""

from __future__ import annotations  # so that help() shows the names of types

from collections.abc import Callable
from decimal import Decimal
from functools import partial

from ...analysis.radiation.polarisability import polarisability_of
from ...analysis.radiation.transitions import Asked, line_between
from ...analysis.shifts.scope import Radii
from ...analysis.symmetries import require_one_system
from ...model import constants
from ...model.arguments import documented
from ...model.errors import InputError
from ...model.estimate import Estimate
from ...model.findings import Polarisability, Transition
from ...model.numbers import Number, whole
from ...model.progress import as_text
from ...notation.constants import read_alpha
from ...notation.energies import read_energy
from ...notation.moments import Given, Moments
from ...storage.ledger import Subject
from ...storage.results import as_result
from ..naming import Label, Source, read_states
from ..sufficing import Goal, answered, bound_state

_FOR_DIGITS = 24  # of the state, at most, if a polarisability's own digits are asked for
_SHORT = (
    "{}: it has {}. A polarisability has fewer digits than its state, so solve the state further."
)


class _Unasked(int):
    """A default that can be told from the same number when that is given."""


_UNASKED = _Unasked(12)


@documented
def transition(
    a: Source,
    b: Source | Label,
    c: Label | None = None,
    *,
    digits: int | None = None,
    corrected: bool = False,
    radius: Radii = None,
    alpha: Number | None = None,
    spins: Given = None,
    moments: Given = None,
    quadrupoles: Given = None,
    progress: Callable[[str], None] | None = None,
    device: str | None = None,
    threads: int | None = None,
) -> Transition:
    """Return the line between two states of one system, given in either order.

    The keys are "energy" in hartree, "wavelength_nm" in vacuum and where usual "wavelength_air_nm",
    and "einstein_a" per second. An E1 line has "dipole_strength", and for absorption
    "dipole_f_length" and "dipole_f_velocity"; those of an E2 line begin with "quadrupole". A line
    that is neither has a rate of 0, with a bound as its `omitted`.

    Args:
        a: One state, as a result, a saved file or a text such as "He 2^3S"; or the system.
        b: The other state, or its label alone; or, after the system, the first label.
        c: After the system and the first label, the second.
        corrected: Whether to add the frequency by orders, as "total_MHz" and "qed_cm^-1", and the
            `components`. Both states may then be the same.

    Example:
        >>> line = bp.transition("4He", "2^3S", "2^3P")
        >>> print(f"{line.wavelength_nm:.0f} nm, {(1 / line.einstein_a).to('ns'):.0f} ns")
        1084 nm, 98 ns
    """
    asked = Asked(radius, alpha, Moments(spins, moments, quadrupoles))
    if not corrected and (radius is not None or alpha is not None or asked.moments.are_given):
        raise InputError(
            "radii, alpha and spins matter only to the corrected line; ask for that too"
        )
    wanted = read_states((a, b, c), 2)
    read_alpha(alpha)  # before any work, as is this:
    require_one_system(*(each.system for each in wanted))
    question = partial(
        line_between, asked=asked if corrected else None, device=device, threads=threads
    )
    return answered(question, wanted, digits, device, threads, as_text(progress))


def _aimed(found: Polarisability, tolerance: float) -> Estimate:
    """Return the larger part, with the wider uncertainty, and that part of it as `omitted`."""
    parts = found, found.atomic_tensor
    size = max(abs(part.value) for part in parts)
    return Estimate.of(size, max(x.uncertainty for x in parts), size * Decimal(tolerance))


@documented
def polarisability(
    source: Source,
    level: Label | None = None,
    *,
    frequency: Number = 0,
    digits: int | None = _UNASKED,
    device: str | None = None,
    threads: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> Polarisability:
    """Return the dipole polarisability in atomic units: the scalar part, with the tensor parts.

    Args:
        frequency: The photon's energy in hartree, or with a unit, as "633nm".
        digits: The digits of the polarisability to reach. If they are not given, it aims at 12, and
            has `converged` if it knows any.

    Example:
        >>> print(f"{bp.polarisability('He', '1^1S'):.4f}")
        1.3832
    """
    photon, wanted = read_energy(frequency, "frequency").hartree, bound_state((source, level))
    is_asked = digits is not _UNASKED and digits is not None
    aim = int(whole(digits if is_asked else _UNASKED, "digits", 1, 20))

    def question(states: list[Subject]) -> Polarisability:
        found = polarisability_of(as_result(states[0]), photon, aim, device, threads)
        aimed = _aimed(found, 10.0**-aim if is_asked else 1)
        if aimed.uncertainty <= (aimed.omitted or 0):
            return found
        lack = f"{digits} digits were not reached" if is_asked else "No digit is known"
        error = aimed.uncertainty
        has = f"an uncertainty of {error:.1e}" if error.is_finite() else "no estimate of its error"
        return found.noting(shortfalls=[_SHORT.format(lack, has)])

    # Unless digits are asked for, it is enough to know it as well as relativity leaves it.
    tolerance = 10.0**-aim if is_asked else constants.ALPHA**2
    goal = Goal(lambda found: [("the polarisability", _aimed(found, tolerance))], last=_FOR_DIGITS)
    return answered(question, wanted, None, device, threads, as_text(progress), goal)
