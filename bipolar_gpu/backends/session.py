"""Set up a device and hold BLAS to one thread, as every public call does around its work."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, TypeVar

import scipy.linalg  # noqa: F401 - its BLAS must be loaded before the controller looks for it
from threadpoolctl import ThreadpoolController

from ..model.errors import TooLargeError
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
    """Hold BLAS to one thread for the duration of a `with` block.

    Threaded BLAS rounds differently at each thread count, and its spinning threads compete with the
    kernels' own. The limit is process-wide, so overlapping calls share it and the last to leave
    lifts it.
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
    """Choose a device and return work(backend).

    The work is on matrices of about `size` rows, which take `memory` bytes. If a card that was
    chosen automatically fails, the work is run again on the CPU.
    """
    choice = choose(device, threads, size, memory)
    if memory > (free := choice.capacity()):
        raise TooLargeError(
            f"this needs {memory / 1e9:.3g} GB of memory and {free / 1e9:.3g} GB is free; "
            "use fewer functions"
        )
    with serial_blas(), contextlib.closing(choice):
        return choice.attempt(lambda: work(choice.backend))
