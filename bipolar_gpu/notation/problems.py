"""A problem as calls, the command line and job files spell it: by names, or number by number."""

from collections.abc import Callable, Collection
from decimal import Decimal
from typing import Any

from ..model.errors import InputError
from ..model.numbers import Number, exact, shown
from ..model.state import State
from ..model.system import System
from .states import parse_shell, parse_state
from .systems import named_system


def _as_system(system: System | str) -> System:
    if isinstance(system, str):
        system = named_system(system)
    if not isinstance(system, System):
        raise InputError(f"the system is {shown(system)}; give a name such as 'He', or a System")
    return system


def read_problem(
    system: System | str, state: State | str, screening: Number | None = None
) -> tuple[System, State]:
    system = _as_system(system)
    if screening is not None:
        system = system.screened(screening)
    if isinstance(state, tuple) and len(state) == 2:  # (v, L)
        state = "({}, {})".format(*state)
    if isinstance(state, str):
        state = parse_state(state, system)
    if not isinstance(state, State):
        raise InputError(f"the state is {shown(state)}; give a label such as '2^1P', or a State")
    state.check(system, anywhere=True)
    return system, state


def read_resonant(system: System | str, state: State | str) -> tuple[System, State, int | None]:
    """A symmetry, and the shell if the label is one such as n=34,L=32."""
    system = _as_system(system)
    if isinstance(state, str) and (level := parse_shell(state, system)):
        return system, *level
    system, state = read_problem(system, state)
    if state.root:
        raise InputError(
            "resonances are found by energy; give only their symmetry, as in 1S or 1Po"
        )
    return system, state, None


def read_window(between: Any) -> tuple[Decimal, Decimal]:
    ends = between.split(",") if isinstance(between, str) else between
    if not isinstance(ends, Collection) or len(ends) != 2:
        raise InputError(f"the window is {shown(between)}; give two energies, as in -0.70,-0.54")
    low, high = sorted(exact(end, "an end of the window") for end in ends)
    return low, high


def read_system(name: str | None, masses: Any, charges: Any) -> System:
    """Masses or charges given beside a name replace its own."""
    if name is None:
        if masses is None or charges is None:
            raise InputError("the system is missing; give a name such as He, or masses and charges")
        return System(masses, charges)
    named = named_system(str(name))
    if masses is None and charges is None:
        return named
    return System(
        named.masses if masses is None else masses, named.charges if charges is None else charges
    )


def read_state(
    system: System,
    label: str | None,
    L: Any,
    parity: Any,
    exchange: Any,
    root: Any,
    check: Callable = read_problem,
) -> State | str:
    """A label is returned as it is, once `check` has read it."""
    if label is not None:
        if any(value is not None for value in (L, parity, exchange, root)):
            raise InputError(
                "the state is given twice; give a label, or L, parity, exchange and root"
            )
        check(system, str(label))
        return str(label)
    if L is None:
        raise InputError("the state is missing; give a label such as 2^1P or v=0,L=1, or give L")
    words = [None if word is None else str(word).strip().lower() for word in (parity, exchange)]
    state = State(L, words[0], words[1], 0 if root is None else root)
    state.check(system, anywhere=True)
    return state


def read_words(
    words: list[str] | None, masses: Any, charges: Any, screening: Number | None, **numbers: Any
) -> tuple[System, State | str]:
    """A command's arguments. Unquoted, a name or a label may take several: Li II 1s2p 1P."""
    words = words or []
    # The name is as short as will do; with masses and charges, there may be none.
    least = 0 if not words or (None not in (masses, charges) and numbers["L"] is None) else 1
    errors = []
    for count in range(least, min(len(words), 4) + 1):
        name, label = " ".join(words[:count]) or None, " ".join(words[count:]) or None
        try:
            system = read_system(name, masses, charges)
        except InputError as error:
            errors.append(((1, count), error))
            continue
        if screening is not None:
            system = system.screened(screening)
        try:
            return system, read_state(system, label, **numbers)
        except InputError as error:
            errors.append(((0, -count if label else 1), error))
    raise min(errors, key=lambda ranked: ranked[0])[1]
