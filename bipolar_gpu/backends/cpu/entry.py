"""Generate the entry of a kernel: the machine code through which Python calls it.

    entry(known, arguments) -> the kernel's value, or NotImplemented

`known` is `linker.CONSTANTS`, followed by the classes that the arguments must have, in the order of
`signatures.classes_of`. The entry declines arguments of another class or signature. It unpacks the
others, and runs the kernel without Python's global lock. Numba's own entry does the same, but needs
Numba's library to run.
"""

import sys
from itertools import count
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.np.arrayobj import populate_array

from .linker import CONSTANTS
from .signatures import Array

_BYTE, _INT, _SIZE = ir.IntType(8), ir.IntType(32), cgutils.intp_t
_OBJECT, _SIZES = _BYTE.as_pointer(), _SIZE.as_pointer()
# Python's head of an object ends with its class. NumPy's C interface fixes what follows the head:
# an array's data, dimensions, shape, strides, base, dtype and flags; and a dtype's class of items,
# kind, letter and byte order.
_HEAD = object.__basicsize__
_ARRAY = _OBJECT, _INT, _SIZES, _SIZES, _OBJECT, _OBJECT, _INT
_DTYPE = _OBJECT, _BYTE, _BYTE, _BYTE
_SWAPPED = ">" if sys.byteorder == "little" else "<"


class _Entry:
    """An entry while its instructions are emitted."""

    def __init__(self, context: Any, module: Any, name: str) -> None:
        function = ir.Function(module, ir.FunctionType(_OBJECT, [_OBJECT, _OBJECT]), name)
        self.context, self.builder = context, ir.IRBuilder(function.append_basic_block())
        self.python = context.get_python_api(self.builder)
        self.known, self.arguments = function.args
        self._classes = count(len(CONSTANTS))

    def constant(self, value: object) -> Any:
        return self.python.tuple_getitem(self.known, CONSTANTS.index(value))

    def give(self, value: object) -> None:
        """Return one of the constants to Python."""
        self.python.incref(held := self.constant(value))
        self.builder.ret(held)

    def _require(self, found: Any, expected: Any) -> None:
        """Decline the call unless a value is the expected one, which may be a Python integer."""
        expected = found.type(expected) if isinstance(expected, int) else expected
        with cgutils.if_unlikely(self.builder, self.builder.icmp_unsigned("!=", found, expected)):
            self.give(NotImplemented)

    def _fields(self, value: Any, layout: tuple, offset: int = _HEAD) -> list:
        """Return the fields of a C structure that starts `offset` bytes into an object."""
        start = self.builder.gep(value, [_SIZE(offset)])
        pointer = self.builder.bitcast(start, ir.LiteralStructType(layout).as_pointer())
        fields = (cgutils.gep_inbounds(self.builder, pointer, 0, n) for n in range(len(layout)))
        return [self.builder.load(field) for field in fields]

    def _array(self, value: Any, kind: Array, numba_type: Any) -> Any:
        data, dimensions, shape, strides, _, dtype, flags = self._fields(value, _ARRAY)
        _, _, letter, byte_order = self._fields(dtype, _DTYPE)
        telling, expected = kind.flags
        self._require(letter, ord(kind.letter))
        self._require(self.builder.icmp_unsigned("==", byte_order, _BYTE(ord(_SWAPPED))), 0)
        self._require(dimensions, kind.dimensions)
        self._require(self.builder.and_(flags, _INT(telling)), expected)
        shape, strides = (
            [self.builder.load(self.builder.gep(sizes, [_SIZE(n)])) for n in range(kind.dimensions)]
            for sizes in (shape, strides)
        )
        array = self.context.make_array(numba_type)(self.context, self.builder)
        data = self.builder.bitcast(data, array.data.type)
        populate_array(array, data, shape, strides, np.dtype(kind.letter).itemsize, meminfo=None)
        return array._getvalue()

    def items(self, value: Any, kinds: tuple, numba_types: Any) -> list:
        """Check and unpack the items of a tuple."""
        self._require(self.python.tuple_size(value), len(kinds))
        return [
            self._unpack(self.python.tuple_getitem(value, n), kind, numba_type)
            for n, (kind, numba_type) in enumerate(zip(kinds, numba_types, strict=True))
        ]

    def _unpack(self, value: Any, kind: Any, numba_type: Any) -> Any:
        """Check an argument, and return it as the kernel takes it."""
        (found,) = self._fields(value, (_OBJECT,), _HEAD - _SIZE.width // 8)
        self._require(found, self.python.tuple_getitem(self.known, next(self._classes)))
        if isinstance(kind, Array):
            return self._array(value, kind, numba_type)
        if isinstance(kind, tuple):
            items = self.items(value, kind, numba_type)
            return self.context.make_tuple(self.builder, numba_type, items)
        number = self.python.to_native_value(numba_type, value)
        with cgutils.if_unlikely(self.builder, number.is_error):  # an integer is too large
            self.builder.ret(_OBJECT(None))
        return number.value


def _is_plain(numba_type: Any) -> bool:
    """Return whether a type is that of a real number, or of a tuple of those."""
    if isinstance(numba_type, types.BaseAnonymousTuple):
        return all(map(_is_plain, numba_type))
    return isinstance(numba_type, types.Boolean | types.Integer | types.Float)


def add_entry(module: Any, name: str, compiled: Any, signature: tuple) -> None:
    """Add to an LLVM module the entry of a kernel that Numba has compiled for a signature."""
    context, kernel = compiled.target_context, compiled.fndesc
    if kernel.restype != types.none and not _is_plain(kernel.restype):
        raise TypeError(f"a kernel cannot return {kernel.restype}")
    entry = _Entry(context, module, name)
    builder, python = entry.builder, entry.python
    arguments = entry.items(entry.arguments, signature, kernel.argtypes)
    function, thread = context.declare_function(module, kernel), python.save_thread()
    status, value = context.call_conv.call_function(
        builder, function, kernel.restype, kernel.argtypes, arguments
    )
    python.restore_thread(thread)
    with cgutils.if_unlikely(builder, status.is_error):
        python.err_set_string(entry.constant(RuntimeError), f"the kernel {kernel.qualname} failed")
        builder.ret(_OBJECT(None))
    if kernel.restype == types.none:
        entry.give(None)
    else:
        builder.ret(python.from_native_value(kernel.restype, value))
