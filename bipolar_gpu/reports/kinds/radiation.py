"""The reports of a line and of a polarisability."""

from collections.abc import Iterator, Sequence
from typing import Any

from ...model.estimate import Estimate
from ...model.findings import Polarisability, Transition
from ...model.particles import Particle
from ...model.table import label_text
from ...notation.terms import is_atom
from ..report import BY_TERMS, NUMERICAL, WHOLE, Section, split_error
from ..subject import OfStates, Subject
from .shifts import TERMS, corrected_orders, in_hertz, whole_of
from .spectra import positive

_MULTIPOLES = {
    "E1": "electric dipole line",
    "E2": "electric quadrupole line",
    "M1": "magnetic dipole lines within the term",
    None: "forbidden for electric dipole and quadrupole radiation",
}
_COMPONENTS = 6  # the strongest, which are shown unless everything is asked for
_X_RAYS, _INFRARED = 100, 2500  # the eV from which, and the nm from which, another unit is usual
_CONVENTIONS = {
    "tensor": ("molecules", "scalar + 2 tensor (M^2 - L(L+1)/3)"),
    "atomic_tensor": ("atoms", "scalar + atomic_tensor (3 M^2 - L(L+1)) / (L (2L - 1))"),
}


def _share(strength: Estimate) -> str:
    """Return a component's share of its line, to four digits if it has so many."""
    return f"{strength:.4g}" if strength.uncertainty < strength.value / 10**5 else f"{strength:u}"


class TransitionReport(OfStates[Transition]):
    def __init__(self, answer: Transition) -> None:
        super().__init__(answer)
        self.topic, self._is_corrected = _MULTIPOLES[answer.multipole], "omitted_MHz" in answer
        self.legend, more = WHOLE, []
        if (rest := len(answer.components) - _COMPONENTS) > 0:
            more.append(f"the {rest} weaker components")
        if answer.multipole != "M1":
            errors = BY_TERMS if self._is_corrected else WHOLE
            self.legend = f"The line joins the centroids of the two levels. {errors}"
            more.append("the sensitivities")
        if self._is_corrected:
            self.orders = corrected_orders("total_MHz" in answer)
        self.more = " and ".join(more)

    @property
    def states(self) -> Sequence[Subject]:
        return self.answer.levels

    @property
    def nuclei(self) -> Sequence[Particle]:
        return self.answer.nuclei

    @property
    def subject(self) -> dict[str, Any]:
        return super().subject | {"between": "centroids"}

    @property
    def values(self) -> dict[str, Any]:
        line = self.answer
        found = dict(line) | {"multipole": line.multipole, "sensitivities": line.sensitivities}
        if not self._is_corrected:
            return found
        by_J, components = ([x.keyed for x in own] for own in (line.by_J, line.components))
        return found | {"sizes_MHz": line.sizes_MHz, "by_J": by_J, "components": components}

    def _photon(self) -> list[tuple[str, str]]:
        """Return the photon in several units. That which its field uses comes first."""
        line = self.answer
        energy = whole_of(line, "_MHz") if self._is_corrected else line["energy"]
        rows = {"Frequency": [str(in_hertz(energy))]}
        if energy.error < float(energy) / 2:
            names = ("total", "partial_total") if self._is_corrected else ("wavelength",)
            airs = [str(line[key]) for name in names if (key := f"{name}_air_nm") in line]
            vacuum = energy.to("nm")
            vacuum = vacuum.to("um") if vacuum.value > _INFRARED else vacuum
            rows["Wavelength"] = [f"{vacuum} in vacuum", *airs]
        rows |= {"Wave number": [str(energy.to("cm^-1"))], "Energy": [str(energy.to("eV"))]}
        if energy.to("eV").value > _X_RAYS:
            first = "Energy"
        elif self._is_corrected:
            first = "Frequency"
        else:
            first = "Wavelength" if is_atom(self.states[0].system) else "Wave number"
        if self._is_corrected:
            rows["Frequency"].append(split_error(energy)[1])
        keys = sorted(rows, key=lambda key: key != first)
        return [("" if n else key, text) for key in keys for n, text in enumerate(rows[key])]

    def _strengths(self) -> Iterator[tuple[str, str]]:
        line, prefix = self.answer, "quadrupole_" * (self.answer.multipole == "E2")
        yield "Einstein A", f"{positive(line['einstein_a'])} per second"
        if f := line.multipole and line.get(f"{prefix}f_length"):
            yield "Oscillator strength", positive(f)

    def _elements(self) -> Iterator[tuple[str, str]]:
        """Yield what the wave functions give, with the numerical uncertainty alone."""
        line, prefix = self.answer, "quadrupole_" * (self.answer.multipole == "E2")
        names = {"energy": "energy (hartree)"}
        if line.multipole:
            names[f"{prefix}strength" if prefix else "line_strength"] = "line strength"
        if line.multipole and not self._is_corrected:
            names |= {f"{prefix}f_{form}": f"f, {form} form" for form in ("length", "velocity")}
            names["einstein_a"] = "A (1/s)"
        yield from (
            (name, f"{line[key].numerical:u}") for key, name in names.items() if key in line
        )

    def _components(self, everything: bool) -> Section:
        """Return the components of all three spins or, failing those, of the fine structure."""
        line, header = (
            self.answer,
            ("lower", "upper", "frequency (MHz)", "offset (MHz)", "strength"),
        )
        if not line.components:
            by_J = [(f"J={x.lower_J}", f"J={x.upper_J}", f"{x.MHz:u}") for x in line.by_J]
            return Section(by_J, header[:3])
        strongest = sorted(line.components, key=lambda x: -x.strength)
        rows = [
            (*map(label_text, x[:2]), f"{x.MHz:u}", f"{x.offset_MHz:u}", _share(x.strength))
            for x in sorted(strongest[: None if everything else _COMPONENTS], key=lambda x: x.MHz)
        ]
        return Section(rows, header)

    def sections(self, everything: bool) -> Iterator[Section]:
        line = self.answer
        if line.multipole == "M1":
            yield self._components(everything)
            return
        yield Section([*self._photon(), *self._strengths()])
        terms = {name: line.get(f"{k}_MHz") for k, name in TERMS.items() if not k.endswith("total")}
        if everything and len(line.sizes_MHz) > 1:
            terms |= {f"of the nuclear size, {name}": x for name, x in line.sizes_MHz.items()}
        yield Section([(name, f"{x:u}") for name, x in terms.items() if x], ("term", "MHz"))
        yield self._components(everything)
        if everything or not self._is_corrected:
            yield Section(list(self._elements()), ("Schrodinger equation alone", "value"))
        if everything:
            kinds = line.sensitivities.items()
            rows = [(f"{kind} of {k}", f"{x:u}") for kind, own in kinds for k, x in own.items()]
            yield Section(rows, ("sensitivity to x", "d ln(frequency) / d ln x"))


class PolarisabilityReport(OfStates[Polarisability]):
    def __init__(self, answer: Polarisability) -> None:
        super().__init__(answer)
        photon = f"at a photon energy of {answer.frequency:.10g} hartree"
        self.topic = (
            f"dipole polarisability {photon}" if answer.frequency else "static polarisability"
        )
        is_of_atom = any(is_atom(each.system) for each in self.states)
        self._keys = [key for key in list(_CONVENTIONS)[: 1 + is_of_atom] if key in vars(answer)]
        self._shown = self._keys * any(each.state.L for each in self.states)
        formulas = ("For {}, a sublevel M has {}.".format(*_CONVENTIONS[k]) for k in self._shown)
        self.legend = " ".join([*formulas, NUMERICAL])

    @property
    def values(self) -> dict[str, Any]:
        parts = {key: getattr(self.answer, key) for key in self._keys}
        return {"polarisability": Estimate(*self.answer)} | parts

    @property
    def subject(self) -> dict[str, Any]:
        conventions = {key: _CONVENTIONS[key][1] for key in self._keys}
        return super().subject | {"frequency": self.answer.frequency, "conventions": conventions}

    def sections(self, everything: bool) -> Iterator[Section]:
        parts = {"Scalar": self.answer}
        parts |= {f"Tensor, for {_CONVENTIONS[k][0]}": getattr(self.answer, k) for k in self._shown}
        yield Section([(name, f"{x:u} atomic units") for name, x in parts.items()])
