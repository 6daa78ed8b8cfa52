"""`lines` and `take`: what follows from a table of levels."""

from __future__ import annotations  # so that help() shows the names of types

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from ...analysis.radiation.linelist import lines_of
from ...analysis.shifts.scope import Radii
from ...model.arguments import documented
from ...model.errors import InputError
from ...model.estimate import Estimate
from ...model.levels import Levels
from ...model.lines import LineList, photon_energy
from ...model.numbers import Number
from ...model.progress import as_text, listening
from ...model.result import Interrupted, Result
from ...model.system import System
from ...notation.energies import read_window
from ...notation.selections import Range
from ...storage.disk import FilePath
from ...storage.results import as_result
from ..levels import levels
from ..naming import Label, Source, member_of, read_table
from ..sufficing import Goal, bound_state, far_enough, solved

_FIRST, _LAST = 9, 15  # digits of a table that is solved for its lines
_FAINT = 1e-4  # of a level's decays: a weaker line is not worth a longer solve
_IN_HARTREE = "The window had no unit, and so was read in hartree; give one, as in 400nm,700nm."


def _rates(found: LineList) -> Iterator[tuple[str, Estimate]]:
    """Yield the rate and any corrected frequency of each line that takes a real part in a decay."""
    for (lower, upper), line in zip(found.labels, found, strict=True):
        if line.branching_ratio.value > _FAINT:
            for key in line.values.keys() & {"einstein_a", "total_MHz", "partial_total_MHz"}:
                yield f"{key} of {upper} to {lower}", line.values[key]


@documented
def lines(
    table: Source,
    *,
    between: tuple[Number, Number] | str | None = None,
    L: Range | None = None,
    roots: Range | None = None,
    n: int | None = None,
    parity: str | None = None,
    exchange: str | None = None,
    corrected: bool = False,
    radius: Radii = None,
    alpha: Number | None = None,
    digits: int | None = None,
    save: FilePath | None = None,
    device: str | None = None,
    threads: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> LineList:
    """Return every E1 and E2 line between a table's levels, with lifetimes and branching ratios.

    Args:
        table: What `levels` returned, or the path of a saved table; or a system, whose levels are
            then selected as by `levels`, and solved far enough for their rates.
        between: Two photon energies or wavelengths in vacuum, as "400nm,700nm". Only the lines
            between them are listed, while the lifetimes count all.
        digits: The digits of the energies to solve to, in place of those that the rates need.
        save: The file for the table that is solved, and for checkpoints before it.

    Example:
        >>> found = bp.lines("He", n=2)
        >>> print(len(found), f"{found['2^1P', '1^1S'].f_length:.4f}")
        3 0.2762
    """
    source, window = read_table(table), None
    if between is not None:
        window = read_window(between)
        low, high = window[0].hartree, window[1].hartree
        if low < 0:
            raise InputError("a photon's energy is not negative; give a window as 400nm,700nm")
    options: dict[str, Any] = {"L": L, "roots": roots, "n": n, "parity": parity}
    options |= {"exchange": exchange, "corrected": corrected or None}
    options |= {"radius": radius, "alpha": alpha}
    if isinstance(source, Levels) and (given := [k for k, x in options.items() if x is not None]):
        raise InputError(f"a table has its own levels; give {', '.join(given)} only with a system")
    if isinstance(source, Levels) and save is not None and digits is None:
        raise InputError(
            "this table is not solved again, so there is nothing to save; leave it out"
        )

    def answer_at(own: int | None) -> LineList:
        nonlocal source
        means: dict[str, Any] = {"digits": own, "save": save, "device": device, "threads": threads}
        try:
            if isinstance(source, System):
                source = levels(source, **options, **means)
            elif own is not None:
                source = levels(resume=source, **means)
        except Interrupted:
            raise KeyboardInterrupt from None
        found = lines_of(source, device, threads)
        if window:
            listed = [line for line in found if low <= photon_energy(line) <= high]
            found = replace(found, lines=listed, window=(low, high))
            found.noting([] if listed or window[0].typed else [_IN_HARTREE])
        return found.about(source)

    with listening(as_text(progress)):
        if digits is None and isinstance(source, System):
            return far_enough(answer_at, Goal(_rates, _FIRST, _LAST))
        return answer_at(digits)


@documented
def take(table: Source, level: Label | int) -> Result:
    """Return one level of a table as an ordinary result.

    Args:
        table: What `levels` returned, or the path of a saved table. Given a system, this solves it.
        level: A label such as "2^3P" or "v=1,L=2", a `State`, or the level's place from 0.

    Example:
        >>> print(f"{bp.take(bp.levels('He', n=2, digits=8), '2^3P').energy:.6f}")
        -2.133164
    """
    source = read_table(table)
    if isinstance(source, System):
        return as_result(solved(bound_state((source, level)), None)[0])
    return member_of(source, level)
