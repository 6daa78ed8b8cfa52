"""Convert the parts that all saved results share to records, and back.

A record is a dictionary that JSON can hold. Exact numbers are kept in it as decimal text.
"""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from ..model.basis import Basis
from ..model.errors import InputError
from ..model.estimate import Estimate
from ..model.numbers import exact, shown, whole
from ..model.potential import PAIRS, Potential, TensorOperator
from ..model.state import State
from ..model.system import System
from .notes import notes_record, read_notes

_EXPONENTS = ("alpha", "beta", "gamma")


def text(number: Decimal) -> str:
    """Return a decimal as files spell it: every digit, a lower-case e, and inf for infinity."""
    return str(number).replace("Infinity", "inf").replace("E", "e")


def plain(value: Any, *, pairs: bool = False) -> Any:
    """Return estimates and decimal numbers as JSON has them, also within lists and dictionaries.

    With `pairs`, an estimate is only its value and its uncertainty, as in a saved file.
    """
    if isinstance(value, Estimate):
        more = () if pairs else ("omitted", "omitted_MHz")
        value = value._asdict() | {k: x for k in more if (x := vars(value).get(k)) is not None}
    if isinstance(value, dict):
        return {key: plain(item, pairs=pairs) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, pairs=pairs) for item in value]
    return text(value) if isinstance(value, Decimal) else value


def typed(record: dict, key: str, *kinds: type) -> Any:
    """Return a record's value, refusing it unless its type is exactly one of `kinds`."""
    if type(record[key]) not in kinds:
        raise InputError(f"{key} is {shown(record[key])}")
    return record[key]


def number(record: dict, key: str, *, infinite: bool = False) -> Decimal:
    return exact(record[key], key, infinite=infinite, max_exponent=2000)


def system_record(system: System) -> dict[str, Any]:
    """Return a system's record, with its potentials only if they are not plain Coulomb ones."""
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


def read_system(record: dict) -> System:
    particles = record["system"]
    return System(
        particles["masses"],
        particles["charges"],
        potentials={key: Potential(v) for key, v in particles.get("potentials", {}).items()},
        couplings=[TensorOperator(**term) for term in particles.get("couplings", [])],
        name=typed(particles, "name", str, type(None)),
    )


def read_system_and_state(record: dict) -> tuple[System, State]:
    system = read_system(record)
    state = State(*(record["state"][key] for key in ("L", "parity", "exchange", "root")))
    state.check(system, anywhere="basis" not in record)
    return system, state


def function_records(basis: Basis) -> Iterator[dict[str, Any]]:
    """Yield a record for each basis function; only a complex one has keys for imaginary parts."""
    columns = basis.channels.tolist(), basis.exponents.tolist(), basis.imaginary
    for (l1, l2), exponents, imaginary in zip(*columns, strict=True):
        named = dict(zip(_EXPONENTS, exponents, strict=True))
        record = {"l1": l1, "l2": l2} | {name: value.real for name, value in named.items()}
        if any(value.imag for value in exponents):
            record |= {f"{name}_imag": value.imag for name, value in named.items()}
            record["part"] = "imag" if imaginary else "real"
        yield record


def read_basis(record: dict, state: State, frame: str) -> tuple[Basis, tuple[int, ...]]:
    """Return a record's basis, checked, and the order of its particles, counted from 0."""
    functions = record["basis"]
    exponents = [
        [complex(typed(f, name, float, int), f.get(f"{name}_imag", 0)) for name in _EXPONENTS]
        for f in functions
    ]
    parts = [{"real": False, "imag": True}[f.get("part", "real")] for f in functions]
    basis = Basis([(f["l1"], f["l2"]) for f in functions], exponents, parts, frame=frame)
    basis.check(state)
    order = tuple(whole(place, "order", 1, 3) - 1 for place in record["order"])
    if record["size"] != len(basis) or len(basis) <= state.root or sorted(order) != [0, 1, 2]:
        raise InputError("its size or order does not fit its basis")
    return basis, order


def run_record(result: Any) -> dict[str, Any]:
    """Return the record of how a result was reached."""
    return {
        "size": result.size,
        "digits": result.digits,
        "converged": result.converged,
        "seed": result.seed,
        "device": result.device,
        "seconds": round(result.seconds, 3),
        **notes_record("notes", result.notes),
    }


def read_run(record: dict) -> dict[str, Any]:
    """Return the fields that `run_record` wrote, apart from the size."""
    kinds = {"converged": bool, "digits": int, "seed": int, "device": str}
    rest = {"seconds": float(record["seconds"]), "notes": read_notes(record, "notes")}
    return {key: typed(record, key, kind) for key, kind in kinds.items()} | rest


def problem_record(result: Any) -> dict[str, Any]:
    return {"system": system_record(result.system), "state": dict(vars(result.state))}
