"""An 8-lane float64 vector type for Numba, with loads, stores and lane-wise formulas.

LLVM maps a vector onto one AVX-512, two AVX2 or four NEON registers, so the kernels are vectorised
by construction and round alike everywhere. A number is a tuple of vectors, one for each of its
float64 words, and so holds 8 values, one in each lane.

Of the arguments `like`, `real` and `tile`, only the tuple's length matters, which Numba knows when
it compiles. Kernels call an intrinsic without its `typing` argument, and its docstring describes
that call. Nothing here checks bounds. Kernels import these functions through `deferred`.
"""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from ..interface import LANES

_DOUBLE, _INT32 = ir.DoubleType(), ir.IntType(32)
_VECTOR, _INTEGERS = ir.VectorType(_DOUBLE, LANES), ir.VectorType(ir.IntType(64), LANES)


class VectorType(types.Type):
    """Numba's type for a vector of 8 float64 values."""

    def __init__(self) -> None:
        super().__init__(name="bipolar_vector")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    """The data model that has Numba hold a `VectorType` as an LLVM vector."""

    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


VECTOR = VectorType()


@dataclass(frozen=True)
class Value:
    """A vector or scalar during code generation; each operator emits one IEEE instruction."""

    builder: Any
    ir: Any

    def __add__(self, other: Value) -> Value:
        return Value(self.builder, self.builder.fadd(self.ir, other.ir))

    def __sub__(self, other: Value) -> Value:
        return Value(self.builder, self.builder.fsub(self.ir, other.ir))

    def __mul__(self, other: Value) -> Value:
        return Value(self.builder, self.builder.fmul(self.ir, other.ir))

    def __truediv__(self, other: Value) -> Value:
        return Value(self.builder, self.builder.fdiv(self.ir, other.ir))

    def __neg__(self) -> Value:
        return Value(self.builder, self.builder.fneg(self.ir))

    def constant(self, number: float) -> Value:
        """Return a constant of this value's type; a vector has the number in every lane."""
        content = [number] * LANES if self.ir.type == _VECTOR else number
        return Value(self.builder, ir.Constant(self.ir.type, content))

    def call(self, name: str, *others: Value) -> Value:
        """Emit the LLVM intrinsic `name`, such as fma or sqrt, on this value and the others."""
        kind = self.ir.type
        signature = ir.FunctionType(kind, [kind] * (1 + len(others)))
        suffix = f"v{LANES}f64" if kind == _VECTOR else "f64"
        function = cgutils.get_or_insert_function(
            self.builder.module, signature, f"llvm.{name}.{suffix}"
        )
        return Value(self.builder, self.builder.call(function, [v.ir for v in (self, *others)]))

    def _exponent_bits(self) -> Any:
        bits = self.builder.bitcast(self.ir, _INTEGERS)
        return self.builder.and_(bits, ir.Constant(_INTEGERS, [0x7FF << 52] * LANES))

    def power_of_two(self) -> Value:
        """Return the greatest power of two that does not exceed a vector's size, in each lane."""
        return Value(self.builder, self.builder.bitcast(self._exponent_bits(), _VECTOR))

    def exponent(self) -> Value:
        """Return the logarithm of `power_of_two` to the base 2."""
        biased = self.builder.lshr(self._exponent_bits(), ir.Constant(_INTEGERS, [52] * LANES))
        narrow = self.builder.trunc(biased, ir.VectorType(_INT32, LANES))
        return Value(self.builder, self.builder.sitofp(narrow, _VECTOR)) - self.constant(1023.0)

    def choose(self, a: Value, b: Value) -> Value:
        """Return a where this value is positive, and b elsewhere."""
        positive = self.builder.fcmp_ordered(">", self.ir, self.constant(0.0).ir)
        return Value(self.builder, self.builder.select(positive, a.ir, b.ir))


def lanewise(formula: Callable, result: Callable = lambda first: first) -> Any:
    """Make a formula on one to three tuples of Values callable in kernels.

    The formula runs while the kernel is compiled, and emits its instructions in place. Its result
    has the type of its first argument, or what `result` makes of that type.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        numbers = [
            tuple(Value(builder, word) for word in cgutils.unpack_tuple(builder, argument))
            for argument in arguments
        ]
        words = [value.ir for value in formula(*numbers)]
        return context.make_tuple(builder, signature.return_type, words)

    typers: list[Callable] = [
        lambda typing, a: (result(a)(a), generate),
        lambda typing, a, b: (result(a)(a, b), generate),
        lambda typing, a, b, c: (result(a)(a, b, c), generate),
    ]
    typer = typers[len(inspect.signature(formula).parameters) - 1]
    typer.__name__ = formula.__name__
    return intrinsic(typer)


def one_word(formula: Callable) -> Any:
    """Do as `lanewise`, for a formula whose result is a tuple of one vector."""
    return lanewise(formula, lambda _: types.UniTuple(VECTOR, 1))


def _pointer(context: Any, builder: Any, kind: Any, arguments: Any, offset: int) -> Any:
    """Return a pointer to array[index + offset]; array and index are the first two arguments."""
    array, index = arguments[:2]
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.gep(data, [index]), [index.type(offset)])


def _spread(builder: Any, scalar: Any) -> Any:
    """Return an LLVM vector with the scalar in every lane."""
    single = builder.insert_element(ir.Constant(_VECTOR, None), scalar, _INT32(0))
    return builder.shuffle_vector(single, single, ir.Constant(ir.VectorType(_INT32, LANES), None))


@intrinsic
def zeros(typing: Any, like: Any) -> Any:
    """Return a zero with as many vectors as the tuple `like` has items."""
    kind = types.UniTuple(VECTOR, len(like))
    return kind(like), lambda context, *_: context.get_constant_null(kind)


@intrinsic
def fill(typing: Any, scalars: Any) -> Any:
    """Return a vector for each of a tuple of scalars, with that scalar in every lane."""
    kind = types.UniTuple(VECTOR, len(scalars))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        words = [_spread(builder, word) for word in cgutils.unpack_tuple(builder, arguments[0])]
        return context.make_tuple(builder, kind, words)

    return kind(scalars), generate


@intrinsic
def lane(typing: Any, number: Any, index: Any) -> Any:
    """Return one lane of a number, as a tuple of scalars."""
    kind = types.UniTuple(types.float64, len(number))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vectors = cgutils.unpack_tuple(builder, arguments[0])
        words = [builder.extract_element(vector, arguments[1]) for vector in vectors]
        return context.make_tuple(builder, kind, words)

    return kind(number, types.int64), generate


@intrinsic
def load(typing: Any, array: Any, index: Any, like: Any) -> Any:
    """Return consecutive vectors from array[index] on, as many as `like` has items."""
    kind = types.UniTuple(VECTOR, len(like))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        words = []
        for word in range(len(like)):
            pointer = _pointer(context, builder, array, arguments, LANES * word)
            words.append(builder.load(builder.bitcast(pointer, _VECTOR.as_pointer()), align=8))
        return context.make_tuple(builder, kind, words)

    return kind(array, types.int64, like), generate


@intrinsic
def store(typing: Any, array: Any, index: Any, number: Any) -> Any:
    """Store a number's vectors consecutively from array[index] on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        for word, vector in enumerate(cgutils.unpack_tuple(builder, arguments[2])):
            pointer = _pointer(context, builder, array, arguments, LANES * word)
            builder.store(vector, builder.bitcast(pointer, _VECTOR.as_pointer()), align=8)

    return types.void(array, types.int64, number), generate


@intrinsic
def gather(typing: Any, table: Any, rows: Any, like: Any) -> Any:
    """Return a number whose lanes are rows of a table; `rows` is a tuple of one vector."""
    kind = types.UniTuple(VECTOR, len(like))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        indices = builder.extract_value(arguments[1], 0)
        indices = builder.fptosi(indices, ir.VectorType(_INT32, LANES))
        words = [ir.Constant(_VECTOR, None)] * len(like)
        for j in map(_INT32, range(LANES)):
            start = builder.mul(builder.extract_element(indices, j), _INT32(len(like)))
            for word in range(len(like)):
                value = builder.load(_pointer(context, builder, table, (arguments[0], start), word))
                words[word] = builder.insert_element(words[word], value, j)
        return context.make_tuple(builder, kind, words)

    return kind(table, rows, like), generate


@intrinsic
def any_lane(typing: Any, test: Any, positive: Any) -> Any:
    """Return whether a tuple's first vector has a lane that is positive, or one that is not."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, byte = builder.extract_value(arguments[0], 0), ir.IntType(LANES)
        mask = builder.bitcast(builder.fcmp_ordered(">", vector, ir.Constant(_VECTOR, None)), byte)
        return builder.icmp_unsigned("!=", mask, builder.select(arguments[1], byte(0), byte(-1)))

    return types.boolean(test, types.boolean), generate


def _scalar_loader(step: int) -> Any:
    """Return an intrinsic that loads len(like) scalars, `step` apart, from array[index] on."""

    @intrinsic
    def loader(typing: Any, array: Any, index: Any, like: Any) -> Any:
        kind = types.UniTuple(types.float64, len(like))

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pointers = [
                _pointer(context, builder, array, arguments, step * word)
                for word in range(len(like))
            ]
            return context.make_tuple(builder, kind, [builder.load(p) for p in pointers])

        return kind(array, types.int64, like), generate

    return loader


scalars = _scalar_loader(1)  # a number whose words are neighbours
entry = _scalar_loader(LANES)  # a matrix entry, whose words are a vector apart


@intrinsic
def tiled(typing: Any, tile: Any, real: Any) -> Any:
    """Return a zero of len(real) words for each row of a tile, all in one tuple."""
    kind = types.UniTuple(VECTOR, len(tile) * len(real))
    return kind(tile, real), lambda context, *_: context.get_constant_null(kind)


@intrinsic
def spread(typing: Any, array: Any, index: Any, tile: Any, real: Any) -> Any:
    """Return len(tile) neighbouring entries of a matrix's row, each copied to every lane."""
    kind = types.UniTuple(VECTOR, len(tile) * len(real))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        offsets = [n + LANES * word for n in range(len(tile)) for word in range(len(real))]
        pointers = [_pointer(context, builder, array, arguments, offset) for offset in offsets]
        words = [_spread(builder, builder.load(pointer)) for pointer in pointers]
        return context.make_tuple(builder, kind, words)

    return kind(array, types.int64, tile, real), generate


@intrinsic
def put(typing: Any, array: Any, index: Any, number: Any) -> Any:
    """Store a tuple of scalars as one matrix entry, whose words are a vector apart."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        for word, value in enumerate(cgutils.unpack_tuple(builder, arguments[2])):
            builder.store(value, _pointer(context, builder, array, arguments, LANES * word))

    return types.void(array, types.int64, number), generate


@intrinsic
def address(typing: Any, layout: Any, row: Any, column: Any) -> Any:
    """Return the index of the high word of entry (row, column), given a `Matrix.layout`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        stride, growth, line = cgutils.unpack_tuple(builder, arguments[0])
        _, i, j = arguments
        number = i.type
        panel = builder.udiv(j, number(LANES))
        triangle = builder.ashr(builder.mul(panel, builder.sub(panel, number(1))), number(1))
        start = builder.add(builder.mul(panel, stride), builder.mul(triangle, growth))
        inside = builder.add(builder.mul(i, line), builder.urem(j, number(LANES)))
        return builder.add(start, inside)

    return types.int64(layout, types.int64, types.int64), generate


@intrinsic
def next_job(typing: Any, counter: Any) -> Any:
    """Return the value of a counter that the threads share, and add one to it atomically."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(counter)(context, builder, arguments[0]).data
        return builder.atomic_rmw("add", data, ir.IntType(64)(1), "monotonic")

    return types.int64(counter), generate


@intrinsic
def peek(typing: Any, counters: Any, index: Any) -> Any:
    """Return one of the counters that the threads share, as it is now."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(_pointer(context, builder, counters, arguments, 0), "acquire", 8)

    return types.int64(counters, types.int64), generate


@intrinsic
def offer_core(typing: Any) -> Any:
    """Let another thread have this core, if one waits for it. Without POSIX, do nothing."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        if hasattr(os, "sched_yield"):
            kind = ir.FunctionType(_INT32, [])
            builder.call(cgutils.get_or_insert_function(builder.module, kind, "sched_yield"), [])

    return types.void(), generate
