"""What a device must provide. Matrices stay on the device; vectors are on the host."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..algebra.plan import Plan
from ..model.basis import Basis
from ..model.doubledouble import KINDS, MultiFloat

LANES = 8  # columns in a panel
FACTOR_BLOCK = 64  # the most rows that `factor_block` takes


def panels(columns: int) -> int:
    return -(-columns // LANES)


@dataclass(frozen=True, eq=False)
class Matrix:
    """A matrix of numbers in several words, stored as panels of 8 columns.

    A panel is contiguous, row after row, each row 8 high words and then the lower ones. That is the
    packed form that products want for both operands, so nothing is ever repacked. In an `upper`
    matrix each panel ends with its diagonal tile; entries below the diagonal mean nothing.
    """

    data: Any
    rows: int
    columns: int
    upper: bool
    words: int

    @property
    def layout(self) -> tuple[int, int, int]:
        """(stride, growth, line): panel p starts at p * stride + growth * p * (p - 1) / 2."""
        line = self.words * LANES
        return (line * LANES, line * LANES, line) if self.upper else (line * self.rows, 0, line)


class Backend(ABC):
    """Kernels in `words` words. A factor is A = U^T diag(signs) U, with U upper triangular.

    `rows`, `depth` and `columns` are ranges of step 1. An operation that writes a range of
    columns may write the whole panels that it touches. Signs may be on the host or on the device.
    """

    name: str
    words: int

    @abstractmethod
    def with_words(self, words: int) -> "Backend":
        """The same device in another precision."""

    @property
    def number(self) -> type[MultiFloat]:
        return KINDS[self.words]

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
        """If `paired`, two rows take each ket with its own bra's real and imaginary part."""

    def evaluate(
        self, plan: Plan, bra: Basis, ket: Basis, out: Matrix, row: int = 0, sigma: float = 0.0
    ) -> None:
        """out[row + i, j] = <bra_i|plan|ket_j>; of an upper matrix, that triangle alone."""
        if len(bra) and len(ket):
            self._evaluate(plan, bra, ket, out, row, sigma, False)

    def evaluate_diagonal(
        self, plan: Plan, bra: Basis, ket: Basis, out: Matrix, row: int = 0, sigma: float = 0.0
    ) -> None:
        """out[row + bra_i.imaginary, i] = <bra_i|plan|ket_i>, for equal channels."""
        self._evaluate(plan, bra, ket, out, row, sigma, True)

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
    def factor_block(self, a: Matrix, rows: range, signs: Any) -> None:
        """Factor a diagonal block in place, and set its signs on the device; 0 is a breakdown."""

    @abstractmethod
    def substitute(self, u: Matrix, vector: MultiFloat, transposed: bool) -> MultiFloat:
        """U^-1 vector, or U^-T vector, with the leading part of U that matches its length."""

    @abstractmethod
    def accumulate(
        self,
        out: Matrix,
        x: Matrix,
        vector: MultiFloat,
        first: int,
        signs: np.ndarray | None = None,
    ) -> None:
        """out[0, j] += sum_k x[first + k, j] vector[k], for each column of out.

        Given signs, out[1, j] += sum over the same rows of signs[k] x[k, j]^2. Several results
        can thus share one download.
        """

    @abstractmethod
    def multiply(self, a: Matrix, vector: MultiFloat) -> MultiFloat:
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
        data = self.zeros(self.words * LANES * rows * panels(columns))
        return Matrix(data, rows, columns, False, self.words)

    def triangle(self, size: int) -> Matrix:
        tiles = panels(size) * (panels(size) + 1) // 2
        return Matrix(self.zeros(self.words * LANES**2 * tiles), size, size, True, self.words)
