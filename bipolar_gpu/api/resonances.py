"""`resonance` and `resonances`: from a system and a symmetry to poles.

A window is an interval of energy to search. A question is a function that runs one kind of search:
near an energy, for a named level, or over a window.
"""

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from typing import Any

from ..backends.dispatch import choose
from ..model.arguments import documented
from ..model.errors import InputError
from ..model.numbers import Number, whole
from ..model.progress import Listener
from ..model.resonance import Resonance, Resonances
from ..model.state import State
from ..model.system import System
from ..notation.energies import read_energy, read_window
from ..notation.problems import label_notes, read_resonant
from ..search.scales.ordering import as_listed, listed_system, renumbered, working_order
from ..solvers.monitor import Monitor
from ..solvers.resonance.context import Search, check_rotatable
from ..solvers.resonance.named import shell_level, vibrational_level
from ..solvers.resonance.nearest import resume_one, search_near
from ..solvers.resonance.window import search_window
from .origin import Origin
from .supervision import Destination, check_destination, supervised

MAX_DIGITS = 14  # the rotated problem is solved in complex128
DEFAULT_DIGITS = 12
_SHELL_DIGITS, _VIBRATION_DIGITS = 11, 9  # by default, for a level named by n or by v
_MAX_SIZE, _MAX_STRETCH, _LEAST_SIZE = 4000, 1800, 100  # the first two by default
_MAX_SHELL_SIZE = 6000  # for a level named by n: one that decays quickly may need over 4000
_BYTES_PER_PAIR = 270  # the factor, two half-reduced and two reduced matrices, and complex ones

Found = Resonance | Resonances


def _each(
    found: Found, change: Callable[[Resonance], Resonance], system: System, ground: Decimal | None
) -> Any:
    """Return a resonance, or a list of them for this system, with `change` applied to each.

    Each is also given `ground`, the energy of the ground state.
    """
    if isinstance(found, Resonance):
        return replace(change(found), ground=ground)
    members = (_each(each, change, system, ground) for each in found)
    rest = found.window, found.settled, found.notes, found.unsearched, found.request
    return Resonances(members, system, found.state, *rest, ground)


def _search(
    system: System,
    state: State,
    question: Callable[[Search, Origin], Any],
    remarks: tuple[str, ...] = (),
    ground: Decimal | None = None,
    shell: int | None = None,
    /,
    *,
    digits: int,
    max_size: int | None = None,
    seed: int = 0,
    device: str | None = None,
    threads: int | None = None,
    save: Destination = None,
    progress: Listener | None = None,
) -> Any:
    """Run a question with the particles in the solver's order, and answer in the caller's order."""
    order, origin = working_order(system, state), Origin(system, ground)
    check_rotatable(system)
    digits, seed = whole(digits, "digits", 1, MAX_DIGITS), whole(seed, "seed", 0, 2**63 - 1)
    check_destination(save)
    choice = choose(device, threads, 10 * digits**2, _BYTES_PER_PAIR * (10 * digits**2) ** 2)
    fits = max(int((choice.capacity() / _BYTES_PER_PAIR) ** 0.5), _LEAST_SIZE)
    usual = _MAX_SHELL_SIZE if shell else _MAX_SIZE
    limit, stretch_limit = min(usual, fits), min(_MAX_STRETCH, fits)
    if max_size is not None:
        limit = stretch_limit = whole(max_size, "max size", _LEAST_SIZE, fits)

    memory = choice.capacity_source() if limit == fits < usual else None

    def work(monitor: Monitor) -> Any:
        asked = digits, limit, stretch_limit, seed, memory
        return question(Search(system.permuted(order), state, choice, monitor, *asked), origin)

    def as_asked(found: Resonance) -> Resonance:
        notes = tuple(dict.fromkeys((*choice.notes, *found.notes, *remarks)))
        return as_listed(replace(found, notes=notes), order)

    def present(found: Found) -> Found:
        return _each(found, as_asked, system, origin.ground)

    return supervised(work, present, choice, save, progress)


@documented
def resonance(
    system: System | str,
    state: State | str,
    near: Number | None = None,
    *,
    digits: int | None = None,
    **options: Any,
) -> Resonance:
    """Return the resonance nearest an energy, or the level that n=34,L=32 or v=17,L=7 names.

    Check `converged`. If there is no resonance, `PrecisionError` says where it looked.

    Args:
        state: A symmetry such as "1S" or a `State`, or the label of such a level.
        near: The energy, unless a level is named. It is in hartree unless it has a unit, as in
            "60.15eV"; a positive one with a unit counts from the system's ground state.
        digits: The digits of |E| wanted, for the position and the half width alike: by default 12,
            or 11 for a level named by n, and 9 for one named by v.
        **options: The keywords max_size, seed, device, threads, save and progress of `solve`.

    Example:
        >>> pole = bp.resonance("He", "1S", near=-0.78, digits=6)
        >>> print(f"{pole.energy:.4f} {pole.width:.4f}")
        -0.7779 0.0045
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
    remarks = label_notes(label, system)
    return _search(system, state, question, remarks, None, shell, digits=digits, **options)


@documented
def resonances(
    system: System | str,
    state: State | str,
    between: tuple[Number, Number] | str,
    *,
    digits: int = DEFAULT_DIGITS,
    **options: Any,
) -> Resonances:
    """Return a list of the resonances of a symmetry between two energies.

    Check `converged`, which is false unless the whole window was searched; `unsearched` and `notes`
    say what was not.

    Args:
        state: A symmetry such as "1S", or a `State`.
        between: The window's two ends, each given as `near` is for `resonance`.
        digits: The digits of |E| wanted, for each position and half width.
        **options: The keywords max_size, seed, device, threads, save and progress of `solve`.

    Example:
        >>> found = bp.resonances("He", "1S", between=(-0.8, -0.7), digits=5)
        >>> [f"{pole.energy:.3f}" for pole in found]
        ['-0.778']
    """
    system, state, shell, v = read_resonant(system, state)
    if shell or v:
        raise InputError("a window needs only a symmetry; give L in place of the level")
    ends = read_window(between)

    def question(search: Search, origin: Origin) -> Resonances:
        low, high = sorted(origin.absolute(end, search) for end in ends)
        return search_window(search, (low, high))

    return _search(system, state, question, digits=digits, **options)


def resume_resonances(earlier: Found, digits: int | None, seed: int | None, **options: Any) -> Any:
    """Search what was left unsearched, and grow whatever is short of the digits."""
    check_destination(options["save"], earlier)
    saved = [earlier] if isinstance(earlier, Resonance) else list(earlier)
    largest = max((each.size for each in saved), default=0)
    if isinstance(options["max_size"], int) and options["max_size"] < largest:
        raise InputError(f"the saved basis has {largest} functions; ask for no fewer")
    asked = (saved[0].digits, saved[0].seed) if saved else (DEFAULT_DIGITS, 0)
    asked = getattr(earlier, "request", None) or asked
    options["digits"] = asked[0] if digits is None else digits
    options["seed"] = asked[1] if seed is None else seed
    # A window keeps the caller's system. A resonance says how it lists the particles.
    listed = listed_system(earlier) if isinstance(earlier, Resonance) else earlier.system
    order = working_order(listed, earlier.state)

    def restored(found: Resonance) -> Resonance:
        return replace(renumbered(found, [found.order.index(i) for i in order]), order=(0, 1, 2))

    def question(search: Search, _: Origin) -> Found:
        found = _each(earlier, restored, search.system, earlier.ground)
        if isinstance(found, Resonance):
            return resume_one(search, found)
        return search_window(search, found.window, found)

    shell = earlier.shell if isinstance(earlier, Resonance) else None
    return _search(listed, earlier.state, question, (), earlier.ground, shell, **options)
