"""How kernels are compiled and cached."""

import hashlib
import logging
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import event

# No fastmath, ever: it would erase the error terms. No reference counts either: threads would
# fight over them, and the kernels allocate nothing.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_log = logging.getLogger("bipolar_gpu")


def _usable(directory: Path) -> bool:
    """Cached code is executed, so the directory must be writable and the user's own."""
    try:
        directory.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=directory).close()
        return not hasattr(os, "getuid") or directory.lstat().st_uid == os.getuid()
    except OSError:
        return False


@cache
def cache_directory() -> Path | None:
    """A directory outside the install, named by everything that the machine code depends on.

    Numba's own check looks only at the kernel's file, and would miss edits to what it imports.
    """
    here = Path(__file__).parent
    digest = hashlib.sha256(numba.__version__.encode())
    for source in [*sorted(here.glob("*.py")), here.parent / "interface.py"]:
        digest.update(source.read_bytes())
    digest.update((here.parents[1] / "algebra" / "plan.py").read_bytes())
    name = f"bipolar-kernels-{digest.hexdigest()[:16]}"
    roots = (
        os.environ.get("BIPOLAR_CACHE_DIR"),
        os.environ.get("NUMBA_CACHE_DIR"),
        platformdirs.user_cache_dir("bipolar-gpu"),
        tempfile.gettempdir(),
    )
    return next((Path(root, name) for root in roots if root and _usable(Path(root, name))), None)


def kernel(function: Callable) -> Any:
    """An entry point: cached on disk, and run without the GIL."""
    directory, previous = cache_directory(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(directory)
    try:
        return numba.njit(nogil=True, cache=directory is not None, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = previous


def helper(function: Callable) -> Any:
    """A function that only kernels call."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


class _Notice(event.Listener):
    """Says once why the first run is slow."""

    given = False

    def on_start(self, happening: Any) -> None:
        if not self.given and happening.data["dispatcher"].__module__.startswith(__package__):
            self.given = True
            _log.info("Compiling the CPU kernels; they are cached for later runs.")

    def on_end(self, happening: Any) -> None:
        """Nothing more to say."""


event.register("numba:compile", _Notice())
