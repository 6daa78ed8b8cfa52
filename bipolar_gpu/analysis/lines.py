"""A line's frequency, order by order."""

from collections.abc import Callable
from fractions import Fraction

from ..model import constants
from ..model.numbers import Number, round_up, to_decimal
from ..model.result import Estimate, Result
from .corrections import omitted, shifts
from .dipoles import for_responses
from .scope import contacts_of

_ORDERS = "nonrelativistic", "relativistic", "nuclear_size", "qed", "total"
_UNITS = {"MHz": constants.MEGAHERTZ, "cm^-1": constants.WAVENUMBERS}


def frequencies(
    lower: Result,
    upper: Result,
    radius: Number | None,
    device: str | None,
    threads: int | None,
    progress: Callable[[str], None] | None,
) -> dict[str, Estimate]:
    """Between the centroids. The value of "omitted" is the estimate of the orders left out."""
    for result in (lower, upper):  # before any work
        contacts_of(for_responses(result), radius)
    (low, low_parts, low_mixing), (high, high_parts, high_mixing) = (
        shifts(result, radius, device, threads, progress) for result in (lower, upper)
    )
    gaps = {key: Fraction(high[key].value) - Fraction(low[key].value) for key in _ORDERS}
    errors = {key: float(high[key].uncertainty + low[key].uncertainty) for key in _ORDERS[:-1]}
    if size := low["nuclear_size"].value:  # both levels have the same radius
        share = float(low["nuclear_size"].uncertainty / size)
        errors["nuclear_size"] = share * abs(float(gaps["nuclear_size"]))
    errors["total"] = sum(errors.values())
    left_out = Fraction(omitted(high_parts - low_parts, low_mixing + high_mixing))
    found = {}
    for unit, factor in _UNITS.items():
        for key, gap in gaps.items():
            value = gap * Fraction(factor)
            error = errors[key] * float(factor) + abs(float(value) * constants.UNIT_ERROR)
            found[f"{key}_{unit}"] = Estimate(to_decimal(value), round_up(error))
        found[f"omitted_{unit}"] = Estimate(
            round_up(float(left_out) * float(factor)), to_decimal(0.0)
        )
    return found
