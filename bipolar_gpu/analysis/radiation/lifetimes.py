"""The lifetimes of a table's levels, 1 / (sum of the rates), and the lines' branching ratios.

The sum has the lines, and any other decay that is counted. What it leaves out is of two kinds:
each of its rates may be off either way, and the decays that are only estimated can only add to it.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import ROUND_FLOOR
from functools import cache
from itertools import product

from ...model import constants
from ...model.estimate import Estimate
from ...model.levels import Levels
from ...model.lines import Lifetime, Line
from ...model.numbers import round_up, to_decimal
from ...model.potential import MAX_L
from ...model.state import State
from ...search.scales.landscape import survey
from ...solvers.ladder.outlook import lowest_possible
from .decays import PER_SECOND, beside_quadrupole, dipole_decays, omitted_decays
from .multipoles import MULTIPOLES, multipole_between
from .photons import End, Photon

SMALL = 0.05  # a lifetime is complete if the decays left out, over its rate, are less than this
_DIGITS, _ROUNDING, _LIMIT_DIGITS = 16, 1e-14, 6


def float_estimate(value: float, error: float, omitted: float) -> Estimate:
    """Return an estimate that was computed in float64."""
    error = error + _ROUNDING * abs(value) if math.isfinite(error) else math.inf
    return Estimate(to_decimal(value, _DIGITS), round_up(error)).lacking(omitted)


@dataclass
class _Sum:
    """The sum of a level's rates per second, its numerical `error`, and its two kinds of lack."""

    rate: float = 0.0
    error: float = 0.0
    inexact: float = 0.0
    omitted: dict[str, float] = field(default_factory=lambda: defaultdict(float))

    def add(self, rate: Estimate, inexact: float) -> None:
        self.rate += float(rate.value)
        self.error += float(rate.uncertainty)
        self.inexact += inexact

    @property
    def lacks(self) -> float:
        return sum(self.omitted.values())


def _reached(state: State) -> list[State]:
    """Return the symmetries that an E1 or E2 line joins to this one."""
    ranks = range(max(state.L - 2, 0), min(state.L + 2, MAX_L) + 1)
    pairs = ((L, p) for L, p in product(ranks, ("even", "odd")) if L or p == "even")
    others = (State(L, parity, state.exchange) for L, parity in pairs)
    return [other for other in others if multipole_between(state, other)]


def _missing(table: Levels) -> Iterator[tuple[State, ...]]:
    """Yield for each level the symmetries that may have lower states which the table lacks."""
    ladders = {each.state: each for each in table.ladders}

    @cache
    def whole_below(state: State) -> float:
        """Return the energy below which the table lists every state of a symmetry."""
        if ladder := ladders.get(state):
            others = (float(x.energy - x.uncertainty) for x in ladder.levels if not x.listed)
            return min([ladder.ceiling, float(ladder.threshold), *others])
        continuum = survey(table.ladders[0].system, state).threshold
        return min(lowest_possible(table.system, state, table.ladders), float(continuum))

    for place in table.places:
        energy = float(place.level.energy - place.level.uncertainty)
        reached = [] if place.state.is_ground else _reached(place.state)
        yield tuple(state for state in reached if whole_below(state) < energy)


def _muon_decay(end: End) -> dict[str, Estimate]:
    """Return the rate at which the muons decay. Binding slows each by half of (Z alpha)^2."""
    particles, (seconds, error) = end.sketch.particles, constants.MUON_LIFETIME
    if not (rate := sum(each.kind == "muon" for each in particles) / seconds):
        return {}
    slowed = (sum(abs(each.charge) for each in particles) * constants.ALPHA) ** 2 / 2
    decay = float_estimate(rate, rate * error / seconds, rate * slowed)
    return {"muon decay": decay.given_in("1/s")}


def _power(line: Line) -> int:
    return MULTIPOLES[line.multipole].power


def _of_lines(ends: Sequence[End], lines: Sequence[tuple[Line, Photon]]) -> list[_Sum]:
    """Return each level's sum over its lines, with the estimates that go with those."""
    sums = [_Sum() for _ in ends]
    for line, photon in lines:
        rate, own = line.values["einstein_a"], sums[line.upper]
        value, power = float(rate.value), _power(line)
        # What the mixing of spins takes from one line it gives to another, which is judged apart.
        own.add(rate, photon.for_any_J.omitted(value, power, spin=False))
        energy = float(photon.best.value)
        if line.multipole == "E2":
            ratios = beside_quadrupole(ends[line.upper].sketch, ends[line.lower].sketch, energy)
            for name, ratio in ratios.items():
                own.omitted[name] += ratio * value
        if 0 < energy < (error := photon.for_any_J.best.error):  # the other may be the upper level
            weights = [2 * ends[n].sketch.state.L + 1 for n in (line.upper, line.lower)]
            back = (error / energy - 1) ** power * weights[0] / weights[1]
            sums[line.lower].omitted["lines of uncertain direction"] += value * back
    return sums


def _lifetime(own: _Sum, missing: tuple[State, ...], other: Mapping[str, Estimate]) -> Lifetime:
    def inverse(rate: float) -> float:
        return 1 / rate if rate > 0 else math.inf

    seconds, inexact = None, own.inexact
    if own.rate:
        value, others = 1 / own.rate, (own.rate - inexact, own.rate + inexact + own.lacks)
        omitted = max(abs(inverse(rate) - value) for rate in others)
        error = inverse(own.rate - own.error) - value
        seconds = float_estimate(value, error, omitted).given_in("s")
    found = Lifetime(seconds, missing)
    found.other_decays = dict(other)
    found.omitted_decays = {name: round_up(x) for name, x in own.omitted.items() if x}
    spread = own.error + inexact + 10.0 ** (1 - _LIMIT_DIGITS) * own.rate  # and the rounding
    found.limits = (
        to_decimal(inverse(own.rate + spread + own.lacks), _LIMIT_DIGITS, ROUND_FLOOR),
        to_decimal(inverse(own.rate - spread), _LIMIT_DIGITS),
    )
    found.complete = bool(own.lacks <= SMALL * own.rate)
    return found


def _branched(line: Line, photon: Photon, own: _Sum) -> Line:
    """Return a line with its share of its upper level's decays."""
    rate, error = map(float, line.values["einstein_a"])
    share = rate / own.rate if own.rate else 0.0

    def worst(of_line: float, of_all: float) -> float:
        """Return the change of the share, if the line's rate and all rates may change so much."""
        if not of_all < own.rate:
            return 1.0
        return min(((1 - share) * of_line + share * (of_all - of_line)) / (own.rate - of_all), 1)

    lost = share * (photon.spin + 1 - own.rate / (own.rate + own.lacks)) if share else 0.0
    inexact = worst(photon.omitted(rate, _power(line), spin=False), own.inexact)
    found = float_estimate(share, worst(error, own.error), min(inexact + lost, 1))
    return line._replace(values=line.values | {"branching_ratio": found})


def decays_of(
    table: Levels,
    ends: Sequence[End],
    lines: Sequence[tuple[Line, Photon]],
    annihilation: Mapping[int, Estimate],
) -> tuple[tuple[Line, ...], tuple[Lifetime, ...]]:
    """Return the lines with their branching ratios, and the lifetime of each level.

    `annihilation` has that rate for the places at which it is known.
    """
    sums, missing = _of_lines(ends, lines), list(_missing(table))
    radiative, lifetimes = [own.rate for own in sums], []
    known = [x.levels[0].energy for x in table.ladders if x.levels and x.state.is_ground]
    for n, (end, own) in enumerate(zip(ends, sums, strict=True)):
        ground = float(known[0]) if known else _below_ground(end)
        estimates = omitted_decays(end.sketch, ground, bool(own.rate))
        other = _muon_decay(end)
        if n in annihilation:
            other["annihilation"] = annihilation[n]
            del estimates["annihilation"]
        for rate in other.values():
            own.add(rate, float(rate.omitted or 0))
        for name, estimate in estimates.items():
            own.omitted[name] += estimate / PER_SECOND
        if end.mixed:  # that share of the level decays as its partner does
            if end.partner is None or missing[end.partner]:
                change = dipole_decays(end.sketch) / PER_SECOND
            else:
                change = radiative[end.partner] - radiative[n]
            own.omitted["spin-forbidden lines"] += end.mixed * max(change, 0)
            own.inexact += end.mixed * max(-change, 0)
        if missing[n]:
            own.omitted["lines to states that the table lacks"] = math.inf
        lifetimes.append(_lifetime(own, missing[n], other))
    branched = (_branched(line, photon, sums[line.upper]) for line, photon in lines)
    return tuple(branched), tuple(lifetimes)


def _below_ground(end: End) -> float:
    """Return a bound from below on the ground state's energy, for a table that lacks that state."""
    # No second particle is bound more tightly than the first.
    lowest = survey(end.sketch.system, State())
    return min(float(lowest.threshold), end.sketch.energy) - lowest.energy_scale
