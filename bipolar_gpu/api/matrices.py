"""Matrices in your own basis, or in a result's.

Each element is the sum of two or three float64 values, called its words.
"""

import math
from typing import NamedTuple

import numpy as np

from ..algebra import operators
from ..algebra.plan import Plan
from ..algebra.scaling import Scaling
from ..algebra.symmetry import Space, element
from ..backends import linalg
from ..backends.interface import Backend
from ..backends.session import on_device
from ..model.arguments import documented
from ..model.basis import Basis, pair_sums
from ..model.doubledouble import DoubleDouble, MultiFloat
from ..model.errors import InputError, PrecisionError
from ..model.numbers import Number, whole
from ..model.potential import TensorOperator
from ..model.state import State
from ..model.system import System
from ..notation.problems import read_problem
from ..spectrum.problem import Problem, degree, require_range, scaling_of

_RANGE = 860  # bits: beyond this an element's low word would be lost


class Matrices(NamedTuple):
    """H and S are the Hamiltonian and overlap matrices, each of shape (N, N)."""

    H: MultiFloat
    S: MultiFloat


def _checked(basis: Basis, state: State) -> None:
    if not isinstance(basis, Basis) or not isinstance(state, State):
        raise InputError("give the functions as a Basis, and their symmetry as a State")
    basis.check(state)


def _unscaled(values: MultiFloat, scaling: Scaling) -> MultiFloat:
    """Return the elements without the factor 2^gain that the scaling of the exponents gave them."""
    largest = float(abs(values.hi).max())
    if not math.isfinite(largest) or (largest and abs(math.log2(largest) - scaling.gain) > _RANGE):
        raise PrecisionError("the elements leave the range of float64; use another unit of length")
    return values.each(np.ldexp, -scaling.gain)


@documented
def build_matrices(
    system: System | str,
    state: State | str,
    basis: Basis,
    *,
    screening: Number | None = None,
    words: int = 2,
    device: str | None = None,
    threads: int | None = None,
) -> Matrices:
    """Return H and S in two or three words. The functions are as defined, and not normalised.

    Args:
        state: A label such as "2^1P", or a `State`. Only its symmetry counts.
        basis: The functions, as a `Basis`. With exchange symmetry, each is symmetrised.
        words: The float64 values in each element: 2 for `DoubleDouble`, or 3 for `TripleDouble`.

    Example:
        >>> basis = bp.Basis((0, 0), [[27 / 16, 27 / 16, 0]])
        >>> H, S = bp.build_matrices("He", "1^1S", basis)
        >>> print(f"{H.decimal(0, 0) / S.decimal(0, 0):.8f}")  # -(27/16)^2
        -2.84765625
    """
    physics, symmetry = read_problem(system, state, screening)
    words = whole(words, "words", 2, 3)
    symmetry.check(physics)
    _checked(basis, symmetry)

    def work(backend: Backend) -> Matrices:
        backend = backend.with_words(words)
        problem = Problem.for_basis(physics, symmetry, backend, basis)
        pair = (linalg.download(backend, matrix) for matrix in problem.matrices(basis))
        return Matrices(*(_unscaled(matrix, problem.scaling) for matrix in pair))

    return on_device(work, device, threads, len(basis), 36 * words * len(basis) ** 2)


@documented
def reduced_matrix(
    operator: TensorOperator,
    bra_state: State,
    bra: Basis,
    ket_state: State,
    ket: Basis,
    *,
    device: str | None = None,
    threads: int | None = None,
) -> MultiFloat:
    """Return the reduced matrix elements <bra_i||T||ket_j>, in Edmonds's convention.

    They are exact zeros where a selection rule forbids the coupling.

    Args:
        operator: The `TensorOperator` T.
        bra_state: The symmetry of the bras, as a `State`.
        bra: The `Basis` of the bras, which give the rows.
        ket_state: The symmetry of the kets. Both states have exchange symmetry, or neither.
        ket: The `Basis` of the kets, which give the columns.

    Example:
        >>> p, s = bp.Basis((1, 0), [[1, 1, 0]]), bp.Basis((0, 0), [[1, 1, 0]])
        >>> T = bp.reduced_matrix(bp.TensorOperator(1, 0, 1), bp.State(L=1), p, bp.State(L=0), s)
        >>> print(f"{T.decimal(0, 0):.8f}")  # 3 sqrt(3) / 64 pi
        0.02584354
    """
    from ..algebra.coupling import stretched_factor

    _checked(bra, bra_state)
    _checked(ket, ket_state)
    if bool(bra_state.exchange) != bool(ket_state.exchange):
        raise InputError("only one state has exchange symmetry; give it for both or for neither")
    factor = stretched_factor(bra_state.L, operator.L, ket_state.L)
    if not factor:
        return DoubleDouble.from_floats(np.zeros((len(bra), len(ket))))
    left, right = Space(bra_state, bra.frame), Space(ket_state, ket.frame)
    widest = max(left, right, key=lambda space: space.state.L)
    both = Basis((0, 0), np.concatenate([bra.exponents, ket.exponents]))
    scaling = scaling_of(widest, both)
    powers = degree(widest.state) + operator.l1 + operator.l2 + sum(operator.powers)
    require_range(scaling.covers_sums(pair_sums(both.exponents), powers))
    exact = element(operators.tensor(operator), left, right, symmetric=False)

    def work(backend: Backend) -> MultiFloat:
        matrix = linalg.block(backend, Plan(exact, scaling), bra, ket)
        return _unscaled(linalg.download(backend, matrix), scaling) * (1 / factor)

    return on_device(work, device, threads, max(len(bra), len(ket)), 96 * len(bra) * len(ket))
