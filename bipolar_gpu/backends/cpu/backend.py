"""The CPU behind the backend interface."""

import numpy as np

from ...algebra.plan import Plan
from ...model.basis import Basis
from ...model.doubledouble import DoubleDouble
from ..interface import LANES, Backend, Matrix, panels
from ..pairs import arrange
from . import elements, entries, products, triangular, vectors
from .arithmetic import COMPLEX, REAL
from .compiler import require_compiler
from .limits import available_threads, memory_limit
from .threads import aligned_zeros, run

_SUBSTITUTION_BLOCK = 128
_MEMORY_BOUND = 4  # an entry that is read once costs about this many multiply-adds


def _raw(matrix: Matrix) -> tuple:
    return matrix.data, matrix.layout


def _ends(span: range) -> tuple[int, int]:
    return span.start, span.stop


def _panel_ends(span: range) -> tuple[int, int]:
    return span.start - span.start % LANES, span.stop


def _pack(vector: DoubleDouble, first: int = 0) -> np.ndarray:
    padded = np.zeros((2, panels(first + len(vector)) * LANES))
    padded[:, first : first + len(vector)] = vector.hi, vector.lo
    return padded.reshape(2, -1, LANES).transpose(1, 0, 2).ravel()


def _unpack(data: np.ndarray, count: int) -> DoubleDouble:
    return DoubleDouble(*data.reshape(-1, 2, LANES).transpose(1, 0, 2).reshape(2, -1)[:, :count])


class CpuBackend(Backend):
    name = "cpu"

    def __init__(self, threads: int | None = None) -> None:
        require_compiler()
        self.threads = threads or available_threads()

    def free_bytes(self) -> int:
        return memory_limit()[0]

    def zeros(self, count: int) -> np.ndarray:
        return aligned_zeros(count)

    def to_host(self, data: np.ndarray) -> np.ndarray:
        return data

    def to_device(self, data: np.ndarray) -> np.ndarray:
        placed = aligned_zeros(len(data))
        placed[:] = data
        return placed

    def _evaluate(
        self, plan: Plan, bra: Basis, ket: Basis, out: Matrix, row: int, sigma: float, paired: bool
    ) -> None:
        pairs = arrange(plan, bra, ket, elements.SEGMENT, paired=paired)
        run(
            self.threads,
            len(ket) * (8 if paired else len(bra)) * (plan.longest + 16) * pairs.width**2,
            elements.evaluate,
            *(out.data, out.layout, row, paired, tuple(pairs), tuple(plan.program), float(sigma)),
            REAL if pairs.width == 2 else COMPLEX,
            scratch=elements.scratch_words(plan.longest, pairs.width),
        )

    def _job_width(self, columns: int, jobs_down: int) -> int:
        """Columns per job: wide for the cache's sake, but in a number that threads share evenly."""
        across = -(-columns // products.BLOCK)
        while across * jobs_down % self.threads and across * jobs_down < 8 * self.threads:
            across += 1
        return LANES * -(-panels(columns) // across)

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
        if work := len(depth) * len(rows) * len(columns):
            width = self._job_width(len(columns), -(-len(rows) // products.BLOCK))
            spans = _ends(depth), _ends(rows), _panel_ends(columns)
            run(self.threads, work, products.update, *map(_raw, (c, x, y)), signs, *spans, width)

    def solve(
        self, u: Matrix, signs: np.ndarray, w: Matrix, first: int, rows: range, columns: range
    ) -> None:
        if work := (rows.stop - first) * len(rows) * len(columns):
            spans = _ends(rows), _panel_ends(columns), self._job_width(len(columns), 1)
            run(self.threads, work, triangular.solve, _raw(u), signs, _raw(w), first, *spans)

    def factor_block(self, a: Matrix, rows: range) -> np.ndarray:
        signs = np.zeros(len(rows))
        triangular.factor_block(_raw(a), signs, rows.start, rows.stop)
        return signs

    def _project(
        self,
        out: np.ndarray,
        x: Matrix,
        vector: np.ndarray,
        rows: range,
        columns: range,
        sign: float = 1.0,
        squared: bool = False,
    ) -> None:
        work = _MEMORY_BOUND * len(rows) * len(columns)
        spans = _ends(rows), _ends(columns)
        run(self.threads, work, vectors.project, out, _raw(x), vector, *spans, sign, squared)

    def _combine(
        self, out: np.ndarray, x: Matrix, vector: np.ndarray, rows: int, columns: range, sign: float
    ) -> None:
        work = _MEMORY_BOUND * rows * len(columns)
        run(self.threads, work, vectors.combine, out, _raw(x), vector, rows, _ends(columns), sign)

    def substitute(self, u: Matrix, vector: DoubleDouble, transposed: bool) -> DoubleDouble:
        size, data = len(vector), _pack(vector)
        starts = range(0, size, _SUBSTITUTION_BLOCK)
        for top in starts if transposed else reversed(starts):
            block = range(top, min(top + _SUBSTITUTION_BLOCK, size))
            if transposed:
                self._project(data, u, data, range(top), block, -1.0)
            vectors.substitute_tile(data, _raw(u), block.start, block.stop, transposed)
            if not transposed:
                self._combine(data, u, data, top, block, -1.0)
        return _unpack(data, size)

    def project(self, x: Matrix, vector: DoubleDouble, first: int, columns: int) -> DoubleDouble:
        out = np.zeros(2 * LANES * panels(columns))
        rows = range(first, first + len(vector))
        self._project(out, x, _pack(vector, first), rows, range(columns))
        return _unpack(out, columns)

    def squares(self, x: Matrix, signs: np.ndarray, rows: range, columns: int) -> DoubleDouble:
        out = np.zeros(2 * LANES * panels(columns))
        weights = _pack(DoubleDouble.from_floats(signs))
        self._project(out, x, weights, rows, range(columns), squared=True)
        return _unpack(out, columns)

    def multiply(self, a: Matrix, vector: DoubleDouble) -> DoubleDouble:
        size, data = len(vector), _pack(vector)
        out = np.zeros_like(data)
        self._project(out, a, data, range(size), range(size))
        self._combine(out, a, data, size, range(size), 1.0)
        vectors.multiply_tiles(out, _raw(a), data, size)
        return _unpack(out, size)

    def copy(
        self,
        target: Matrix,
        target_columns: np.ndarray,
        source: Matrix,
        source_columns: np.ndarray,
        count: int,
        row: int = 0,
    ) -> None:
        to, at = (np.array(columns, np.int64) for columns in (target_columns, source_columns))
        work = _MEMORY_BOUND * count * len(to)
        run(self.threads, work, entries.copy, _raw(target), to, _raw(source), at, count, row)

    def shifted(self, out: Matrix, h: Matrix, s: Matrix, sigma: float) -> None:
        run(self.threads, len(out.data), entries.shifted, out.data, h.data, s.data, float(sigma))

    def add_diagonal(self, a: Matrix, values: np.ndarray) -> None:
        entries.add_diagonal(_raw(a), np.array(values, float))
