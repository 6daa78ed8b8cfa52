"""What a device must provide. Matrices stay on the device; vectors are on the host."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..algebra.plan import Plan
from ..model.basis import Basis
from ..model.doubledouble import DoubleDouble

LANES = 8  # columns in a panel
ROW = 2 * LANES  # float64 words in a panel's row
FACTOR_BLOCK = 64  # the most rows that `factor_block` takes


def panels(columns: int) -> int:
    return -(-columns // LANES)


def words(rows: int, columns: int, upper: bool) -> int:
    """The float64 words that a matrix takes."""
    count = panels(columns)
    return ROW * (LANES * count * (count + 1) // 2 if upper else rows * count)


@dataclass(frozen=True, eq=False)
class Matrix:
    """A double-double matrix, stored as panels of 8 columns.

    A panel is contiguous, row after row, each row 8 high words and then 8 low words. That is the
    packed form that products want for both operands, so nothing is ever repacked. In an `upper`
    matrix each panel ends with its diagonal tile; entries below the diagonal mean nothing.
    """

    data: Any
    rows: int
    columns: int
    upper: bool

    @property
    def layout(self) -> tuple[int, int]:
        """(stride, growth): panel p starts at word p * stride + growth * p * (p - 1) / 2."""
        return (ROW * LANES, ROW * LANES) if self.upper else (ROW * self.rows, 0)


class Backend(ABC):
    """Double-double kernels. A factor is A = U^T diag(signs) U, with U upper triangular.

    `rows`, `depth` and `columns` are ranges of step 1. An operation that writes a range of
    columns may write the whole panels that it touches.
    """

    name: str

    @abstractmethod
    def free_bytes(self) -> int:
        """Memory still available for matrices."""

    @abstractmethod
    def zeros(self, count: int) -> Any:
        """A float64 array on the device."""

    @abstractmethod
    def to_host(self, data: Any) -> np.ndarray: ...

    @abstractmethod
    def to_device(self, data: np.ndarray) -> Any: ...

    @abstractmethod
    def _evaluate(
        self, plan: Plan, bra: Basis, ket: Basis, out: Matrix, row: int, sigma: float, paired: bool
    ) -> None:
        """If `paired`, rows 0 and 1 take each ket with its own bra's real and imaginary part."""

    def evaluate(
        self, plan: Plan, bra: Basis, ket: Basis, out: Matrix, row: int = 0, sigma: float = 0.0
    ) -> None:
        """out[row + i, j] = <bra_i|plan|ket_j>; of an upper matrix, the upper triangle alone."""
        if len(bra) and len(ket):
            self._evaluate(plan, bra, ket, out, row, sigma, False)

    def evaluate_paired(
        self, plan: Plan, bra: Basis, ket: Basis, sigma: float = 0.0
    ) -> DoubleDouble:
        """<bra_i|plan|ket_i>, where each bra has its ket's channel."""
        out = self.matrix(2, len(ket))
        self._evaluate(plan, bra, ket, out, 0, sigma, True)
        words = self.to_host(out.data).reshape(-1, 2, 2, LANES).transpose(2, 1, 0, 3)
        return DoubleDouble(*words.reshape(2, 2, -1)[:, 1 * bra.imaginary, np.arange(len(ket))])

    @abstractmethod
    def update(
        self,
        c: Matrix,
        x: Matrix,
        y: Matrix,
        signs: np.ndarray,
        depth: range,
        rows: range,
        columns: range,
    ) -> None:
        """c[i, j] -= sum over k in depth of signs[k] x[k, i] y[k, j]."""

    @abstractmethod
    def solve(
        self, u: Matrix, signs: np.ndarray, w: Matrix, first: int, rows: range, columns: range
    ) -> None:
        """Overwrite `rows` of w with those of the solution of U^T diag(signs) X = w.

        Rows from `first` to rows.start hold the solution; earlier ones are already subtracted.
        """

    @abstractmethod
    def factor_block(self, a: Matrix, rows: range) -> np.ndarray:
        """Factor a diagonal block in place. Returns its signs; 0 marks a breakdown."""

    @abstractmethod
    def substitute(self, u: Matrix, vector: DoubleDouble, transposed: bool) -> DoubleDouble:
        """U^-1 vector, or U^-T vector, with the leading part of U that matches its length."""

    @abstractmethod
    def project(self, x: Matrix, vector: DoubleDouble, first: int, columns: int) -> DoubleDouble:
        """sum_k x[first + k, j] vector[k] for each column j."""

    @abstractmethod
    def squares(self, x: Matrix, signs: np.ndarray, rows: range, columns: int) -> DoubleDouble:
        """sum over k in rows of signs[k] x[k, j]^2 for each column j."""

    @abstractmethod
    def multiply(self, a: Matrix, vector: DoubleDouble) -> DoubleDouble:
        """The symmetric matrix whose upper triangle is `a`, times a vector."""

    @abstractmethod
    def copy(
        self,
        target: Matrix,
        target_columns: np.ndarray,
        source: Matrix,
        source_columns: np.ndarray,
        count: int,
        row: int = 0,
    ) -> None:
        """Copy the first `count` rows of some columns to the target's rows from `row` on."""

    @abstractmethod
    def shifted(self, out: Matrix, h: Matrix, s: Matrix, sigma: float) -> None:
        """out = h - sigma s, for matrices of one shape."""

    @abstractmethod
    def add_diagonal(self, a: Matrix, values: np.ndarray) -> None: ...

    def synchronize(self) -> None:  # noqa: B027 - only asynchronous devices have work here
        """Wait for the work in flight."""

    def release(self) -> None:  # noqa: B027 - only devices with a memory pool have work here
        """Give back the memory of matrices that are no longer in use."""

    def matrix(self, rows: int, columns: int) -> Matrix:
        return Matrix(self.zeros(words(rows, columns, False)), rows, columns, False)

    def triangle(self, size: int) -> Matrix:
        return Matrix(self.zeros(words(size, size, True)), size, size, True)
