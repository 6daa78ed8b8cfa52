"""Resonances as plain data, and back."""

from typing import Any

from ..model.errors import InputError
from ..model.numbers import whole
from ..model.resonance import Pole, Resonance, Resonances
from . import records
from .records import number, text


def summary(found: Resonance | Resonances, *, whole: bool = False) -> dict[str, Any]:
    """Unless `whole`, without the functions."""
    record = records.problem_record(found)
    if isinstance(found, Resonances):
        return record | {
            "between": list(map(text, found.window)),
            "settled": found.settled,
            "converged": found.converged,
            "notes": list(found.notes),
            "resonances": [summary(each, whole=whole) for each in found],
        }
    record["order"] = [place + 1 for place in found.order]
    for key in ("energy", "uncertainty", "width", "width_uncertainty"):
        record[key] = text(getattr(found, key))
    record |= {"resolved": found.resolved, "angle": found.angle, "shell": found.shell}
    record |= records.run_record(found)
    record["history"] = [
        {"size": size, "energy": text(energy), "width": text(width)}
        for size, energy, width in found.history
    ]
    if whole:
        record |= {
            "frame": found.basis.frame.value,
            "basis": list(records.function_records(found.basis)),
        }
    return record


def read_resonance(record: dict) -> Resonance:
    system, state = records.read_problem(record)
    basis, order = records.read_basis(record, state, record["frame"])
    history = tuple(
        Pole(
            whole(step["size"], "a size", 1, len(basis)),
            number(step, "energy"),
            number(step, "width"),
        )
        for step in record["history"]
    )
    if not (history and history[-1].size == len(basis) and 0 < record["angle"] < 1):
        raise InputError("its history or angle does not fit its basis")
    return Resonance(
        system=system,
        state=state,
        energy=number(record, "energy"),
        uncertainty=number(record, "uncertainty").copy_abs(),
        width=number(record, "width").copy_abs(),
        width_uncertainty=number(record, "width_uncertainty").copy_abs(),
        angle=float(record["angle"]),
        shell=None
        if record["shell"] is None
        else whole(record["shell"], "shell", state.L + 1, 999),
        order=order,
        basis=basis,
        history=history,
        **records.read_run(record),
    )


def read_resonances(record: dict) -> Resonances:
    ends = dict(zip(("low", "high"), record["between"], strict=True))
    return Resonances(
        map(read_resonance, record["resonances"]),
        *records.read_problem(record),
        (number(ends, "low"), number(ends, "high")),
        records.typed(record, "settled", bool),
        map(str, record["notes"]),
    )
