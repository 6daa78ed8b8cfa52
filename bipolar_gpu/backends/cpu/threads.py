"""Run a kernel on several threads.

A kernel divides its work into numbered jobs, which the threads take from a shared counter. A job's
arithmetic does not depend on which thread runs it, so results are the same at any thread count.
Plain threads, unlike OpenMP, survive a fork.
"""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import Any

import numpy as np

MAX_THREADS = 1024
SCRATCH_WORDS = 1 << 14
_WORK_PER_THREAD = 200_000  # multiply-adds that repay waking a thread
_local = threading.local()


def aligned_zeros(count: int) -> np.ndarray:
    """Return float64 zeros that start on a cache line, so that no vector load straddles two."""
    spare = np.zeros(count + 8)
    start = -spare.ctypes.data % 64 // 8
    return spare[start : start + count]


@cache
def _executor() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(MAX_THREADS, "bipolar")  # starts threads only as needed


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_executor.cache_clear)


def _work(kernel: Callable, counter: np.ndarray, scratch: int, arguments: tuple) -> None:
    """Run the kernel on this thread, with the thread's own array of at least `scratch` floats."""
    if len(getattr(_local, "scratch", ())) < scratch:
        _local.scratch = aligned_zeros(scratch)
    kernel(counter, _local.scratch, *arguments)


def run(
    threads: int, work: int, kernel: Callable, *arguments: Any, scratch: int = SCRATCH_WORDS
) -> None:
    """Call kernel(counter, scratch, *arguments) on as many threads as the work is worth.

    `work` is the cost in multiply-adds. The calling thread takes part, and each thread has a
    private array of at least `scratch` float64 values.
    """
    counter = np.zeros(1, np.int64)
    task = kernel, counter, scratch, arguments
    helpers = min(threads, work // _WORK_PER_THREAD) - 1
    if helpers < 1:
        return _work(*task)
    futures = [_executor().submit(_work, *task) for _ in range(helpers)]
    try:
        _work(*task)
    finally:
        started = [future for future in futures if not future.cancel()]
        wait(started)
    for future in started:
        future.result()
