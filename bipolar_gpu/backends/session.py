"""What every public call does around its work: set up a device, and hold BLAS to one thread."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, TypeVar

import scipy.linalg  # noqa: F401 - its BLAS must be loaded before the controller looks for it
from threadpoolctl import ThreadpoolController

from ..model.errors import InputError
from .dispatch import choose
from .interface import Backend

T = TypeVar("T")

_lock = threading.Lock()
_limiters: list[Any] = []


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


@contextlib.contextmanager
def serial_blas() -> Iterator[None]:
    """Threaded BLAS rounds differently at each thread count, and spins against our own threads.

    The limit is process-wide, so overlapping calls share it and the last to leave lifts it.
    """
    with _lock:
        _limiters.append(_controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _lock:
            _limiters.pop().restore_original_limits()


def on_device(
    work: Callable[[Backend], T], device: str | None, threads: int | None, size: int, memory: int
) -> T:
    """Run work on matrices of about `size` rows, which take `memory` bytes."""
    choice = choose(device, threads, size, memory)
    if memory > (free := choice.capacity()):
        raise InputError(
            f"this needs {memory / 1e9:.3g} GB of memory and {free / 1e9:.3g} GB is free; "
            "use fewer functions"
        )
    with serial_blas(), contextlib.closing(choice):
        return choice.attempt(lambda: work(choice.backend))
