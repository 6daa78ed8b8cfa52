"""The making of a table: distribute its symmetries, gather their ladders, and keep checkpoints."""

import contextlib
import logging
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from ..analysis.shifts.scope import recoil_notes
from ..backends.dispatch import read_device
from ..model.errors import InputError
from ..model.levels import Ladder, Levels, Selection
from ..model.notes import Kind, of_kind
from ..model.potential import MAX_L
from ..model.progress import report, within
from ..model.result import Interrupted, NotSaved
from ..notation.selections import symmetries
from ..sharing.cluster import run_on_cluster
from ..sharing.local import allotment_for_large, run_locally
from ..sharing.tasks import CHECKPOINT_SECONDS, Caller, Outcomes
from ..solvers import notes
from ..solvers.ladder.outlook import may_have_roots
from ..solvers.ladder.resuming import already_met
from ..solvers.request import bytes_needed
from ..storage import results
from ..storage.disk import FilePath, check_writable
from .ladders import LadderTask, lacks_shifts

_WRITING_SHARE = 0.05  # of the time, at most
_WAITING = "The run ended before these were solved; resume the table."
_UNCORRECTED = "The corrections have yet to be computed; resume the table."
_log = logging.getLogger("bipolar_gpu")


def _spans(numbers: set[int]) -> str:
    """Return some numbers as ranges, such as 0-4, 7."""
    firsts = sorted(n for n in numbers if n - 1 not in numbers)
    lasts = sorted(n for n in numbers if n + 1 not in numbers)
    return ", ".join(f"{a}-{b}" if a < b else f"{a}" for a, b in zip(firsts, lasts, strict=True))


class Tabulation:
    """A tabulation takes an `earlier` table, which may be empty, to the one that is selected."""

    def __init__(self, earlier: Levels, selection: Selection, save: FilePath | None) -> None:
        self._earlier, self._selection, self._save = earlier, selection, save
        self._tasks = {
            str(state): LadderTask(earlier.system, state, roots, selection)
            for state, roots in symmetries(earlier.system, selection).items()
        }
        self._ladders: dict[str, Ladder] = {}
        self._failures: dict[str, str] = {}
        self._lock, self._began = threading.Lock(), time.perf_counter()
        self._due = self._began + CHECKPOINT_SECONDS
        constants = {(each.radius, each.alpha) for each in (selection, earlier.selection)}
        if len(constants) > 1 and earlier.selection.corrected:
            raise InputError(
                "this table was corrected with other constants; leave radius and alpha out"
            )
        for ladder in earlier.ladders:
            if (key := str(ladder.state)) not in self._tasks:
                raise InputError("the table has a symmetry that it did not ask for; solve again")
            self._hold(key, already_met(ladder, selection.digits) or self._unmet(ladder))

    def _unmet(self, ladder: Ladder) -> Ladder:
        shortfalls = *notes.remarks(ladder.shortfalls), notes.CHECKPOINT
        return replace(ladder, digits=self._selection.digits, shortfalls=shortfalls)

    def _hold(self, key: str, ladder: Ladder) -> None:
        """Keep a ladder, from which its task goes on if it has to be run again."""
        self._ladders[key], self._tasks[key] = ladder, self._tasks[key]._replace(earlier=ladder)

    def _may_have_levels(self, key: str) -> bool:
        ladders, task = list(self._ladders.values()), self._tasks[key]
        return may_have_roots(task.system, task.state, ladders)

    def _needs(self, key: str) -> bool:
        if not (ladder := self._ladders.get(key)):
            return self._may_have_levels(key)
        is_met = already_met(ladder, self._selection.digits)
        return not is_met or (self._selection.corrected and lacks_shifts(ladder))

    def _shortfalls_of(self, key: str) -> Iterator[str]:
        ladder = self._ladders.get(key)
        if key in self._failures:
            yield f"The work failed: {self._failures[key]}."
        elif not ladder and self._may_have_levels(key):
            yield _WAITING
        elif ladder and self._selection.corrected and lacks_shifts(ladder):
            yield _UNCORRECTED
        if ladder:
            yield from ladder.shortfalls
            for level in ladder.levels:
                yield from level.shifts.values.shortfalls if level.shifts else ()
            # A series of one parity or one exchange sign goes in steps of two.
            if ladder.state.L + 2 > MAX_L and ladder.listed and not self._selection.L:
                yield f"Any levels above L = {MAX_L} are left out, as that is the limit."

    def _table(self) -> Levels:
        """Return the table so far. An empty symmetry that was tried needlessly is left out."""
        where: dict[str, set[int]] = defaultdict(set)
        for key, task in self._tasks.items():
            for note in self._shortfalls_of(key):
                where[note].add(task.state.L)
        ladders = tuple(
            ladder
            for key in self._tasks
            if (ladder := self._ladders.get(key)) and (ladder.levels or self._may_have_levels(key))
        )
        shifts = (level.shifts for ladder in ladders for level in ladder.levels if level.shifts)
        remarks = [*recoil_notes(self._earlier.system), *(r for x in ladders for r in x.remarks)]
        remarks += (remark for each in shifts for remark in each.values.remarks)
        shortfalls = [f"At L = {_spans(Ls)}: {note}" for note, Ls in where.items()]
        if not shortfalls and not any(ladder.listed for ladder in ladders):
            shortfalls = ["No bound level was found among those asked for."]
        seconds = self._earlier.seconds + time.perf_counter() - self._began
        said = tuple(dict.fromkeys(remarks)), tuple(shortfalls)
        return Levels(self._earlier.system, self._selection, ladders, seconds, *said)

    def _keep(self, key: str, found: results.Saved) -> None:
        """Take a task's checkpoint or result, and write the table if that is due."""
        assert isinstance(found, Levels)
        with self._lock:
            self._hold(key, found.ladders[0])
            if self._save is not None and (now := time.perf_counter()) >= self._due:
                try:
                    results.save(self._table(), self._save)
                except InputError as error:
                    _log.warning("Not saved: %s", error)
                took = time.perf_counter() - now
                self._due = now + max(CHECKPOINT_SECONDS, took / _WRITING_SHARE)
        report("solving")

    def _so_far(self) -> str:
        """Return how far the whole table has come."""
        ladders = list(self._ladders.values())
        done = [each for each in ladders if not of_kind(each.shortfalls, Kind.CHECKPOINT)]
        count, Ls = sum(len(each.listed) for each in done), {each.state.L for each in done}
        return f"{count} levels, at L = {_spans(Ls)}" if count else ""

    def _outcomes(self, scheduler: str | None, device: str | None, threads: int | None) -> Outcomes:
        caller, tasks = Caller(self._keep, self._needs), self._tasks
        due = list(filter(self._needs, tasks))
        if scheduler is not None and due:
            return run_on_cluster(tasks, caller, device, threads, scheduler)
        size = max((tasks[key].expected_size for key in due), default=0)
        allotment = allotment_for_large(len(due), size, bytes_needed(size), device, threads)
        return run_locally(tasks, caller, device, threads, due, allotment)

    def complete(self, scheduler: str | None, device: str | None, threads: int | None) -> Levels:
        """Run the tasks that are needed, and then save and return the table."""
        read_device(device, threads)
        if self._save is not None:
            check_writable(self._save, saving=True)
        stop = None
        try:
            outcomes = self._outcomes(scheduler, device, threads)
            with within(self._so_far), contextlib.closing(outcomes):
                for key, outcome in outcomes:
                    if isinstance(outcome, str):
                        self._failures[key] = outcome
                    else:
                        self._keep(key, outcome)
        except (KeyboardInterrupt, InputError) as error:
            if not self._ladders:
                raise KeyboardInterrupt if isinstance(error, Interrupted) else error from None
            stop = error
        if self._failures and not self._ladders:
            raise InputError(next(iter(self._failures.values())))
        table = self._table()
        try:
            if self._save is not None:
                results.save(table, self._save)
        except InputError as error:
            raise NotSaved(str(error), table) from None
        if stop:
            raise Interrupted(table) if isinstance(stop, KeyboardInterrupt) else stop
        return table
