"""Every call into CuPy: memory, compilation and launches, with failures as DeviceError."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...model.errors import DeviceError

SOURCES = (
    "arithmetic.cuh",
    "elements.cu",
    "products.cu",
    "triangular.cu",
    "vectors.cu",
    "entries.cu",
)
OPTIONS = ("--std=c++17", "--fmad=false")


def source() -> str:
    """All the kernels as one module. A wheel has them inside the package; a checkout, beside it."""
    package = Path(__file__).parents[2]
    folder = package / "kernels" if (package / "kernels").is_dir() else package.parent / "kernels"
    return "".join(f'#line 1 "{name}"\n' + (folder / name).read_text("utf-8") for name in SOURCES)


def first_line(error: BaseException) -> str:
    lines = [line.strip() for line in str(error).splitlines() if any(map(str.isalnum, line))]
    return lines[0][:200] if lines else type(error).__name__


class Runtime:
    def __init__(self, cupy: Any, index: int) -> None:
        self._cupy, self._index = cupy, index
        self._kernels: dict[str, Any] = {}
        with self._card(
            "compile its kernels",
            "reinstall with the extra cuda12, or cuda13 if the card is Turing or newer",
        ):
            self._module = cupy.RawModule(code=source(), options=OPTIONS)
            self._module.compile()

    @contextlib.contextmanager
    def _card(
        self, task: str = "go on", remedy: str = "check the card and its driver"
    ) -> Iterator[Any]:
        try:
            # Leaving `with Device(n)` would return to card 0, and open a context there.
            device = self._cupy.cuda.Device(self._index)
            device.use()
            yield device
        except MemoryError:
            raise DeviceError(
                f"cuda:{self._index} is out of memory; ask for a smaller size, or use the cpu"
            ) from None
        except Exception as error:  # CuPy's errors share no narrower base
            raise DeviceError(
                f"cuda:{self._index} could not {task} ({first_line(error)}); "
                f"{remedy}, or use the cpu"
            ) from error

    def free_bytes(self) -> int:
        with self._card() as device:
            return device.mem_info[0] + self._cupy.get_default_memory_pool().free_bytes()

    def zeros(self, count: int) -> Any:
        with self._card():
            return self._cupy.zeros(count, dtype=np.float64)

    def upload(self, array: np.ndarray) -> Any:
        with self._card():
            return self._cupy.asarray(np.ascontiguousarray(array))

    def download(self, array: Any) -> np.ndarray:
        with self._card():
            return self._cupy.asnumpy(array)

    def synchronize(self) -> None:
        with self._card() as device:
            device.synchronize()

    def release(self) -> None:
        with contextlib.suppress(DeviceError), self._card():
            self._cupy.get_default_memory_pool().free_all_blocks()

    def launch(
        self, name: str, grid: tuple[int, ...], block: tuple[int, ...], *arguments: Any
    ) -> None:
        """Integers go as C `int`; CuPy would pass a plain one as `long long`."""
        if not all(grid):
            return
        typed = tuple(
            np.int32(a)
            if isinstance(a, int | np.integer)
            else np.float64(a)
            if isinstance(a, float)
            else a
            for a in arguments
        )
        with self._card():
            if name not in self._kernels:
                self._kernels[name] = self._module.get_function(name)
            self._kernels[name](grid, block, typed)
