"""What every public call does around its work: read its arguments and set up a device."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, TypeVar

import scipy.linalg  # noqa: F401 - its BLAS must be loaded before the controller looks for it
from threadpoolctl import ThreadpoolController

from .backends.dispatch import choose
from .backends.interface import Backend
from .model.catalogue import named_system
from .model.errors import InputError
from .model.labels import parse_state
from .model.numbers import Number, shown
from .model.state import State
from .model.system import System

T = TypeVar("T")

_lock = threading.Lock()
_limiters: list[Any] = []


def read_problem(
    system: System | str, state: State | str, screening: Number | None = None
) -> tuple[System, State]:
    if isinstance(system, str):
        system = named_system(system)
    if not isinstance(system, System):
        raise InputError(f"the system is {shown(system)}; give a name such as 'He', or a System")
    if screening is not None:
        system = system.screened(screening)
    if isinstance(state, str):
        state = parse_state(state, system)
    if not isinstance(state, State):
        raise InputError(f"the state is {shown(state)}; give a label such as '2^1P', or a State")
    state.check(system)
    return system, state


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
    with serial_blas():
        return choice.attempt(lambda: work(choice.backend))
