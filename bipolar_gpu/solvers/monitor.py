"""A running solve as its caller sees it: progress, checkpoints and interruption."""

import math
import time
from collections.abc import Callable

from ..model.result import Progress, Result

_CHECKPOINT_SECONDS = 0.5  # at least, between checkpoints
_CHECKPOINT_SHARE = 0.1  # of the time, at most


class Monitor:
    """Set `interrupted` from a signal handler to end early with the best so far."""

    def __init__(
        self,
        progress: Callable[[Progress], None] | None = None,
        checkpoint: Callable[[Result], object] | None = None,
    ) -> None:
        self._progress, self._checkpoint = progress, checkpoint
        self._began, self._due = time.perf_counter(), 0.0
        self.interrupted = False

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    def report(self, stage: str, size: int, energy: float, error: float = math.inf) -> bool:
        """Returns whether to go on."""
        if self._progress:
            self._progress(Progress(stage, size, energy, error))
        return not self.interrupted

    def checkpoint(self, result: Callable[[], Result]) -> None:
        """Make and save a result, if one is due."""
        began = self.seconds
        if self._checkpoint and began >= self._due:
            self._checkpoint(result())
            took = self.seconds - began
            self._due = self.seconds + max(_CHECKPOINT_SECONDS, took / _CHECKPOINT_SHARE)
