"""A result as people read it."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from ..model import constants
from ..model.frame import Frame
from ..model.numbers import backed, round_up, to_decimal
from ..model.potential import PAIRS
from ..model.result import Result
from ..model.system import System
from ..notation.states import describe_state
from ..storage.results import text
from .console import print_table

_STEP = 1.4  # between the sizes that the convergence table shows
_UNITS = (("eV", constants.ELECTRONVOLTS), ("cm^-1", constants.WAVENUMBERS))
_UNIT_ERROR = Fraction(11, 10**13)  # relative, of both conversion factors


def _muon_mass(system: System) -> Decimal | None:
    return next((mass for mass in system.masses if abs(mass - Decimal("206.768")) < 0.01), None)


def _converted(
    value: Decimal, error: Decimal, factor: Fraction, relative: Fraction | int = 0
) -> str:
    exact = Fraction(value) * factor
    return backed(to_decimal(exact, 60), round_up(Fraction(error) * factor + abs(exact) * relative))


def _lines(result: Result) -> Iterator[tuple[str, str]]:
    system, error = result.system, result.uncertainty
    if system.name:
        yield "System", system.name
    yield "Masses", ", ".join(map(text, system.masses)) + " (electron masses)"
    yield "Charges", ", ".join(map(text, system.charges))
    if result.order != (0, 1, 2):
        yield "Order", "your particles " + ", ".join(str(place + 1) for place in result.order)
    if not system.is_coulomb:
        for pair, potential in zip(PAIRS, system.potentials, strict=True):
            terms = [f"{c} r^{n} exp(-{mu} r)" for c, n, mu in potential.terms]
            yield f"V(r{pair})", " + ".join(terms) or "0"
    if label := describe_state(result.state, system):
        yield "Level", label
    yield "State", str(result.state)
    yield "Energy", f"{backed(result.energy, error)} hartree"
    muon = _muon_mass(system)
    if muon:
        yield "", f"{_converted(result.energy, error, 1 / Fraction(muon))} muon atomic units"
    yield "Upper bound", f"{result.energy} hartree, with every digit held"
    yield "Uncertainty", f"{error:.1e} hartree below that bound"
    if result.threshold.is_finite():
        yield "Threshold", f"{backed(result.threshold, result.threshold_uncertainty)} hartree"
    if result.bound and result.threshold.is_finite():
        binding = result.binding_energy
        error = round_up(Fraction(error) + Fraction(result.threshold_uncertainty))
        yield "Binding energy", f"{backed(binding, error)} hartree"
        for unit, factor in _UNITS:
            yield "", f"{_converted(binding, error, Fraction(factor), _UNIT_ERROR)} {unit}"
        if muon:
            yield "", f"{_converted(binding, error, 1 / Fraction(muon))} muon atomic units"
    kind = "complex" if result.basis.is_complex else "real"
    yield "Basis", f"{result.size} functions, {kind} exponents, seed {result.seed}"
    if result.basis.frame is not Frame.CENTRED:
        yield "Frame", result.basis.frame.value
    if result.words > 2:
        yield "Arithmetic", "three words"
    yield "Time", f"{result.seconds:.2f} s on {result.device}"


def _convergence(result: Result) -> Iterator[tuple[object, ...]]:
    shown = [result.history[-1]]
    for step in reversed(result.history):
        if step.size * _STEP <= shown[-1].size and len(shown) < 8:
            shown.append(step)
    places = max(1 - result.uncertainty.adjusted(), 0)
    for size, energy in reversed(shown):
        excess = Fraction(energy) - Fraction(result.energy)
        yield size, f"{energy:.{places}f}", f"{float(excess):.1e}" if excess else ""


def print_result(result: Result, *, succeeded: bool) -> None:
    verdict = (
        f"{result.digits} digits reached" if result.converged else f"{result.size} functions grown"
    )
    if not succeeded:
        verdict = f"{result.digits} digits NOT reached" if result.bound else "NO BOUND STATE found"
    notes = [("Note", note) for note in result.notes]
    print_table([*_lines(result), ("Status", verdict), *notes])
    print()
    print_table(_convergence(result), ("N", "upper bound (hartree)", "above the last"))
