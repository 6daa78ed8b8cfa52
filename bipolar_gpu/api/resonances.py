"""`resonance` and `resonances`: from a system and a symmetry to poles."""

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from typing import Any

from ..backends.dispatch import choose
from ..model.errors import InputError
from ..model.numbers import Number, exact, whole
from ..model.resonance import Resonance, Resonances
from ..model.result import Progress
from ..model.state import State
from ..model.system import System
from ..notation.problems import read_resonant, read_window
from ..search.ordering import as_listed, renumbered, working_order
from ..solvers.monitor import Monitor
from ..solvers.resonance.run import Search, check_rotatable
from ..storage.disk import FilePath, check_writable
from .supervision import supervised

MAX_DIGITS = 14  # the rotated problem is solved in complex128
DEFAULT_DIGITS, LEVEL_DIGITS = 12, 11  # the second for a level named by n and L
_MAX_SIZE, _LEAST_SIZE = 4000, 100
_BYTES_PER_PAIR = 260  # the factor, two half-reduced and two reduced matrices, and a complex LU


def _search(
    system: System,
    state: State,
    question: Callable[[Search], Any],
    listed: tuple[int, ...] | None = None,
    *,
    digits: int,
    max_size: int | None = None,
    seed: int = 0,
    device: str | None = None,
    threads: int | None = None,
    save: FilePath | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Any:
    """`listed` is the order of a saved result, whose system is kept as it stands."""
    check_rotatable(system)
    digits, seed = whole(digits, "digits", 1, MAX_DIGITS), whole(seed, "seed", 0, 2**63 - 1)
    if save is not None:
        check_writable(save)
    choice = choose(device, threads, 10 * digits**2, _BYTES_PER_PAIR * (10 * digits**2) ** 2)
    fits = max(int((choice.capacity() / _BYTES_PER_PAIR) ** 0.5), _LEAST_SIZE)
    limit = (
        min(_MAX_SIZE, fits) if max_size is None else whole(max_size, "max size", _LEAST_SIZE, fits)
    )
    order = (0, 1, 2) if listed else working_order(system, state)

    def work(monitor: Monitor) -> Any:
        def attempt() -> Any:
            return question(
                Search(system.permuted(order), state, choice.backend, monitor, digits, limit, seed)
            )

        return choice.attempt(attempt)

    def present(found: Any) -> Any:
        if isinstance(found, Resonances):
            return Resonances(
                map(present, found), system, state, found.window, found.settled, found.notes
            )
        found = replace(found, notes=(*choice.notes, *found.notes))
        return replace(found, order=listed) if listed else as_listed(found, order)

    return supervised(work, present, choice, save, progress)


def resonance(
    system: System | str,
    state: State | str,
    near: Number | None = None,
    *,
    digits: int | None = None,
    **options: Any,
) -> Resonance:
    """The resonance of that symmetry nearest an energy, or the level that n=34,L=32 names.

    The options are `solve`'s max_size, seed, device, threads, save and progress. Check
    `converged`. If there is no resonance at all, `PrecisionError` says where it looked.
    """
    system, state, shell = read_resonant(system, state)
    if (shell is None) == (near is None):
        raise InputError("give either an energy to look near, or a level such as n=34,L=32")
    if digits is None:
        digits = LEVEL_DIGITS if shell else DEFAULT_DIGITS
    if shell:
        return _search(system, state, lambda search: search.level(shell), digits=digits, **options)
    energy = float(exact(near, "near"))
    return _search(system, state, lambda search: search.near(energy), digits=digits, **options)


def resonances(
    system: System | str,
    state: State | str,
    between: tuple[Number, Number] | str,
    *,
    digits: int = DEFAULT_DIGITS,
    **options: Any,
) -> Resonances:
    """A list of all the resonances of that symmetry between two energies, with `notes`."""
    system, state, shell = read_resonant(system, state)
    if shell:
        raise InputError("a window needs only a symmetry; give L in place of the level")
    window: tuple[Decimal, Decimal] = read_window(between)
    return _search(system, state, lambda search: search.between(*window), digits=digits, **options)


def resume_resonances(
    earlier: Resonance | Resonances, digits: int | None, seed: int | None, **options: Any
) -> Any:
    """Grow each further. A window whose search had not settled is searched again."""
    first = earlier if isinstance(earlier, Resonance) else next(iter(earlier), None)
    options["digits"] = digits if digits is not None else first.digits if first else DEFAULT_DIGITS
    options["seed"] = seed if seed is not None else first.seed if first else 0
    if isinstance(earlier, Resonances) and not (first and earlier.settled):
        return resonances(earlier.system, earlier.state, earlier.window, **options)
    assert first
    # The solver needs its own order back, where that is only a matter of swapping 1 and 2.
    order = working_order(first.system, first.state)
    order = order if order[2] == 2 or not first.state.L else (0, 1, 2)
    back = tuple(order.index(i) for i in range(3))

    def question(search: Search) -> Any:
        def further(each: Resonance) -> Resonance:
            return renumbered(search.resume(renumbered(each, order)), back)

        if isinstance(earlier, Resonance):
            search.checkpoint = lambda latest: renumbered(latest, back)
            return further(earlier)
        found = Resonances(
            earlier, earlier.system, earlier.state, earlier.window, True, earlier.notes
        )
        search.checkpoint = lambda _: found
        for n, each in enumerate(earlier):
            found[n] = each if search.monitor.interrupted else further(each)
        return found

    return _search(first.system.permuted(order), first.state, question, first.order, **options)
