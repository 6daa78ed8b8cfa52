"""All the resonances between two energies, with an account of what was not searched.

A stretch counts as searched once its evidence has settled and its poles are in the list, however
roughly. A saved list thus holds all that is needed to go on from it.
"""

from collections.abc import Iterator
from functools import partial

from ...model.resonance import Interval, Resonance, Resonances
from .. import notes
from .context import Search
from .converge import LOST, converge
from .evidence import RoughPole
from .examine import examine
from .stretches import Pile, Stretch, check_searchable, divide, searchable
from .uncertainty import agree, shortest


def belongs(search: Search, stretch: Stretch, pole: RoughPole) -> bool:
    """Return whether a pole may lie in the stretch, and is on its side of each threshold."""
    energy, middle = pole.root.energy.real, (stretch.low + stretch.high) / 2
    edges = (each.energy for each in searchable(search.land, search.state))
    same_side = all((energy > edge) == (middle > edge) for edge in edges)
    return same_side and stretch.distance(energy) <= pole.margin


def pile_note(pile: Pile) -> str:
    return (
        f"The energies from {pile.low:.9g} to {pile.high:.9g} are left out, since resonances may "
        f"pile up without end below the threshold at {pile.threshold:.9g}."
    )


def unsettled_note(search: Search, low: float, high: float) -> str:
    return (
        f"The search from {low:.9g} to {high:.9g} did not settle within "
        f"{search.stretch_limit} functions, so a resonance there may have been missed; "
        f"{notes.going_further(search.memory)}."
    )


class _Listing:
    """The resonances so far, and the stretches that are still waiting or did not settle."""

    def __init__(self, search: Search, window: Interval, earlier: Resonances | None) -> None:
        self._search, self._window = search, window
        self.found = [search.kept(each, notes.CHECKPOINT) for each in earlier or ()]
        self.waiting: list[Stretch] = []
        self.unsettled: list[Stretch] = []
        self._piles: list[Pile] = []
        undone = None if earlier is None else earlier.unsearched
        for ends in [window] if undone is None else undone:
            stretches, piles = divide(search.land, search.state, *map(float, ends))
            self.waiting += stretches
            self._piles += piles

    def new_poles(self, stretch: Stretch, poles: list[RoughPole]) -> list[RoughPole]:
        """Return the stretch's poles, less the nearest match of each resonance in the list."""
        poles = list(poles)
        for known in self.found:
            nearest = min(poles, key=lambda pole: abs(pole.root.energy - known.pole), default=None)
            reach = float(known.uncertainty) + (nearest.error if nearest else 0)
            if nearest and abs(nearest.root.energy - known.pole) <= reach:
                poles = [pole for pole in poles if pole is not nearest]
        return [pole for pole in poles if belongs(self._search, stretch, pole)]

    def _notes(self) -> Iterator[str]:
        search, threshold = self._search, float(self._search.land.threshold)
        if self._window[0] < threshold:
            yield f"Levels below {threshold:.9g} are bound; solve finds them."
        for pile in self._piles:
            yield f"{pile_note(pile)} Seek them one by one with near."
        for stretch in self.unsettled:
            yield unsettled_note(search, stretch.low, stretch.high)
        if self.waiting:
            yield (
                f"The run had not yet searched from {self.waiting[0].low:.9g} to "
                f"{self.waiting[-1].high:.9g}; resume it to go on."
            )

    def result(self) -> Resonances:
        """Return the list, with every resonance that its uncertainty allows within the window."""
        search, (low, high) = self._search, map(float, self._window)
        inside = [
            each
            for each in self.found
            if max(low - each.pole.real, each.pole.real - high) <= each.uncertainty
        ]
        left = sorted(part[:2] for part in (*self._piles, *self.unsettled, *self.waiting))
        return Resonances(
            sorted(inside, key=lambda each: each.energy),
            search.system,
            search.state,
            self._window,
            not left,
            self._notes(),
            [(shortest(start), shortest(end)) for start, end in left],
            (search.digits, search.seed),
        )

    def grow(self, place: int) -> None:
        """Grow one resonance. If its root moves to a neighbour's place, it is lost."""
        search, start = self._search, self.found[place]
        # Resonances that cannot be told apart may be degenerate, and can then end in one place.
        others = [each.pole for each in self.found if not agree(each, start)]

        def publish(latest: Resonance) -> Resonances:
            strayed = any(
                abs(latest.pole - pole) < abs(latest.pole - start.pole) for pole in others
            )
            self.found[place] = search.kept(start, LOST) if strayed else latest
            return self.result()

        publish(converge(search, start, publish))


def search_window(
    search: Search, window: Interval, earlier: Resonances | None = None
) -> Resonances:
    """Return the resonances of a window; given an `earlier` list, do only what that left undone."""
    check_searchable(search.land, search.state, float(window[1]))
    listing, monitor = _Listing(search, window, earlier), search.monitor
    grown = 0
    while True:
        for place in range(grown, grown := len(listing.found)):
            listing.grow(place)
        if monitor.interrupted or not listing.waiting:
            return listing.result()
        stretch = listing.waiting[0]
        found, settled = examine(search, stretch, partial(listing.new_poles, stretch))
        if settled or not monitor.interrupted:
            listing.found += found
            listing.unsettled += [] if settled else [stretch]
            del listing.waiting[0]
            monitor.checkpoint(listing.result)
