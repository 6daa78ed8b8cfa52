"""How far the work has come: any step calls `report`, and whoever is `listening` is told.

The listener belongs to the thread that set it, and so no function has to pass it on.
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import NamedTuple


class _Position(NamedTuple):
    """These are the four items that a `Progress` unpacks to."""

    stage: str
    size: int = 0
    energy: float = math.nan
    uncertainty: float = math.inf


class Progress(_Position):
    """A report unpacks to (stage, size, energy, uncertainty); only a growing basis has a size.

    `seconds_left` is a rough forecast, and is infinite if there is none. Work that can be counted
    has `done` so much of its `total`.
    """

    seconds_left: float = math.inf
    done: float = 0
    total: float = 0

    def __str__(self) -> str:
        line = self.stage + (f": {self.done / self.total:.0%}" if self.total else "")
        if self.size:
            line += f": N = {self.size}, E = {self.energy:.15g}"
        if math.isfinite(self.uncertainty):
            line += f" +- {self.uncertainty:.0e}"
        if 5 < (left := self.seconds_left) < math.inf:
            line += (
                ", about " + (f"{left / 60:.0f} min" if left > 100 else f"{left:.0f} s") + " left"
            )
        return line


Listener = Callable[[Progress], object]
_listener: ContextVar[Listener] = ContextVar("listener", default=lambda _: None)


def report(stage: str, *position: float, **more: float) -> None:
    """Tell the listener of a stage, with any other items and attributes of a `Progress`."""
    progress, listener = Progress(stage, *position), _listener.get()  # type: ignore[arg-type]
    vars(progress).update(more)
    with listening(lambda _: None):  # a listener may itself solve
        listener(progress)


@contextlib.contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send the reports to this listener meanwhile. With None, they go where they did."""
    token = _listener.set(_listener.get() if listener is None else listener)
    try:
        yield
    finally:
        _listener.reset(token)


def within(heading: str | Callable[[], str]) -> contextlib.AbstractContextManager[None]:
    """Put a heading, or what a function returns at the time, before each stage meanwhile."""
    outer = _listener.get()

    def listener(progress: Progress) -> None:
        words = heading() if callable(heading) else heading, progress.stage
        headed = Progress(": ".join(filter(None, words)), *progress[1:])
        vars(headed).update(vars(progress))
        outer(headed)

    return listening(listener)


def as_text(callback: Callable[[str], object] | None) -> Listener | None:
    """Return a listener that gives a caller's function each report as a line of text."""
    return None if callback is None else lambda progress: callback(str(progress))


def as_part_done(callback: Callable[[float], object] | None) -> Listener | None:
    """Return a listener that gives a caller's function the part done, of work that is counted."""
    return None if callback is None else lambda x: x.total and callback(x.done / x.total)
