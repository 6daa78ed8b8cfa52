"""`solve_roots`: several roots of one symmetry, from one basis where that is quicker."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from ..model.arguments import documented
from ..model.errors import InputError, PrecisionError
from ..model.levels import Ladder, Selection
from ..model.progress import listening
from ..model.result import Interrupted, NotSaved, Result
from ..model.state import MAX_ROOT, State
from ..model.system import System
from ..notation.problems import read_problem
from ..sharing.tasks import Checkpointer
from ..solvers.request import Request
from ..storage import results
from ..storage.disk import FilePath, name_of
from .ladders import LadderTask
from .solving import resume, solve

# Fewer roots, or more digits, are quicker in a basis for each root.
_LEAST_ROOTS, _MOST_DIGITS = 4, 14
_GOALS, _MEANS = ("digits", "max_size", "seed"), ("device", "threads", "progress")
_CHECKPOINT_SECONDS = 0.5


def root_file(path: FilePath, root: int) -> Path:
    """Return the path at which one of several roots is saved: ladder.json -> ladder-root2.json."""
    target = Path(name_of(path))
    return target.parent / f"{target.stem}-root{root}{target.suffix}"


def _saved(result: Result, save: FilePath | None) -> Result:
    try:
        if save is not None:
            results.save(result, root_file(save, result.state.root))
    except InputError as error:
        raise NotSaved(str(error), result) from None
    return result


def _ladder(
    system: System, states: list[State], save: FilePath | None, options: dict[str, Any]
) -> Ladder | None:
    """Return one ladder for the states, or None if each had better be solved alone."""
    roots = tuple(sorted({state.root for state in states}))
    request = Request(**{key: options[key] for key in _GOALS if key in options})
    unused = {("size", None), ("optimise", False)}
    others = any((key, options[key]) not in unused for key in set(options) - {*_GOALS, *_MEANS})
    if others or len(roots) < _LEAST_ROOTS or request.digits > _MOST_DIGITS or request.max_size:
        return None

    def keep(table: Any) -> None:
        for result in table if save is not None else ():
            results.save(result, root_file(save or "", result.state.root))

    selection = Selection(
        None, roots, None, "all", None, request.digits, None, request.seed, False, None
    )
    checkpointer = Checkpointer(keep, _CHECKPOINT_SECONDS if save else float("inf"))
    task = LadderTask(system, replace(states[0], root=0), roots, selection)
    try:
        with listening(options.get("progress")):
            return task.solve(checkpointer, options.get("device"), options.get("threads"))
    except PrecisionError:
        return None


def _results(
    system: System, states: list[State], save: FilePath | None, options: dict[str, Any]
) -> Iterator[Result]:
    """Yield each state from the ladder. One that has not converged there goes on alone."""
    try:
        ladder = _ladder(system, states, save, options) if states else None
    except (Interrupted, NotSaved) as stop:
        if not stop.result:
            raise KeyboardInterrupt from None
        *lower, stop.result = stop.result
        yield from lower
        raise
    known = {k: _saved(ladder.result(k), save) for k in ladder.listed} if ladder else {}
    for state in states:
        path = None if save is None else root_file(save, state.root)
        if state.root not in known:
            yield solve(system, state, save=path, **options)
        elif not known[state.root].converged:
            yield resume(known[state.root], save=path, **options)
        else:
            yield known[state.root]


@documented
def solve_roots(
    system: System | str, state: State | str, roots: Iterable[int], **options: Any
) -> Iterator[Result]:
    """Yield a `Result` for each of several roots of the state's symmetry.

    Args:
        state: A label such as "2^1P", or a `State`. Only its symmetry counts.
        roots: The levels of that symmetry, counted from 0.
        **options: The keywords of `solve`. With save="a.json", root 2 goes to a-root2.json.

    Example:
        >>> for state in bp.solve_roots("He", "3S", range(2), digits=7):
        ...     print(f"{state.energy:.4f}")
        -2.1752
        -2.0687
    """
    system, state = read_problem(system, state, options.pop("screening", None))
    states = [replace(state, root=root) for root in islice(roots, MAX_ROOT + 2)]
    save = options.pop("save", None)
    for each in states if save is not None else ():
        results.check_savable(root_file(save, each.root))
    return _results(system, states, save, options)
