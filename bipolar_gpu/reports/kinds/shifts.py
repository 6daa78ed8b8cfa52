"""The reports of a level's corrections, and of an isotope shift."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ...model.estimate import Estimate
from ...model.findings import Corrections, IsotopeShift
from ...model.particles import Particle
from ...notation.particles import particles_of
from ..report import BY_TERMS, Section, size_text, split_error
from ..subject import OfStates, name_of, subject_of
from .states import muon_mass

TERMS = {
    "nonrelativistic": "Schrodinger equation",
    "relativistic": "relativity",
    "nuclear_size": "nuclear size",
    "vacuum_polarisation": "vacuum polarisation",
    "qed": "QED",
    "higher_order": "higher orders",
    "total": "total",
    "partial_total": "partial total",
}
_HIGHER = {
    "alpha4": "radiative, at alpha^4",
    "alpha5": "radiative, at alpha^5",
    "mixing": "mixing of singlet and triplet",
    "hyperfine_mixing": "mixing through the nucleus's spin",
}


def whole_of(values: Mapping[str, Any], suffix: str = "") -> Estimate:
    """Return the sum of some corrections, be it a total or a partial one."""
    return values.get(f"total{suffix}") or values[f"partial_total{suffix}"]


def corrected_orders(is_whole: bool) -> str:
    return f"with relativity, nuclear size and {'QED' if is_whole else 'vacuum polarisation'}"


def in_hertz(energy: Estimate) -> Estimate:
    """Return an energy in MHz, or in the first larger unit in which its error is under 100."""
    found = (energy.to(unit) for unit in ("MHz", "GHz", "THz", "PHz"))
    return next((each for each in found if each.error < 99), energy.to("MHz"))


class CorrectionsReport(OfStates[Corrections]):
    topic, more = "corrected", "the parts of the higher orders and of what is left out"
    legend = BY_TERMS

    @property
    def nuclei(self) -> Sequence[Particle]:
        return self.answer.nuclei

    @property
    def orders(self) -> str:  # type: ignore[override]
        return f"{corrected_orders('total' in self.answer)}; averaged over spins"

    def _facts(self, unit: str) -> Iterator[tuple[str, str]]:
        found, whole = self.answer, whole_of(self.answer)
        if "binding" in found:
            binding = whole_of(found["binding"])
            yield "Binding energy", str(binding.to("eV"))
            yield from (("", str(x)) for x in (binding.to("cm^-1"), in_hertz(binding)))
            yield split_error(binding.to(unit))
        yield "Energy", str(whole)
        if "binding" not in found:
            yield split_error(whole)
        if rates := found.get("annihilation_per_s"):
            yield "Annihilation", str(rates["total"])
            yield "", f"{rates['two_photons']:u} into two photons"
            yield "", f"{rates['three_photons']:u} into three"
        if "bethe_logarithm" in found:
            yield "Bethe logarithm", str(found["bethe_logarithm"])

    def sections(self, everything: bool) -> Iterator[Section]:
        found, binding = self.answer, self.answer.get("binding")
        unit = "meV" if self.states and muon_mass(self.states[0].system) else "MHz"
        yield Section(list(self._facts(unit)))
        rows = [
            (name, f"{found[key]:u}", *([f"{binding[key].to(unit):u}"] if binding else []))
            for key, name in TERMS.items()
            if key in found
        ]
        yield Section(rows, ("term", "energy (hartree)", f"binding ({unit})")[: len(rows[0])])
        fine = found.get("fine_structure", {})
        rows = [(f"J={J}", f"{shift.to('MHz'):u}") for J, shift in fine.items()]
        yield Section(rows, ("fine structure", "from the centroid (MHz)"))
        if everything:
            rows = [(_HIGHER[k], f"{x:u}") for k, x in found.get("higher_order_terms", {}).items()]
            yield Section(rows, ("higher order", "energy (hartree)"))
            rows = [(TERMS[key], size_text(x)) for key, x in found["omitted_terms"].items()]
            yield Section(rows, ("left out of", "energy (hartree)"))
            yield Section([("Alpha", str(found["alpha"]))])


class IsotopeReport(OfStates[IsotopeShift]):
    legend = BY_TERMS

    @property
    def nuclei(self) -> Sequence[Particle]:
        return self.answer.nuclei

    @property
    def orders(self) -> str:  # type: ignore[override]
        return f"{corrected_orders('total_MHz' in self.answer)}; averaged over spins"

    @property
    def title(self) -> str:  # type: ignore[override]
        levels = " - ".join(map(name_of, self.states[: len(self.states) // 2]))
        first, second = self.states[0].system.name, self.states[-1].system.name
        return f"{levels} in {second or 'the second system'}, less that in {first or 'the first'}"

    @property
    def subject(self) -> dict[str, Any]:
        half = len(self.states) // 2
        count = [each.kind for each in particles_of(self.states[0].system)].count("nucleus")
        return {
            "first": subject_of(self.states[:half], self.nuclei[:count]),
            "second": subject_of(self.states[half:], self.nuclei[count:]),
        }

    def sections(self, everything: bool) -> Iterator[Section]:
        found, whole = self.answer, whole_of(self.answer, "_MHz")
        parts = [
            (f"{x.capitalize()} shift", str(found[f"{x}_shift_MHz"])) for x in ("mass", "field")
        ]
        yield Section([("Isotope shift", str(whole)), split_error(whole), *parts])
        names = {key: name for key, name in TERMS.items() if not key.endswith("total")}
        names["hyperfine_mixing"] = f"of those, {_HIGHER['hyperfine_mixing']}"
        rows = [(name, f"{x:u}") for key, name in names.items() if (x := found.get(f"{key}_MHz"))]
        yield Section(rows, ("term of the mass shift", "MHz"))
