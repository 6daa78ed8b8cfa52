"""A task is one piece of work that any process may be given.

Its outcome is its result, or the message of the error that stopped it. Each task has a key.
"""

from collections.abc import Callable, Generator
from typing import NamedTuple, Protocol

from ..model.errors import BipolarError, TooLargeError
from ..storage.results import Saved

Outcomes = Generator[tuple[str, Saved | str], None, None]

CHECKPOINT_SECONDS = 3.0  # a shorter task costs less to repeat than to save


class Checkpointer(NamedTuple):
    """This takes a run's checkpoints in place of a file, at least `seconds` apart.

    Its `keep` is also given the best result so far after Ctrl-C. A solve never gives it a finished
    result.
    """

    keep: Callable[[Saved], None]
    seconds: float


class Task(Protocol):
    @property
    def most_words(self) -> int:
        """Return the most float64 words that the task's numbers may come to have."""

    def run(self, checkpointer: Checkpointer, device: str | None, threads: int | None) -> Saved: ...


class Caller(NamedTuple):
    """The caller of some tasks keeps their checkpoints, and may no longer need one that waits.

    Both functions take a task's key, and may be called from any thread.
    """

    keep: Callable[[str, Saved], None]
    needs: Callable[[str], bool] = lambda _: True

    def checkpointer(self, key: str) -> Checkpointer:
        return Checkpointer(lambda saved: self.keep(key, saved), CHECKPOINT_SECONDS)


class TooLarge(str):
    """This is the message of a task that was refused for want of memory."""


def describe_failure(error: BaseException) -> str:
    """Return an error's message, after the name of its type unless it is a BipolarError."""
    return str(error) if isinstance(error, BipolarError) else f"{type(error).__name__}: {error}"


def attempt(
    task: Task, checkpointer: Checkpointer, device: str | None, threads: int | None
) -> Saved | str:
    """Return the task's result, or a message if it fails."""
    try:
        return task.run(checkpointer, device, threads)
    except TooLargeError as error:
        return TooLarge(error)
    except Exception as error:  # whatever goes wrong must stop this task alone
        return describe_failure(error)
