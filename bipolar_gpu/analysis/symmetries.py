"""Which symmetries a dipole joins, and one order of the particles for the states that it joins."""

from ..model.errors import InputError
from ..model.potential import MAX_L
from ..model.state import State
from ..model.system import System
from ..search.scales.ordering import Found, renumbered, working_order

_DIFFERENT = "the two states belong to different systems; solve both with the same masses"


def require_one_system(a: System, b: System) -> None:
    """Refuse two systems whose particles differ, in whatever order they are listed."""
    first, second = (sorted(zip(each.masses, each.charges, strict=True)) for each in (a, b))
    if first != second:
        raise InputError(_DIFFERENT)


def reached_by_dipole(state: State) -> list[State]:
    """Return the symmetries of L - 1, L and L + 1 with the other parity, where they exist."""
    if state.L == MAX_L:
        raise InputError(f"the sum would need states with L = {MAX_L + 1}; give a lower L")
    parity = "even" if state.parity == "odd" else "odd"
    ranks = [L for L in range(abs(state.L - 1), state.L + 2) if L or parity == "even"]
    return [State(L, parity, state.exchange) for L in ranks]


def for_responses(result: Found) -> Found:
    """Return the result, with an S state's particles in the order in which P states are solved."""
    if result.state.L or result.system.couplings:
        return result
    return renumbered(result, working_order(result.system, reached_by_dipole(result.state)[0]))


def aligned(a: Found, b: Found) -> tuple[Found, Found]:
    """Return two states of one system with their particles in one order, the lower L first."""
    low, high = sorted((a, b), key=lambda result: result.state.L)
    if not low.state.L and not low.state.exchange:
        low = renumbered(low, [low.order.index(place) for place in high.order])
    if low.system != high.system:
        raise InputError(_DIFFERENT)
    if bool(low.state.exchange) != bool(high.state.exchange):
        raise InputError("only one state has exchange symmetry; solve both with it, or neither")
    return low, high
