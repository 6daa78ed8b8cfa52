"""Matrix algorithms written once, on top of any backend's kernels."""

import numpy as np

from ..algebra.plan import Plan
from ..model.basis import Basis
from ..model.doubledouble import DoubleDouble
from .interface import FACTOR_BLOCK, LANES, ROW, Backend, Matrix, panels

_OUTER_BLOCK = 256


def _stored(size: int) -> np.ndarray:
    """Which (panel, row) an upper matrix holds, in storage order."""
    count = panels(size)
    return np.arange(count * LANES) < LANES * np.arange(1, count + 1)[:, None]


def download(backend: Backend, matrix: Matrix) -> DoubleDouble:
    """As ordinary arrays; an upper matrix comes back as the symmetric one."""
    data = backend.to_host(matrix.data).reshape(-1, 2, LANES)
    count = panels(matrix.columns)
    halves = []
    for half in range(2):
        if matrix.upper:
            tiles = np.zeros((count, count * LANES, LANES))
            tiles[_stored(matrix.rows)] = data[:, half]
        else:
            tiles = data[:, half].reshape(count, matrix.rows, LANES)
        full = tiles.transpose(1, 0, 2).reshape(tiles.shape[1], count * LANES)
        full = full[: matrix.rows, : matrix.columns]
        halves.append(
            np.where(np.tri(len(full), dtype=bool), full.T, full) if matrix.upper else full
        )
    return DoubleDouble(*halves)


def upload(backend: Backend, values: DoubleDouble, *, upper: bool) -> Matrix:
    rows, columns = values.shape
    count = panels(columns)
    padded = np.zeros((2, count * LANES if upper else rows, count * LANES))
    padded[0, :rows, :columns], padded[1, :rows, :columns] = values.hi, values.lo
    tiles = padded.reshape(2, -1, count, LANES).transpose(2, 1, 0, 3)
    data = tiles[_stored(rows)] if upper else np.ascontiguousarray(tiles)
    return Matrix(backend.to_device(data.reshape(-1, ROW).ravel()), rows, columns, upper)


def build(backend: Backend, plan: Plan, basis: Basis, sigma: float = 0.0) -> Matrix:
    """The upper triangle of a symmetric operator."""
    matrix = backend.triangle(len(basis))
    backend.evaluate(plan, basis, basis, matrix, sigma=sigma)
    return matrix


def block(backend: Backend, plan: Plan, bra: Basis, ket: Basis, sigma: float = 0.0) -> Matrix:
    matrix = backend.matrix(len(bra), len(ket))
    backend.evaluate(plan, bra, ket, matrix, sigma=sigma)
    return matrix


def contract(
    backend: Backend, plan: Plan, bra: Basis, coefficients: DoubleDouble, ket: Basis
) -> DoubleDouble:
    """<psi|plan|ket_j> for each j, without ever holding the whole matrix."""
    step = max(512, 2**22 // len(bra))
    total = DoubleDouble.from_floats([])
    for start in range(0, len(ket), step):
        part = ket[start : start + step]
        elements = block(backend, plan, bra, part)
        total = total.joined(backend.project(elements, coefficients, 0, len(part)))
    return total


def factor(backend: Backend, a: Matrix, size: int) -> np.ndarray:
    """Overwrite the leading part of `a` with U, where A = U^T diag(signs) U; return the signs.

    Right-looking and blocked twice, so that the serial diagonal blocks are small while the
    trailing updates, which are parallel in two dimensions, are deep. There is no pivoting.
    """
    signs = np.ones(size)
    for outer in range(0, size, _OUTER_BLOCK):
        end = min(outer + _OUTER_BLOCK, size)
        for start in range(outer, end, FACTOR_BLOCK):
            rows = range(start, min(start + FACTOR_BLOCK, end))
            signs[rows.start : rows.stop] = backend.factor_block(a, rows)
            if rows.stop < end:
                rest = range(rows.stop, end)
                backend.solve(a, signs, a, start, rows, rest)
                backend.update(a, a, a, signs, rows, rest, rest)
        if end < size:
            rows, rest = range(outer, end), range(end, size)
            backend.solve(a, signs, a, outer, rows, rest)
            backend.update(a, a, a, signs, rows, rest, rest)
    return signs


def apply_inverse(
    backend: Backend, u: Matrix, signs: np.ndarray, vector: DoubleDouble
) -> DoubleDouble:
    """A^-1 vector, from the factor of A."""
    return backend.substitute(u, backend.substitute(u, vector, True) * signs, False)
