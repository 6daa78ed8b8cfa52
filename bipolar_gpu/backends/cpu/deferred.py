"""Stand-ins for all that kernels call, so that defining a kernel does not import Numba.

Kernels import the functions of `simd` from here. That module, and Numba with it, is imported when a
kernel is first compiled.
"""

from collections.abc import Callable
from functools import cached_property
from importlib import import_module
from typing import Any


class Deferred:
    """A stand-in for a function that only compiled code calls; `make` returns the real one."""

    def __init__(self, make: Callable[[], Any]) -> None:
        self._make = make

    @cached_property
    def function(self) -> Any:
        return self._make()


def _simd() -> Any:
    return import_module(".simd", __package__)


def _intrinsic(name: str) -> Any:
    return Deferred(lambda: getattr(_simd(), name))


zeros, fill, lane, any_lane, tiled = map(_intrinsic, ("zeros", "fill", "lane", "any_lane", "tiled"))
load, store, gather, scalars = map(_intrinsic, ("load", "store", "gather", "scalars"))
address, entry, spread, put = map(_intrinsic, ("address", "entry", "spread", "put"))
next_job, peek, offer_core = map(_intrinsic, ("next_job", "peek", "offer_core"))


def lanewise(formula: Callable) -> Any:
    """Make a formula callable in kernels, as `simd.lanewise` describes."""
    return Deferred(lambda: _simd().lanewise(formula))


def one_word(formula: Callable) -> Any:
    """Do as `lanewise`, for a formula whose result is a tuple of one vector."""
    return Deferred(lambda: _simd().one_word(formula))
