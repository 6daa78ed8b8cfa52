"""Results as versioned JSON. Loading builds plain data and executes nothing."""

import json
import os
import platform
import re
from datetime import UTC, datetime
from typing import Any

import numpy as np

from ..model.errors import InputError
from ..model.frame import Frame
from ..model.levels import Levels
from ..model.numbers import whole
from ..model.resonance import Resonance, Resonances
from ..model.result import Result, Step
from ..model.version import __version__
from . import ladders, poles, records
from .disk import FORMAT, FilePath, check_writable, name_of, read_text, write_text
from .records import number, text, typed

VERSION = 3
_MAX_BYTES = 1 << 30
_NESTED = "resonances", "ladders"  # the keys that list whole records
_COLLECTION = re.compile(r'"kind"\s*:\s*"(levels|resonances)"')

Saved = Result | Resonance | Resonances | Levels


def summary(result: Result | Resonance | Resonances) -> dict[str, Any]:
    """Return a result as plain data, without its basis and coefficients."""
    if not isinstance(result, Result):
        return poles.summary(result)
    energies = "energy", "uncertainty", "threshold", "threshold_uncertainty", "binding_energy"
    return {
        **records.problem_record(result),
        "order": [place + 1 for place in result.order],
        **{key: text(getattr(result, key)) for key in energies},
        "bound": result.bound,
        "target_size": result.target_size,
        "words": result.words,
        **records.run_record(result),
        "history": [{"size": size, "energy": text(energy)} for size, energy in result.history],
    }


def _record(result: Saved) -> dict[str, Any]:
    """Return all that a result's file holds, apart from the format's name and the provenance."""
    if isinstance(result, Levels):
        return {"version": 3, "kind": "levels"} | ladders.levels_record(result)
    if not isinstance(result, Result):
        kind = "resonance" if isinstance(result, Resonance) else "resonances"
        return {"version": 2, "kind": kind} | poles.summary(result, with_basis=True)
    record = summary(result)
    # A file in the centred frame and in two words stays at version 1, which earlier releases open.
    if result.basis.frame is not Frame.CENTRED or result.words > 2:
        record |= {"version": 2, "kind": "bound", "frame": result.basis.frame.value}
    functions = zip(records.function_records(result.basis), result.coefficients, strict=True)
    return record | {"basis": [function | {"coefficient": text(c)} for function, c in functions]}


def _laid_out(record: dict[str, Any], indent: str = "") -> str:
    """Return a record as JSON, with a line for each key, basis function and step of the history."""

    def value(key: str) -> str:
        if key not in ("history", "basis", "levels", "roots", *_NESTED):
            return json.dumps(record[key])
        inner = indent + "  "
        items = (_laid_out(i, inner) if key in _NESTED else json.dumps(i) for i in record[key])
        return "[\n" + ",\n".join(inner + item for item in items) + f"\n{indent} ]"

    return "{\n" + ",\n".join(f'{indent} "{key}": {value(key)}' for key in record) + f"\n{indent}}}"


def encoded(result: Saved) -> str:
    """Return the text of a result's file."""
    provenance = {
        "program": f"bipolar-gpu {__version__}",
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "python": platform.python_version(),
        "numpy": np.__version__,
        "machine": platform.machine(),
    }
    head = {"format": FORMAT, "version": 1, "provenance": provenance}
    return _laid_out(head | _record(result)) + "\n"


def _is_taken_from(result: Saved, path: FilePath) -> bool:
    """Return whether a file is a table or a window that has this very state among its own."""
    if not isinstance(result, Result | Resonance) or not os.path.isfile(os.path.expanduser(path)):
        return False
    try:
        content = read_text(path, _MAX_BYTES)
        held = decoded(content, name_of(path)) if _COLLECTION.search(content) else None
    except InputError:
        return False
    members = held if isinstance(held, Levels | Resonances) else ()
    return any((each.state, each.energy) == (result.state, result.energy) for each in members)


def check_savable(path: FilePath, result: Saved | None = None) -> None:
    """Refuse a path at which a `result`, or one that grows from it, cannot be saved.

    It may replace any file but the table or window that it was taken from.
    """
    check_writable(path, saving=True)
    if result is not None and _is_taken_from(result, path):
        raise InputError(
            f"that would overwrite {name_of(path)} by one of its own states; save to another file"
        )


def save(result: Saved, path: FilePath) -> None:
    """Write a result as JSON, atomically: the path always holds the old file or the new one.

    Args:
        result: What `solve`, `resonance`, `resonances` or `levels` returned.
        path: The file. One that exists is replaced, unless the result was taken from it.

    Example:
        >>> bp.save(bp.solve("He", "1^1S", size=20), "helium.json")
        >>> bp.load("helium.json").size
        20
    """
    if not isinstance(result, Saved):
        raise InputError(
            f"an object of type {type(result).__name__} cannot be saved; give what solve, "
            "resonance, resonances or levels returned, and then the path"
        )
    check_savable(path, result)
    write_text(path, encoded(result), saving=True)


def _read_result(record: dict) -> Result:
    system, state = records.read_system_and_state(record)
    basis, order = records.read_basis(record, state, record["frame"])
    return Result(
        system=system,
        state=state,
        energy=number(record, "energy"),
        uncertainty=number(record, "uncertainty").copy_abs(),
        threshold=number(record, "threshold", infinite=True),
        threshold_uncertainty=number(record, "threshold_uncertainty").copy_abs(),
        bound=typed(record, "bound", bool),
        target_size=typed(record, "target_size", int, type(None)),
        words=whole(record["words"], "words", 2, 3),
        order=order,
        basis=basis,
        coefficients=tuple(number(f, "coefficient") for f in record["basis"]),
        history=tuple(
            Step(whole(step["size"], "a size", 1, len(basis)), number(step, "energy"))
            for step in record["history"]
        ),
        **records.read_run(record),
    )


_READERS = {
    "bound": _read_result,
    "resonance": poles.read_resonance,
    "resonances": poles.read_resonances,
    "levels": ladders.read_levels,
}
_VERSION_1 = {"kind": "bound", "frame": "centred", "words": 2}  # implied by version 1


def load(path: FilePath) -> Any:
    """Read a file written by `save` in this or any earlier release.

    Args:
        path: The file. Loading executes nothing in it.

    Example:
        >>> state = bp.solve("He", "1^1S", size=20, save="helium.json")
        >>> bp.load("helium.json").energy == state.energy
        True
    """
    return decoded(read_text(path, _MAX_BYTES), os.fspath(path))


def decoded(content: str, name: str) -> Any:
    """Return the result in the text of a file; errors call it `name`."""
    try:
        record = json.loads(content)
    except (ValueError, RecursionError):
        raise InputError(
            f"{name} is truncated or is not JSON; give a file written by --save"
        ) from None
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise InputError(f"{name} is not a bipolar-gpu result; give a file written by --save")
    version = record.get("version")
    if isinstance(version, int) and version > VERSION:
        raise InputError(
            f"{name} has format version {version}, newer than this release's {VERSION}; "
            "upgrade bipolar-gpu"
        )
    try:
        if whole(version, "version", 1, VERSION) == 1:
            record |= _VERSION_1
        return _READERS[record["kind"]](record)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        cause = (
            f"{error} is missing or unknown"
            if isinstance(error, KeyError)
            else str(error).split(";")[0]
        )
        raise InputError(f"{name} is damaged: {cause}; restore it or solve again") from None


def as_saved(source: Saved | FilePath) -> Saved:
    """Return the result or resonances given, loading them first if `source` is a path."""
    if not isinstance(source, Saved | str | os.PathLike):
        raise InputError(
            f"an object of type {type(source).__name__} is no result of solve, resonance or "
            "levels; give one, or the path of a saved one"
        )
    return source if isinstance(source, Saved) else load(source)


def _as_states(source: Saved | FilePath) -> Result | Resonance | Resonances:
    if isinstance(result := as_saved(source), Levels):
        raise InputError(
            "that is a table of levels, which levels --resume, lines and plot take; "
            "name one of its levels after it, or save that with `bipolar take`"
        )
    return result


def as_result(source: Saved | FilePath) -> Result:
    """Return the bound state given or saved at a path, refusing any other result."""
    if not isinstance(result := _as_states(source), Result):
        raise InputError("that is a resonance, which this does not take; give a bound state")
    return result


def as_resonant(source: Saved | FilePath) -> Resonance | Resonances:
    """Return the resonance or the window given or saved at a path, refusing any other result."""
    if isinstance(result := _as_states(source), Result):
        raise InputError("that holds a bound state; give it to solve --resume")
    return result


def as_levels(source: Levels | FilePath) -> Levels:
    """Return the table of levels given or saved at a path, refusing any other result."""
    if not isinstance(table := as_saved(source), Levels):
        raise InputError("that is no table of levels; give one that `bipolar levels --save` wrote")
    return table
