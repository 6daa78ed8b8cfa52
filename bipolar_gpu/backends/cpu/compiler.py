"""Make functions into CPU kernels, and fit the matrix product to the processor's registers.

A kernel gets its machine code when it is first called with a signature: from the `cache` if that
has it, and otherwise from `translation`, which alone needs Numba.
"""

import logging
import os
import sys
import threading
from collections.abc import Callable
from functools import cache, update_wrapper
from importlib import import_module
from typing import Any

import numpy as np

from ...model.errors import DeviceError
from .cache import file_for, read, write
from .deferred import Deferred
from .linker import caller, link, target_features
from .signatures import classes_of, kind_of

_loading = threading.RLock()


def require_compiler() -> None:
    """Raise DeviceError if Numba's compiler is switched off."""
    asked = "NUMBA_DISABLE_JIT" in os.environ or "numba" in sys.modules
    if asked and import_module("numba").config.DISABLE_JIT:
        raise DeviceError("NUMBA_DISABLE_JIT is set, but the kernels must be compiled; unset it")


@cache
def _translation() -> Any:
    """Import the compiler, and say, once, why this run is slow."""
    translation = import_module(".translation", __package__)
    require_compiler()
    logging.getLogger("bipolar_gpu").info(
        "Compiling the CPU kernels; they are cached for later runs."
    )
    return translation


class Kernel(Deferred):
    """A compiled function that Python calls, with positional arguments; other kernels may too."""

    def __init__(self, function: Callable) -> None:
        super().__init__(lambda: _translation().jitted(function))
        update_wrapper(self, function)
        self.source = function
        self.addresses: dict[tuple, int] = {}  # of the machine code for each signature
        self._entries: dict[tuple, Callable] = {}  # replaced, never changed, as threads read it

    def __call__(self, *arguments: Any) -> Any:
        for entry in self._entries.values():
            if (value := entry(arguments)) is not NotImplemented:
                return value
        signature, classes = kind_of(arguments), tuple(classes_of(arguments))
        with _loading:
            if signature not in self.addresses:
                self.addresses[signature] = self._load(signature)
            entry = caller(self.addresses[signature], classes)
            self._entries = self._entries | {(signature, classes): entry}
        if (value := entry(arguments)) is NotImplemented:
            raise DeviceError(f"the kernels cannot read the arrays of NumPy {np.__version__}")
        return value

    def _load(self, signature: tuple) -> int:
        """Load the code for a signature, compiling it if need be, and return its address."""
        path = file_for(self.source, signature)
        if path and (code := read(path)) and (address := link(code)):
            return address
        code, portable = _translation().translate(self.source, signature)
        if not (address := link(code)):
            raise DeviceError(f"the kernel {self.source.__name__} cannot be loaded; update Numba")
        if path and portable:
            write(path, code)
        return address


def kernel(function: Callable) -> Any:
    """Compile a function that Python calls; it is cached on disk, and runs without the GIL.

    `signatures` says what it can take. It returns nothing, a real number, or a tuple of those.
    """
    return Kernel(function)


def tile_rows(words: int) -> int:
    """Return the number of rows that a matrix product sums at once, a power of two.

    Their sums take at most half of the vector registers. AVX-512 has 32 registers of 8 lanes; AVX2
    has 16 of 4, and NEON 32 of 2, which hold as much as AVX2's. The number changes no result.
    """
    vectors = 32 if "+avx512f" in target_features() else 8
    return 1 << (vectors // 2 // words).bit_length() - 1


def helper(function: Callable) -> Any:
    """Compile a function that only kernels call."""
    return Deferred(lambda: _translation().jitted(function))
