"""The line between two states: its wavelength, strengths, corrections and components."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from ...model import constants
from ...model.budget import Budget
from ...model.errors import InputError
from ...model.estimate import Estimate
from ...model.findings import ZERO, Resolved, Transition
from ...model.numbers import Number
from ...model.progress import within
from ...model.resonance import Resonance
from ...model.result import Result
from ...model.table import Record, Table, label_text
from ...notation.energies import in_unit
from ...notation.moments import Moments
from ...solvers.resonance.uncertainty import agree
from ...solvers.solved import Solved, reduced_element
from ...storage.ledger import Subject
from ..shifts.corrections import response_limit, shifts
from ..shifts.scope import Radii, recoil_notes, scope_of
from ..shifts.sketch import Sketch
from ..spin.hamiltonian import sign_notes
from ..spin.hyperfine import multiplet_of, spin_particles, with_multiplet
from ..spin.multiplet import Multiplet
from ..states import on_states
from ..structure.identities import CoulombMeans
from ..symmetries import aligned, for_responses
from .components import electric_elements, mixing_notes, resolved
from .decays import PER_SECOND, forbidden_rate
from .frequencies import frequencies, lines_by_J
from .mixing import mixed_share
from .multipoles import E1, LEFT_OUT, Multipole, multipole_between
from .photons import End, Photon, gap_between, photon_between
from .sensitivities import to_masses, to_radii
from .wavelengths import wavelengths

_FORBIDDEN = dict.fromkeys(("line_strength", "f_length", "f_velocity"), ZERO)
_FORBIDDEN["einstein_a"] = ZERO.given_in("1/s")
_REVERSED = (
    "The two terms overlap. A component with a negative frequency runs the other way: its level of "
    "the lower term lies above that of the upper one."
)


class Asked(NamedTuple):
    """What a corrected line is asked with."""

    radius: Radii
    alpha: Number | None
    moments: Moments


def _strengths(
    multipole: Multipole, lower: Solved, upper: Solved, photon: Photon
) -> dict[str, Estimate]:
    """Return S, f in the length and the velocity form, and A per second."""
    length, velocity = (
        reduced_element(upper, operator(lower.system), lower) ** 2
        for operator in (multipole.moment, multipole.current)
    )
    gap, power = abs(upper.energy - lower.energy), multipole.power
    energy = gap + (Fraction(photon.best.value) - Fraction(photon.plain.value))
    absorbing = multipole.absorption(lower.state) * energy ** (power - 2)
    rate = multipole.emission(upper.state) * energy**power * length
    strengths = length, absorbing * length, absorbing * velocity / gap**2, rate
    # The gap's own error converges with the elements'; that of the shifts does not.
    relative = float(photon.best.uncertainty / photon.best.value) * (
        photon.best is not photon.plain
    )
    found, keys = {}, (*multipole.keys, "einstein_a")
    for key, x, p in zip(keys, strengths, (0, power - 2, power - 2, power), strict=True):
        error = x.best * ((1 + relative) ** p - 1) + constants.alpha_error(x.best, p) * (x is rate)
        found[key] = x.estimate(error).lacking(photon.omitted(x.best, p))
    if multipole is E1:
        found |= dict(zip(_FORBIDDEN, found.values(), strict=True))
    return found | {"einstein_a": found["einstein_a"].given_in("1/s")}


def _energy(lower: Subject, upper: Subject) -> Estimate:
    """Return the line's energy. Those of resonances are no bounds, and so their errors add."""
    if isinstance(lower, Result) and isinstance(upper, Result):
        return gap_between(lower, upper, max(lower.words, upper.words))
    return abs(
        Estimate(upper.energy, upper.uncertainty) - Estimate(lower.energy, lower.uncertainty)
    )


def _table(components: Iterable[Resolved]) -> Table[Resolved]:
    return Table.of(components, lambda x: (label_text(x.lower), label_text(x.upper)))


def _plain_line(
    ends: list[Subject], solved: list[Solved], budgets: Sequence[Budget | None] = (None, None)
) -> Transition:
    """Return the line without its orders. Given `budgets`, its rates have the corrected energy."""
    sketches = (Sketch(each.system, each.state, float(each.energy)) for each in ends)
    lower, upper = (End(x, mixed_share(x), own) for x, own in zip(sketches, budgets, strict=True))
    photon = photon_between(lower, upper, _energy(*ends))
    multipole = multipole_between(ends[0].state, ends[1].state)
    values = {"energy": photon.plain}
    values |= {f"energy_{unit}": photon.plain.to(unit) for unit in ("cm^-1", "eV", "MHz")}
    values |= wavelengths(photon.plain, "wavelength") | _FORBIDDEN
    if multipole and photon.plain.value and photon.best.value:
        values |= _strengths(multipole, solved[0], solved[1], photon)
    else:
        rate = forbidden_rate(upper.sketch, float(photon.best) + photon.best.error, photon.spin)
        values["einstein_a"] = values["einstein_a"].lacking(rate / PER_SECOND)
    line = Transition(values, (*recoil_notes(ends[0].system), LEFT_OUT))
    line.levels, line.multipole = (ends[0], ends[1]), multipole and multipole.name
    line.sensitivities = Record({"mass": to_masses(*solved)})
    return line


def _corrected_line(ends: list[Subject], solved: list[Solved], asked: Asked) -> Transition:
    means, shifted = list(map(CoulombMeans, solved)), []
    scopes = [scope_of(each, asked.radius, asked.alpha) for each in ends]
    for name, each, own, scope in zip(("lower", "upper"), ends, means, scopes, strict=True):
        with within(f"{name} level"):
            shifted.append(shifts(each, own, scope, asked.moments))
    low, high = shifted
    if (high.budget - low.budget).whole.value < 0:  # the corrections swap the two levels
        ends, solved, means, (low, high) = ends[::-1], solved[::-1], means[::-1], (high, low)
    plain, (lower, upper) = _plain_line(ends, solved, (low.budget, high.budget)), ends
    budget, remarks, multiplets = high.budget - low.budget, low.values.remarks, []
    multipole = multipole_between(lower.state, upper.state)
    try:
        for each, own in zip(ends, means, strict=True) if multipole else ():
            multiplets.append(
                multiplet_of(each, own, spin_particles(each, asked.moments), scopes[0].alpha)
            )
    except InputError as error:
        remarks += (f"The line's components are not listed: {error}.",)
    shortfalls = *low.values.shortfalls, *high.values.shortfalls
    values = {key: x for key, x in plain.items() if key.startswith(("energy", "wavelength"))}
    values |= frequencies(budget) | plain
    line = Transition(values, (*remarks, *plain.remarks), shortfalls, low.values.nuclei)
    line.levels, line.multipole = plain.levels, plain.multipole
    line.sensitivities = Record({**plain.sensitivities, "radius": to_radii(budget)})
    line.sizes_MHz = {name: in_unit(*part, "MHz") for name, part in budget.size_parts().items()}
    by_J = lines_by_J(lower.state, low, upper.state, high)
    line.by_J = Table.of(by_J, lambda x: (f"J={x.lower_J}", f"J={x.upper_J}"))
    if multipole and len(multiplets) == 2:
        elements = electric_elements(multiplets[0], multiplets[1], multipole)
        centroid = budget.estimates()[budget.sum_name]
        line.components = _table(
            resolved(multiplets[0], multiplets[1], elements, centroid, budget.omitted)
        )
        line.remarks += tuple(mixing_notes(multiplets))
        line.remarks += tuple(sign_notes(multiplets[0].particles, max(x.state.L for x in ends)))
    if any(x.value < 0 for x in [x.MHz for x in line.by_J] + [x.MHz for x in line.components]):
        line.remarks += (_REVERSED,)
    return line


def _within(found: Subject, multiplet: Multiplet) -> Transition:
    """Return the line within one term, whose centroid is 0 and whose components are M1."""
    values = {"energy": ZERO.given_in("hartree")} | dict.fromkeys(
        ("total_MHz", "omitted_MHz"), ZERO.given_in("MHz")
    )
    remarks = ["The rates of these lines are not computed; only their shares are."]
    if len(multiplet.levels) == 1:
        remarks = ["This term has a single level, and so no line."]
    line = Transition(values, [*remarks, *sign_notes(multiplet.particles, found.state.L)])
    line.levels, line.multipole = (found, found), "M1"
    line.components = _table(resolved(multiplet, multiplet, None, ZERO, 0.0))
    return line


def _are_one(lower: Subject, upper: Subject) -> bool:
    if isinstance(lower, Resonance) and isinstance(upper, Resonance):
        return lower.state == upper.state and agree(lower, upper)
    return lower.state == upper.state and isinstance(lower, Result) == isinstance(upper, Result)


def line_between(
    states: Sequence[Subject], asked: Asked | None, device: str | None, threads: int | None
) -> Transition:
    """Return the line between two states as they were `opened`; if `asked`, it is corrected."""
    given = sorted(states, key=lambda found: found.energy)
    ends = sorted(aligned(*map(for_responses, given)), key=lambda found: found.energy)
    if not all(getattr(each, "bound", True) for each in ends):
        raise InputError("one result is no bound state; solve it further")
    if _are_one(*ends):
        if not asked:
            raise InputError("the two are the same state; give two, or ask for the corrected line")
        if asked.radius is not None:
            raise InputError("a radius moves all the levels of one term alike; leave it out")
        lines = partial(_within, given[0])
        return with_multiplet(given[0], asked.moments, asked.alpha, lines, device, threads)
    energy = _energy(*ends)
    if energy.value <= energy.uncertainty and multipole_between(ends[0].state, ends[1].state) is E1:
        raise InputError("the two energies cannot be told apart; solve both to more digits")
    pairs = list(zip(ends, given, strict=True))
    if not asked:
        return on_states(partial(_plain_line, ends), pairs, device, threads)
    for each in ends:  # before any work
        scope_of(each, asked.radius, asked.alpha)
        if asked.moments.are_given:
            spin_particles(each, asked.moments)
    limit = response_limit(max(each.size for each in ends))
    return on_states(partial(_corrected_line, ends, asked=asked), pairs, device, threads, limit)
