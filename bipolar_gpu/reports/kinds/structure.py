"""The reports of one state's expectation values, its wave function, and its proved bounds."""

from collections.abc import Iterator
from dataclasses import fields
from fractions import Fraction
from typing import Any

from ...model.findings import Amplitudes, Certificate, Properties
from ...model.numbers import round_up
from ..report import NUMERICAL, Row, Section
from ..subject import OfStates

_PAIRS = (3, 1), (3, 2), (2, 1)
_OF_PAIRS = {  # the key, in which {0} and {1} are the two particles, and its name
    **{f"r{{0}}{{1}}^{n}": f"r^{n}" for n in (-3, -2, -1, 1, 2, 3, 4)},
    "delta(r{0}{1})": "contact density",
    "drachman(r{0}{1})": "the same, by Drachman",
    "cusp(r{0}{1})": "cusp",
    "p{0}.p{1}": "product of momenta",
    "orbit(r{0}{1})": "orbit-orbit term",
}
_OF_ALL = {"kinetic": "Kinetic energy", "potential": "Potential energy", "virial": "Virial, -V/T"}
_OF_ALL |= {f"p{n}^4": f"p^4 of particle {n}" for n in (1, 2, 3)}


class PropertiesReport(OfStates[Properties]):
    topic, legend = "expectation values in atomic units", NUMERICAL

    def sections(self, everything: bool) -> Iterator[Section]:
        found, rows = self.answer, []
        for key, name in _OF_PAIRS.items():
            if any(values := [found.get(key.format(*pair)) for pair in _PAIRS]):
                rows.append((name, *(f"{x:u}" if x else "" for x in values)))
        yield Section(rows, ("mean of", *(f"particles {i} and {j}" for i, j in _PAIRS)))
        yield Section([(name, f"{found[key]:u}") for key, name in _OF_ALL.items() if key in found])


class AmplitudesReport(OfStates[Amplitudes]):
    topic, legend = "wave function", ""

    def sections(self, everything: bool) -> Iterator[Section]:
        rows = [
            (",".join(f"{x:g}" for x in each["at"]), f"{each['real']:.10g}", f"{each['imag']:.10g}")
            for each in self.answer["values"]
        ]
        yield Section(rows, ("point (bohr)", f"real, at M = {self.answer['M']}", "imaginary"))


class ProofReport(OfStates[Certificate]):
    @property
    def topic(self) -> str:  # type: ignore[override]
        return "bounds on the energy" + ("" if self.answer.consistent else ", NOT consistent")

    @property
    def legend(self) -> str:  # type: ignore[override]
        return self.answer.statement

    @property
    def values(self) -> dict[str, Any]:
        found = {field.name: getattr(self.answer, field.name) for field in fields(Certificate)}
        return {key: x for key, x in found.items() if x is not None or self.answer.lower_size}

    @property
    def tables(self) -> dict[str, list[Row]]:
        return {"bounds": [self.values]}

    def _facts(self) -> Iterator[tuple[str, str]]:
        proof = self.answer
        yield "Rigorous upper bound", f"{proof.upper_bound} hartree"
        if proof.lower_bound is not None and proof.lower_bound.is_finite():
            heading = "Conditional" if proof.assumption else "Rigorous"
            yield f"{heading} lower bound", f"{proof.lower_bound} hartree"
            if proof.upper_bound.is_finite() and proof.upper_bound >= proof.lower_bound:
                width = Fraction(proof.upper_bound) - Fraction(proof.lower_bound)
                yield "Width", f"{round_up(width):.1e} hartree"
            yield "Variance", f"{proof.variance:.1e} hartree^2, in {proof.lower_size} functions"
            yield "Separating energy", f"{proof.separation} hartree"
        difference = f"{proof.energy_difference:.1e} (allowed: {proof.tolerance:.1e})"
        yield "Stated less recomputed", difference
        yield "Norm less 1", f"{proof.norm_error:.1e}"
        failed = "FAILED: it was altered or damaged, or names the wrong root"
        yield "Result", "agrees with its function" if proof.consistent else failed

    def sections(self, everything: bool) -> Iterator[Section]:
        yield Section(list(self._facts()))
