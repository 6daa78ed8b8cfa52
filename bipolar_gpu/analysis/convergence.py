"""Uncertainties of quantities that, unlike the energy, are no bounds."""

import math
from collections.abc import Sequence
from fractions import Fraction

from ..model.numbers import round_up, to_decimal
from ..model.result import Estimate

_SAFETY = 3


def estimate(values: Sequence[Fraction], extra: float = 0.0) -> Estimate:
    """The first value, with three times its greatest distance from those of smaller bases."""
    spread = max((abs(float(value - values[0])) for value in values[1:]), default=math.inf)
    return Estimate(
        to_decimal(values[0]), round_up(_SAFETY * spread + extra + 1e-28 * abs(values[0]))
    )
