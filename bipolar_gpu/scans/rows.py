"""The rows of a scan: what each job asked, and its outcome."""

from typing import Any

from ..model.errors import InputError
from ..model.levels import Levels
from ..model.resonance import Resonance, Resonances
from ..model.result import Result
from ..notation.states import other_reading
from ..storage.records import text
from ..storage.results import Saved
from .jobs import Job

Row = dict[str, Any]

_PARTICLES = [f"{name}{i}" for name in ("mass", "charge") for i in (1, 2, 3)]
_OUTCOME = ("energy", "uncertainty", "threshold", "binding_energy")
_POLE = ("energy", "uncertainty", "width", "width_uncertainty")
COLUMNS = (
    *("label", "system", "state", *_PARTICLES, "screening", "L", "parity", "exchange", "root"),
    *("status", *_OUTCOME, "size", "device", "seconds", "file", "error"),
    *("near", "between", "width", "width_uncertainty"),
)


def _row(job: Job, outcome: Result | Resonance | str | None, file: str | None = None) -> Row:
    """Return a job's row. The outcome is a result, an error message, or None while it waits."""
    row: Row = dict.fromkeys(COLUMNS)
    row |= {
        key: str(job.settings[key]) for key in ("label", "system", "state") if key in job.settings
    }
    try:
        system, state, request = job.problem()
    except InputError as error:
        return row | {"status": "failed", "error": str(error)}
    row |= dict(zip(_PARTICLES, map(text, system.masses + system.charges), strict=True))
    row |= vars(state) | {"screening": text(job.screening())}
    row |= {key: value for key, value in job.question.items() if key in row}
    if outcome is None or isinstance(outcome, str):
        return row | {"status": "pending" if outcome is None else "failed", "error": outcome}
    if isinstance(outcome, Resonance):
        row |= {"status": "ok" if outcome.converged else "not converged", "root": None}
        row |= {key: text(getattr(outcome, key)) for key in _POLE}
    else:
        sized = request.size == outcome.size and "digits" not in job.settings
        reached = "ok" if outcome.converged or sized else "not converged"
        row["status"] = reached if outcome.bound else "not bound"
        row |= {key: text(getattr(outcome, key)) for key in _OUTCOME}
    remarks = other_reading(job.settings.get("state"), system)
    remarks += outcome.notes if row["status"] != "ok" else ()
    return row | {
        "error": " ".join(dict.fromkeys(remarks)) or None,
        "size": outcome.size,
        "device": outcome.device,
        "seconds": round(outcome.seconds, 3),
        "file": file,
    }


def rows_of(job: Job, outcome: Saved | str | None, file: str | None = None) -> list[Row]:
    """Return a job's rows: one, or for a window of energy one for each resonance found.

    The column `error` also says why a job fell short.
    """
    assert not isinstance(outcome, Levels), "no job makes a table"
    if not isinstance(outcome, Resonances):
        return [_row(job, outcome, file)]
    rows = [_row(job, each, file) for each in outcome]
    rows = rows or [_row(job, None) | {"status": "none", "file": file}]
    origin = f"The window counts from the ground state, at {outcome.ground}." * bool(outcome.ground)
    for row in rows:
        row["error"] = " ".join(filter(None, (row["error"], *outcome.notes, origin))) or None
        row["status"] = row["status"] if outcome.settled else "not converged"
    return rows
