"""A line list as ExoMol's .states and .trans files, and the .def.json that describes them.

The format is that of Tennyson et al., J. Quant. Spectrosc. Radiat. Transf. 255, 107228 (2020). The
levels are averaged over all spins, so J is L, and a level's degeneracy is

    g = (2 L + 1) (2 s3 + 1) w,

where w counts the spin states of particles 1 and 2 that their statistics allow.
"""

import json
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from ...analysis.shifts.energies import sketch_of
from ...model.errors import InputError
from ...model.levels import Levels
from ...model.lines import Lifetime, LineList
from ...model.numbers import round_up
from ...model.state import State
from ...model.system import System
from ...notation.energies import in_unit
from ...notation.moments import Given, Moments, with_moments
from ...storage.records import plain, system_record
from ..report import Report

_STATE_FIELDS = {
    "ID": "the number of the level",
    "E": "its energy above the lowest level, in cm-1",
    "gtot": "its degeneracy, with all three spins",
    "J": "the orbital angular momentum L, as the levels are averaged over spins",
    "unc": "the uncertainty of E in cm-1, with the physics that is left out",
    "tau": "the lifetime in s; NaN if it is not known, and Inf if the level is stable",
    "+/-": "the parity",
    "exchange": "the spatial symmetry of a like pair: s, a, or n for none",
    "root": "the number of the level within its symmetry, from 0",
    "limit": "= if the lifetime is complete, and < if decays that matter may be left out",
}


def spins_of(system: System, given: Given) -> list[Fraction]:
    """Return the three spins. An infinite mass stands for no nucleus, and so has none."""
    particles = with_moments(system, Moments(given))
    for each in particles:
        if each.spin is None and each.mass < math.inf:
            raise InputError(
                f"the degeneracies need the spin of {each.name}; give the nuclei's spins"
            )
    return [each.spin or Fraction(0) for each in particles]


def degeneracy(system: System, state: State, spins: Sequence[Fraction]) -> int:
    """Return the number of states in a level, given the spins in the system's own order."""
    s1, s2, s3 = (spins[i] for i in system.like_pair_first or (0, 1, 2))
    pair = (2 * s1 + 1) * (2 * s2 + 1)
    if state.exchange:
        is_symmetric_in_spin = (state.exchange_sign > 0) == (s1.denominator == 1)
        pair = (2 * s1 + 1) * (s1 + is_symmetric_in_spin)
    return int((2 * state.L + 1) * (2 * s3 + 1) * pair)


def _fixed(value: float) -> str:
    """Return a number as F12.6, or with fewer decimals if it is too large for that."""
    decimals = min(6, 18 - len(f"{value:.6f}"))
    return f"{value:12.{max(decimals, 0)}f}"


def _heights(table: Levels) -> Iterator[tuple[float, float]]:
    """Yield each level's height above the lowest in cm^-1, and its error with what is left out."""
    levels = [place.level for place in table.places]
    if table.is_corrected:
        budgets = [level.shifts.budget for level in levels if level.shifts]
        origin = min(range(len(levels)), key=lambda n: budgets[n].whole.value)
    else:
        budgets, origin = [sketch_of(place).level for place in table.places], 0
    for n, (level, budget) in enumerate(zip(levels, budgets, strict=True)):
        line, lowest = budget - budgets[origin], levels[origin]
        gap = Fraction(level.energy) - Fraction(lowest.energy)
        error = float(max(level.uncertainty, lowest.uncertainty))
        if table.is_corrected:
            gap, error = line.parts()[line.sum_name]
        height, spread = in_unit(gap, 0 if n == origin else error + line.omitted, "cm^-1")
        yield float(height), float(spread)


def _tau(lifetime: Lifetime) -> str:
    """Return the lifetime's column. One that is not complete is given if it is an upper limit."""
    seconds, (_, most) = lifetime.seconds, lifetime.limits
    if (
        seconds
        and seconds.is_known
        and most < (math.inf if lifetime.complete else 2 * seconds.value)
    ):
        return f"{float(seconds.value):12.4E}"
    return f"{'Inf' if lifetime.complete and not seconds else 'NaN':>12}"


def _description(report: Report[LineList], errors: list[float]) -> dict[str, Any]:
    """Return what the two files hold, and the errors for which they have no columns."""
    found = report.answer
    fields = [{"name": name, "desc": text} for name, text in _STATE_FIELDS.items()]
    states = {"number_of_states": len(found.levels), "states_file_fields": fields}
    transitions = {"number_of_transitions": len(errors), "number_of_transition_files": 1}
    return {
        "system": system_record(found.levels.system),
        "orders": report.orders,
        "notes": list(found.notes),
        "converged": found.converged,
        "dataset": {"states": states, "transitions": transitions},
        "lifetime_limits_s": [plain(each.limits) for each in found.lifetimes],
        "einstein_a_errors": [f"{error:.1e}" for error in errors],
    }


def exomol_files(report: Report[LineList], given: Given) -> list[str]:
    """Return the text of .states, .trans and .def.json. A forbidden level has no lines."""
    found, spins = report.answer, spins_of(report.answer.levels.system, given)
    places, states, trans, errors = found.levels.places, [], [], []
    heights = list(_heights(found.levels))
    weights = [degeneracy(found.levels.system, place.state, spins) for place in places]
    for n, (place, lifetime) in enumerate(zip(places, found.lifetimes, strict=True)):
        state, (height, error) = place.state, heights[n]
        error = math.ceil(error * 1e6) / 1e6 if math.isfinite(error) else error
        labels = "+-"[state.parity == "odd"], (state.exchange or "none")[0], f"{place.root:3d}"
        numbers = f"{n + 1:12d} {_fixed(height)} {weights[n]:6d} {state.L:7d} {_fixed(error)}"
        states.append(" ".join([numbers, _tau(lifetime), *labels, "<="[lifetime.complete]]) + "\n")
    for line in found.lines:
        if weights[line.upper]:
            own = line.values["einstein_a"]
            written = f"{float(own.value) * own.is_known:10.4E}"
            gap = heights[line.upper][0] - heights[line.lower][0]
            trans.append(f"{line.upper + 1:12d} {line.lower + 1:12d} {written} {gap:15.6f}\n")
            errors.append(float(round_up(own.error + abs(float(written) - float(own.value)))))
    description = json.dumps(_description(report, errors), indent=1)
    return ["".join(states), "".join(trans), f"{description}\n"]
