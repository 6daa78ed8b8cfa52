"""What an answer is about: the system, its levels, and any nuclear radii that were used."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, TypeVar

from ..model.answer import Noted
from ..model.errors import InputError
from ..model.findings import estimates_in
from ..model.particles import Particle
from ..model.potential import PAIRS
from ..model.resonance import Resonance
from ..model.result import Result
from ..model.state import State
from ..model.system import System
from ..notation.problems import read_problem
from ..notation.states import describe, describe_state
from ..search.scales.ordering import listed_system
from ..storage.records import system_record, text
from .report import BRACKETS, Report, Section, Verbatim

A = TypeVar("A", bound=Noted)
Subject = Result | Resonance


def symmetry_name(state: State) -> str:
    return " ".join(filter(None, (f"L={state.L}", state.parity, state.exchange)))


def level_name(system: System, level: Any) -> str:
    """Return a level's label without its configuration, or else its quantum numbers.

    It is given as a `State`, or in any spelling. What cannot be read is returned as text.
    """
    try:
        state = level if isinstance(level, State) else read_problem(system, level)[1]
    except InputError:
        return str(level)
    label = describe_state(state, system)
    return label.split(" ")[0] if label else f"{symmetry_name(state)} root={state.root}"


def name_of(found: Subject) -> str:
    """Return the short name of a bound state or of a resonance."""
    if isinstance(found, Result):
        return level_name(found.system, found.state)
    return describe(found) or f"resonance of {symmetry_name(found.state)}"


def title_of(system: System, *words: str) -> str:
    """Return some words after the system's name, if it has one."""
    return " ".join(filter(None, (system.name, *words)))


def system_row(system: System) -> tuple[str, str]:
    """Return a system on one line: any name, its masses and charges, and any other forces."""
    masses, charges = (", ".join(map(text, own)) for own in (system.masses, system.charges))
    parts = [f"masses {masses}", f"charges {charges}"]
    if system.potentials != System(system.masses, system.charges).potentials:
        for pair, potential in zip(PAIRS, system.potentials, strict=True):
            terms = [f"{c} r^{n} exp(-{mu} r)" for c, n, mu in potential.terms]
            parts.append(f"V(r{pair}) = {' + '.join(terms) or 0}")
    numbers = "; ".join(parts + ["angle-dependent couplings"] * bool(system.couplings))
    return "System", Verbatim(f"{system.name} ({numbers})" if system.name else numbers)


def radius_rows(nuclei: Iterable[Particle]) -> Iterator[tuple[str, str]]:
    for name, radius in dict.fromkeys((each.name, each.radius) for each in nuclei):
        if radius:
            yield "Radius", f"{radius.value:.6g} fm for {name} ({radius.source})"


def subject_of(states: Sequence[Subject], nuclei: Iterable[Particle] = ()) -> dict[str, Any]:
    """Return the key "subject" of JSON."""
    levels = [
        {"level": describe(each), "state": vars(each.state)}
        | {key: getattr(each, key) for key in ("energy", "uncertainty", "size", "digits")}
        for each in states
    ]
    record = {"system": system_record(listed_system(states[0])), "levels": levels}
    radii = [{"nucleus": each.name, **each.radius._asdict()} for each in nuclei if each.radius]
    return record | ({"radii_fm": radii} if radii else {})


class OfStates(Report[A]):
    """The report of what follows from solved states. As it stands, it lists every estimate."""

    topic, legend = "values", f"{BRACKETS}. It is the numerical one alone."
    orders = "non-relativistic"

    @property
    def states(self) -> Sequence[Subject]:
        return self.answer.states

    @property
    def nuclei(self) -> Sequence[Particle]:
        """Return the particles whose radii were used."""
        return ()

    @property
    def values(self) -> dict[str, Any]:
        """Return the keys of JSON that hold the answer itself."""
        return dict(self.answer)  # type: ignore[call-overload]

    @property
    def subject(self) -> dict[str, Any]:
        return subject_of(self.states, self.nuclei)

    @cached_property
    def data(self) -> dict[str, Any]:
        verdict = {"converged": self.answer.converged, "notes": list(self.notes)}
        return self.values | ({"subject": self.subject} if self.states else {}) | verdict

    @property
    def title(self) -> str:  # type: ignore[override]
        if not self.states:
            return self.topic
        levels = " - ".join(dict.fromkeys(map(name_of, self.states)))
        return f"{title_of(self.states[0].system, levels)}, {self.topic}"

    @property
    def about(self) -> Sequence[tuple[str, str]]:
        systems = dict.fromkeys(system_row(listed_system(each)) for each in self.states)
        return [*systems, *radius_rows(self.nuclei)]

    def sections(self, everything: bool) -> Iterable[Section]:
        return [Section([(key, str(x.numerical)) for key, x in estimates_in(self.values)])]
