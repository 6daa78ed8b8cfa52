"""Second-order sums b^T (H - E)^-1 b, in a basis grown for them."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ..backends import linalg
from ..model.basis import Basis
from ..model.doubledouble import DoubleDouble
from ..model.errors import PrecisionError
from ..model.state import MAX_ROOT
from ..search.landscape import survey
from ..search.proposals import Proposer
from ..search.selection import Selector
from ..search.start import find_start
from ..spectrum.bordered import BorderedFactor, Source
from ..spectrum.problem import PENALTY, Problem
from .estimate import remaining_error

_IDLE_ROUNDS = 25


@dataclass(frozen=True)
class Response:
    """In the problem's scaling."""

    value: Fraction
    error: float
    basis: Basis
    solution: DoubleDouble


def _first_basis(problem: Problem, energy: float) -> tuple[Proposer, Basis]:
    """One that holds every root below the energy, and the next: they are the poles of the sum."""
    for root in range(MAX_ROOT + 1):
        state = replace(problem.state, root=root)
        each = Problem(problem.system, state, problem.backend, problem.scaling)
        proposer = Proposer(each, survey(problem.system, state), np.random.default_rng(0))
        start = find_start(proposer, lambda *_: True, search=False)
        if start.energy - start.error > energy or not start.bound:
            break
    tails = proposer.landscape.tail_decays(energy)
    proposer.floor = np.minimum(proposer.floor, 0.3 * tails) / 3
    return proposer, start.basis


def respond(
    problem: Problem, source: Source, energy: float, tolerance: float, limit: int
) -> Response:
    """Grow until the relative error is below the tolerance, or the basis reaches the limit."""
    proposer, basis = _first_basis(problem, energy)
    backend, scale, selector = problem.backend, proposer.landscape.energy_scale, Selector(proposer)

    def refactor(basis: Basis) -> None:
        selector.release()
        u = linalg.build(backend, problem.hamiltonian, basis, energy)
        backend.add_diagonal(u, PENALTY * problem.magnitudes(basis, scale))
        signs = linalg.factor(backend, u, len(basis))
        if not signs.all():
            raise PrecisionError("another state has the same energy, so the sum diverges")
        image = linalg.contract(backend, source.plan, source.basis, source.coefficients, basis)
        selector.attach(BorderedFactor(problem, basis, energy, u, signs, source, image, scale))

    refactor(basis)
    history: dict[int, Fraction] = {}
    idle = 0
    while True:
        basis, value = selector.factor.basis, selector.factor.q
        idle = idle + 1 if len(basis) in history else 0
        history[len(basis)] = value
        error = remaining_error(history)
        if error <= tolerance * abs(value) or len(basis) >= limit or idle == _IDLE_ROUNDS:
            return Response(value, error, basis, selector.factor.solution())
        if len(intruders := selector.advance(limit)):
            refactor(basis + intruders)
