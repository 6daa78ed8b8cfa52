"""The report of a bound state, or of several roots."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

from ...model.estimate import Estimate
from ...model.frame import Frame
from ...model.result import Result, Roots
from ...model.system import System
from ...notation.particles import particles_of
from ...storage.results import summary
from ..report import NUMERICAL, Report, Row, Section
from ..subject import name_of, system_row, title_of

_STEP = 1.4  # between the sizes that the convergence table shows


def muon_mass(system: System) -> Decimal | None:
    """Return the mass of the system's muon, or None if it has none."""
    pairs = zip(system.masses, particles_of(system), strict=True)
    return next((mass for mass, particle in pairs if particle.kind == "muon"), None)


def system_rows(system: System, order: Sequence[int] = (0, 1, 2)) -> list[tuple[str, str]]:
    """Return the system, and which of the caller's particles are its own if that is not plain."""
    places = "Order", "your particles " + ", ".join(str(place + 1) for place in order)
    return [system_row(system), *[places] * (tuple(order) != (0, 1, 2))]


def _energies(result: Result) -> dict[str, Estimate]:
    """Return the energy and, if there is a threshold, that and any binding energy."""
    found = {"energy": Estimate.of(result.energy, result.uncertainty, unit="hartree")}
    if result.threshold.is_finite():
        threshold = Estimate.of(result.threshold, result.threshold_uncertainty, unit="hartree")
        found["threshold"] = threshold
        found |= {"binding_energy": threshold - found["energy"]} if result.bound else {}
    return found


def _status(result: Result) -> str:
    if not result.bound:
        return "NO BOUND STATE found"
    if not result.converged and result.size == result.target_size:
        return f"{result.size} functions grown; {result.digits} digits NOT reached"
    return f"{result.digits} digits {'reached' if result.converged else 'NOT reached'}"


class StateReport(Report[Result]):
    legend, more, orders = NUMERICAL, "the convergence", "non-relativistic"

    @property
    def title(self) -> str:  # type: ignore[override]
        return title_of(self.answer.system, self.answer.level or name_of(self.answer))

    @property
    def about(self) -> Sequence[tuple[str, str]]:
        result = self.answer
        return [*system_rows(result.system, result.order), ("State", str(result.state))]

    @cached_property
    def data(self) -> dict[str, Any]:
        found = summary(self.answer) | {"level": self.answer.level}
        found.setdefault("kinds_of_notes", [])
        if binding := _energies(self.answer).get("binding_energy"):
            found |= {f"binding_{unit}": binding.to(unit) for unit in ("cm^-1", "eV")}
        return found

    @property
    def tables(self) -> dict[str, list[Row]]:
        result = self.answer
        row = {"level": name_of(result)} | vars(result.state) | _energies(result)
        row |= {key: getattr(result, key) for key in ("bound", "converged", "size")}
        return {"states": [row], "history": [step._asdict() for step in result.history]}

    @property
    def stacked(self) -> list[Row]:
        return self.table(None)

    def _facts(self) -> Iterator[tuple[str, str]]:
        result, energies = self.answer, _energies(self.answer)
        for key, energy in energies.items():
            yield key.capitalize().replace("_", " "), str(energy)
            if key == "binding_energy":
                yield from (("", str(energy.to(unit))) for unit in ("eV", "cm^-1"))
            if key != "threshold" and (muon := muon_mass(result.system)):
                yield "", f"{energy / muon:u} muon atomic units"
        yield "Upper bound", f"{result.energy} hartree, with every digit held"
        yield "Uncertainty", f"{result.uncertainty:.1e} hartree below that bound"
        kind = "complex" if result.basis.is_complex else "real"
        yield "Basis", f"{result.size} functions, {kind} exponents, seed {result.seed}"
        if result.basis.frame is not Frame.CENTRED:
            yield "Frame", result.basis.frame.value
        if result.words > 2:
            yield "Arithmetic", "three words"
        yield "Time", f"{result.seconds:.2f} s on {result.device}"
        yield "Status", _status(result)

    def _convergence(self) -> Iterator[tuple[str, ...]]:
        """Yield (size, energy, excess over the final energy) for up to 8 steps of the history."""
        result = self.answer
        shown = [result.history[-1]]
        for step in reversed(result.history):
            if step.size * _STEP <= shown[-1].size and len(shown) < 8:
                shown.append(step)
        places = max(1 - result.uncertainty.adjusted(), 0)
        for size, energy in reversed(shown):
            excess = Fraction(energy) - Fraction(result.energy)
            yield str(size), f"{energy:.{places}f}", f"{float(excess):.1e}" if excess else ""

    def sections(self, everything: bool) -> Iterator[Section]:
        yield Section(list(self._facts()))
        if everything:
            header = "N", "upper bound (hartree)", "above the last"
            yield Section(list(self._convergence()), header)


class RootsReport(Report[Roots]):
    legend, more, orders = NUMERICAL, "each root in full", "non-relativistic"

    def __init__(self, answer: Roots) -> None:
        super().__init__(answer)
        self._each = list(map(StateReport, answer))
        self.title = title_of(answer[0].system, ", ".join(map(name_of, answer)))
        self.data = {"roots": [each.data for each in self._each]}

    @property
    def about(self) -> Sequence[tuple[str, str]]:
        return system_rows(self.answer[0].system, self.answer[0].order)

    @property
    def notes(self) -> Sequence[str]:
        return [f"{name_of(each)}: {note}" for each in self.answer for note in each.notes]

    @property
    def tables(self) -> dict[str, list[Row]]:
        return {"states": [row for each in self._each for row in each.stacked]}

    def sections(self, everything: bool) -> Iterable[Section]:
        rows = []
        for each in self.answer:
            energy, binding = _energies(each)["energy"], _energies(each).get("binding_energy")
            depth = f"{binding.to('eV'):u}" if binding else ""
            rows.append((name_of(each), f"{energy:u}", depth, str(each.size), _status(each)))
        yield Section(rows, ("level", "energy (hartree)", "binding (eV)", "N", "status"))
        for report in self._each if everything else ():
            facts, convergence = report.sections(True)
            yield from (Section([("Level", report.title), *facts.rows]), convergence)
