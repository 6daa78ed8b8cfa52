"""`resonance` and `resonances`: from a system and a symmetry to poles."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..backends.dispatch import choose
from ..model.errors import InputError
from ..model.numbers import Number, whole
from ..model.resonance import Resonance, Resonances
from ..model.result import Progress
from ..model.state import State
from ..model.system import System
from ..notation.energies import read_energy, read_window
from ..notation.problems import read_resonant
from ..notation.states import other_reading
from ..search.ordering import as_listed, renumbered, working_order
from ..solvers.monitor import Monitor
from ..solvers.resonance.levels import shell_level, vibrational_level
from ..solvers.resonance.nearest import resume_one, search_near
from ..solvers.resonance.run import Search, check_rotatable
from ..solvers.resonance.window import search_window
from .origin import Origin
from .supervision import Destination, check_destination, supervised

MAX_DIGITS = 14  # the rotated problem is solved in complex128
DEFAULT_DIGITS = 12
_SHELL_DIGITS, _VIBRATION_DIGITS = 11, 9  # by default, for a level named by n or by v
_MAX_SIZE, _MAX_SCAN, _LEAST_SIZE = 4000, 1800, 100  # the first two by default
_BYTES_PER_PAIR = 260  # the factor, two half-reduced and two reduced matrices, and a complex LU

Found = Resonance | Resonances


def _each(found: Found, change: Callable[[Resonance], Resonance], system: System) -> Any:
    """Return one resonance, or a list of them for this system, with a change made to each."""
    if isinstance(found, Resonance):
        return change(found)
    rest = found.window, found.settled, found.notes, found.unsearched, found.request
    return Resonances(map(change, found), system, found.state, *rest)


def _search(
    system: System,
    state: State,
    question: Callable[[Search], Any],
    present: Callable[[Resonance], Resonance],
    order: tuple[int, ...],
    *,
    digits: int,
    max_size: int | None = None,
    seed: int = 0,
    device: str | None = None,
    threads: int | None = None,
    save: Destination = None,
    progress: Callable[[Progress], None] | None = None,
) -> Any:
    """Ask the question with the particles in this `order`; `present` restores the caller's."""
    check_rotatable(system)
    digits, seed = whole(digits, "digits", 1, MAX_DIGITS), whole(seed, "seed", 0, 2**63 - 1)
    check_destination(save)
    choice = choose(device, threads, 10 * digits**2, _BYTES_PER_PAIR * (10 * digits**2) ** 2)
    fits = max(int((choice.capacity() / _BYTES_PER_PAIR) ** 0.5), _LEAST_SIZE)
    limit, scan_limit = min(_MAX_SIZE, fits), min(_MAX_SCAN, fits)
    if max_size is not None:
        limit = scan_limit = whole(max_size, "max size", _LEAST_SIZE, fits)

    memory = choice.capacity_source() if limit == fits < _MAX_SIZE else None

    def work(monitor: Monitor) -> Any:
        working = system.permuted(order)
        return question(
            Search(working, state, choice, monitor, digits, limit, scan_limit, seed, memory)
        )

    def with_notes(found: Resonance) -> Resonance:
        found = present(found)
        return replace(found, notes=tuple(dict.fromkeys((*choice.notes, *found.notes))))

    return supervised(work, lambda found: _each(found, with_notes, system), choice, save, progress)


def _ask(
    system: System,
    state: State,
    question: Callable[[Search, Origin], Any],
    remarks: tuple[str, ...] = (),
    **options: Any,
) -> Any:
    """Put a new question, whose energies may count from the system's ground state."""
    order = working_order(system, state)
    origin = Origin(system)

    def present(found: Resonance) -> Resonance:
        notes = (*found.notes, *origin.notes(found), *remarks)
        return as_listed(replace(found, notes=notes), order)

    return _search(
        system, state, lambda search: question(search, origin), present, order, **options
    )


def resonance(
    system: System | str,
    state: State | str,
    near: Number | None = None,
    *,
    digits: int | None = None,
    **options: Any,
) -> Resonance:
    """Return the resonance nearest an energy, or the level that n=34,L=32 or v=17,L=7 names.

    `near` is in hartree unless it has a unit, as in "60.15eV"; a positive one with a unit counts
    from the system's ground state. The options are `solve`'s max_size, seed, device, threads, save
    and progress. Check `converged`. If there is none, `PrecisionError` says where it looked.
    """
    label, (system, state, shell, v) = state, read_resonant(system, state)
    if near is not None and not (shell or v):  # with an energy, v=0,L=7 is just a symmetry
        energy, usual = read_energy(near, "near"), DEFAULT_DIGITS

        def question(search: Search, origin: Origin) -> Resonance:
            return search_near(search, origin.absolute(energy, search))

    elif near is None and (shell or v is not None):
        usual = _SHELL_DIGITS if shell else _VIBRATION_DIGITS

        def question(search: Search, origin: Origin) -> Resonance:
            return shell_level(search, shell) if shell else vibrational_level(search, v or 0)

    else:
        raise InputError(
            "give either an energy to look near, or a level such as n=34,L=32 or v=17,L=7"
        )
    digits = usual if digits is None else digits
    return _ask(system, state, question, other_reading(label, system), digits=digits, **options)


def resonances(
    system: System | str,
    state: State | str,
    between: tuple[Number, Number] | str,
    *,
    digits: int = DEFAULT_DIGITS,
    **options: Any,
) -> Resonances:
    """Return a list of the resonances of a symmetry between two energies.

    The energies and the options are as for `resonance`. Check `converged`, which is false unless
    the whole window was searched; `unsearched` and `notes` say what was not.
    """
    system, state, shell, v = read_resonant(system, state)
    if shell or v:
        raise InputError("a window needs only a symmetry; give L in place of the level")
    ends = read_window(between)

    def question(search: Search, origin: Origin) -> Resonances:
        low, high = sorted(origin.absolute(end, search) for end in ends)
        return search_window(search, (low, high))

    return _ask(system, state, question, digits=digits, **options)


def resume_resonances(earlier: Found, digits: int | None, seed: int | None, **options: Any) -> Any:
    """Search what was left unsearched, and grow whatever is short of the digits."""
    first = earlier if isinstance(earlier, Resonance) else next(iter(earlier), None)
    asked = earlier.request if isinstance(earlier, Resonances) else (earlier.digits, earlier.seed)
    asked = asked or ((first.digits, first.seed) if first else (DEFAULT_DIGITS, 0))
    options["digits"] = asked[0] if digits is None else digits
    options["seed"] = asked[1] if seed is None else seed
    # A window keeps the caller's system. A resonance says how it lists the particles.
    listed = earlier.system
    if isinstance(earlier, Resonance):
        listed = listed.permuted([earlier.order.index(i) for i in range(3)])
    order = working_order(listed, earlier.state)

    def restored(found: Resonance) -> Resonance:
        return replace(renumbered(found, [found.order.index(i) for i in order]), order=(0, 1, 2))

    def question(search: Search) -> Found:
        if isinstance(earlier, Resonance):
            return resume_one(search, restored(earlier))
        return search_window(search, earlier.window, _each(earlier, restored, search.system))

    return _search(
        listed, earlier.state, question, lambda found: as_listed(found, order), order, **options
    )
