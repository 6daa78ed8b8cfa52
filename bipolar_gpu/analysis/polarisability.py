"""The static dipole polarisability of an S state."""

from fractions import Fraction

from ..algebra import operators
from ..backends.interface import Backend
from ..backends.session import on_device
from ..model.errors import InputError
from ..model.numbers import whole
from ..model.result import Estimate, Result
from ..model.state import State
from ..search.ordering import renumbered, working_order
from ..solvers.request import bytes_needed
from ..solvers.solved import Solved
from ..storage.disk import FilePath
from ..storage.results import as_result
from .convergence import estimate
from .transitions import dipole_charges


def _turned(operator: operators.Operator) -> operators.Operator:
    """The same real elements with bra and ket exchanged; for operators without derivatives."""
    return lambda bra, ket: operator(ket, bra)


def polarisability(
    source: Result | FilePath,
    *,
    digits: int = 12,
    device: str | None = None,
    threads: int | None = None,
) -> Estimate:
    """2 <psi|D_z (H - E)^-1 D_z|psi> in atomic units, with D about the centre of mass.

    A basis of P functions grows until it gives `digits`, or has half as many functions again
    as the state. The state's own error enters in first order, and is part of the uncertainty.
    """
    result = as_result(source)
    if result.state.L:
        raise InputError(
            f"polarisabilities are for S states, and this one has L = {result.state.L}"
        )
    odd = State(1, exchange=result.state.exchange)
    result = renumbered(result, working_order(result.system, odd))
    tolerance, limit = 10.0 ** -whole(digits, "digits", 1, 20), max(3 * result.size // 2, 400)
    charges = dipole_charges(result.system)
    if not any(charges):
        return estimate([Fraction(0)] * 2)

    def work(backend: Backend) -> Estimate:
        dipole = _turned(operators.dipole(charges))
        values, error = Solved(result, backend).response(dipole, odd, tolerance, limit)
        return estimate([2 * value for value in values], 2 * error)

    return on_device(work, device, threads, limit, bytes_needed(limit, result.words))
