"""Every call into CuPy: memory, compilation and launches, with failures as DeviceError.

Launches wait in a queue until the host needs a result. All the small host arrays that they take
then go to the card in one upload.
"""

import contextlib
import threading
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
_ALIGNMENT = 16  # bytes, of a table in an upload
_QUEUED = 512  # launches at most
_LARGE = 1 << 21  # words: the queue may hold freed matrices, so it runs before such an allocation
OPTIONS = ("--std=c++17", "--fmad=false")


def source(words: int = 2) -> str:
    """All the kernels as one module. A wheel has them inside the package; a checkout, beside it."""
    package = Path(__file__).parents[2]
    folder = package / "kernels" if (package / "kernels").is_dir() else package.parent / "kernels"
    return f"#define WORDS {words}\n" + "".join(
        f'#line 1 "{name}"\n' + (folder / name).read_text("utf-8") for name in SOURCES
    )


def first_line(error: BaseException) -> str:
    lines = [line.strip() for line in str(error).splitlines() if any(map(str.isalnum, line))]
    return lines[0][:200] if lines else type(error).__name__


class Table:
    """A host array that goes to the card with the first launch that takes it, and stays there."""

    def __init__(self, array: np.ndarray) -> None:
        self.host = np.ascontiguousarray(array)
        self.device: Any = None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.host.shape

    @property
    def size(self) -> int:
        return self.host.size

    def __len__(self) -> int:
        return len(self.host)


def _argument(value: Any) -> Any:
    """Integers go as C `int`; CuPy would pass a plain one as `long long`."""
    if isinstance(value, Table):
        return value.device
    if isinstance(value, int | np.integer):
        return np.int32(value)
    return np.float64(value) if isinstance(value, float) else value


class Runtime:
    def __init__(self, cupy: Any, index: int, words: int = 2) -> None:
        self._cupy, self._index = cupy, index
        self._kernels: dict[str, Any] = {}
        self._local = threading.local()
        with self._card(
            "compile its kernels",
            "reinstall with the extra cuda12, or cuda13 if the card is Turing or newer",
        ):
            self._module = cupy.RawModule(code=source(words), options=OPTIONS)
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

    @property
    def _queue(self) -> list[tuple]:
        """Each thread has its own, since a process opens a card once."""
        return vars(self._local).setdefault("queue", [])

    def zeros(self, count: int) -> Any:
        if count >= _LARGE:
            self.flush()
        with self._card():
            return self._cupy.zeros(count, dtype=np.float64)

    def upload(self, array: np.ndarray) -> Any:
        if array.size < _LARGE:
            return Table(array.copy())
        with self._card():
            return self._cupy.asarray(np.ascontiguousarray(array))

    def download(self, array: Any) -> np.ndarray:
        self.flush()
        if isinstance(array, Table) and array.device is None:
            return array.host.copy()
        with self._card():
            return self._cupy.asnumpy(_argument(array))

    def synchronize(self) -> None:
        self.flush()
        with self._card() as device:
            device.synchronize()

    def release(self) -> None:
        self._queue.clear()
        with contextlib.suppress(DeviceError), self._card():
            self._cupy.get_default_memory_pool().free_all_blocks()

    def launch(
        self, name: str, grid: tuple[int, ...], block: tuple[int, ...], *arguments: Any
    ) -> None:
        if all(grid):
            held = [Table(a.copy()) if isinstance(a, np.ndarray) else a for a in arguments]
            self._queue.append((name, grid, block, held))
            if len(self._queue) >= _QUEUED:
                self.flush()

    def _send(self, tables: list[Table]) -> None:
        sizes = [-(-table.host.nbytes // _ALIGNMENT) * _ALIGNMENT for table in tables]
        starts = np.cumsum([0, *sizes]).tolist()
        packed = np.zeros(starts[-1] + _ALIGNMENT, np.uint8)
        for table, start in zip(tables, starts, strict=False):
            packed[start : start + table.host.nbytes] = table.host.ravel().view(np.uint8)
        sent = self._cupy.asarray(packed)
        for table, start in zip(tables, starts, strict=False):
            table.device = sent[start : start + table.host.nbytes].view(table.host.dtype)

    def flush(self) -> None:
        """Send the waiting tables, and make the waiting launches."""
        launches, self._queue[:] = self._queue[:], []
        tables = (a for *_, arguments in launches for a in arguments if isinstance(a, Table))
        with self._card():
            if new := [table for table in dict.fromkeys(tables) if table.device is None]:
                self._send(new)
            for name, grid, block, arguments in launches:
                if name not in self._kernels:
                    self._kernels[name] = self._module.get_function(name)
                self._kernels[name](grid, block, tuple(map(_argument, arguments)))
