"""Every E1 and E2 line of a table. One block of elements gives all the lines of two symmetries."""

import contextlib
import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import combinations_with_replacement

from ...backends.interface import Backend
from ...backends.session import on_device
from ...model import constants
from ...model.converging import Converging
from ...model.errors import InputError
from ...model.estimate import Estimate
from ...model.levels import Ladder, Levels
from ...model.lines import Lifetime, Line, LineList
from ...model.progress import report
from ...notation.energies import in_unit
from ...notation.particles import particles_of
from ...observables.dipole import dipole_charges
from ...solvers.ladder.solved import SolvedLadder, reduced_elements
from ...solvers.solved import memory_for
from ..shifts.annihilation import annihilation_rates
from ..shifts.energies import sketch_of
from ..shifts.scope import scope_of
from ..spin.spatial import partner_state
from ..structure.identities import CoulombMeans
from ..symmetries import aligned
from .frequencies import frequencies
from .lifetimes import SMALL, decays_of, float_estimate
from .mixing import mixed_share
from .multipoles import E1, LEFT_OUT, Multipole, multipole_between
from .photons import End, Photon, gap_between, photon_between
from .wavelengths import wavelengths

_MISSING = (
    "The table may lack lower states that {} of its levels decay to. Their lifetimes are at best "
    "upper limits, and so are their branching ratios."
)
_INCOMPLETE = (
    "{} of the lifetimes are not complete, because what is left out may add over {:.0%} to the "
    "rate: {}."
)
_COUNTED = "Beside the lines, the lifetimes and branching ratios count this: {}."
_STABLE = "A particle that is not known is taken to be stable."
_TOO_WEAK = (
    "{} of the lines are too weak for this table to give a digit of their rates; more digits "
    "would. A plot leaves them out, and ExoMol's files give them the rate 0."
)
_UNKNOWN = "A basis is too small to show how its rates converge; solve the table further."


def _ends(table: Levels) -> list[End]:
    """Return the table's levels as the ends of lines."""
    places, ends = table.places, []
    index = {place.state: n for n, place in enumerate(places)}
    for place in places:
        other = partner_state(table.system, place.state)
        sketch, partner = sketch_of(place), index.get(other) if other else None
        mixed = mixed_share(
            sketch, None if partner is None else float(places[partner].level.energy)
        )
        shifts = place.level.shifts if table.is_corrected else None
        by_J = shifts.values.get("fine_structure", {}).values() if shifts else ()
        fine = max((abs(float(each.value)) for each in by_J), default=0.0)
        ends.append(End(sketch, mixed, shifts.budget if shifts else None, partner, fine))
    return ends


def _weakness(elements: Mapping[tuple[int, int], Converging], j: int, k: int) -> float:
    """Return by how much an element is below its two neighbours, as it is near a change of sign."""
    size, around = abs(elements[j, k].best), [0.0]
    for pair in ([(j - 1, k), (j + 1, k)], [(j, k - 1), (j, k + 1)]):
        if all(key in elements for key in pair):
            around.append(math.sqrt(math.prod(abs(elements[key].best) for key in pair)))
    return max(1.0, max(around) / size) if size else 1.0


def _values(
    multipole: Multipole, upper: End, lower: End, photon: Photon, element: Estimate
) -> dict[str, Estimate]:
    """Return a line's energy, wavelengths and strengths, given its reduced element."""
    plain, (energy, spread) = photon.plain, map(float, photon.best)
    values = {"energy": plain}
    values["energy_cm^-1"] = in_unit(
        Fraction(plain.value), float(plain.uncertainty), "cm^-1", float(plain.omitted or 0)
    )
    values |= wavelengths(plain, "wavelength")
    if upper.shifts and lower.shifts:
        line = upper.shifts - lower.shifts
        wanted = line.sum_name, "omitted_MHz"
        values |= {key: x for key, x in frequencies(line).items() if key.startswith(wanted)}
    size, error = abs(float(element.value)), float(element.uncertainty)
    for key, factor, power in (
        ("line_strength", 1, 0),
        ("f_length", multipole.absorption(lower.sketch.state), multipole.power - 2),
        ("einstein_a", multipole.emission(upper.sketch.state), multipole.power),
    ):
        value = factor * energy**power * size**2
        most = factor * (energy + spread) ** power * (size + error) ** 2
        numerical = most - value + constants.alpha_error(value, power)
        values[key] = float_estimate(value, numerical, photon.omitted(value, power))
    strength, f, _ = multipole.keys
    values |= {strength: values["line_strength"], f: values["f_length"]}
    return values | {"einstein_a": values["einstein_a"].given_in("1/s")}


def _lines(table: Levels, ends: list[End], backend: Backend) -> Iterator[tuple[Line, Photon]]:
    """Yield the lines of each pair of symmetries that a multipole joins, with their photons."""

    def height(n: int) -> tuple[Fraction, int]:
        shifts = ends[n].shifts
        return shifts.parts()[shifts.sum_name][0] if shifts else Fraction(0), n

    given = sorted((each for each in table.ladders if each.listed), key=lambda x: x.state.L)
    index = {(place.ladder.state, place.root): n for n, place in enumerate(table.places)}
    ladders: list[Ladder] = [
        aligned(each, given[-1])[0] if each.state.L < given[-1].state.L else each for each in given
    ]
    solved: dict[Ladder, SolvedLadder] = {}
    for a, b in combinations_with_replacement(ladders, 2):
        multipole = multipole_between(a.state, b.state)
        if not multipole or (a is b and len(a.listed) == 1):
            continue
        if multipole is E1 and not any(dipole_charges(a.system)):
            continue
        report(f"the lines of L = {a.state.L} and {b.state.L}, up to {ladders[-1].state.L}")
        for each in list(solved):  # their plans take much memory
            if each.state.L < a.state.L:
                del solved[each]
        solved |= {each: SolvedLadder(each, backend) for each in {a, b} if each not in solved}
        elements = reduced_elements(solved[a], multipole.moment(a.system), solved[b])
        for (j, k), element in elements.items():
            if a is not b or j < k:
                lower, upper = sorted((index[a.state, j], index[b.state, k]), key=height)
                gap = gap_between(table.places[upper].level, table.places[lower].level)
                photon = photon_between(ends[lower], ends[upper], gap, _weakness(elements, j, k))
                values = _values(multipole, ends[upper], ends[lower], photon, element.estimate())
                yield Line(upper, lower, multipole.name, values), photon


def _annihilation(table: Levels, backend: Backend) -> Iterator[tuple[int, Estimate]]:
    """Yield the place and the rate of each level whose annihilation `corrections` would give."""
    if not {"electron", "positron"} <= {each.kind for each in particles_of(table.system)}:
        return
    for n, (ladder, root) in enumerate(table.places):
        with contextlib.suppress(InputError):  # the rate is then only estimated
            scope = scope_of(ladder.result(root), None, table.selection.alpha)
            means = CoulombMeans(SolvedLadder(ladder, backend).members[root])
            for rates in annihilation_rates(means, scope).values():
                yield n, rates["total"].lacking(rates["omitted"])


def _remarks(table: Levels, lifetimes: tuple[Lifetime, ...]) -> Iterator[str]:
    """Yield what a reader must know of the lifetimes."""
    if counted := {name for each in lifetimes for name in each.other_decays}:
        yield _COUNTED.format(", ".join(sorted(counted)))
    if any(each.kind == "unknown" for each in particles_of(table.system)):
        yield _STABLE
    if count := sum(bool(each.missing) for each in lifetimes):
        yield _MISSING.format(count)
    if others := [x.omitted_decays for x in lifetimes if not (x.complete or x.missing)]:
        causes = {max(rates, key=rates.__getitem__) for rates in others}
        yield _INCOMPLETE.format(len(others), SMALL, ", ".join(sorted(causes)))


def lines_of(table: Levels, device: str | None, threads: int | None) -> LineList:
    """Return every E1 and E2 line between a table's levels, with lifetimes and branching ratios."""
    if not any(table.system.charges):
        raise InputError("no particle has a charge, so there are no lines; give the charges")

    ends = _ends(table)

    def work(backend: Backend) -> tuple[tuple[Line, ...], tuple[Lifetime, ...]]:
        own = _lines(table, ends, backend)
        rising = sorted(own, key=lambda pair: pair[1].best.value)
        return decays_of(table, ends, rising, dict(_annihilation(table, backend)))

    found, lifetimes = on_device(work, device, threads, table.size, memory_for(table.size, 2))
    remarks = [*table.remarks, LEFT_OUT, *_remarks(table, lifetimes)]
    rates, shortfalls = [line.values["einstein_a"] for line in found], list(table.shortfalls)
    if count := sum(not rate.is_known for rate in rates):
        remarks.append(_TOO_WEAK.format(count))
    if any(math.isinf(rate.uncertainty) for rate in rates):
        shortfalls.append(_UNKNOWN)
    return LineList(table, found, lifetimes, tuple(remarks), tuple(shortfalls))
