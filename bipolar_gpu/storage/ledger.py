"""What has been computed from one state, kept so that no later call has to compute it again.

A result in memory keeps its ledger for as long as it lives. A saved one keeps it in a hidden file
beside its own. That file is only a cache: it names the wave function and the program that it came
from, and is ignored if either differs or if it is damaged.
"""

import contextlib
import hashlib
import json
import os
import time
from collections.abc import Callable, Iterable
from fractions import Fraction
from pathlib import Path
from typing import Self
from weakref import WeakKeyDictionary

from ..model.errors import InputError
from ..model.resonance import Resonance, Resonances
from ..model.result import Result
from .disk import read_text, write_text
from .results import Saved, as_result

Subject = Result | Resonance
Numbers = list[Fraction | float]

WORTH_KEEPING = 1.0  # seconds of work, after which the file is written
_MAX_BYTES = 1 << 26
_in_memory: WeakKeyDictionary[Subject, dict[str, Numbers]] = WeakKeyDictionary()
_caches: WeakKeyDictionary[Subject, Path] = WeakKeyDictionary()


def _digest_of_source() -> bytes:
    """Return a digest of the package's source; a checkout has the CUDA kernels beside it."""
    package = Path(__file__).parents[1]
    sources = [
        *package.rglob("*.py"),
        *package.glob("kernels/*"),
        *package.glob("../kernels/*.cu*"),
    ]
    return hashlib.sha256(b"".join(map(Path.read_bytes, sorted(sources)))).digest()


_PROGRAM = _digest_of_source()


def opened(found: Saved, source: object = None) -> Subject:
    """Return a state or a resonance. If its `source` is a path, its ledger is kept beside that."""
    if isinstance(found, Resonances) and len(found) != 1:
        raise InputError(f"that window has {len(found)} resonances; save one alone, with --near")
    result = found[0] if isinstance(found, Resonances) else found
    result = result if isinstance(result, Resonance) else as_result(result)
    if (
        isinstance(source, str | os.PathLike)
        and (path := Path(os.path.expanduser(source))).is_file()
    ):
        _caches[result] = path.with_name(f".{path.name}.cache")
    return result


def _checksum(result: Subject, entries: str) -> str:
    basis = result.basis
    arrays = (array.tobytes() for array in (basis.channels, basis.exponents, basis.imaginary))
    text = repr((result.system, result.state, result.energy, result.uncertainty, basis.frame))
    function = result.coefficients if isinstance(result, Result) else result.pole
    parts = _PROGRAM, *arrays, f"{text}{function}{entries}".encode()
    return hashlib.sha256(b"".join(parts)).hexdigest()


class Ledger:
    """A ledger maps names to lists of numbers. As a context, it is written when the block ends."""

    def __init__(self) -> None:
        self._entries: dict[str, Numbers] = {}
        self._file: tuple[Path, Subject] | None = None
        self._written, self._unwritten = time.monotonic(), False
        self._has_file = False

    @classmethod
    def of(cls, result: Subject) -> Self:
        """Return the ledger of a result, with its file if the result came from `opened`."""
        ledger = cls()
        ledger._entries = _in_memory.setdefault(result, {})
        if result in _caches:
            ledger._file = _caches[result], result
            with contextlib.suppress(InputError):
                ledger._read(*ledger._file)
        return ledger

    def _read(self, path: Path, result: Subject) -> None:
        checksum, _, entries = read_text(path, _MAX_BYTES).partition("\n")
        if checksum == _checksum(result, entries):
            self._has_file = True
            for name, numbers in json.loads(entries).items():
                self._entries[name] = [Fraction(n) if isinstance(n, str) else n for n in numbers]

    def _write(self) -> None:
        """Write the file, if there is one. Where it cannot be written, the work is done again."""
        if self._file:
            path, result = self._file
            entries = json.dumps(self._entries, default=str)
            with contextlib.suppress(InputError):
                write_text(path, f"{_checksum(result, entries)}\n{entries}")
        self._written, self._unwritten, self._has_file = time.monotonic(), False, True

    @property
    def _is_due(self) -> bool:
        return time.monotonic() - self._written >= WORTH_KEEPING

    def recall(self, name: str, compute: Callable[[], Iterable[Fraction | float]]) -> Numbers:
        """Return the numbers of this name, and compute them first if they are not yet known."""
        if name not in self._entries:
            self._entries[name], self._unwritten = list(compute()), True
            if self._is_due:
                self._write()
        return self._entries[name]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._unwritten and (self._has_file or self._is_due):
            self._write()
