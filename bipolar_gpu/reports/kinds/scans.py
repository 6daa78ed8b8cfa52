"""The report of a scan."""

import contextlib
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from ...model.estimate import Estimate
from ...model.findings import Scan
from ..report import NUMERICAL, Report, Row, Section, Verbatim

_SYSTEM = (*(f"{name}{i}" for name in ("mass", "charge") for i in (1, 2, 3)), "screening")
_STATE = "L", "parity", "exchange", "root"
_FREE_TEXT = "label", "system", "state", "file", "error", "between"


def _typed(key: str, value: Any) -> Any:
    """Return a row's text as what it is: the user's own, or a number."""
    if not isinstance(value, str):
        return value
    with contextlib.suppress(ArithmeticError):
        return Verbatim(value) if key in _FREE_TEXT else Decimal(value)
    return value


def _energy(row: Row, key: str, error: str) -> str:
    if row[key] == "0" and key == "width":  # not resolved
        return f"< {float(row[error]):.1e}"
    return f"{Estimate.of(row[key], row[error]):u}" if row[key] else ""


class ScanReport(Report[Scan]):
    legend = NUMERICAL

    def __init__(self, answer: Scan) -> None:
        super().__init__(answer)
        self.title, self.data = (
            f"A scan with {len(answer)} row{'s' * (len(answer) != 1)}",
            {"jobs": list(answer)},
        )

    @property
    def notes(self) -> list[str]:
        return [f"Row {n}: {row['error']}" for n, row in enumerate(self.answer, 1) if row["error"]]

    @property
    def tables(self) -> dict[str, list[Row]]:
        return {"jobs": [{key: _typed(key, x) for key, x in row.items()} for row in self.answer]}

    def _inputs(self) -> Iterator[str]:
        """Yield the columns of the names, and of the inputs that tell the rows apart."""
        rows = self.answer
        yield from (key for key in ("label", "system", "state") if any(row[key] for row in rows))
        unlabelled = any(row["state"] is None and row["L"] is not None for row in rows)
        for key in (*_SYSTEM, *(_STATE if unlabelled else ())):
            group = "system" if key in _SYSTEM else "state"
            pairs = {(row[group], row[key]) for row in rows if row["L"] is not None}
            names = {name for name, _ in pairs}
            if len(pairs) > len(names) or None in names:
                yield key

    def sections(self, everything: bool) -> Iterator[Section]:
        keys, rows = list(self._inputs()), []
        widths = [("width", "width_uncertainty")] * any(row["width"] for row in self.answer)
        for n, row in enumerate(self.answer, 1):
            cells = {key: "" if row[key] is None else str(row[key]) for key in (*keys, "size")}
            inputs = (Verbatim(cells[key]) if key == "label" else cells[key] for key in keys)
            energies = (_energy(row, *own) for own in (("energy", "uncertainty"), *widths))
            rows.append((str(n), *inputs, *energies, cells["size"], row["status"]))
        outputs = "energy (hartree)", *["width (hartree)"] * len(widths), "N", "status"
        yield Section(rows, ("row", *keys, *outputs))
