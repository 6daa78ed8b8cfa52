"""The static dipole polarisability of an S state."""

from fractions import Fraction

from ..algebra import operators
from ..algebra.plan import Plan
from ..algebra.symmetry import element
from ..backends import linalg
from ..backends.interface import Backend
from ..backends.session import on_device
from ..model.errors import InputError
from ..model.numbers import whole
from ..model.result import Estimate, Result
from ..model.state import State
from ..search.ordering import renumbered, working_order
from ..solvers.request import bytes_needed
from ..solvers.response import respond
from ..spectrum.bordered import Source
from ..spectrum.expectation import quadratic_form
from ..spectrum.problem import Problem, scaling_of
from ..storage.disk import FilePath
from ..storage.results import as_result
from .convergence import estimate, family_of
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
    tolerance, limit = 10.0 ** -whole(digits, "digits", 1, 15), max(3 * result.size // 2, 400)
    system = result.system
    charges, shift = dipole_charges(system), float(result.energy)
    if not any(charges):
        return estimate([Fraction(0)] * 2)

    def work(backend: Backend) -> Estimate:
        family = family_of(result, backend)
        problem = Problem(system, odd, backend, scaling_of(odd, result.basis))
        plan = Plan(element(_turned(operators.dipole(charges)), result.state, odd), problem.scaling)
        found = respond(
            problem, Source(plan, result.basis, family.vectors[0]), shift, tolerance, limit
        )
        # Hylleraas's functional is stationary, so the other functions need no new solution.
        slope = quadratic_form(problem, problem.overlap, found.basis, found.solution)
        values = []
        for vector, energy in zip(family.vectors, family.energies, strict=True):
            image = linalg.contract(backend, plan, result.basis, vector, found.basis)
            value = image.dot(found.solution) ** 2 / found.value + slope * (
                energy - Fraction(shift)
            )
            values.append(2 * value / problem.scaling.factor)
        return estimate(values, 2 * found.error / float(problem.scaling.factor))

    return on_device(work, device, threads, limit, bytes_needed(limit))
