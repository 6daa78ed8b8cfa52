"""Matrix algorithms, written once on top of any backend's kernels.

`interface` defines the terms panel, word and plan, and the storage of an upper matrix.
"""

import numpy as np

from ..algebra.plan import Plan
from ..model.basis import Basis
from ..model.doubledouble import MultiFloat, from_words
from .interface import FACTOR_BLOCK, LANES, Backend, Matrix, panels

_OUTER_BLOCK = 256


def _stored(size: int) -> np.ndarray:
    """Return a mask of the (panel, row) pairs that an upper matrix holds, in storage order."""
    count = panels(size)
    return np.arange(count * LANES) < LANES * np.arange(1, count + 1)[:, None]


def download(backend: Backend, matrix: Matrix, first: int = 0) -> MultiFloat:
    """Return a device's matrix as ordinary arrays on the host.

    An upper matrix comes back as the full symmetric one, and any other from row `first` on.
    """
    data = backend.to_host(matrix.data).reshape(-1, matrix.words, LANES)
    count = panels(matrix.columns)
    words = []
    for word in range(matrix.words):
        if matrix.upper:
            tiles = np.zeros((count, count * LANES, LANES))
            tiles[_stored(matrix.rows)] = data[:, word]
        else:
            tiles = data[:, word].reshape(count, matrix.rows, LANES)[:, first:]
        full = tiles.transpose(1, 0, 2).reshape(tiles.shape[1], count * LANES)
        full = full[: matrix.rows, : matrix.columns]
        words.append(
            np.where(np.tri(len(full), dtype=bool), full.T, full) if matrix.upper else full
        )
    return from_words(words)


def upload(backend: Backend, values: MultiFloat, *, upper: bool) -> Matrix:
    """Return a host matrix as panels on the device; if `upper`, only that triangle is kept."""
    rows, columns = values.shape
    count = panels(columns)
    padded = np.zeros((backend.words, count * LANES if upper else rows, count * LANES))
    for word, part in zip(padded, values.words, strict=False):
        word[:rows, :columns] = part
    tiles = padded.reshape(backend.words, -1, count, LANES).transpose(2, 1, 0, 3)
    data = tiles[_stored(rows)] if upper else tiles
    return Matrix(backend.to_device(data.ravel()), rows, columns, upper, backend.words)


def build(backend: Backend, plan: Plan, basis: Basis, sigma: float = 0.0) -> Matrix:
    """Return the upper triangle of a symmetric operator's matrix in the basis."""
    matrix = backend.triangle(len(basis))
    backend.evaluate(plan, basis, basis, matrix, sigma=sigma)
    return matrix


def block(backend: Backend, plan: Plan, bra: Basis, ket: Basis, sigma: float = 0.0) -> Matrix:
    """Return the rectangular matrix of <bra_i|plan|ket_j>, on the device."""
    matrix = backend.matrix(len(bra), len(ket))
    backend.evaluate(plan, bra, ket, matrix, sigma=sigma)
    return matrix


def paired(backend: Backend, plan: Plan, bra: Basis, ket: Basis, sigma: float = 0.0) -> MultiFloat:
    """Return <bra_i|plan|ket_i> for each i, where each bra has its ket's channel."""
    out = backend.matrix(2, len(ket))
    backend.evaluate_diagonal(plan, bra, ket, out, 0, sigma)
    return download(backend, out)[1 * bra.imaginary, np.arange(len(ket))]


def project(backend: Backend, x: Matrix, vector: MultiFloat) -> MultiFloat:
    """Return sum_k x[k, j] vector[k] for each column j."""
    out = backend.matrix(1, x.columns)
    backend.accumulate(out, x, vector, 0)
    return download(backend, out)[0]


def factor(backend: Backend, a: Matrix, size: int) -> np.ndarray:
    """Overwrite the leading part of `a` with U, where A = U^T diag(signs) U; return the signs.

    The algorithm is right-looking: each finished block of rows is subtracted at once from the rest.
    It has two levels of blocks, so that the serial diagonal blocks are small while the trailing
    updates, which are parallel in two dimensions, sum over many rows. There is no pivoting.
    """
    signs = backend.zeros(size)
    for outer in range(0, size, _OUTER_BLOCK):
        end = min(outer + _OUTER_BLOCK, size)
        for start in range(outer, end, FACTOR_BLOCK):
            rows = range(start, min(start + FACTOR_BLOCK, end))
            backend.factor_block(a, rows, signs)
            if rows.stop < end:
                rest = range(rows.stop, end)
                backend.solve(a, signs, a, start, rows, rest)
                backend.update(a, a, a, signs, rows, rest, rest)
        if end < size:
            rows, rest = range(outer, end), range(end, size)
            backend.solve(a, signs, a, outer, rows, rest)
            backend.update(a, a, a, signs, rows, rest, rest)
    return backend.to_host(signs)


def apply_inverse(backend: Backend, u: Matrix, signs: np.ndarray, vector: MultiFloat) -> MultiFloat:
    """Return A^-1 vector, given the factor in A = U^T diag(signs) U."""
    return backend.substitute(
        u, backend.substitute(u, vector, True).each(np.multiply, signs), False
    )
