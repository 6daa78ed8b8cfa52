"""Divide this computer among tasks: some side by side, and the rest in turn.

A small solve spends much of its time in Python, so it gains little from threads. Side by side, each
task has a process of the pool, with its own cores or card.
"""

import contextlib
import contextvars
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import NamedTuple

from ..backends.cpu.limits import available_threads, memory_allowance, memory_limit
from ..backends.cuda import probe
from ..backends.dispatch import choose, read_device, worker_rank
from ..model.errors import InputError
from ..solvers.request import size_within
from ..storage.results import Saved
from .pool import side_by_side
from .tasks import CHECKPOINT_SECONDS, Caller, Checkpointer, Outcomes, Task, TooLarge, attempt

_SMALL_PER_CORE = 4  # tasks at least, to repay starting a process
_LEAST_MEMORY = 2**30  # bytes for each process


class Allotment(NamedTuple):
    """This is what each of some `processes` gets. Their `rank` tells which card is whose."""

    processes: int
    device: str
    threads: int
    memory: float
    rank: int = 0


def allotment_for_small(count: int, device: str | None, threads: int | None) -> Allotment:
    """Return the allotment of each of many small tasks: one core, unless a card was asked for."""
    (name, threads), free = read_device(device, threads), memory_limit()[0]
    cores = min(threads or available_threads(), count // _SMALL_PER_CORE, free // _LEAST_MEMORY)
    cores = max(cores, 1) if name in ("auto", "cpu") else 1
    return Allotment(cores, "cpu", 1, free / cores)


def allotment_for_large(
    count: int, size: int, memory: int, device: str | None, threads: int | None
) -> Allotment:
    """Return the allotment of each of some tasks that have about this size, and need this memory.

    If such a task would go to a card, there is a process for each card. Otherwise the cores are
    divided among as many processes as the memory allows.
    """
    (name, threads), free = read_device(device, threads), memory_limit()[0]
    cores, choice = threads or available_threads(), choose(device, threads, size, memory)
    choice.close()
    if choice.backend.name == "cpu":
        name, places = "cpu", cores
    else:
        places = 1 if ":" in name else len(probe.cards())
    processes = max(min(places, count, free // max(memory, _LEAST_MEMORY)), 1)
    return Allotment(processes, name, max(cores // processes, 1), free / processes)


def _attempt_within(
    allotment: Allotment, task: Task, checkpointer: Checkpointer
) -> Saved | str | None:
    """Return a task's outcome within its allotment, or None if its memory may have held it back."""
    context = contextvars.copy_context()
    context.run(memory_allowance.set, allotment.memory)
    context.run(worker_rank.set, allotment.rank)
    outcome = context.run(attempt, task, checkpointer, allotment.device, allotment.threads)
    if isinstance(outcome, str):
        return None if isinstance(outcome, TooLarge) else outcome
    size = getattr(outcome, "size", 0)
    return outcome if size < size_within(int(allotment.memory), task.most_words) else None


def _attempt_in_helper(
    allotment: Allotment, task: Task, send: Callable[[Saved], None]
) -> Saved | str | None:
    return _attempt_within(allotment, task, Checkpointer(send, CHECKPOINT_SECONDS))


def _run_together(tasks: Mapping[str, Task], caller: Caller, allotment: Allotment) -> Outcomes:
    """Yield the outcomes of tasks that each get one allotment.

    A task is left out if it needs more memory, or if its helper dies, for the caller to run alone.
    """

    def here(key: str) -> Saved | str | None:
        return _attempt_within(allotment, tasks[key], caller.checkpointer(key))

    def keep(key: str, checkpoint: Saved) -> None:
        with contextlib.suppress(InputError):  # a task goes on without its checkpoints
            caller.keep(key, checkpoint)

    allotments = (allotment._replace(rank=rank) for rank in range(1, allotment.processes))
    helpers = (partial(_attempt_in_helper, each) for each in allotments)
    with contextlib.closing(side_by_side(tasks, here, helpers, caller.needs, keep)) as outcomes:
        yield from ((key, outcome) for key, outcome in outcomes if outcome is not None)


def run_locally(
    tasks: Mapping[str, Task],
    caller: Caller,
    device: str | None,
    threads: int | None,
    together: Collection[str],
    allotment: Allotment,
) -> Outcomes:
    """Run the tasks, and yield the key and the outcome of each.

    Those that go `together` run side by side, each with its `allotment`, unless they outgrow that.
    """
    rest = dict.fromkeys(tasks)
    if allotment.processes > 1:
        for key, outcome in _run_together({key: tasks[key] for key in together}, caller, allotment):
            del rest[key]
            yield key, outcome
    for key in filter(caller.needs, rest):
        yield key, attempt(tasks[key], caller.checkpointer(key), device, threads)
