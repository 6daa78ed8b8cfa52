"""A line's corrected frequency, order by order in alpha, and the lines between its levels by J."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product

from ...model import constants
from ...model.budget import Budget
from ...model.estimate import Estimate
from ...model.findings import ZERO, Component, Shifts
from ...model.numbers import round_up, to_decimal
from ...model.state import State
from ...notation.energies import in_unit
from .wavelengths import wavelengths

_UNITS = {"MHz": constants.MEGAHERTZ, "cm^-1": constants.WAVENUMBERS}


def frequencies(line: Budget) -> dict[str, Estimate]:
    """Return each term of a line in two units, what is left out, and its wavelengths."""
    found: dict[str, Estimate] = {}
    for unit, factor in _UNITS.items():
        found |= {f"{key}_{unit}": in_unit(*part, unit) for key, part in line.parts().items()}
        whole = f"{line.sum_name}_{unit}"
        found[whole] = found[whole].lacking(line.omitted * float(factor))
        found[f"omitted_{unit}"] = Estimate.of(round_up(line.omitted * float(factor)), unit=unit)
    return found | wavelengths(line.whole, line.sum_name)


def _levels(state: State, found: Shifts) -> dict[int, tuple[Estimate, float]]:
    """Return each J's shift from the centroid, with an estimate of the orders that it omits."""
    if "fine_structure" in found.values:
        left_out = found.values["omitted_fine_structure"]
        return {int(J): (s, float(left_out[J])) for J, s in found.values["fine_structure"].items()}
    return {1 if state.exchange_sign < 0 else state.L: (ZERO, 0.0)}


def lines_by_J(lower: State, low: Shifts, upper: State, high: Shifts) -> Iterator[Component]:
    """Yield the lines that the lowest multipole between the two L makes without a nuclear spin."""
    if not any("fine_structure" in found.values for found in (low, high)):
        return
    budget = high.budget - low.budget
    centroid, error = budget.parts()["total"]
    centroid -= Fraction(high.hyperfine_mixing.value) - Fraction(low.hyperfine_mixing.value)
    rank = max(abs(lower.L - upper.L), 1 + (lower.parity == upper.parity))
    pairs = product(_levels(lower, low).items(), _levels(upper, high).items())
    for (J, (below, first)), (K, (above, second)) in pairs:
        if abs(J - K) <= rank <= J + K:
            line = centroid + Fraction(above.value) - Fraction(below.value)
            spread = error + float(above.uncertainty + below.uncertainty)
            left_out = round_up((budget.omitted + first + second) * float(constants.MEGAHERTZ))
            photon = Estimate(to_decimal(line), round_up(spread))
            colours = wavelengths(photon.lacking(left_out / constants.MEGAHERTZ), "wavelength")
            yield Component(J, K, in_unit(line, spread, "MHz").lacking(left_out), left_out, colours)
