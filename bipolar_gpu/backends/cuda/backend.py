"""Implement the backend interface on a CUDA card, by launching the kernels in `kernels/`.

The shapes of the thread blocks here must match the constants in those sources. `interface` defines
the terms word, panel and plan, and documents the public methods.
"""

from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...algebra.plan import Plan, Program
from ...model.basis import Basis
from ...model.doubledouble import MultiFloat, as_rows, from_words
from ...model.errors import DeviceError
from ..interface import LANES, Backend, Matrix, panels
from ..logarithms import constants
from ..pairs import Arranger
from ..selftest import self_test
from .runtime import WORKSPACE_BYTES, Runtime, Table, Workspace

# Multiply-adds in one launch: few enough to stay far from the time limit of a display's watchdog.
LAUNCH_WORK = 1 << 30
_SEGMENT, _DEPTH, _SOLVE_BLOCK, _SUBSTITUTION_BLOCK = 32, 16, 256, 512
_TILE_ROWS, _TILE_COLUMNS, _WARP = 32, 64, 32
_PANEL_BLOCK, _TILE_BLOCK = (LANES, 32), (16, 16)
_MAX_GRID_Y = 65535  # and z


class _Layers(NamedTuple):
    """The vectors of one launch, with the items in each result and in each operand."""

    vectors: int
    out_length: int
    length: int


_ONE_VECTOR = _Layers(1, 0, 0)


def _blocks(count: int, size: int) -> int:
    """Return the number of blocks of `size` needed to cover `count` items."""
    return -(-count // size)


def _pieces(span: range, size: int) -> list[range]:
    """Split a range into consecutive ranges of at most `size` items."""
    return [span[start : start + size] for start in range(0, len(span), size)]


def _batches(vectors: MultiFloat, columns: int) -> list[MultiFloat]:
    """Split rows of vectors into as many as one launch can multiply by that many columns."""
    count, length = vectors.shape
    step = min(max(LAUNCH_WORK // max(length * columns, 1), 1), _MAX_GRID_Y)
    return [vectors[start : start + step] for start in range(0, count, step)]


def _raw(matrix: Matrix) -> tuple:
    """Return a matrix as the kernels take it: (data, stride, growth)."""
    return matrix.data, *matrix.layout[:2]


class CudaBackend(Backend):
    """The backend that runs on card number `index`; creating it compiles its kernels."""

    def __init__(self, cupy: Any, index: int, words: int = 2) -> None:
        self.name, self.words = f"cuda:{index}", words
        self._cupy, self._index, self._card = cupy, index, Runtime(cupy, index, words)
        self._arrange = Arranger(_SEGMENT, Table)
        self._versions = {words: self}
        self._programs: WeakKeyDictionary[Plan, tuple[Program, list]] = WeakKeyDictionary()
        self._constants = cache(lambda is_complex: list(map(Table, constants(words, is_complex))))

    def with_words(self, words: int) -> "CudaBackend":
        if words not in self._versions:
            (other := CudaBackend(self._cupy, self._index, words)).check()
            self._versions[words], other._versions = other, self._versions
        return self._versions[words]

    def check(self) -> None:
        """Raise DeviceError unless the card computes correctly.

        The error-free transforms, which give a sum or product and its exact rounding error, are
        tested against exact rationals, and every other kernel by `self_test`.
        """
        cases = np.random.default_rng(0).normal(size=(64, 3))
        out = self.zeros(4 * len(cases))
        self._card.launch("error_free", (1,), (64,), out, self.to_device(cases), len(cases))
        found = self.to_host(out).reshape(-1, 4)
        for (a, b, c), words in zip(cases.tolist(), np.nan_to_num(found).tolist(), strict=True):
            product, error, total, rest = map(Fraction, words)
            if product + error != Fraction(a) * Fraction(b) or total + rest != product + Fraction(
                c
            ):
                raise DeviceError(
                    f"{self.name} failed its self-test: sums and products are not error-free; "
                    "update the driver and the CUDA toolkit, or use the cpu"
                )
        self_test(self)

    def free_bytes(self) -> int:
        return self._card.free_bytes()

    def zeros(self, count: int) -> Any:
        return self._card.zeros(count)

    def to_host(self, data: Any) -> np.ndarray:
        return self._card.download(data)

    def to_device(self, data: np.ndarray) -> Any:
        return self._card.upload(data)

    def synchronize(self) -> None:
        self._card.synchronize()

    def release(self) -> None:
        for version in self._versions.values():
            version._card.release()

    def _send(self, vectors: MultiFloat) -> Any:
        """Return vectors as the kernels take them, with the words of each number adjacent."""
        return self.to_device(np.moveaxis(vectors.stacked(self.words), 0, -1))

    def _receive(self, data: Any, *shape: int) -> MultiFloat:
        """Return on the host an array that is stored as `_send` stores it."""
        return from_words(np.moveaxis(self.to_host(data).reshape(*shape, self.words), -1, 0))

    def _program(self, plan: Plan) -> list:
        """Return a plan's tables, which stay on the card until the plan gains further ones."""
        if plan not in self._programs or self._programs[plan][0] is not plan.program:
            self._programs[plan] = plan.program, [Table(table) for table in plan.program]
        return self._programs[plan][1]

    def _evaluate(
        self, plan: Plan, bra: Basis, ket: Basis, out: Matrix, row: int, sigma: float, paired: bool
    ) -> None:
        kets, bras, spans = pairs = self._arrange(plan, bra, ket, paired)
        tables = [*kets, *bras, Table(spans), spans.shape[1], *self._program(plan)]
        is_complex = pairs.width > self.words
        name = f"{'singular' if plan.top else 'evaluate'}_{'complex' if is_complex else 'real'}"
        pieces = int(np.diff(spans).max(initial=0))
        block_work = LANES * _SEGMENT * plan.steps * max(pieces, 1) * pairs.width**3 // 8
        blocks, extra = max(LAUNCH_WORK // block_work, 1), []
        if plan.top:
            room = LANES * _SEGMENT * (plan.top + 1) * pairs.width  # for a block's phi_0 to phi_top
            needed = len(kets.numbers) * len(bras.segments)
            blocks = min(blocks, needed, WORKSPACE_BYTES // (8 * room))
            extra = [*self._constants(is_complex), Workspace(blocks * room)]
        for groups in _pieces(range(len(kets.numbers)), blocks):
            down = min(max(blocks // len(groups), 1), _MAX_GRID_Y)
            for segments in _pieces(range(len(bras.segments)), down):
                place = *_raw(out), row, paired, groups.start, segments.start
                grid = len(groups), len(segments)
                self._card.launch(name, grid, _PANEL_BLOCK, *place, *tables, float(sigma), *extra)

    def _resident(self, signs: Any) -> Any:
        """Return the signs as an array for the card, whether they are on the host or not."""
        return self.to_device(signs) if isinstance(signs, np.ndarray) else signs

    def update(
        self, c: Matrix, x: Matrix, y: Matrix, signs: Any, depth: range, rows: range, columns: range
    ) -> None:
        if not (depth and rows and columns):
            return
        work, signs = LAUNCH_WORK // (self.words - 1) ** 2, self._resident(signs)
        tiles_down = max(work // (min(len(depth), 256) * len(columns) * _TILE_ROWS), 1)
        for band in _pieces(rows, _TILE_ROWS * tiles_down):
            grid = _blocks(len(columns), _TILE_COLUMNS), _blocks(len(band), _TILE_ROWS)
            steps = max(work // (grid[0] * grid[1] * _TILE_ROWS * _TILE_COLUMNS * _DEPTH), 1)
            for part in _pieces(depth, steps * _DEPTH):
                ends = (end for span in (part, band, columns) for end in (span.start, span.stop))
                self._card.launch(
                    "update", grid, _TILE_BLOCK, *_raw(c), *_raw(x), *_raw(y), signs, *ends
                )

    def solve(
        self, u: Matrix, signs: Any, w: Matrix, first: int, rows: range, columns: range
    ) -> None:
        """Solve as in `Backend.solve`, subtracting each solved block at once from the later rows.

        This right-looking order makes updates that fill the card in both directions.
        """
        signs = self._resident(signs)
        self.update(w, u, w, signs, range(first, rows.start), rows, columns)
        for block in _pieces(rows, _SOLVE_BLOCK):
            ends = block.start, block.stop, columns.start, columns.stop
            arguments = *_raw(u), signs, *_raw(w), *ends
            self._card.launch("solve_block", (panels(len(columns)),), _PANEL_BLOCK, *arguments)
            self.update(w, u, w, signs, block, range(block.stop, rows.stop), columns)

    def factor_block(self, a: Matrix, rows: range, signs: Any) -> None:
        self._card.launch(
            "factor_block", (1,), _PANEL_BLOCK, *_raw(a), signs, rows.start, len(rows)
        )

    def _project(
        self,
        out: Any,
        x: Matrix,
        vector: Any,
        first: int,
        rows: range,
        columns: range,
        sign: float = 1.0,
        signs: np.ndarray | None = None,
        layers: _Layers = _ONE_VECTOR,
    ) -> None:
        """Add sign sum_k x[k, j] vector[k - first] to out[0, j], with k <= j if x is upper.

        `out` is a matrix or a vector. Given signs, also add sum_k signs[k] x[k, j]^2 to out[1, j].
        """
        ends = rows.start, rows.stop, columns.start, columns.stop
        grid = panels(len(columns)), 1 + (signs is not None), layers.vectors
        weights = vector if signs is None else signs
        target = _raw(out)[:2] if isinstance(out, Matrix) else (out, 0)
        arguments = *target, *_raw(x), vector, weights, first, *ends, sign, *layers[1:]
        self._card.launch("project", grid, _PANEL_BLOCK, *arguments)

    def _combine(
        self,
        out: Any,
        x: Matrix,
        vector: Any,
        rows: int,
        columns: range,
        sign: float,
        layers: _Layers = _ONE_VECTOR,
    ) -> None:
        """Add sign times the sum over j > k of x[k, j] vector[j] to out[k], for k < rows."""
        arguments = out, *_raw(x), vector, rows, columns.start, columns.stop, sign, layers.length
        grid = _blocks(rows, _PANEL_BLOCK[1]), 1, layers.vectors
        self._card.launch("combine", grid, _PANEL_BLOCK, *arguments)

    def substitute(self, u: Matrix, vector: MultiFloat, transposed: bool) -> MultiFloat:
        return self._substitute(u, vector[None], transposed)[0]

    def substitute_each(self, u: Matrix, vectors: MultiFloat, transposed: bool) -> MultiFloat:
        parts = _batches(vectors, _SUBSTITUTION_BLOCK)
        return as_rows([row for part in parts for row in self._substitute(u, part, transposed)])

    def _substitute(self, u: Matrix, vectors: MultiFloat, transposed: bool) -> MultiFloat:
        (count, size), data = vectors.shape, self._send(vectors)
        blocks, layers = _pieces(range(size), _SUBSTITUTION_BLOCK), _Layers(count, size, size)
        for block in blocks if transposed else reversed(blocks):
            arguments = data, *_raw(u), block.start, len(block), transposed, size
            threads = (_WARP * _blocks(len(block), _WARP),)
            self._card.launch("substitute_block", (1, 1, count), threads, *arguments)
            if transposed:
                self._project(data, u, data, 0, block, range(block.stop, size), -1.0, None, layers)
            else:
                self._combine(data, u, data, block.start, block, -1.0, layers)
        return self._receive(data, count, size)

    def project_each(self, x: Matrix, vectors: MultiFloat, first: int, columns: int) -> MultiFloat:
        found: list[MultiFloat] = []
        for part in _batches(vectors, columns):
            count, depth = part.shape
            out, layers = self.zeros(self.words * count * columns), _Layers(count, columns, depth)
            rows = range(first, first + depth)
            self._project(out, x, self._send(part), first, rows, range(columns), layers=layers)
            found += self._receive(out, count, columns)
        return as_rows(found)

    def accumulate(
        self,
        out: Matrix,
        x: Matrix,
        vector: MultiFloat,
        first: int,
        signs: np.ndarray | None = None,
    ) -> None:
        rows = range(first, first + len(vector))
        self._project(out, x, self._send(vector), first, rows, range(out.columns), signs=signs)

    def multiply(self, a: Matrix, vector: MultiFloat) -> MultiFloat:
        size, data = len(vector), self._send(vector)
        out = self.zeros(self.words * size)
        self._project(out, a, data, 0, range(size), range(size))
        self._combine(out, a, data, size, range(size), 1.0)
        return self._receive(out, size)

    def copy(
        self,
        target: Matrix,
        target_columns: np.ndarray,
        source: Matrix,
        source_columns: np.ndarray,
        count: int,
        row: int = 0,
    ) -> None:
        to, at = (self.to_device(np.asarray(c, np.int32)) for c in (target_columns, source_columns))
        columns = len(target_columns)
        grid = panels(columns), _blocks(count, _PANEL_BLOCK[1])
        arguments = *_raw(target), to, *_raw(source), at, columns, count, row
        self._card.launch("copy_columns", grid, _PANEL_BLOCK, *arguments)

    def shifted(self, out: Matrix, h: Matrix, s: Matrix, sigma: float) -> None:
        lines = out.data.size // (self.words * LANES)
        arguments = out.data, h.data, s.data, lines, float(sigma)
        self._card.launch("shifted", (_blocks(lines, _PANEL_BLOCK[1]),), _PANEL_BLOCK, *arguments)

    def add_diagonal(self, a: Matrix, values: np.ndarray) -> None:
        arguments = *_raw(a), self.to_device(values), len(values)
        self._card.launch("add_diagonal", (_blocks(len(values), 256),), (256,), *arguments)
