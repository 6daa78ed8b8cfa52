"""An 8-lane float64 vector type for Numba, with loads, stores and lane-wise formulas.

LLVM maps a vector onto one AVX-512, two AVX2 or four NEON registers, so the kernels are vectorised
by construction and round alike everywhere. A number is a tuple of vectors, one for each of its
float64 words, and so holds 8 values, one in each lane.

Of the arguments `like`, `real` and `tile`, only the tuple's length matters, which Numba knows when
it compiles. Kernels call an intrinsic without its `typing` argument, and its docstring describes
that call. Nothing here checks bounds.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from ..interface import LANES

_DOUBLE, _INT32 = ir.DoubleType(), ir.IntType(32)
_VECTOR = ir.VectorType(_DOUBLE, LANES)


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


def lanewise(formula: Callable) -> Any:
    """Make a formula on one to three tuples of Values callable in kernels.

    The formula runs while the kernel is compiled, and emits its instructions in place. Its result
    must have the type of its first argument.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        numbers = [
            tuple(Value(builder, word) for word in cgutils.unpack_tuple(builder, argument))
            for argument in arguments
        ]
        words = [value.ir for value in formula(*numbers)]
        return context.make_tuple(builder, signature.return_type, words)

    typers: list[Callable] = [
        lambda typing, a: (a(a), generate),
        lambda typing, a, b: (a(a, b), generate),
        lambda typing, a, b, c: (a(a, b, c), generate),
    ]
    typer = typers[len(inspect.signature(formula).parameters) - 1]
    typer.__name__ = formula.__name__
    return intrinsic(typer)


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
