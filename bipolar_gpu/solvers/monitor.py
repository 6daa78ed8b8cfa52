"""A running solve as its caller sees it: progress, checkpoints and interruption."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from typing import Any

from ..model.progress import report

_ROUNDS = 3  # how many reports the forecast of the time left looks back
_CHECKPOINT_SECONDS = 0.5  # at least, between checkpoints
_CHECKPOINT_SHARE = 0.1  # of the time, at most


class Monitor:
    """A monitor reports a solve's progress, and passes its checkpoints to the caller.

    Set `interrupted` from a signal handler to end early with the best result so far. No checkpoint
    comes sooner than `pause` seconds after the start, or after the last one.
    """

    def __init__(
        self, checkpoint: Callable[[Any], object] | None = None, pause: float = 0.0
    ) -> None:
        self._checkpoint = checkpoint
        self._began, self._due, self._pause = time.perf_counter(), pause, pause
        self._marks: list[tuple[str, float, int]] = []  # stage, time, and work: the size cubed
        self.interrupted = False

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    def report(
        self, stage: str, size: int, energy: float, error: float = math.inf, goal: float = math.inf
    ) -> bool:
        """Report progress with a forecast of the time left, and return whether to go on.

        `goal` is the size that growth is expected to need. The forecast takes the work to grow as
        the cube of the size.
        """
        earlier = [mark for mark in self._marks[-_ROUNDS:] if mark[0] == stage]
        self._marks = [*earlier, (stage, self.seconds, size**3)]
        (_, then, before), (_, now, work) = self._marks[0], self._marks[-1]
        left = (
            (now - then) * max(goal**3 - work, 0) / (work - before) if work > before else math.inf
        )
        report(stage, size, energy, error, seconds_left=left)
        return not self.interrupted

    @contextlib.contextmanager
    def aside(self) -> Iterator[None]:
        """Suspend checkpoints meanwhile, since a side question's results are not the run's."""
        checkpoint, self._checkpoint = self._checkpoint, None
        try:
            yield
        finally:
            self._checkpoint = checkpoint

    def checkpoint(self, result: Callable[[], object]) -> None:
        """Make and save a result, if one is due."""
        began = self.seconds
        if self._checkpoint and began >= self._due:
            self._checkpoint(result())
            took = self.seconds - began
            self._due = self.seconds + max(
                _CHECKPOINT_SECONDS, self._pause, took / _CHECKPOINT_SHARE
            )
