"""The dipole polarisability, scalar and tensor, static or at a frequency."""

from decimal import Decimal
from fractions import Fraction

import numpy as np

from ..algebra import operators
from ..backends.interface import Backend
from ..backends.session import on_device
from ..model.errors import InputError
from ..model.numbers import Number, whole
from ..model.result import Estimate, Result
from ..notation.energies import read_energy
from ..solvers.request import bytes_needed
from ..solvers.solved import Solved
from ..storage.disk import FilePath
from ..storage.results import as_result
from .convergence import estimate
from .dipoles import dipole_charges, for_responses, reached, reduction


class Polarisability(Estimate):
    """The scalar part, with the tensor part beside it in two conventions. A sublevel M has

        scalar + 2 tensor (M^2 - L(L+1)/3)                       as for molecules, or
        scalar + atomic_tensor (3 M^2 - L(L+1)) / (L (2L - 1))   as for atoms.

    It has `converged` if both parts have the digits that were asked for; `notes` say why not.
    """

    tensor: Estimate
    atomic_tensor: Estimate
    converged: bool
    notes: tuple[str, ...]


def _shares(L: int, other: int) -> tuple[Fraction, Fraction]:
    """Of a squared reduced element, in the scalar and the tensor part."""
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
    """<D ((H - E - w)^-1 + (H - E + w)^-1) D> in atomic units, with D about the centre of mass.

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
        solved, states = Solved(result, backend), reached(result.state)
        if photon >= (room := min(map(solved.room_below, states))):
            raise InputError(
                f"the continuum begins {room:.6g} hartree above this state; give a lower frequency"
                if room > 0
                else "a dipole takes this state into a continuum, so its polarisability is complex"
            )
        totals, errors = np.zeros((2, len(solved.energies)), object), np.zeros(2)
        for state in states if any(charges) else ():
            shares = np.array(_shares(L, state.L)) * reduction(L, state.L) * 2 / len(signs)
            for offset in signs:
                values, error = solved.response(
                    operators.dipole(charges), state, offset, tolerance, limit
                )
                totals += np.outer(shares, np.array(values))
                errors += [abs(float(share)) * error if share else 0.0 for share in shares]
        found = Polarisability(*estimate(totals[0], errors[0]))
        found.tensor = estimate(totals[1], errors[1])
        atomic = Fraction(2 * L * max(2 * L - 1, 0), 3)
        found.atomic_tensor = estimate(totals[1] * atomic, errors[1] * float(atomic))
        parts = found, found.atomic_tensor
        worst = max(part.uncertainty for part in parts)
        found.converged = worst <= tolerance * float(max(abs(part.value) for part in parts))
        found.notes = () if found.converged else (_shortfall(digits, worst),)
        return found

    return on_device(work, device, threads, limit, bytes_needed(limit, result.words))
