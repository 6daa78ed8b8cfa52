"""Which report each kind of answer has, and the rest that an answer asks of this folder.

A report's module is loaded only when it is needed, so that a solve starts without the analysis.
"""

from importlib import import_module
from typing import Any

from ..model import findings
from ..model.answer import Answer
from ..model.levels import Levels, Place
from ..model.lines import LineList
from ..model.resonance import Resonance, Resonances
from ..model.result import Result, Roots
from ..model.table import Record
from ..notation.states import describe
from .formats.frames import frame
from .formats.html import as_html
from .formats.text import as_text
from .report import Listing, Report
from .subject import OfStates, level_name

__all__ = ["Listing", "Record", "as_html", "as_text", "describe", "frame", "level_name"]

_REPORTS = {
    Result: "states.StateReport",
    Roots: "states.RootsReport",
    Resonance: "resonances.ResonanceReport",
    Resonances: "resonances.WindowReport",
    Levels: "spectra.LevelsReport",
    LineList: "spectra.LinesReport",
    findings.Properties: "structure.PropertiesReport",
    findings.Amplitudes: "structure.AmplitudesReport",
    findings.Certificate: "structure.ProofReport",
    findings.Corrections: "shifts.CorrectionsReport",
    findings.IsotopeShift: "shifts.IsotopeReport",
    findings.Hyperfine: "spin.HyperfineReport",
    findings.Transition: "radiation.TransitionReport",
    findings.Polarisability: "radiation.PolarisabilityReport",
    findings.Scan: "scans.ScanReport",
}


def _of_kinds(name: str) -> Any:
    module, _, member = name.partition(".")
    return getattr(import_module(f".kinds.{module}", __package__), member)


def report_of(answer: Answer) -> Report:
    if isinstance(answer, findings.Transition) and not answer.states:  # from an older pickle
        return OfStates(answer)
    names = (name for kind, name in _REPORTS.items() if isinstance(answer, kind))
    return (_of_kinds(name) if (name := next(names, None)) else OfStates)(answer)


def level_keys(place: Place) -> dict[str, Any]:
    """Return the keys that a level has in the JSON of its table."""
    return _of_kinds("spectra.level_keys")(place)
