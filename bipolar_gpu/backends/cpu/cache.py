"""Keep compiled kernels on disk. No state of the cache may stop a run, or feed it damaged code.

Numba's own cache has an index that concurrent runs overwrite, and no checksum. Here each file
stands alone: it is named by all that its code depends on, carries a checksum, and is written under
a temporary name and then renamed into place.
"""

import contextlib
import hashlib
import os
import pickle
import secrets
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import llvmlite
import platformdirs

from .linker import MachineCode, host

_DIGEST_BYTES = 32
_IMPORTED = (
    *("algebra/operators.py", "algebra/plan.py", "algebra/singular.py"),
    *("backends/interface.py", "backends/logarithms.py", "model/doubledouble.py"),
)


def _usable(directory: Path) -> bool:
    """Create the directory if need be, and return whether it is writable and the user's own.

    It must be the user's own because cached code is executed.
    """
    try:
        directory.mkdir(mode=0o700, parents=True, exist_ok=True)
        probe = directory / secrets.token_hex(8)
        probe.touch(exist_ok=False)
        probe.unlink()
        return not hasattr(os, "getuid") or directory.lstat().st_uid == os.getuid()
    except OSError:
        return False


def _roots() -> Iterator[str]:
    """Yield the folders that may hold the cache, in order of preference."""
    yield from filter(None, map(os.environ.get, ("BIPOLAR_CACHE_DIR", "NUMBA_CACHE_DIR")))
    with contextlib.suppress(OSError, RuntimeError, KeyError):  # no home
        if os.path.isabs(home := platformdirs.user_cache_dir("bipolar-gpu")):
            yield home
    with contextlib.suppress(OSError):
        yield tempfile.gettempdir()


def _numba_version() -> bytes:
    """Return the file that states Numba's version, which is read far sooner than Numba imports."""
    spec = find_spec("numba")
    with contextlib.suppress(OSError):
        if spec and spec.origin:
            return Path(spec.origin).with_name("_version.py").read_bytes()
    return import_module("numba").__version__.encode()


@cache
def cache_directory() -> Path | None:
    """Return the cache's directory, or None if no place is usable.

    It lies outside the install, and is named by a hash of the kernels' sources and what they
    import.
    """
    here = Path(__file__).parent
    digest = hashlib.sha256(llvmlite.__version__.encode() + _numba_version())
    for source in sorted(here.glob("*.py")):
        digest.update(source.read_bytes())
    for imported in _IMPORTED:
        digest.update((here.parents[1] / imported).read_bytes())
    name = f"bipolar-kernels-{digest.hexdigest()[:16]}"
    return next((Path(root, name) for root in _roots() if _usable(Path(root, name))), None)


def _checksum(path: Path, payload: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + payload).digest()


def _settings() -> list:
    """Return what tells Numba how to compile, such as for which processor."""
    settings: list = sorted(
        (name, value)
        for name, value in os.environ.items()
        if name.startswith("NUMBA_") and name not in ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS")
    )
    with contextlib.suppress(OSError):
        settings.append(Path(".numba_config.yaml").read_bytes())
    return settings


def file_for(function: Callable, signature: tuple) -> Path | None:
    """Return the file of a kernel for one signature, or None if there is no cache directory.

    Its name depends on the CPU and its features, so different hosts can share a home directory.
    The kernel's own source counts too, since it may lie outside this folder.
    """
    python = sys.implementation.cache_tag, object.__basicsize__
    key = hashlib.sha256(Path(function.__code__.co_filename).read_bytes())
    key.update(repr((function.__qualname__, signature, host(), _settings(), python)).encode())
    name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}-{key.hexdigest()[:24]}"
    return directory / name if (directory := cache_directory()) else None


def read(path: Path) -> MachineCode | None:
    """Return the code in a file, or None if the file is missing or damaged."""
    with contextlib.suppress(OSError):
        content = path.read_bytes()
        if content[:_DIGEST_BYTES] == _checksum(path, payload := content[_DIGEST_BYTES:]):
            return MachineCode(*pickle.loads(payload))
    return None


def write(path: Path, code: MachineCode) -> None:
    """Write code to its file atomically, and ignore a failure to write."""
    payload = pickle.dumps(tuple(code))
    draft = path.with_name(f"{secrets.token_hex(8)}.tmp")
    try:
        draft.write_bytes(_checksum(path, payload) + payload)
        os.replace(draft, path)
    except OSError:
        with contextlib.suppress(OSError):
            draft.unlink()
