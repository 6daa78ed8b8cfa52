"""The dipole polarisability at a photon energy w, with D about the centre of mass:

    alpha_zz = <D_z [(H - E - w)^-1 + (H - E + w)^-1] D_z>.

Its mean over M is the scalar part, and what remains is the tensor part.
"""

from decimal import Decimal
from fractions import Fraction
from itertools import product

from ...backends.interface import Backend
from ...backends.session import on_device
from ...model.errors import InputError
from ...model.findings import Polarisability
from ...model.progress import report
from ...model.result import Result
from ...observables.dipole import dipole, dipole_charges
from ...solvers.intermediate import Intermediate
from ...solvers.request import bytes_needed
from ...solvers.solved import Solved
from ..symmetries import for_responses, reached_by_dipole


def _weights(L: int, other: int) -> tuple[Fraction, Fraction]:
    """Return the weights of the sum over states of L = `other`, in the scalar and tensor parts."""
    scalar = Fraction(1, 3 * (2 * L + 1))
    stretched = {  # the squared 3j symbol of D_z at M = L
        1: Fraction(1, (2 * L + 3) * (L + 1)),
        0: Fraction(L, (L + 1) * (2 * L + 1)),
        -1: Fraction(0),
    }[other - L]
    return scalar, 3 * (stretched - scalar) / (2 * L * (2 * L - 1)) if L else Fraction(0)


def polarisability_of(
    given: Result, frequency: Decimal, digits: int, device: str | None, threads: int | None
) -> Polarisability:
    """Return the polarisability at a photon energy in hartree.

    For each symmetry that D reaches, a basis grows until it gives `digits`, or has half as many
    functions again as the state. The state's own error enters in first order, and is part of the
    uncertainty.
    """
    result, photon = for_responses(given), abs(Fraction(frequency))
    tolerance, limit = 10.0**-digits, max(3 * result.size // 2, 400)
    charges, L = dipole_charges(result.system), result.state.L
    signs = (photon, -photon) if photon else (photon,)

    def work(backend: Backend) -> Polarisability:
        solved, states = Solved(result, backend), reached_by_dipole(result.state)
        sums = [Intermediate(solved, dipole(result.system), state) for state in states]
        if photon >= (room := min(each.room for each in sums)):
            raise InputError(
                f"the continuum begins {room:.6g} hartree above this state; give a lower "
                "frequency, or a unit as in 633nm"
                if room > 0
                else "a dipole takes this state into a continuum, so its polarisability is complex"
            )
        totals, errors = [0 * solved.energy] * 2, [0.0, 0.0]  # the scalar and the tensor part
        for (state, through), w in product(zip(states, sums, strict=True), signs * any(charges)):
            report(f"the sum over the states of L = {state.L}")
            value, error = through.sum(w, tolerance, limit)
            for part, weight in enumerate(_weights(L, state.L)):
                if weight := 2 * weight / len(signs):
                    totals[part] += weight * value
                    errors[part] += abs(weight) * error
        found = Polarisability(*totals[0].estimate(errors[0]))
        found.tensor = totals[1].estimate(errors[1])
        atomic = Fraction(2 * L * max(2 * L - 1, 0), 3)
        found.atomic_tensor = (atomic * totals[1]).estimate(errors[1] * atomic)
        found.frequency = frequency
        return found

    return on_device(work, device, threads, limit, bytes_needed(limit, result.words))
