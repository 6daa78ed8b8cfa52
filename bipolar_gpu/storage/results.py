"""Results as versioned JSON. Loading builds plain data and executes nothing."""

import json
import os
import platform
from collections.abc import Iterator
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

import numpy as np

from ..model.basis import Basis
from ..model.errors import InputError
from ..model.frame import Frame
from ..model.numbers import exact, shown, whole
from ..model.potential import PAIRS, Potential, TensorOperator
from ..model.result import Result, Step
from ..model.state import State
from ..model.system import System
from ..model.version import __version__
from .disk import FilePath, read_text, write_text

FORMAT, VERSION = "bipolar-gpu", 2
_EXPONENTS = ("alpha", "beta", "gamma")
_MAX_BYTES = 1 << 26


def text(number: Decimal) -> str:
    return str(number).replace("Infinity", "inf").replace("E", "e")


def system_record(system: System) -> dict[str, Any]:
    record: dict[str, Any] = {
        "name": system.name,
        "masses": [text(mass) for mass in system.masses],
        "charges": [text(charge) for charge in system.charges],
    }
    if system.potentials != System(system.masses, system.charges).potentials:
        record["potentials"] = {
            pair: [[text(c), n, text(mu)] for c, n, mu in potential.terms]
            for pair, potential in zip(PAIRS, system.potentials, strict=True)
        }
    if system.couplings:
        record["couplings"] = [
            vars(term) | {"c": text(term.c), "mu": [text(mu) for mu in term.mu]}
            for term in system.couplings
        ]
    return record


def summary(result: Result) -> dict[str, Any]:
    """Everything but the function itself."""
    return {
        "system": system_record(result.system),
        "state": dict(vars(result.state)),
        "order": [place + 1 for place in result.order],
        "energy": text(result.energy),
        "uncertainty": text(result.uncertainty),
        "threshold": text(result.threshold),
        "threshold_uncertainty": text(result.threshold_uncertainty),
        "binding_energy": text(result.binding_energy),
        "size": result.size,
        "digits": result.digits,
        "target_size": result.target_size,
        "converged": result.converged,
        "bound": result.bound,
        "words": result.words,
        "seed": result.seed,
        "device": result.device,
        "seconds": round(result.seconds, 3),
        "notes": list(result.notes),
        "history": [{"size": size, "energy": text(energy)} for size, energy in result.history],
    }


def _function_records(result: Result) -> Iterator[dict[str, Any]]:
    basis = result.basis
    columns = (
        basis.channels.tolist(),
        basis.exponents.tolist(),
        basis.imaginary,
        result.coefficients,
    )
    for (l1, l2), exponents, imaginary, coefficient in zip(*columns, strict=True):
        named = dict(zip(_EXPONENTS, exponents, strict=True))
        record = {"l1": l1, "l2": l2} | {name: value.real for name, value in named.items()}
        if any(value.imag for value in exponents):
            record |= {f"{name}_imag": value.imag for name, value in named.items()}
            record["part"] = "imag" if imaginary else "real"
        yield record | {"coefficient": text(coefficient)}


def save(result: Result, path: FilePath) -> None:
    """Write atomically: whatever happens, the path holds the old file or the new one."""
    provenance = {
        "program": f"bipolar-gpu {__version__}",
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "python": platform.python_version(),
        "numpy": np.__version__,
        "machine": platform.machine(),
    }
    record: dict[str, Any] = {"format": FORMAT, "version": 1, "provenance": provenance}
    record |= summary(result)
    # Earlier releases can open a file that needs neither.
    if result.basis.frame is not Frame.CENTRED or result.words > 2:
        record |= {"version": 2, "frame": result.basis.frame.value}
    record["basis"] = list(_function_records(result))

    def encode(key: str) -> str:
        if key not in ("history", "basis"):
            return json.dumps(record[key])
        return "[\n" + ",\n".join(f"  {json.dumps(item)}" for item in record[key]) + "\n ]"

    write_text(path, "{\n" + ",\n".join(f' "{key}": {encode(key)}' for key in record) + "\n}\n")


def _typed(record: dict, key: str, *kinds: type) -> Any:
    if type(record[key]) not in kinds:
        raise InputError(f"{key} is {shown(record[key])}")
    return record[key]


def _number(record: dict, key: str, *, infinite: bool = False) -> Decimal:
    return exact(record[key], key, infinite=infinite, max_exponent=2000)


def _read_basis(functions: list[dict], frame: str) -> Basis:
    exponents = [
        [complex(_typed(f, name, float, int), f.get(f"{name}_imag", 0)) for name in _EXPONENTS]
        for f in functions
    ]
    parts = [{"real": False, "imag": True}[f.get("part", "real")] for f in functions]
    return Basis([(f["l1"], f["l2"]) for f in functions], exponents, parts, frame=frame)


def _read_result(record: dict) -> Result:
    particles = record["system"]
    system = System(
        particles["masses"],
        particles["charges"],
        potentials={key: Potential(v) for key, v in particles.get("potentials", {}).items()},
        couplings=[TensorOperator(**term) for term in particles.get("couplings", [])],
        name=_typed(particles, "name", str, type(None)),
    )
    state = State(*(record["state"][key] for key in ("L", "parity", "exchange", "root")))
    state.check(system)
    basis = _read_basis(record["basis"], record["frame"] if record["version"] > 1 else "centred")
    basis.check(state)
    order = tuple(whole(place, "order", 1, 3) - 1 for place in record["order"])
    if record["size"] != len(basis) or len(basis) <= state.root or sorted(order) != [0, 1, 2]:
        raise InputError("its size or order does not fit its basis")
    return Result(
        system=system,
        state=state,
        energy=_number(record, "energy"),
        uncertainty=_number(record, "uncertainty").copy_abs(),
        threshold=_number(record, "threshold", infinite=True),
        threshold_uncertainty=_number(record, "threshold_uncertainty").copy_abs(),
        bound=_typed(record, "bound", bool),
        converged=_typed(record, "converged", bool),
        digits=_typed(record, "digits", int),
        target_size=_typed(record, "target_size", int, type(None)),
        seed=_typed(record, "seed", int),
        device=_typed(record, "device", str),
        seconds=float(record["seconds"]),
        notes=tuple(map(str, record["notes"])),
        words=whole(record.get("words", 2), "words", 2, 3),
        order=order,
        basis=basis,
        coefficients=tuple(_number(f, "coefficient") for f in record["basis"]),
        history=tuple(
            Step(whole(step["size"], "a size", 1, len(basis)), _number(step, "energy"))
            for step in record["history"]
        ),
    )


def load(path: FilePath) -> Result:
    """Read a file written by `save` in this or any earlier release."""
    name, content = os.fspath(path), read_text(path, _MAX_BYTES)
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
        whole(version, "version", 1, VERSION)
        return _read_result(record)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        cause = (
            f"{error} is missing or unknown"
            if isinstance(error, KeyError)
            else str(error).split(";")[0]
        )
        raise InputError(f"{name} is damaged: {cause}; restore it or solve again") from None


def as_result(source: Result | FilePath) -> Result:
    return source if isinstance(source, Result) else load(source)
