"""Compile the CPU kernels with Numba, and fit the matrix product to the processor's registers."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core import registry

from ...model.errors import DeviceError
from .cache import KernelCache

# fastmath must stay off: it would optimise away the rounding errors that the low words hold.
# Reference counts are off too: threads would contend for them, and the kernels allocate nothing.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def require_compiler() -> None:
    """Raise DeviceError if Numba's compiler is switched off."""
    if numba.config.DISABLE_JIT:
        raise DeviceError("NUMBA_DISABLE_JIT is set, but the kernels must be compiled; unset it")


def kernel(function: Callable) -> Any:
    """Compile a function that Python calls; it is cached on disk, and runs without the GIL."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    compiled._cache = KernelCache(function)
    return compiled


def tile_rows(words: int) -> int:
    """Return the number of rows that a matrix product sums at once, a power of two.

    Their sums take at most half of the vector registers. AVX-512 has 32 registers of 8 lanes; AVX2
    has 16 of 4, and NEON 32 of 2, which hold as much as AVX2's. The number changes no result.
    """
    features = registry.cpu_target.target_context.codegen().magic_tuple()[2]
    vectors = 32 if "+avx512f" in features else 8
    return 1 << (vectors // 2 // words).bit_length() - 1


def helper(function: Callable) -> Any:
    """Compile a function that only kernels call."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)
