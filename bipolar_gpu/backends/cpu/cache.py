"""Compiled kernels on disk. No state of the cache may stop a run, or feed it damaged code.

Numba's own cache has an index that concurrent runs overwrite, and no checksum. Here each file
stands alone: it is named by all that its code depends on, checked, and renamed into place.
"""

import contextlib
import hashlib
import logging
import os
import pickle
import secrets
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import platformdirs
from numba.core import caching, compiler, serialize

_DIGEST_BYTES = 32


def _usable(directory: Path) -> bool:
    """Cached code is executed, so the directory must be writable and the user's own."""
    try:
        directory.mkdir(mode=0o700, parents=True, exist_ok=True)
        probe = directory / secrets.token_hex(8)
        probe.touch(exist_ok=False)
        probe.unlink()
        return not hasattr(os, "getuid") or directory.lstat().st_uid == os.getuid()
    except OSError:
        return False


def _roots() -> Iterator[str]:
    yield from filter(None, map(os.environ.get, ("BIPOLAR_CACHE_DIR", "NUMBA_CACHE_DIR")))
    with contextlib.suppress(OSError, RuntimeError, KeyError):  # no home
        if os.path.isabs(home := platformdirs.user_cache_dir("bipolar-gpu")):
            yield home
    with contextlib.suppress(OSError):
        yield tempfile.gettempdir()


@cache
def cache_directory() -> Path | None:
    """A directory outside the install, named by the kernels' sources and what they import."""
    here = Path(__file__).parent
    digest = hashlib.sha256(f"{numba.__version__} {llvmlite.__version__}".encode())
    for source in [*sorted(here.glob("*.py")), here.parent / "interface.py"]:
        digest.update(source.read_bytes())
    for imported in ("algebra/plan.py", "algebra/operators.py", "model/doubledouble.py"):
        digest.update((here.parents[1] / imported).read_bytes())
    name = f"bipolar-kernels-{digest.hexdigest()[:16]}"
    return next((Path(root, name) for root in _roots() if _usable(Path(root, name))), None)


def _checksum(path: Path, payload: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + payload).digest()


@cache
def _announce_compiling() -> None:
    """Say, once, why the first run is slow."""
    logging.getLogger("bipolar_gpu").info(
        "Compiling the CPU kernels; they are cached for later runs."
    )


class KernelCache(caching.NullCache):
    def __init__(self, function: Callable) -> None:
        self._name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"

    def _path(self, arguments: Any, codegen: Any) -> Path | None:
        """The magic tuple names the CPU and its features, so hosts can share a home."""
        key = repr((tuple(arguments), codegen.magic_tuple(), sys.implementation.cache_tag))
        name = f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:24]}"
        return directory / name if (directory := cache_directory()) else None

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        if path := self._path(signature, context.codegen()):
            with contextlib.suppress(Exception):  # whatever is wrong, compiling mends it
                content = path.read_bytes()
                if content[:_DIGEST_BYTES] == _checksum(path, payload := content[_DIGEST_BYTES:]):
                    return compiler.CompileResult._rebuild(context, *pickle.loads(payload))
        _announce_compiling()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        path = self._path(signature, compiled.codegen)
        if path is None or compiled.library.has_dynamic_globals:
            return
        payload = serialize.dumps(compiled._reduce())
        draft = path.with_name(f"{secrets.token_hex(8)}.tmp")
        try:
            draft.write_bytes(_checksum(path, payload) + payload)
            os.replace(draft, path)
        except OSError:
            with contextlib.suppress(OSError):
                draft.unlink()
