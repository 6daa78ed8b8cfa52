"""The steps of a solve, for people with their own basis: build H and S, and solve the pair."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..algebra import operators
from ..algebra.plan import Plan, Scaling
from ..algebra.symmetry import element
from ..backends import linalg
from ..backends.interface import Backend
from ..backends.session import on_device
from ..model.basis import Basis
from ..model.doubledouble import DoubleDouble
from ..model.errors import InputError, PrecisionError
from ..model.numbers import Number, round_up, to_decimal, whole
from ..model.potential import TensorOperator
from ..model.result import Result
from ..model.state import State
from ..model.system import System
from ..notation.problems import read_problem
from ..spectrum.eigen import Pencil, locate, refine
from ..spectrum.problem import Problem, crowding, degree, scaling_of
from ..storage.disk import FilePath, check_writable, replacing
from ..storage.results import as_result

_RANGE = 900  # bits: beyond this an element's low word would be lost


class Matrices(NamedTuple):
    H: DoubleDouble
    S: DoubleDouble


@dataclass(frozen=True)
class Eigenpair:
    """A root of a pair of matrices. `rounding` says nothing about the basis's completeness."""

    energy: Decimal
    rounding: Decimal
    coefficients: DoubleDouble


def _checked(basis: Basis, state: State) -> None:
    if not isinstance(basis, Basis) or not isinstance(state, State):
        raise InputError("give the functions as a Basis, and their symmetry as a State")
    basis.check(state)


def _unscaled(values: DoubleDouble, scaling: Scaling) -> DoubleDouble:
    largest = float(abs(values.hi).max())
    if not math.isfinite(largest) or (largest and abs(math.log2(largest) - scaling.gain) > _RANGE):
        raise PrecisionError("the elements leave the range of float64; use another unit of length")
    return DoubleDouble(np.ldexp(values.hi, -scaling.gain), np.ldexp(values.lo, -scaling.gain))


def build_matrices(
    system: System | str,
    state: State | str,
    basis: Basis,
    *,
    screening: Number | None = None,
    device: str | None = None,
    threads: int | None = None,
) -> Matrices:
    """H and S in double-double, between the functions as defined: they are not normalised."""
    physics, symmetry = read_problem(system, state, screening)
    _checked(basis, symmetry)

    def work(backend: Backend) -> Matrices:
        problem = Problem.for_basis(physics, symmetry, backend, basis)
        pair = (linalg.download(backend, matrix) for matrix in problem.matrices(basis))
        return Matrices(*(_unscaled(matrix, problem.scaling) for matrix in pair))

    return on_device(work, device, threads, len(basis), 72 * len(basis) ** 2)


def reduced_matrix(
    operator: TensorOperator,
    bra_state: State,
    bra: Basis,
    ket_state: State,
    ket: Basis,
    *,
    device: str | None = None,
    threads: int | None = None,
) -> DoubleDouble:
    """<bra_i||T||ket_j> in Edmonds's convention; exact zeros where a selection rule forbids it."""
    from ..algebra.coupling import stretched_factor

    _checked(bra, bra_state)
    _checked(ket, ket_state)
    if bool(bra_state.exchange) != bool(ket_state.exchange):
        raise InputError("only one state has exchange symmetry; give it for both or for neither")
    factor = stretched_factor(bra_state.L, operator.L, ket_state.L)
    if not factor:
        return DoubleDouble.from_floats(np.zeros((len(bra), len(ket))))
    widest = max(bra_state, ket_state, key=degree)
    scaling = scaling_of(widest, bra + ket)
    scaling.require(bra + ket, degree(widest) + operator.l1 + operator.l2 + sum(operator.powers))
    exact = element(operators.tensor(operator), bra_state, ket_state, symmetric=False)

    def work(backend: Backend) -> DoubleDouble:
        matrix = linalg.block(backend, Plan(exact, scaling), bra, ket)
        return _unscaled(linalg.download(backend, matrix), scaling) * (1 / factor)

    return on_device(work, device, threads, max(len(bra), len(ket)), 96 * len(bra) * len(ket))


def _square(matrix: Any, name: str) -> DoubleDouble:
    try:
        values = matrix if isinstance(matrix, DoubleDouble) else DoubleDouble.from_floats(matrix)
        size = len(values)
    except (TypeError, ValueError):
        size = 0
    if not size or values.shape != (size, size) or np.shape(values.lo) != (size, size):
        raise InputError(f"{name} is not a square matrix; give a DoubleDouble or a real array")
    if not (np.isfinite(values.hi).all() and np.isfinite(values.lo).all()):
        raise InputError(f"{name} has an infinite or NaN element; check the exponents")
    return values


def solve_matrices(
    H: DoubleDouble | np.ndarray,
    S: DoubleDouble | np.ndarray,
    root: int = 0,
    *,
    device: str | None = None,
    threads: int | None = None,
) -> Eigenpair:
    """One root of H c = E S c, counted from 0, with c^T S c = 1. The elements count as exact."""
    h, s = _square(H, "H"), _square(S, "S")
    size, norms = len(s), s.hi.diagonal()
    if h.shape != s.shape or not (norms > 0).all():
        raise InputError("H and S must have one shape, and S a positive diagonal; check the pair")
    index = whole(root, "root", 0, size - 1)
    lengths = np.sqrt(norms)
    for name, matrix in (("H", h), ("S", s)):
        scaled = matrix.hi / lengths / lengths[:, None]
        if abs(scaled - scaled.T).max() > 1e-13 * abs(scaled).max():
            raise InputError(f"{name} is not symmetric; give both of its triangles")
    for i, j in np.argwhere(np.triu(abs(scaled) > 1 - 1e-14, 1))[:size].tolist():
        if s.fraction(i, j) ** 2 >= s.fraction(i, i) * s.fraction(j, j) * (1 - Fraction(1, 10**30)):
            raise InputError(
                f"functions {i} and {j} are duplicates, or S is no overlap; remove one"
            )
    energies = abs(h.hi.diagonal()) / norms
    magnitudes = norms * (energies + (np.median(energies) or 1.0)) * crowding(size)

    def work(backend: Backend) -> Eigenpair:
        upper_h, upper_s = (linalg.upload(backend, matrix, upper=True) for matrix in (h, s))
        pencil = Pencil(backend, upper_h, upper_s, norms, magnitudes)
        found = refine(pencil, index, *locate(pencil, index))
        return Eigenpair(to_decimal(found.energy), round_up(found.rounding), found.vector)

    return on_device(work, device, threads, size, 56 * size**2)


def export_matrices(source: Result | FilePath, path: FilePath, **options: Any) -> None:
    """Write a result's H and S to a .npz file, as H_hi, H_lo, S_hi and S_lo, with c_hi and c_lo."""
    result = as_result(source)
    check_writable(path)
    h, s = build_matrices(result.system, result.state, result.basis, **options)
    c = DoubleDouble.from_exact(result.coefficients)
    with replacing(path) as stream:
        np.savez(stream, H_hi=h.hi, H_lo=h.lo, S_hi=s.hi, S_lo=s.lo, c_hi=c.hi, c_lo=c.lo)
