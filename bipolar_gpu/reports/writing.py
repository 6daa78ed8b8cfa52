"""`write_table`: an answer to a file, in the format that its name says."""

from __future__ import annotations  # so that help() shows the names of types

import bz2
import json
import re
from collections.abc import Iterable

from ..model.answer import Answer
from ..model.arguments import documented
from ..model.errors import InputError
from ..model.numbers import shown
from ..model.system import System
from ..model.table import Labelled
from ..notation.moments import Given
from ..storage.disk import FilePath, check_writable, name_of, replacing
from ..storage.results import as_saved
from .formats.csv import as_csv
from .formats.latex import as_latex
from .report import Listing, Report
from .views import report_of

_ENDING = re.compile(r"\.(csv|tex|json)$|\.(states|trans)(\.bz2)?$", re.IGNORECASE)


def as_json(report: Report) -> str:
    return json.dumps(report.record, indent=1) + "\n"


_WRITERS = {"csv": as_csv, "tex": as_latex, "json": as_json}


def is_table(path: FilePath | None) -> bool:
    """Return whether a path ends as one of the formats does that every answer has."""
    return path is not None and name_of(path).rpartition(".")[2].lower() in _WRITERS


def targets(
    path: FilePath,
    system: System | None = None,
    spins: Given = None,
    keep: Iterable[FilePath | None] = (),
) -> list[str]:
    """Return the files that an answer would be written to, and refuse it if that would fail.

    The `system` is given for a table of lines alone. `keep` has the other files of the run.
    """
    name = name_of(path)
    if not (ending := _ENDING.search(name)) or (ending[2] and not system):
        kinds = ".csv, .tex, .json or .states" if system else ".csv, .tex or .json"
        raise InputError(f"cannot tell the format of {shown(name)}; end it in {kinds}")
    found = [name]
    if ending[2] and system:
        from .formats.exomol import spins_of

        spins_of(system, spins)
        stem, packed = name[: ending.start()], ending[3] or ""
        found = [f"{stem}.states{packed}", f"{stem}.trans{packed}", f"{stem}.def.json"]
    elif spins is not None:
        raise InputError("spins matter only to ExoMol's files; end the output in .states")
    for each in found:
        check_writable(each, keep=keep)
    return found


def write_report(report: Report, path: FilePath, spins: Given = None) -> list[str]:
    """Write a report, and return the names of all its files."""
    names = targets(path, report.system_of_lines, spins)
    if len(names) > 1:
        from .formats.exomol import exomol_files

        contents = exomol_files(report, spins)
    else:
        contents = [_WRITERS[names[0].rpartition(".")[2].lower()](report)]
    for name, content in zip(names, contents, strict=True):
        with replacing(name) as stream:
            data = content.encode()
            stream.write(bz2.compress(data) if name.lower().endswith(".bz2") else data)
    return names


@documented
def write_table(table: Answer | FilePath, path: FilePath, *, spins: Given = None) -> list[str]:
    """Write any answer as the command's -o does, and return the names of the files that hold it.

    Args:
        table: What a call returned, one of its tables, or the path of a saved result.
        path: Its ending gives the format: .csv, .tex or .json. Lines also take .states, for
            ExoMol's two files, and a .def.json beside them that describes them.
        spins: For ExoMol's degeneracies, in place of the particles' own: "1/2,1,1/2".

    Example:
        >>> bp.write_table(bp.solve("He", "1^1S", digits=6), "helium.csv")
        ['helium.csv']
    """
    if isinstance(table, Labelled) and not isinstance(table, Answer):
        return write_report(Listing.of(table), path, spins)
    answer = table if isinstance(table, Answer) else as_saved(table)
    return write_report(report_of(answer), path, spins)[:2]
