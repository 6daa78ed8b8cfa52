"""The dipole polarisability at a photon energy w, with D about the centre of mass:

    alpha_zz = <D_z [(H - E - w)^-1 + (H - E + w)^-1] D_z>.

Its mean over M is the scalar part, and what remains is the tensor part.
"""

from decimal import Decimal
from fractions import Fraction
from itertools import product

from ...backends.interface import Backend
from ...backends.session import on_device
from ...model.answers import Polarisability
from ...model.errors import InputError
from ...model.numbers import Number, whole
from ...model.result import Result
from ...notation.energies import read_energy
from ...observables.dipole import dipole, dipole_charges
from ...solvers.intermediate import Intermediate
from ...solvers.request import bytes_needed
from ...solvers.solved import Solved
from ...storage.disk import FilePath
from ...storage.results import as_result
from ..symmetries import for_responses, reached_by_dipole


def _shares(L: int, other: int) -> tuple[Fraction, Fraction]:
    """Return the weights of the sum over states of L = `other`, in the scalar and tensor parts."""
    scalar = Fraction(1, 3 * (2 * L + 1))
    stretched = {  # the squared 3j symbol of D_z at M = L
        1: Fraction(1, (2 * L + 3) * (L + 1)),
        0: Fraction(L, (L + 1) * (2 * L + 1)),
        -1: Fraction(0),
    }[other - L]
    return scalar, 3 * (stretched - scalar) / (2 * L * (2 * L - 1)) if L else Fraction(0)


def _shortfall(digits: int, uncertainty: Decimal) -> str:
    reached = (
        f"an uncertainty of {uncertainty:.1e}"
        if uncertainty.is_finite()
        else "no estimate of its error"
    )
    return (
        f"{digits} digits were not reached: it has {reached}. A polarisability has fewer digits "
        "than its state, so solve the state further."
    )


def polarisability(
    source: Result | FilePath,
    *,
    frequency: Number = 0,
    digits: int = 12,
    device: str | None = None,
    threads: int | None = None,
) -> Polarisability:
    """Return the polarisability in atomic units.

    For each symmetry that D reaches, a basis grows until it gives `digits`, or has half as many
    functions again as the state. The state's own error enters in first order, and is part of the
    uncertainty. The `frequency` w is in hartree, unless it has a unit, as in "633nm".
    """
    result = for_responses(as_result(source))
    photon = abs(Fraction(read_energy(frequency, "frequency").hartree))
    tolerance, limit = 10.0 ** -whole(digits, "digits", 1, 20), max(3 * result.size // 2, 400)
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
            value, error = through.sum(w, tolerance, limit)
            for part, share in enumerate(_shares(L, state.L)):
                if share := 2 * share / len(signs):
                    totals[part] += share * value
                    errors[part] += abs(share) * error
        found = Polarisability(*totals[0].estimate(errors[0]))
        found.tensor = totals[1].estimate(errors[1])
        atomic = Fraction(2 * L * max(2 * L - 1, 0), 3)
        found.atomic_tensor = (atomic * totals[1]).estimate(errors[1] * atomic)
        parts = found, found.atomic_tensor
        worst = max(part.uncertainty for part in parts)
        found.converged = worst <= tolerance * float(max(abs(part.value) for part in parts))
        found.notes = () if found.converged else (_shortfall(digits, worst),)
        return found

    return on_device(work, device, threads, limit, bytes_needed(limit, result.words))
