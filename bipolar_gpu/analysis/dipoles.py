"""What a dipole joins: its charges, and the symmetries that it reaches."""

from fractions import Fraction

from ..model.errors import InputError
from ..model.potential import MAX_L
from ..model.result import Result
from ..model.state import State
from ..model.system import System
from ..search.ordering import renumbered, working_order


def dipole_charges(system: System) -> list[Fraction]:
    """(w1, w2): the dipole about the centre of mass is w1 r31 + w2 r32."""
    if any(mass.is_infinite() for mass in system.masses):
        shares = [Fraction(mass.is_infinite()) for mass in system.masses]
    else:
        shares = [Fraction(mass) / sum(map(Fraction, system.masses)) for mass in system.masses]
    total = sum(map(Fraction, system.charges))
    if system.has_like_pair and system.charges[0] != system.charges[1]:
        raise InputError("the like pair has two different charges; give both the same")
    return [Fraction(system.charges[i]) - total * shares[i] for i in range(2)]


def currents(system: System) -> list[Fraction]:
    """(c1, c2): [H, dipole] is minus c1 grad1 + c2 grad2."""
    charges, (w1, w2, w3) = dipole_charges(system), system.inverse_masses
    return [w * q + w3 * sum(charges) for w, q in zip((w1, w2), charges, strict=True)]


def reduction(first: int, second: int) -> Fraction:
    """One over the squared 3j symbol that joins two states at M = L."""
    L = max(first, second)
    return Fraction(2 * L + 1) * (1 if first != second else Fraction(L + 1, L))


def reached(state: State) -> list[State]:
    """The symmetries of L - 1, L and L + 1 with the other parity, where they exist."""
    if state.L == MAX_L:
        raise InputError(f"the sum would need states with L = {MAX_L + 1}; give a lower L")
    parity = "even" if state.parity == "odd" else "odd"
    ranks = [L for L in range(abs(state.L - 1), state.L + 2) if L or parity == "even"]
    return [State(L, parity, state.exchange) for L in ranks]


def for_responses(result: Result) -> Result:
    """An S state takes the order of particles in which its P states are solved."""
    if result.state.L:
        return result
    return renumbered(result, working_order(result.system, reached(result.state)[0]))
