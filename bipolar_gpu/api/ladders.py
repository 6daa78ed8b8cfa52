"""One symmetry of a table, as a task: its ladder, and the corrections of its levels."""

from dataclasses import replace
from typing import NamedTuple

from ..backends.dispatch import choose
from ..model.levels import Ladder, Levels, Selection
from ..model.progress import within
from ..model.state import State
from ..model.system import System
from ..notation.selections import Roots
from ..search.scales.ordering import as_listed, renumbered, working_order
from ..sharing.tasks import Checkpointer
from ..solvers.ladder.resuming import already_met, at_least
from ..solvers.ladder.run import LadderRun
from ..solvers.monitor import Monitor
from ..solvers.request import Request, bytes_needed
from .supervision import supervised

_SHARED, _PER_ROOT, _USUAL_ROOTS = 2, 60, 10  # a ladder's size over one level's; and more for each


def lacks_shifts(ladder: Ladder) -> bool:
    """Return whether a listed level has no shifts, or only those from a smaller basis."""
    levels = (ladder.levels[root] for root in ladder.listed)
    return any(not x.shifts or x.shifts.values["nonrelativistic"].value != x.energy for x in levels)


class LadderTask(NamedTuple):
    """A task for some roots of one symmetry. Its result is a table that has only that ladder."""

    system: System
    state: State
    roots: Roots
    selection: Selection
    earlier: Ladder | None = None
    most_words: int = 2

    @property
    def request(self) -> Request:
        return Request(self.selection.digits, None, self.selection.max_size, self.selection.seed)

    @property
    def expected_size(self) -> int:
        """Return roughly the size that the basis will reach, for choosing a device."""
        count = max(self.roots) + 1 if self.roots else _USUAL_ROOTS
        size = _SHARED * self.request.expected_size + _PER_ROOT * count
        return max(min(size, self.request.wanted_limit), self.earlier.size if self.earlier else 0)

    def _table(self, ladder: Ladder) -> Levels:
        return Levels(self.system, self.selection, (ladder,))

    def solve(self, checkpointer: Checkpointer, device: str | None, threads: int | None) -> Ladder:
        """Return the ladder without new corrections."""
        if self.earlier and (met := already_met(self.earlier, self.selection.digits)):
            return met
        earlier, size = self.earlier, self.expected_size
        system = earlier.system if earlier else self.system
        # A saved basis keeps its vectors.
        order = (0, 1, 2) if earlier and self.state.L else working_order(system, self.state)
        choice = choose(device, threads, size, bytes_needed(size))

        def work(monitor: Monitor) -> Ladder:
            problem = system.permuted(order), self.state, self.roots, self.request
            return LadderRun(
                *problem, choice, monitor, earlier and renumbered(earlier, order)
            ).execute()

        def present(ladder: Ladder) -> Levels:
            ladder = as_listed(ladder, order)
            if earlier:
                ladder = at_least(earlier, replace(ladder, order=earlier.order))
            return self._table(ladder)

        return supervised(work, present, choice, checkpointer).ladders[0]

    def run(self, checkpointer: Checkpointer, device: str | None, threads: int | None) -> Levels:
        """Return the finished ladder. It is kept at once, as the caller may be busy."""
        checkpointer.keep(table := self._table(ladder := self.solve(checkpointer, device, threads)))
        if self.selection.corrected and lacks_shifts(ladder):
            from ..analysis.shifts.corrections import corrected

            constants = self.selection.radius, self.selection.alpha
            with within("correcting"):
                ladder = corrected(ladder, *constants, device, threads)
            checkpointer.keep(table := self._table(ladder))
        return table
