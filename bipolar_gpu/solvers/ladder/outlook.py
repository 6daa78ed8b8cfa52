"""How low a symmetry's levels can lie, judged from the ladders of lower L.

The lowest level rises with L. In a molecule that holds within each electronic state, which for like
nuclei is told by (-1)^L times the exchange sign; elsewhere it holds for both signs together. With
other forces than Coulomb's one L may be out of line, as L = 1 is for three bosons, so two in a row
must agree.

A table of one exchange sign, or of one parity, lacks half of each such family. But one sign's level
also rises from L to L + 2, which keeps the parity. That is not relied on from an antisymmetric
L = 0, which has a node that L = 2 need not have. These are rules, and no theorems.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

from ...model.levels import Ladder
from ...model.state import State
from ...model.system import System
from ...search.scales.landscape import survey
from ...search.scales.ordering import is_molecule

_DEFECT = 0.5  # no quantum defect of an atom is this large, at L > 0


def _lowest(ladder: Ladder) -> float:
    """Return an energy that no level of a ladder's symmetry lies below."""
    if ladder.levels:
        return float(ladder.levels[0].energy)
    return math.inf if ladder.has_all else ladder.ceiling


def _is_molecule(system: System) -> bool:
    return any(is_molecule(system, light) for light in range(3))


def _lower_family(state: State, ladders: Iterable[Ladder], molecule: bool) -> list[Ladder]:
    """Return the ladders of lower L that are in a symmetry's family."""

    def family(each: State) -> tuple:
        return each.natural, each.exchange_sign * (-1) ** each.L * molecule

    return [x for x in ladders if x.state.L < state.L and family(x.state) == family(state)]


def _floors(lowest: dict[int, float], step: int, system: System) -> Iterator[float]:
    """Yield the floors that follow from the lowest energy at each L of a series with this step."""
    back = 0 if system.is_coulomb else step
    return (min(lowest[L], lowest.get(L - back, -math.inf)) for L in lowest)


def lowest_possible(system: System, state: State, ladders: Iterable[Ladder]) -> float:
    """Return an energy below which a symmetry has no level; infinite if it has none at all."""
    molecule = _is_molecule(system)
    found: dict[int, list[float]] = defaultdict(list)
    alike: dict[int, float] = {}
    for ladder in _lower_family(state, ladders, molecule):
        other = ladder.state
        found[other.L].append(_lowest(ladder))
        is_alike = (other.parity, other.exchange) == (state.parity, state.exchange)
        if is_alike and (other.L or other.exchange_sign >= 0):
            alike[other.L] = _lowest(ladder)
    members = 2 if state.exchange and not molecule else 1  # the family's symmetries at each L
    lowest = {L: min(energies) for L, energies in found.items() if len(energies) == members}
    floors = [*_floors(lowest, 1, system), *_floors(alike, 2, system)]
    if math.inf in floors:
        return math.inf
    if system.is_coulomb and not state.natural:  # such levels lie above the first threshold
        floors.append(float(survey(system, State()).threshold))
    is_atomic = system.is_coulomb and not molecule
    if is_atomic and state.L and (land := survey(system, state)).has_series:
        assert land.lowest
        core, mass = land.lowest, land.outer_masses[land.lowest.particle]
        floors.append(float(core.energy) - mass * (core.tail / (state.L + 1 - _DEFECT)) ** 2 / 2)
    return max(floors, default=-math.inf)


def may_have_roots(system: System, state: State, ladders: Collection[Ladder]) -> bool:
    """Return whether a symmetry may have any of the roots that were sought in the other ladders.

    In a molecule every root rises with L, and so those that were not found at one L stay away.
    Elsewhere a higher L may have more levels than a lower one, and only an empty one tells.
    """
    if lowest_possible(system, state, ladders) == math.inf:
        return False
    if not _is_molecule(system) or not system.is_coulomb or survey(system, state).has_series:
        return True
    return all(each.levels or each.shortfalls for each in _lower_family(state, ladders, True))
