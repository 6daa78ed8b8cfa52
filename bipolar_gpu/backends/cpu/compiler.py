"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core import registry

from ...model.errors import DeviceError
from .cache import KernelCache

# No fastmath, ever: it would erase the error terms. No reference counts either: threads would
# fight over them, and the kernels allocate nothing.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def require_compiler() -> None:
    if numba.config.DISABLE_JIT:
        raise DeviceError("NUMBA_DISABLE_JIT is set, but the kernels must be compiled; unset it")


def kernel(function: Callable) -> Any:
    """An entry point: cached on disk, and run without the GIL."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    compiled._cache = KernelCache(function)
    return compiled


def tile_rows(words: int) -> int:
    """The rows that a product sums at once: their sums take at most half of the registers.

    AVX-512 has 32 registers of 8 lanes; AVX2 has 16 of 4, and NEON 32 of 2, which hold as much.
    The shape changes no result.
    """
    features = registry.cpu_target.target_context.codegen().magic_tuple()[2]
    vectors = 32 if "+avx512f" in features else 8
    return 1 << (vectors // 2 // words).bit_length() - 1


def helper(function: Callable) -> Any:
    """A function that only kernels call."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)
