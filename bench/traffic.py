"""What a solve would ask of a card and of its host, found without a card."""

import functools
import time
from collections import Counter
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any
from unittest import mock

import numpy as np

import bipolar_gpu as bp
from bipolar_gpu.backends import dispatch
from bipolar_gpu.backends.cpu import backend as cpu
from bipolar_gpu.backends.cuda.backend import CudaBackend
from bipolar_gpu.backends.interface import Backend, Matrix

_OPERATIONS = (
    *("_evaluate", "update", "solve", "factor_block", "substitute", "accumulate"),
    *("multiply", "copy", "shifted", "add_diagonal", "to_host", "substitute_each", "project_each"),
)


def _idle_cupy(counts: Counter) -> Any:
    """Return a stand-in for CuPy that counts launches and transfers, but runs no kernel.

    It counts what the host harness of the tests counts.
    """

    def counted(name: str) -> Callable:
        def call(first: Any, *_: Any) -> Any:
            counts[name] += 1
            return first

        return call

    module = SimpleNamespace(compile=lambda: None, get_function=lambda _: counted("launches"))
    return SimpleNamespace(
        RawModule=lambda **_: module,
        cuda=SimpleNamespace(Device=lambda _: SimpleNamespace(use=lambda: None)),
        zeros=lambda count, dtype: SimpleNamespace(size=count),
        asarray=counted("uploads"),
        asnumpy=lambda array: np.zeros(counted("downloads")(array).size),
    )


class _Shadowed(cpu.CpuBackend):
    """A CPU backend that also sends each call through the CUDA launch code, to be counted."""

    def __init__(self, counts: Counter) -> None:
        super().__init__()
        self._card = CudaBackend(_idle_cupy(counts), 0)
        self._shadows: dict[int, Any] = {}
        for name in _OPERATIONS:
            setattr(self, name, functools.partial(self._both, name))

    def _place(self, data: np.ndarray, shadow: Any) -> np.ndarray:
        """Return a host array, after recording its stand-in on the card under its address."""
        self._shadows[data.ctypes.data] = shadow
        return data

    def zeros(self, count: int) -> np.ndarray:
        return self._place(super().zeros(count), self._card.zeros(count))

    def to_device(self, data: np.ndarray) -> np.ndarray:
        return self._place(super().to_device(data), self._card.to_device(data))

    def _both(self, name: str, *arguments: Any) -> Any:
        """Run an operation on the idle card and then on the CPU, and return the CPU's result."""
        shadows = [
            Matrix(self._shadows[a.data.ctypes.data], a.rows, a.columns, a.upper, a.words)
            if isinstance(a, Matrix)
            else a
            for a in arguments
        ]
        getattr(self._card, name)(*shadows)
        return getattr(cpu.CpuBackend, name)(self, *arguments)


def counts(case: tuple[str, str], size: int) -> dict[str, int]:
    """Return the numbers of CUDA launches, uploads and downloads in a solve to this size."""
    found: Counter = Counter()
    shadowed: Backend = _Shadowed(found)
    with mock.patch.object(dispatch, "CpuBackend", lambda _: shadowed):
        bp.solve(*case, size=size, device="cpu")
    return dict(found)


def host_share(case: tuple[str, str], size: int) -> float:
    """Return the share of a one-thread solve's time that is spent outside the kernels."""
    inside = [0.0]

    def clocked(function: Callable) -> Callable:
        def call(*arguments: Any, **options: Any) -> Any:
            start = time.perf_counter()
            value = function(*arguments, **options)
            inside[0] += time.perf_counter() - start
            return value

        return call

    with (
        mock.patch.object(cpu, "run", clocked(cpu.run)),
        mock.patch.object(cpu, "aligned_zeros", clocked(cpu.aligned_zeros)),
        mock.patch.object(cpu.triangular, "factor_block", clocked(cpu.triangular.factor_block)),
        mock.patch.object(cpu.vectors, "substitute_tile", clocked(cpu.vectors.substitute_tile)),
    ):
        seconds = bp.solve(*case, size=size, device="cpu", threads=1).seconds
    return 1 - inside[0] / seconds
