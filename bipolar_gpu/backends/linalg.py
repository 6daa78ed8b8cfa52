"""Matrix algorithms, written once on top of any backend's kernels.

`interface` defines the terms panel, word and plan, and the storage of an upper matrix.
"""

from dataclasses import replace

import numpy as np

from ..algebra.plan import Plan
from ..model.basis import Basis
from ..model.doubledouble import MultiFloat, from_words
from .cpu.compiler import kernel
from .cpu.deferred import address
from .interface import FACTOR_BLOCK, LANES, Backend, Matrix, panels

_OUTER_BLOCK = 256


@kernel
def _transfer(
    words: np.ndarray, data: np.ndarray, layout: tuple, first: int, to_host: bool
) -> None:
    """Copy between an array (words, rows, columns) and a matrix's panels, from row `first` on.

    An upper matrix takes one triangle of the array, and gives both.
    """
    count, rows, columns = words.shape
    for left in range(0, columns, LANES):
        right = min(left + LANES, columns)
        for i in range(right if layout[1] else rows):
            at = address(layout, first + i, left) - left
            for word in range(count):
                for j in range(max(left, i) if layout[1] else left, right):
                    if not to_host:
                        data[at + LANES * word + j] = words[word, i, j]
                        continue
                    words[word, i, j] = data[at + LANES * word + j]
                    if layout[1]:
                        words[word, j, i] = words[word, i, j]


def download(
    backend: Backend, matrix: Matrix, rows: range | None = None, columns: int | None = None
) -> MultiFloat:
    """Return a device's matrix as ordinary arrays on the host, or some rows of its first columns.

    An upper matrix comes back whole, as the full symmetric one.
    """
    rows = range(matrix.rows) if rows is None else rows
    words = np.empty((matrix.words, len(rows), matrix.columns if columns is None else columns))
    _transfer(words, backend.to_host(matrix.data), matrix.layout, rows.start, True)
    return from_words(words)


def upload(backend: Backend, values: MultiFloat, *, upper: bool) -> Matrix:
    """Return a host matrix as panels on the device; if `upper`, only that triangle is kept."""
    rows, columns = values.shape
    count = panels(columns)
    lines = LANES * count * (count + 1) // 2 if upper else rows * count
    held = Matrix(np.zeros(backend.words * LANES * lines), rows, columns, upper, backend.words)
    _transfer(np.ascontiguousarray(values.stacked(backend.words)), held.data, held.layout, 0, False)
    return replace(held, data=backend.to_device(held.data))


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


def products(backend: Backend, a: MultiFloat, b: MultiFloat) -> np.ndarray:
    """Return the scalar product of each row of a with each row of b, rounded to float64."""
    return backend.project_each(upload(backend, b.each(np.transpose), upper=False), a, 0, len(b)).hi


def mixed(backend: Backend, mix: np.ndarray, rows: MultiFloat) -> MultiFloat:
    """Return the product of a small float64 matrix and an array."""
    held = upload(backend, rows, upper=False)
    return backend.project_each(held, backend.number.from_floats(mix), 0, held.columns)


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
