"""A table as a data frame of pandas."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from ...model.errors import InputError
from ...model.estimate import Estimate
from ..report import Row, spread


def _rounded(value: Any) -> Any:
    """Return an estimate whose uncertainty covers the rounding of its value to float64."""
    if not isinstance(value, Estimate) or float(value) == value.value:
        return value
    return Estimate.of(value.value, float(value.uncertainty) + math.ulp(value), value.omitted)


def frame(rows: Sequence[Row]) -> Any:
    try:
        from pandas import DataFrame
    except ImportError:
        raise InputError("this needs pandas; install it, as with the extra pandas") from None
    rows = spread([{key: _rounded(x) for key, x in row.items()} for row in rows])
    return DataFrame(
        [{k: float(x) if isinstance(x, Decimal) else x for k, x in row.items()} for row in rows]
    )
