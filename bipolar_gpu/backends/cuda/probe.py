"""Find CUDA cards, and open the ones that compute correctly."""

import warnings
from dataclasses import dataclass
from functools import cache
from typing import Any

from ...model.errors import DeviceError
from ..interface import Backend
from .runtime import first_line

# The compute capabilities whose multiprocessors have 64 float32 lanes, not 128.
_NARROW = {(6, 0), (7, 0), (7, 2), (7, 5), (8, 0)}


@dataclass(frozen=True)
class Card:
    """A CUDA card as the driver describes it, with its total memory in bytes."""

    index: int
    model: str
    memory: int
    float64_rate: float  # nominal multiply-adds a second

    @property
    def name(self) -> str:
        return f"cuda:{self.index}"


def load_cupy() -> Any:
    """Return the CuPy module, or raise DeviceError with the reason why it does not load."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            import cupy

            cupy.cuda.runtime  # noqa: B018 - an empty folder imports too
    except Exception as error:  # a broken install can raise anything
        absent = isinstance(error, ModuleNotFoundError) and error.name == "cupy"
        cause = "is not installed" if absent else f"does not load ({first_line(error)})"
        raise DeviceError(
            f"CuPy {cause}; install this package with the extra cuda12 or cuda13, or use the cpu"
        ) from None
    return cupy


def cards() -> list[Card]:
    """Return the visible cards, or raise DeviceError if there is none.

    CuPy imports even without a driver, so only a call to the CUDA runtime shows whether one works.
    """
    cupy = load_cupy()
    runtime = cupy.cuda.runtime
    found = []
    try:
        for index in range(runtime.getDeviceCount()):
            properties = runtime.getDeviceProperties(index)
            attributes = cupy.cuda.Device(index).attributes
            lanes = 64.0 if (properties["major"], properties["minor"]) in _NARROW else 128
            lanes /= attributes.get("SingleToDoublePrecisionPerfRatio") or 64
            hertz = 1e3 * (attributes.get("ClockRate") or 1.5e6)
            rate = properties["multiProcessorCount"] * lanes * hertz
            found.append(
                Card(index, properties["name"].decode(), properties["totalGlobalMem"], rate)
            )
    except Exception as error:  # CuPy's errors share no narrower base
        raise DeviceError(
            f"CUDA cannot start ({first_line(error)}); "
            "install or update the NVIDIA driver, or use the cpu"
        ) from None
    if not found:
        raise DeviceError("CUDA sees no card; check CUDA_VISIBLE_DEVICES, or use the cpu")
    return found


@cache
def open_card(card: Card) -> Backend:
    """Return a card's backend, compiled and tested once in each process."""
    from .backend import CudaBackend  # a run on the CPU needs none of it

    backend = CudaBackend(load_cupy(), card.index)
    try:
        backend.check()
    finally:
        backend.release()  # the card may yet be passed over, or have been opened only to be listed
    return backend
