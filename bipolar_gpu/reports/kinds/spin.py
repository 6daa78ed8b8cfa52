"""The report of the levels into which the spins split a state."""

from collections.abc import Iterator
from typing import Any

from ...model.findings import Hyperfine
from ..report import WHOLE, Row, Section
from ..subject import OfStates

_SUBLEVELS = 16  # that are shown unless everything is asked for


class HyperfineReport(OfStates[Hyperfine]):
    topic, orders = "split by its spins", "the spin terms of order alpha^2, with anomalous moments"

    @property
    def more(self) -> str:  # type: ignore[override]
        count, terms = len(self.answer.get("sublevels", ())), "coefficients" in self.answer
        parts = [f"the other {count - _SUBLEVELS} sublevels"] * (count > _SUBLEVELS)
        return " and ".join(parts + ["the coefficients"] * (terms and count > 0))

    @property
    def legend(self) -> str:  # type: ignore[override]
        sums = "".join(f"; {key} = {value}" for key, value in self.answer["coupling"].items())
        return f"Shifts count from the centroid. F is the total angular momentum{sums}. {WHOLE}"

    @property
    def subject(self) -> dict[str, Any]:
        keys = "name", "moment", "quadrupole"
        used = [
            {key: getattr(x, key) for key in keys} | {"spin": float(x.spin or 0)}
            for x in self.answer.nuclei
        ]
        return super().subject | {"particles": used}

    @property
    def tables(self) -> dict[str, list[Row]]:
        found = super().tables
        field = {"field_T": self.answer.get("field_T")}
        found |= {key: [x | field for x in found[key]] for key in found.keys() & {"sublevels"}}
        return {"levels": found["levels"]} | found

    def sections(self, everything: bool) -> Iterator[Section]:
        found = self.answer
        rows: list[tuple[str, ...]] = [
            (x.label, f"{x.shift_MHz:u}", f"{x.g:u}", f"{x.weight:.4f}") for x in found["levels"]
        ]
        yield Section(rows, ("level", "shift (MHz)", "g", "weight of the labels"))
        if sublevels := found.get("sublevels"):
            rows = [(x.label, f"{x.shift_MHz:u}") for x in sublevels]
            header = f"sublevel at {found['field_T']:g} T", "shift (MHz)"
            yield Section(rows if everything else rows[:_SUBLEVELS], header)
        if everything or not sublevels:
            terms = [(key, str(x)) for key, x in found.get("coefficients", {}).items()]
            if g := found.get("rotational_g"):
                terms.append(("rotational g", f"{g:u} nuclear magnetons, without relativity"))
            yield Section(terms, ("coefficient", "value"))
