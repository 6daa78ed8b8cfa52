"""`solve` and its relatives: from a system and a state to a result."""

from __future__ import annotations  # so that help() shows the names of types

from dataclasses import replace
from typing import Any

from ..backends.dispatch import choose
from ..model.arguments import documented
from ..model.errors import InputError
from ..model.levels import Levels
from ..model.numbers import Number
from ..model.progress import Listener
from ..model.result import Result
from ..model.state import State
from ..model.system import System
from ..notation.problems import read_problem
from ..notation.states import other_reading
from ..search.scales.ordering import as_listed, renumbered, working_order
from ..solvers.bound.resuming import already_met, at_least
from ..solvers.bound.run import Run
from ..solvers.monitor import Monitor
from ..solvers.request import DEFAULT_DIGITS, Request, bytes_for_root
from ..storage import results
from ..storage.disk import FilePath
from ..storage.notes import with_kinds
from .supervision import Destination, check_destination, supervised


def _execute(
    system: System,
    state: State,
    request: Request,
    earlier: Result | None,
    device: str | None,
    threads: int | None,
    save: Destination,
    progress: Listener | None,
    remarks: tuple[str, ...] = (),
) -> Result:
    """Choose a device and solve for a bound state, going on from an `earlier` result if given."""
    check_destination(save, earlier)
    order = working_order(system, state)
    if earlier and state.L:  # a saved basis keeps its vectors
        order = 0, 1, 2
    size = max(request.expected_size, earlier.size if earlier else 0)
    choice = choose(device, threads, size, bytes_for_root(size, request.likely_words))

    met = already_met(earlier, request) if earlier else None
    run: Run

    def work(monitor: Monitor) -> Result:
        nonlocal run
        if met:
            return met
        resumed = renumbered(earlier, order) if earlier else None
        run = Run(system.permuted(order), state, request, choice, monitor, resumed)
        return run.execute()

    def present(result: Result) -> Result:
        if not earlier:
            return replace(as_listed(result, order), notes=(*remarks, *result.notes))
        if met:
            return met
        later = replace(as_listed(result, order), order=earlier.order)
        return at_least(earlier, later, request, run.pool_bound)

    return supervised(work, present, choice, save, progress)


@documented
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
    save: Destination = None,
    progress: Listener | None = None,
) -> Result:
    """Grow a basis until the uncertainty is at most 10^-digits of |E|, or to exactly `size`.

    Check the result's `bound` and `converged`: falling short is no exception. With `save`, the
    run checkpoints to that file as it grows. Ctrl-C raises `Interrupted`, which holds the best
    result so far.

    Args:
        digits: The significant digits wanted of the energy.
        size: The number of functions to end with, whatever uncertainty that leaves.
        optimise: With `size`, whether to optimise all the exponents, for a compact function.

    Example:
        >>> state = bp.solve("He", "2^1P", digits=9)
        >>> print(f"{state.energy:.6f}", state.converged)
        -2.123843 True
    """
    label, (system, state) = state, read_problem(system, state, screening)
    request = Request(digits, size, max_size, seed, optimise)
    remarks = other_reading(label, system)
    return _execute(system, state, request, None, device, threads, save, progress, remarks)


@documented
def resume(
    source: results.Saved | FilePath,
    *,
    digits: int | None = None,
    size: int | None = None,
    max_size: int | None = None,
    seed: int | None = None,
    optimise: bool = False,
    device: str | None = None,
    threads: int | None = None,
    save: Destination = None,
    progress: Listener | None = None,
) -> Any:
    """Go on from a result or a saved file, by default to the digits or size first asked for.

    Args:
        source: What `solve`, `resonance`, `resonances` or `levels` returned, or its file.
        digits: The significant digits wanted of each energy.
        size: For a bound state, the number of functions to end with: no fewer than it has.
        seed: The seed of the random candidates; by default the earlier one.
        optimise: With `size`, whether to optimise all the exponents, for a compact function.
        save: The file for the result, and for checkpoints. Without it, nothing is written.

    Example:
        >>> rough = bp.solve("He", "1^1S", digits=4)
        >>> print(f"{bp.resume(rough, digits=9).energy:.6f}")
        -2.903724
    """
    earlier = with_kinds(results.as_saved(source))
    if isinstance(earlier, Levels):
        from .levels import levels

        if size is not None or optimise:
            raise InputError("a table of levels grows until its digits are reached; give digits")
        goals: dict[str, Any] = {"digits": digits, "max_size": max_size, "seed": seed, "save": save}
        return levels(resume=earlier, device=device, threads=threads, progress=progress, **goals)
    if not isinstance(earlier, Result):
        from .resonances import resume_resonances

        if size is not None or optimise:
            raise InputError("a resonance grows until its digits are reached; give digits")
        options = {"max_size": max_size, "device": device, "threads": threads, "save": save}
        return resume_resonances(earlier, digits, seed, progress=progress, **options)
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
