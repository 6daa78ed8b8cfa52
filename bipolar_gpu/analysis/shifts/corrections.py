"""The corrected energy of a level, and its binding energy."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

from ...backends.interface import Backend
from ...backends.session import on_device
from ...model.budget import Budget
from ...model.converging import total
from ...model.errors import PrecisionError
from ...model.estimate import Estimate
from ...model.findings import Corrections, Shifts
from ...model.levels import Ladder
from ...model.numbers import Number, round_up, to_decimal
from ...model.progress import report
from ...model.resonance import Resonance
from ...model.result import Result
from ...notation.moments import Moments
from ...search.scales.landscape import survey
from ...solvers.ladder.solved import SolvedLadder
from ...solvers.request import bytes_needed
from ...solvers.solved import Solved
from ...storage.ledger import Subject
from ..spin.hamiltonian import mean_square_contact
from ..spin.hyperfine import room_of
from ..states import on_states
from ..structure.identities import CoulombMeans
from ..structure.orbit import orbit_of
from ..structure.pair import PairMeans
from ..structure.polarised import surest_means
from ..symmetries import for_responses
from .annihilation import annihilation_rates
from .bethe.full import full_logarithm
from .bethe.rydberg import LEAST_SHELL, rydberg_logarithm
from .bethe.vibration import molecular_logarithm
from .fine_structure import spin_shifts
from .scope import Radii, Scope, fitted_radius, recoil_notes, scope_of
from .terms import budget_of

# The state's own error limits the Bethe logarithm, at about this many times the square root of
# its relative error. The fits to the hardest photons end at the second number.
_PER_ROOT_ERROR, _FINEST = 100, 2e-7
_BEYOND_FULL = 5e-6  # the responses of a Rydberg level seldom give its logarithm any better
_LEAST_SIZE, _MOST_SIZE = 700, 2400  # of an atom's responses: otherwise 1.5 times the state's
# The Bethe logarithm falls short if it is this many times wider than its state allows, unless
# that adds less than this share of the orders left out.
_WIDE, _NEGLIGIBLE = 10, 0.1
_MORE_DIGITS = "Solve the state to more digits, which also gives the logarithm larger bases."
_OF_THE_CURVE = (
    "Solve the state to more digits; but for a molecule's last bound levels the method has this "
    "limit, and the stated uncertainty stands."
)
_PARTIAL = (
    "Of the radiative shifts this state gets only the vacuum's polarisation, so it has a "
    "partial_total and no total. The estimate of what is left out has the others."
)


def response_limit(size: int) -> int:
    """Return the most functions that the Bethe logarithm of a state of this size is given."""
    return min(max(size * 3 // 2, _LEAST_SIZE), _MOST_SIZE)


def _remarks(found: Subject, scope: Scope, budget: Budget) -> Iterator[str]:
    """Yield warnings about an infinitely heavy nucleus, guessed data, and missing terms."""
    yield from recoil_notes(found.system)
    for each in scope.particles:
        yield from [each.guess] if each.guess else []
        if each.radius == fitted_radius(each):
            yield f"No measured radius is listed for {each.name}, so it is a guess; give radius."
    yield from [_PARTIAL] * (budget.sum_name != "total")


def _bethe(means: CoulombMeans, scope: Scope, tolerance: float) -> tuple[float, ...]:
    """Return the Bethe logarithm and its uncertainty, or nothing if it is not known."""
    if not scope.is_atom:
        return molecular_logarithm(means, scope)
    solved = means.solved
    full = partial(full_logarithm, means, tolerance, response_limit(len(solved.basis)))
    if not (orbit := orbit_of(solved.system, solved.state)) or orbit.n < LEAST_SHELL:
        return full()
    found = [rydberg_logarithm(means, orbit)]
    if found[0][1] > max(tolerance / 2, _BEYOND_FULL):
        with contextlib.suppress(PrecisionError):
            found.append(full())
    return min(found, key=lambda each: each[1])


def _binding(result: Result, scope: Scope, budget: Budget) -> dict[str, Any]:
    """Return the keys of the binding energy, against the threshold with the same terms."""
    lowest = survey(result.system, result.state).lowest
    if not (lowest and lowest.level.shell == 1):
        return {}
    pair = PairMeans(result.system, lowest.particle)
    logarithm = (pair.bethe_logarithm, 0.0) if "qed" in budget.terms else None
    energy = Estimate(to_decimal(pair.energy), Decimal(0))
    binding = budget_of(energy, pair, scope, logarithm)[0] - budget
    return {"binding": binding.estimates() | {"omitted": round_up(binding.omitted)}}


def shifts(found: Subject, means: CoulombMeans, scope: Scope, given: Moments) -> Shifts:
    """Compute and add up a state's shifts. Any `given` moments count in its centroid."""
    means = surest_means(found, means)
    rotated, energy = isinstance(found, Resonance), Estimate(found.energy, found.uncertainty)
    tolerance = max(_PER_ROOT_ERROR * math.sqrt(found.uncertainty / abs(found.energy)), _FINEST)
    kept = (
        means.solved.recall("Bethe", lambda: _bethe(means, scope, tolerance))
        if scope.is_whole
        else []
    )
    logarithm = (float(kept[0]), float(kept[1])) if kept else None
    budget, higher = budget_of(energy, means, scope, logarithm, rotated=rotated)
    values, remarks = dict[str, Any](), list(_remarks(found, scope, budget))
    moved = 0.0  # by the errors of the nucleus's moments
    if scope.is_atom and isinstance(found, Result):
        values, mixings, unsigned, more, moved = spin_shifts(found, means, scope, given)
        higher |= mixings
        mixing, error = total(mixings.values()).estimate(moved)
        budget.terms["higher_order"] += Fraction(mixing)
        budget.errors["higher_order"] += float(error)
        remarks += more
    else:  # near dissociation, the spins mix a molecule's even and odd states
        unsigned = mean_square_contact(means, scope.particles, scope.alpha) / room_of(found)
    budget = replace(budget, unsigned=unsigned)
    values = {"alpha": scope.constant} | budget.estimates() | values
    shortfalls = []
    if logarithm:
        values["bethe_logarithm"] = Estimate(Decimal(repr(logarithm[0])), round_up(logarithm[1]))
        values["higher_order_terms"] = {
            key: part.estimate(moved * (key == "hyperfine_mixing")).given_in("hartree")
            for key, part in higher.items()
        }
        is_wide = logarithm[1] > _WIDE * tolerance and not rotated
        if is_wide and budget.errors["qed"] > _NEGLIGIBLE * budget.omitted:
            shortfalls.append(
                f"The Bethe logarithm reached only +- {round_up(logarithm[1]):.1e}, where the "
                f"state would allow {tolerance:.0e}; the QED shift and the total are that much "
                f"less certain. {_MORE_DIGITS if scope.is_atom else _OF_THE_CURVE}"
            )
    values["omitted"] = round_up(budget.omitted)
    values["omitted_terms"] = {key: round_up(x) for key, x in budget.omitted_terms().items()}
    if isinstance(found, Result):
        values |= _binding(found, scope, budget) | annihilation_rates(means, scope)
    return Shifts(Corrections(values, remarks, shortfalls, scope.nuclei), budget)


def corrected(
    ladder: Ladder,
    radius: Radii,
    alpha: Number | None,
    device: str | None,
    threads: int | None,
) -> Ladder:
    """Return the ladder with the shifts of its levels. Each operator's elements serve them all."""

    def work(backend: Backend) -> Ladder:
        report("the states in smaller bases")
        levels = list(ladder.levels)
        for root, solved in SolvedLadder(ladder, backend).members.items():
            result, means = ladder.result(root), CoulombMeans(solved)
            found = shifts(result, means, scope_of(result, radius, alpha), Moments())
            levels[root] = replace(levels[root], shifts=found)
        return replace(ladder, levels=tuple(levels))

    size = max(response_limit(ladder.size), ladder.size)
    return on_device(work, device, threads, size, bytes_needed(size))


def shifts_of(
    given: Subject,
    radius: Radii,
    alpha: Number | None,
    device: str | None,
    threads: int | None,
) -> Shifts:
    """Return the shifts of a state as it was `opened`."""
    found = for_responses(given)
    scope = scope_of(found, radius, alpha)

    def work(solved: list[Solved]) -> Shifts:
        return shifts(found, CoulombMeans(solved[0]), scope, Moments())

    report("the state in smaller bases")
    return on_states(work, [(found, given)], device, threads, response_limit(found.size))
