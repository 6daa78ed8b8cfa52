"""Convert a table of levels to a record, and back.

A table has hundreds of thousands of coefficients, so they are kept as float64 words in base64.
"""

import base64
from fractions import Fraction
from typing import Any

import numpy as np

from ..model.answer import Noted
from ..model.basis import EMPTY
from ..model.budget import Budget, Omission
from ..model.doubledouble import from_words
from ..model.errors import InputError
from ..model.estimate import Estimate
from ..model.findings import Corrections, Shifts
from ..model.levels import Ladder, Level, Levels, Place, Selection
from ..model.numbers import whole
from ..model.state import MAX_ROOT
from . import records
from .notes import notes_record, read_notes
from .records import number, plain, text, typed

_WORD = "<f8"
_UNITS = {"bethe_logarithm": None, "annihilation_per_s": "1/s"}  # other shifts are in hartree


def _notes(source: Noted | Ladder) -> dict[str, list[str]]:
    return {"remarks": list(source.remarks)} | notes_record("shortfalls", source.shortfalls)


def _read_notes(record: dict) -> dict[str, Any]:
    return {key: read_notes(record, key) for key in ("remarks", "shortfalls")}


def _read_values(record: dict, unit: str | None = "hartree") -> Any:
    """Undo `records.plain`."""
    if set(record) == {"value", "uncertainty"}:
        error = number(record, "uncertainty", infinite=True)
        return Estimate.of(number(record, "value"), error, unit=unit)
    return {
        key: _read_values(x, _UNITS.get(key, unit)) if isinstance(x, dict) else number(record, key)
        for key, x in record.items()
    }


def _shifts_record(shifts: Shifts) -> dict[str, Any]:
    """Return the record of a level's shifts. An error may be infinite, and so is text."""
    budget = shifts.budget
    return {
        "values": plain(shifts.values, pairs=True),
        "errors": {key: repr(error) for key, error in budget.errors.items()},
        "left_out": {str(key): x for key, x in budget.left_out.items()},
        "unsigned": budget.unsigned,
        "sizes": budget.sizes,
        "shares": budget.relative_errors,
    } | _notes(shifts.values)


def _read_shifts(record: dict) -> Shifts:
    values = Corrections(_read_values(record["values"]), **_read_notes(record))
    errors, named, sizes, relative = (
        {name: float(x) for name, x in record[key].items()}
        for key in ("errors", "left_out", "sizes", "shares")
    )
    terms = {key: Fraction(values[key].value) for key in errors}
    left_out = {Omission.from_text(key): x for key, x in named.items()}
    budget = Budget(terms, errors, left_out, float(record["unsigned"]), sizes, relative)
    if not (
        isinstance(values[budget.sum_name], Estimate) and budget.estimates() and budget.omitted >= 0
    ):
        raise InputError("a level's shifts are not whole")
    return Shifts(values, budget)


def _level_record(level: Level) -> dict[str, Any]:
    record = {
        "energy": text(level.energy),
        "uncertainty": text(level.uncertainty),
        "listed": level.listed,
        "history": list(level.history.items()),
        "coefficients": base64.b64encode(level.vector.stacked(2).astype(_WORD).tobytes()).decode(),
    }
    return record | ({"shifts": _shifts_record(level.shifts)} if level.shifts else {})


def _read_level(record: dict, size: int) -> Level:
    words = np.frombuffer(base64.b64decode(record["coefficients"], validate=True), _WORD)
    history = {whole(n, "a size", 1, size): float(excess) for n, excess in record["history"]}
    if len(words) != 2 * size or not np.isfinite([*history.values(), words.sum()]).all():
        raise InputError("a level's coefficients or history do not fit its basis")
    return Level(
        number(record, "energy"),
        number(record, "uncertainty").copy_abs(),
        typed(record, "listed", bool),
        from_words(words.astype(float).reshape(2, size)),
        history,
        _read_shifts(record["shifts"]) if "shifts" in record else None,
    )


def _ladder_record(ladder: Ladder) -> dict[str, Any]:
    energies = "threshold", "threshold_uncertainty"
    kept = "has_all", "highest", "digits", "seed", "device", "size", "power"
    return {
        **records.problem_record(ladder),
        "order": [place + 1 for place in ladder.order],
        **{key: text(getattr(ladder, key)) for key in energies},
        **{key: repr(getattr(ladder, key)) for key in ("ceiling", "shift")},
        **{key: getattr(ladder, key) for key in kept},
        "seconds": round(ladder.seconds, 3),
        **_notes(ladder),
        "frame": ladder.basis.frame.value,
        "roots": list(map(_level_record, ladder.levels)),
        "basis": list(records.function_records(ladder.basis)),
    }


def _read_ladder(record: dict) -> Ladder:
    system, state = records.read_system_and_state(record)
    basis, order = EMPTY, tuple(whole(place, "order", 1, 3) - 1 for place in record["order"])
    if record["roots"]:
        basis, order = records.read_basis(record, state, record["frame"])
    kinds = {"has_all": bool, "digits": int, "seed": int, "device": str}
    return Ladder(
        system=system,
        state=state,
        order=order,
        threshold=number(record, "threshold", infinite=True),
        threshold_uncertainty=number(record, "threshold_uncertainty").copy_abs(),
        ceiling=float(number(record, "ceiling", infinite=True)),
        shift=float(number(record, "shift", infinite=True)),
        seconds=float(record["seconds"]),
        highest=whole(record["highest"], "highest", 0, MAX_ROOT),
        basis=basis,
        power=whole(record["power"], "power", -(10**5), 10**5),
        levels=tuple(_read_level(each, len(basis)) for each in record["roots"]),
        **{key: typed(record, key, kind) for key, kind in kinds.items()},
        **_read_notes(record),
    )


def place_keys(place: Place) -> dict[str, Any]:
    """Return what a table lists of one level."""
    return {
        "state": dict(vars(place.state)),
        "energy": place.level.energy,
        "uncertainty": place.level.uncertainty,
        "converged": place.ladder.has_converged(place.root),
    }


def levels_record(table: Levels) -> dict[str, Any]:
    """Return a table's record. Its key "levels" is only an index, for people and other programs."""
    return {
        "system": records.system_record(table.system),
        "selection": table.selection._asdict(),
        "seconds": round(table.seconds, 3),
        **_notes(table),
        "levels": plain(list(map(place_keys, table.places))),
        "ladders": list(map(_ladder_record, table.ladders)),
    }


def read_levels(record: dict) -> Levels:
    system, ladders = records.read_system(record), tuple(map(_read_ladder, record["ladders"]))
    if any(system.permuted(each.order) != each.system for each in ladders):
        raise InputError("its symmetries belong to different systems")
    if len({each.state for each in ladders}) < len(ladders):
        raise InputError("it has a symmetry twice")
    selection = Selection(**record["selection"]).checked()
    return Levels(system, selection, ladders, float(record["seconds"]), **_read_notes(record))
