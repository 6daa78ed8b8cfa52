"""What every solve does around its work: checkpoints, the final file, and Ctrl-C."""

import contextlib
import logging
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from ..backends.dispatch import Choice
from ..backends.session import serial_blas
from ..model.errors import InputError
from ..model.progress import Listener, listening
from ..model.result import Interrupted, NotSaved
from ..sharing.tasks import Checkpointer
from ..solvers.monitor import Monitor
from ..storage import results
from ..storage.disk import FilePath

T = TypeVar("T")
Shown = TypeVar("Shown")

_PATIENCE = 20  # seconds, after which a round is long enough to explain the wait
_log = logging.getLogger("bipolar_gpu")


Destination = FilePath | Checkpointer | None


def check_destination(save: Destination, earlier: results.Saved | None = None) -> None:
    """Refuse, before any work, a file at which the result cannot be saved."""
    if save is not None and not isinstance(save, Checkpointer):
        results.check_savable(save, earlier)


@contextlib.contextmanager
def _deferred_interrupt(monitor: Monitor) -> Iterator[None]:
    """Let the round of growth end after a first Ctrl-C, so that the result is whole.

    A second Ctrl-C acts at once.

    SIGTERM is treated alike where it has been given Ctrl-C's handler, as the command does.
    """
    main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if main else ()
    ours = [n for n in numbers if signal.getsignal(n) is signal.default_int_handler]

    def handler(number: int, _: object) -> None:
        if not monitor.interrupted and monitor.seconds > _PATIENCE:
            _log.warning("Stopping after this round; a second Ctrl-C stops at once.")
        monitor.interrupted = True
        if number == signal.SIGINT:  # batch systems and timeout may send SIGTERM twice
            signal.signal(number, signal.default_int_handler)

    for number in ours:
        signal.signal(number, handler)
    try:
        yield
    finally:
        for number in ours:
            signal.signal(number, signal.default_int_handler)


def supervised(
    work: Callable[[Monitor], T],
    present: Callable[[T], Shown],
    choice: Choice,
    save: Destination,
    progress: Listener | None = None,
) -> Shown:
    """Run `work` with checkpoints and a deferred Ctrl-C, then save and return its result.

    `present` turns the solver's result, or a checkpoint, into the form that the caller gets. If the
    last write failed, NotSaved is raised, and otherwise Interrupted after Ctrl-C. Both hold the
    result.
    """
    failures: list[InputError] = []

    def publish(found: T, finished: bool = False) -> Any:
        """Return the presented result, and save it. A failed write is recorded, and not raised."""
        result: Any = present(found)
        try:
            if isinstance(save, Checkpointer):
                if not finished:
                    save.keep(result)
            elif save is not None:
                results.save(result, save)
        except InputError as error:
            if not failures:
                _log.warning("Not saved: %s", error)
            failures.append(error)
        else:
            failures.clear()
        return result

    _log.debug("Using %s: %s", choice.backend.name, choice.reason)
    pause = save.seconds if isinstance(save, Checkpointer) else 0.0
    monitor = Monitor(publish if save is not None else None, pause)
    with (
        listening(progress),
        serial_blas(),
        contextlib.closing(choice),
        _deferred_interrupt(monitor),
    ):
        found = work(monitor)
        result = publish(found, finished=not monitor.interrupted)
    if failures:
        raise NotSaved(str(failures[-1]), result)
    if monitor.interrupted:
        raise Interrupted(result)
    return result
