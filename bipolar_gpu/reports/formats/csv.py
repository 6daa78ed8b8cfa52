"""A report as CSV, with every digit.

CSV has no comments, so each row says what was computed, and the first has the notes. A table
without a row says all that in its header.
"""

import csv
import io
import re
from decimal import Decimal
from typing import Any

from ...storage.records import text
from ..report import Report, Verbatim, spread


def _cell(value: Any) -> Any:
    """Return a cell. A user's text that a spreadsheet would run gets a leading apostrophe."""
    if isinstance(value, Verbatim) and re.match(r"\s*[=+\-@]|[\t\r]", value):
        return f"'{value}"
    return text(value) if isinstance(value, Decimal) else value


def as_csv(report: Report) -> str:
    rows, stream = spread(report.stacked), io.StringIO()
    table = [list(rows[0]) if rows else [], *(list(row.values()) for row in rows)]
    if report.about:
        systems = " and ".join(value for heading, value in report.about if heading == "System")
        said = {"system": systems, "orders": report.orders, "notes": " ".join(report.notes)}
        said = ({} if report.is_long else {"subject": report.title}) | said
        table[0] += said if rows else (f"{key}: {value}" for key, value in said.items())
        for n, cells in enumerate(table[1:]):
            cells += map(Verbatim, (said | ({"notes": ""} if n else {})).values())
    csv.writer(stream).writerows(map(_cell, cells) for cells in table)
    return stream.getvalue()
