"""`solve` and its relatives: from a system and a state to a result."""

import contextlib
import logging
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from ..backends.dispatch import choose
from ..backends.session import serial_blas
from ..model.errors import InputError
from ..model.numbers import Number
from ..model.result import Interrupted, NotSaved, Progress, Result
from ..model.state import MAX_ROOT, State
from ..model.system import System
from ..notation.problems import read_problem
from ..search.ordering import as_listed, renumbered, working_order
from ..solvers.bound.run import Run
from ..solvers.monitor import Monitor
from ..solvers.request import DEFAULT_DIGITS, Request, bytes_needed
from ..storage import results
from ..storage.disk import FilePath, check_writable

_PATIENCE = 20  # seconds, after which a round is long enough to explain the wait
_log = logging.getLogger("bipolar_gpu")


@contextlib.contextmanager
def _deferred_interrupt(monitor: Monitor) -> Iterator[None]:
    """A first Ctrl-C lets the round end, so that the result is whole. A second acts at once.

    SIGTERM is treated alike where it has been given Ctrl-C's handler, as the command does.
    """
    main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if main else ()
    ours = [n for n in numbers if signal.getsignal(n) is signal.default_int_handler]

    def handler(number: int, _: object) -> None:
        if not monitor.interrupted and monitor.seconds > _PATIENCE:
            _log.warning("Stopping after this round; a second Ctrl-C stops at once.")
        monitor.interrupted = True
        if number == signal.SIGINT:  # batch systems and timeout may send SIGTERM twice
            signal.signal(number, signal.default_int_handler)

    for number in ours:
        signal.signal(number, handler)
    try:
        yield
    finally:
        for number in ours:
            signal.signal(number, signal.default_int_handler)


def _execute(
    system: System,
    state: State,
    request: Request,
    earlier: Result | None,
    device: str | None,
    threads: int | None,
    save: FilePath | None,
    progress: Callable[[Progress], None] | None,
) -> Result:
    if save is not None:
        check_writable(save)
    order = working_order(system, state)
    if earlier and state.L:  # a saved basis keeps its vectors
        order = 0, 1, 2
    failures: list[InputError] = []

    def publish(result: Result) -> Result:
        """A failed write must not cost the result, so it becomes a note."""
        result = as_listed(result, order)
        if earlier:
            result = replace(result, order=earlier.order)
        if save is not None:
            try:
                results.save(result, save)
            except InputError as error:
                if not failures:
                    _log.warning("Not saved: %s", error)
                failures.append(error)
            else:
                failures.clear()
        return result

    size = max(request.expected_size, earlier.size if earlier else 0)
    choice = choose(device, threads, size, bytes_needed(size, request.likely_words))
    _log.debug("Using %s: %s", choice.backend.name, choice.reason)
    monitor = Monitor(progress, publish if save is not None else None)
    with serial_blas(), contextlib.closing(choice):
        resumed = renumbered(earlier, order) if earlier else None
        run = Run(system.permuted(order), state, request, choice, monitor, resumed)
        with _deferred_interrupt(monitor):
            result = publish(run.execute())
    if failures:
        raise NotSaved(str(failures[-1]), result)
    if monitor.interrupted:
        raise Interrupted(result)
    return result


def solve(
    system: System | str,
    state: State | str,
    *,
    digits: int = DEFAULT_DIGITS,
    size: int | None = None,
    max_size: int | None = None,
    seed: int = 0,
    optimise: bool = False,
    screening: Number | None = None,
    device: str | None = None,
    threads: int | None = None,
    save: FilePath | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Grow a basis until the uncertainty is at most 10^-digits of |E|, or to exactly `size`.

    Check the result's `bound` and `converged`: falling short is no exception. With `save`, the
    run checkpoints to that file as it grows. Ctrl-C raises `Interrupted`, which holds the best
    result so far.
    """
    system, state = read_problem(system, state, screening)
    request = Request(digits, size, max_size, seed, optimise)
    return _execute(system, state, request, None, device, threads, save, progress)


def resume(
    source: Result | FilePath,
    *,
    digits: int | None = None,
    size: int | None = None,
    max_size: int | None = None,
    seed: int | None = None,
    optimise: bool = False,
    device: str | None = None,
    threads: int | None = None,
    save: FilePath | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Go on from a result or a saved file, by default to the digits or size first asked for."""
    earlier = results.as_result(source)
    if digits is None and size is None and earlier.target_size:
        size = earlier.target_size
    request = Request(
        earlier.digits if digits is None else digits,
        size,
        max_size,
        earlier.seed if seed is None else seed,
        optimise,
    )
    return _execute(
        earlier.system, earlier.state, request, earlier, device, threads, save, progress
    )


def root_file(path: FilePath, root: int) -> Path:
    """Where one of several roots is saved: ladder.json becomes ladder-root2.json."""
    target = Path(path)
    return target.parent / f"{target.stem}-root{root}{target.suffix}"


def solve_roots(
    system: System | str, state: State | str, roots: Iterable[int], **options: Any
) -> Iterator[Result]:
    """Yield several roots of the state's symmetry, each in a basis grown for it.

    Takes the options of `solve`; `save` names one file per root.
    """
    system, state = read_problem(system, state, options.pop("screening", None))
    states = [replace(state, root=root) for root in islice(roots, MAX_ROOT + 2)]
    save = options.pop("save", None)
    paths = [None if save is None else root_file(save, each.root) for each in states]
    for path in filter(None, paths):
        check_writable(path)
    return (solve(system, s, save=path, **options) for s, path in zip(states, paths, strict=True))
