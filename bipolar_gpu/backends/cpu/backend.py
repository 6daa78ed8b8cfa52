"""Implement the backend interface on the CPU, by sharing out Numba kernels among threads.

`interface` defines the terms word, panel and plan, and documents the public methods.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...algebra.plan import Plan
from ...model.basis import Basis
from ...model.doubledouble import MultiFloat, from_words
from ..interface import LANES, Backend, Matrix, panels
from ..logarithms import constants
from ..pairs import Arranger
from . import bundles, elements, entries, products, triangular, vectors
from .compiler import require_compiler, tile_rows
from .limits import available_threads, memory_limit
from .scratch import SEGMENT, scratch_words
from .threads import aligned_zeros, run

_SUBSTITUTION_BLOCK = 128
_NOTHING = np.zeros(0)
_MEMORY_BOUND = 4  # an entry that is read once costs about this many multiply-adds


def _raw(matrix: Matrix) -> tuple:
    """Return a matrix as the kernels take it: (data, layout)."""
    return matrix.data, matrix.layout


def _ends(span: range) -> tuple[int, int]:
    return span.start, span.stop


def _panel_ends(span: range) -> tuple[int, int]:
    """Return (start, stop) for a range of columns, with the start moved back to its panel's."""
    return span.start - span.start % LANES, span.stop


class CpuBackend(Backend):
    """The backend that runs on up to `threads` threads, by default all that are available."""

    name = "cpu"

    def __init__(self, threads: int | None = None, words: int = 2) -> None:
        require_compiler()
        self.threads, self.words = threads or available_threads(), words
        self._real = (0.0,) * words  # tells a kernel how many words a number has
        self._shape = self._real, (0.0,) * tile_rows(words)
        self._arrange = Arranger(SEGMENT)

    def with_words(self, words: int) -> "CpuBackend":
        return self if words == self.words else CpuBackend(self.threads, words)

    def _run(self, work: int, kernel: Callable, *arguments: Any, **options: int) -> None:
        """Run a kernel of about `work` multiply-adds; in three words each counts four times."""
        run(self.threads, work * (self.words - 1) ** 2, kernel, *arguments, **options)

    def _blank(self, count: int) -> np.ndarray:
        """Return zeros for a packed vector of `count` numbers."""
        return np.zeros(self.words * LANES * panels(count))

    def _pack(self, vector: MultiFloat, first: int = 0) -> np.ndarray:
        """Return a vector stored like one row of a matrix, starting at column `first`."""
        packed = self._blank(first + len(vector))
        vectors.pack(packed, np.ascontiguousarray(vector.stacked(self.words)), first)
        return packed

    def _unpack(self, data: np.ndarray, count: int) -> MultiFloat:
        """Return the first `count` numbers of a packed vector."""
        words = data.reshape(-1, self.words, LANES).transpose(1, 0, 2)
        return from_words(words.reshape(self.words, -1)[:, :count])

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
        pairs = self._arrange(plan, bra, ket, paired)
        tables = tuple(constants(self.words, pairs.width > self.words)) if plan.top else None
        self._run(
            len(ket) * (8 if paired else len(bra)) * plan.steps * 4,
            elements.evaluate,
            *(_raw(out), row, paired, tuple(pairs.kets), tuple(pairs.bras), pairs.spans),
            *(tuple(plan.program), tables, float(sigma), (0.0,) * pairs.width, self._real),
            scratch=scratch_words(plan.longest, plan.top, pairs.width),
        )

    def _job_width(self, columns: int, jobs_down: int) -> int:
        """Return the number of columns in a job, where the rows are divided among `jobs_down`.

        Jobs are wide for the cache's sake, but are narrowed until the threads can share them evenly
        or have at least 8 each.
        """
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
            self._run(
                work, products.update, *map(_raw, (c, x, y)), signs, *spans, width, self._shape
            )

    def solve(
        self, u: Matrix, signs: np.ndarray, w: Matrix, first: int, rows: range, columns: range
    ) -> None:
        if work := (rows.stop - first) * len(rows) * len(columns):
            spans = _ends(rows), _panel_ends(columns), self._job_width(len(columns), 1)
            self._run(work, triangular.solve, _raw(u), signs, _raw(w), first, *spans, self._shape)

    def factor_block(self, a: Matrix, rows: range, signs: np.ndarray) -> None:
        triangular.factor_block(_raw(a), signs, rows.start, rows.stop, self._real)

    def _project(
        self,
        out: np.ndarray,
        x: Matrix,
        vector: np.ndarray,
        rows: range,
        columns: range,
        sign: float = 1.0,
        height: int = 1,
        signs: np.ndarray = _NOTHING,
    ) -> None:
        """Add sign sum_k x[k, j] vector[k] to out[0, j], as `vectors.project` describes.

        `out` is the data of a matrix with `height` rows, and `vector` is packed.
        """
        work = _MEMORY_BOUND * len(rows) * len(columns)
        arrays = _raw(Matrix(out, height, columns.stop, False, self.words)), _raw(x), vector, signs
        self._run(work, vectors.project, *arrays, _ends(rows), _ends(columns), sign, self._real)

    def _combine(
        self, out: np.ndarray, x: Matrix, vector: np.ndarray, rows: int, columns: range, sign: float
    ) -> None:
        """Add sign sum_j x[k, j] vector[j] to out[k] for k < rows, above the diagonal tiles."""
        work = _MEMORY_BOUND * rows * len(columns)
        self._run(
            work, vectors.combine, out, _raw(x), vector, rows, _ends(columns), sign, self._real
        )

    def substitute(self, u: Matrix, vector: MultiFloat, transposed: bool) -> MultiFloat:
        size, data = len(vector), self._pack(vector)
        starts = range(0, size, _SUBSTITUTION_BLOCK)
        for top in starts if transposed else reversed(starts):
            block = range(top, min(top + _SUBSTITUTION_BLOCK, size))
            if transposed:
                self._project(data, u, data, range(top), block, -1.0)
            vectors.substitute_tile(data, _raw(u), block.start, block.stop, transposed, self._real)
            if not transposed:
                self._combine(data, u, data, top, block, -1.0)
        return self._unpack(data, size)

    def accumulate(
        self,
        out: Matrix,
        x: Matrix,
        vector: MultiFloat,
        first: int,
        signs: np.ndarray | None = None,
    ) -> None:
        spans = range(first, first + len(vector)), range(out.columns)
        weights = _NOTHING if signs is None else signs
        self._project(out.data, x, self._pack(vector, first), *spans, 1.0, out.rows, weights)

    def multiply(self, a: Matrix, vector: MultiFloat) -> MultiFloat:
        size, data = len(vector), self._pack(vector)
        out = np.zeros_like(data)
        self._project(out, a, data, range(size), range(size))
        self._combine(out, a, data, size, range(size), 1.0)
        vectors.multiply_tiles(out, _raw(a), data, size, self._real)
        return self._unpack(out, size)

    def _bundle(self, vectors: MultiFloat, first: int = 0) -> Matrix:
        """Return the matrix whose columns, from row `first` on, are the rows of an array."""
        count, size = vectors.shape
        bundle = self.matrix(LANES * panels(first + size), count)
        words = np.zeros((self.words, LANES * panels(count), size))
        words[:, :count] = vectors.stacked(self.words)
        lanes = words.reshape(self.words, -1, LANES, size).transpose(1, 3, 0, 2)
        bundle.data.reshape(-1, bundle.rows, self.words, LANES)[:, first : first + size] = lanes
        return bundle

    def _unbundle(self, bundle: Matrix, size: int) -> MultiFloat:
        lanes = bundle.data.reshape(-1, bundle.rows, self.words, LANES).transpose(2, 0, 3, 1)
        return from_words(lanes.reshape(self.words, -1, bundle.rows)[:, : bundle.columns, :size])

    def _apply(
        self, out: Matrix, x: Matrix, bundle: Matrix, rows: range, depth: range, sign: float = 1.0
    ) -> None:
        if work := 2 * len(rows) * len(depth) * bundle.columns:
            arguments = *map(_raw, (out, x, bundle)), _ends(rows), _ends(depth), bundle.columns
            self._run(work, bundles.apply, *arguments, sign, self._real)

    def substitute_each(self, u: Matrix, vectors: MultiFloat, transposed: bool) -> MultiFloat:
        bundle, size = self._bundle(vectors), vectors.shape[1]
        starts = range(0, size, products.BLOCK)
        for top in starts if transposed else reversed(starts):
            block = range(top, min(top + products.BLOCK, size))
            if transposed:
                self._apply(bundle, u, bundle, block, range(top), -1.0)
            bundles.substitute_block(
                _raw(bundle), _raw(u), _ends(block), bundle.columns, transposed, self._real
            )
            if not transposed:  # in either direction, U is read down its panels
                self._apply(bundle, u, bundle, range(top), block, -1.0)
        return self._unbundle(bundle, size)

    def multiply_each(self, a: Matrix, vectors: MultiFloat) -> MultiFloat:
        return self.project_each(a, vectors, 0, vectors.shape[1])

    def project_each(self, x: Matrix, vectors: MultiFloat, first: int, columns: int) -> MultiFloat:
        out, depth = self.matrix(LANES * panels(columns), len(vectors)), vectors.shape[1]
        self._apply(
            out, x, self._bundle(vectors, first), range(columns), range(first, first + depth)
        )
        return self._unbundle(out, columns)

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
        assert not len(to) or (to.max() < target.columns and row + count <= target.rows)
        work = _MEMORY_BOUND * count * len(to)
        self._run(work, entries.copy, _raw(target), to, _raw(source), at, count, row, self._real)

    def shifted(self, out: Matrix, h: Matrix, s: Matrix, sigma: float) -> None:
        self._run(
            len(out.data), entries.shifted, out.data, h.data, s.data, float(sigma), self._real
        )

    def add_diagonal(self, a: Matrix, values: np.ndarray) -> None:
        entries.add_diagonal(_raw(a), np.array(values, float), self._real)
