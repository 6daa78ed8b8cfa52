"""Load a kernel's machine code into this process, with LLVM alone.

The code stands by itself: it calls only Python's C interface and the C library. So a run that finds
its kernels in the cache never imports Numba, which would take longer than a small solve.
"""

import ctypes
import os
import sys
from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import Any, NamedTuple

from llvmlite import binding

# The objects that an entry needs, which it is given ahead of the classes of its arguments.
CONSTANTS = None, NotImplemented, RuntimeError
_ENTRY = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.py_object, ctypes.py_object)
_MATHEMATICS = "exp", "exp2", "expm1", "log", "log2", "log1p", "pow", "sin", "cos", "floor", "fma"


class MachineCode(NamedTuple):
    """A kernel for one signature, with the entry through which Python calls it (see `entry`)."""

    objects: tuple[bytes, ...]  # the contents of object files
    entry: str  # the name of that function
    needs: tuple[str, ...]  # the names that the process must define


@cache
def host() -> tuple[str, str, str]:
    """Return LLVM's names for this platform, its processor and the processor's features."""
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on every platform
        features = ""
    return binding.get_process_triple(), binding.get_host_cpu_name(), features


def target_features() -> str:
    """Return the features that kernels may use: the host's, unless Numba is told otherwise."""
    generic = os.environ.get("NUMBA_CPU_NAME", "").lower() == "generic"
    return os.environ.get("NUMBA_CPU_FEATURES", "" if generic else host()[2])


@cache
def _target() -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    if sys.platform == "win32":  # of several C libraries, take Python's, as Numba does
        library = ctypes.CDLL("ucrtbase")
        for name in _MATHEMATICS:
            binding.add_symbol(name, ctypes.cast(library[name], ctypes.c_void_p).value)
    return binding.Target.from_triple(host()[0])


def link(code: MachineCode) -> int | None:
    """Load the code for good, and return its entry's address; None if it needs what is not here.

    Each kernel has an engine of its own, so that names from different compilations never meet.
    """
    machine = _target().create_target_machine(jit=True)
    engine = binding.create_mcjit_compiler(empty := binding.parse_assembly(""), machine)
    engine.remove_module(empty)  # compiling even that would take longer than all the rest
    if not all(map(binding.address_of_symbol, code.needs)):  # LLVM would abort the process
        return None
    for content in code.objects:
        engine.add_object_file(binding.ObjectFileRef.from_data(content))
    engine.finalize_object()
    address = engine.get_function_address(code.entry)
    engine.detach()  # never freed, since a thread may be in a kernel while Python shuts down
    return address or None


def caller(address: int, classes: Iterable[type]) -> Callable[[tuple], Any]:
    """Return the entry at an address as a function of a tuple of arguments with these classes."""
    return partial(_ENTRY(address), (*CONSTANTS, *classes))
