"""A table as a data frame of pandas."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from ...model.errors import InputError
from ..report import Row, spread

_OUTWARDS = {"upper_bound": math.inf, "lower_bound": -math.inf}


def _rounded(row: Row) -> Row:
    """Return a row in float64. Uncertainties cover that rounding, and bounds round outwards."""
    found = {key: float(x) if isinstance(x, Decimal) else x for key, x in row.items()}
    for key in (key for key in row if isinstance(row[key], Decimal) and found[key] != row[key]):
        if key in _OUTWARDS:
            found[key] = math.nextafter(found[key], _OUTWARDS[key])
        errors = f"{key}_uncertainty", "uncertainty" if key in ("value", "energy") else None
        if error := next((name for name in errors if name in row), None):
            found[error] += math.ulp(found[key])
    return {key: str(x) if isinstance(x, str) else x for key, x in found.items()}


def frame(rows: Sequence[Row]) -> Any:
    try:
        from pandas import DataFrame
    except ImportError:
        raise InputError("this needs pandas; install it, as with the extra pandas") from None
    return DataFrame(list(map(_rounded, spread(rows))))
