"""Run a kernel on several threads.

A kernel divides its work into numbered jobs, which the threads take from a shared counter. A job's
arithmetic does not depend on which thread runs it, so results are the same at any thread count.
Plain threads, unlike OpenMP, survive a fork.

A solve calls kernels that last from a tenth of a millisecond up, and waking a sleeping thread takes
as long. So a thread that waits first polls for a millisecond or two, without Python's global lock,
and offers its core to any other thread meanwhile. Only the locks decide what happens.
"""

import os
import threading
import weakref
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .compiler import kernel
from .deferred import next_job, offer_core, peek

MAX_THREADS = 1024
SCRATCH_WORDS = 1 << 14
_WORK_PER_THREAD = 60_000  # multiply-adds that repay calling on a thread
_POLLS = 4000
# A team's shared counters, a cache line apart: the next job, the tasks posted, the shares done.
_JOB, _POSTED, _DONE = 0, 8, 16
_local = threading.local()


@kernel
def _address(array: np.ndarray) -> int:
    """Return `array.ctypes.data`, which in Python takes longer than making a small array."""
    return array.ctypes.data


def aligned_zeros(count: int) -> np.ndarray:
    """Return float64 zeros that start on a cache line, so that no vector load straddles two."""
    spare = np.zeros(count + 8)
    start = -_address(spare) % 64 // 8
    return spare[start : start + count]


@kernel
def _await_task(counters: np.ndarray, polls: int) -> None:
    """Count a share as done, and poll until the caller is inside the kernel of a later task."""
    posted = peek(counters, _POSTED)
    next_job(counters[_DONE:])
    for _ in range(polls):
        if peek(counters, _POSTED) != posted and peek(counters, _JOB):
            return
        offer_core()


@kernel
def _await_shares(counters: np.ndarray, done: int) -> None:
    for _ in range(_POLLS):
        if peek(counters, _DONE) >= done:
            return
        offer_core()


def _work(function: Callable, counter: np.ndarray, scratch: int, arguments: tuple) -> None:
    """Run a kernel on this thread, with the thread's own array of at least `scratch` floats."""
    if len(getattr(_local, "scratch", ())) < scratch:
        _local.scratch = aligned_zeros(scratch)
    function(counter, _local.scratch, *arguments)


@dataclass
class _Share:
    """One helper's share of a task. Whoever holds `claim` runs it, or has called it off."""

    task: tuple
    claim: Any = field(default_factory=threading.Lock)
    error: BaseException | None = None


class _Helper(threading.Thread):
    """A helper is a thread that runs its `share` whenever its `bell` is rung."""

    def __init__(self, counters: np.ndarray) -> None:
        super().__init__(name="bipolar", daemon=True)
        self._counters, self._bell = counters, threading.Lock()
        self.share: _Share | None = None
        self.dismissed = False
        self._bell.acquire()
        self.ended = threading.Event()  # `join` would register a thread that is just ending again
        self.start()

    def ring(self) -> None:
        if self._bell.locked():
            self._bell.release()

    def _serve(self, share: _Share | None) -> None:
        if share and share.claim.acquire(blocking=False):
            try:
                _work(*share.task)
            except BaseException as error:  # the caller raises it
                share.error = error
            finally:
                share.claim.release()

    def run(self) -> None:
        try:
            while self._bell.acquire() and not self.dismissed:
                self._serve(self.share)
                _await_task(self._counters, _POLLS)
        finally:
            self.ended.set()


def _dismiss(helpers: list[_Helper], process: int) -> None:
    if process != os.getpid():  # a fork has left them behind
        return
    for helper in helpers:
        helper.dismissed = True
        helper.ring()
    for helper in helpers:
        if helper.ident != threading.get_ident():
            helper.ended.wait()


class _Team:
    """The helpers of one calling thread. They end with that thread, or with the process."""

    def __init__(self) -> None:
        self._counters, self._helpers = np.zeros(_DONE + 8, np.int64), list[_Helper]()
        _await_task(self._counters, 0)  # so that no helper is left compiling it
        weakref.finalize(self, _dismiss, self._helpers, os.getpid())

    def run(self, count: int, function: Callable, scratch: int, arguments: tuple) -> None:
        """Run a kernel on this thread and on `count` helpers."""
        counters = self._counters
        self._helpers += [_Helper(counters) for _ in range(count - len(self._helpers))]
        task = function, counters, scratch, arguments
        shares, counters[_JOB] = [_Share(task) for _ in range(count)], 0
        counters[_POSTED] += 1
        for helper, share in zip(self._helpers, shares, strict=False):
            helper.share = share
            helper.ring()
        _work(*task)
        done = int(counters[_DONE])
        if running := [share for share in shares if not share.claim.acquire(blocking=False)]:
            _await_shares(counters, done + len(running))
        for share in running:
            share.claim.acquire()
        for helper, share in zip(self._helpers, shares, strict=False):
            helper.share = None
            if share.error:
                raise share.error


if hasattr(os, "register_at_fork"):  # a child has no threads but the one that forked
    os.register_at_fork(after_in_child=lambda: vars(_local).pop("team", None))


def run(
    threads: int, work: int, function: Callable, *arguments: Any, scratch: int = SCRATCH_WORDS
) -> None:
    """Call the kernel function(counter, scratch, *arguments) on as many threads as it is worth.

    `work` is the cost in multiply-adds. The calling thread takes part, and each thread has a
    private array of at least `scratch` float64 values.
    """
    helpers = min(threads, work // _WORK_PER_THREAD) - 1
    if helpers < 1:
        return _work(function, np.zeros(1, np.int64), scratch, arguments)
    # A team is put back only if all went well: after Ctrl-C its helpers may still be at work.
    team = vars(_local).pop("team", None) or _Team()
    team.run(helpers, function, scratch, arguments)
    _local.team = team
