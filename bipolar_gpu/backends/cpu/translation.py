"""Translate a kernel into machine code, with Numba. Only a run that compiles imports this."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import binding
from numba import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.extending import typeof_impl

from .deferred import Deferred
from .entry import add_entry
from .linker import MachineCode
from .signatures import Array

# fastmath must stay off: it would optimise away the rounding errors that the low words hold.
# Reference counts are off too: threads would contend for them, and the kernels allocate nothing.
_OPTIONS = {
    "error_model": "numpy",
    "_nrt": False,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}


@typeof_impl.register(Deferred)
def _type_of_deferred(deferred: Deferred, _: Any) -> Any:
    """Have Numba take a stand-in for what it stands for."""
    function = deferred.function
    cpu_target.typing_context.refresh()  # an intrinsic that was just made is not known yet
    return cpu_target.typing_context.resolve_value_type(function)


def jitted(function: Callable) -> Any:
    """Return Numba's form of a function, which other compiled functions can call."""
    return numba.njit(**_OPTIONS)(function)


def _numba_type(kind: Any) -> Any:
    if isinstance(kind, Array):
        item = numba.from_dtype(np.dtype(kind.letter))
        return types.Array(item, kind.dimensions, kind.order, readonly=not kind.writeable)
    if isinstance(kind, tuple):
        return types.Tuple([_numba_type(item) for item in kind])
    return types.none if kind is None else numba.from_dtype(np.dtype(kind))


def compiled(function: Callable, signature: tuple) -> Any:
    """Return Numba's record of a function that it has compiled for a signature."""
    dispatcher, arguments = jitted(function), tuple(map(_numba_type, signature))
    dispatcher.compile(arguments)
    return dispatcher.overloads[arguments]


def _undefined(library: Any) -> set[str]:
    """Return the names that a library uses and does not define, apart from LLVM's own."""
    module = binding.parse_bitcode(library.serialize_using_bitcode()[2])
    names = (x.name for x in (*module.functions, *module.global_variables) if x.is_declaration)
    return {name for name in names if not name.startswith("llvm.")}


@global_compiler_lock
def translate(function: Callable, signature: tuple) -> tuple[MachineCode, bool]:
    """Return a kernel's machine code, and whether another process can use it.

    It cannot if the code holds the address of some object in this one.
    """
    kernel = compiled(function, signature)
    name = f"entry_{kernel.fndesc.mangled_name}"
    entry = kernel.library.codegen.create_library(name)
    entry.enable_object_caching()
    add_entry(module := entry.create_ir_module(name), name, kernel, signature)
    entry.add_ir_module(module)
    entry.finalize()
    libraries = kernel.library, entry
    objects = tuple(library.serialize_using_object_code()[2][0] for library in libraries)
    needs = set().union(*map(_undefined, libraries)) - {kernel.fndesc.mangled_name}
    return MachineCode(objects, name, tuple(sorted(needs))), not kernel.library.has_dynamic_globals
