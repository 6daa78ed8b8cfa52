"""`levels`: a table of a system's bound levels."""

from __future__ import annotations  # so that help() shows the names of types

from collections.abc import Sequence
from typing import Any

from ..analysis.shifts.scope import Radii, scope_for
from ..model.arguments import documented
from ..model.errors import InputError
from ..model.levels import Levels, Selection
from ..model.numbers import Number
from ..model.potential import MAX_L
from ..model.progress import Listener, listening
from ..model.state import MAX_ROOT
from ..model.system import System
from ..notation.problems import as_system
from ..notation.selections import Range, read_range, symmetries
from ..notation.terms import is_atom
from ..search.scales.landscape import survey
from ..search.scales.ordering import working_order
from ..solvers.request import DEFAULT_DIGITS
from ..storage.disk import FilePath
from ..storage.notes import with_kinds
from ..storage.results import as_levels
from .tabulation import Tabulation

_DEFAULTS = Selection(None, None, None, "natural", None, DEFAULT_DIGITS, None, 0, False, None)
_FIXED = "L", "roots", "n", "parity", "exchange"  # what a resumed table cannot change


def _check(system: System, selection: Selection) -> None:
    """Refuse a selection that has no end, or that cannot be corrected."""
    states = symmetries(system, selection)
    first = next(iter(states))
    has_series = survey(system.permuted(working_order(system, first)), first).has_series
    if has_series and selection.n is None and None in (selection.L, selection.roots):
        raise InputError(
            "this system has levels without end; give --n for the last shell, or --L and --roots"
        )
    if selection.n is not None and not (has_series or is_atom(system)):
        raise InputError("this system has no shells n; give L and the roots, or neither")
    if (selection.radius, selection.alpha) != (None, None) and not selection.corrected:
        raise InputError("radii and alpha matter only to corrected levels; ask for those too")
    for state in states if selection.corrected else ():
        scope_for(system, state, selection.radius, selection.alpha)


@documented
def levels(
    system: System | str | None = None,
    *,
    L: Range | None = None,
    roots: Range | None = None,
    n: int | None = None,
    parity: str | None = None,
    exchange: str | None = None,
    digits: int | None = None,
    max_size: int | None = None,
    seed: int | None = None,
    corrected: bool = False,
    radius: Radii = None,
    alpha: Number | None = None,
    screening: Number | None = None,
    resume: Levels | FilePath | None = None,
    scheduler: str | None = None,
    device: str | None = None,
    threads: int | None = None,
    save: FilePath | None = None,
    progress: Listener | None = None,
) -> Levels:
    """Return the bound levels in rising energy, each to `digits`, with one basis for each symmetry.

    Without `L`, `roots` or a last shell `n`, these are all that have natural parity. Check the
    table's `converged`: falling short is no exception. With `save`, the run checkpoints to that
    file, and `resume` goes on from such a table. Ctrl-C raises `Interrupted`, which holds the
    table so far.

    Args:
        digits: The significant digits wanted of each energy: by default 12, and at most 18.
        resume: A table or its file, in place of `system`. It keeps its choice of levels.

    Example:
        >>> table = bp.levels("He", n=2, exchange="antisymmetric", digits=7)
        >>> [f"{level.energy:.4f}" for level in table]
        ['-2.1752', '-2.1332']
    """
    if isinstance(radius, Sequence) and not isinstance(radius, str):
        radius = ",".join(map(str, radius))
    asked: dict[str, Any] = {
        "L": None if L is None else read_range(L, "values of L", MAX_L),
        "roots": None if roots is None else read_range(roots, "roots", MAX_ROOT),
        "parity": None if parity is None else str(parity).strip().lower(),
        "exchange": None if exchange is None else str(exchange).strip().lower(),
        "radius": None if radius is None else str(radius),
        "alpha": None if alpha is None else str(alpha),
        "corrected": True if corrected else None,
    }
    asked |= {"n": n, "digits": digits, "max_size": max_size, "seed": seed}
    asked = {key: value for key, value in asked.items() if value is not None}
    if resume is not None:
        if system is not None or screening is not None or set(asked) & set(_FIXED):
            raise InputError("a resumed table keeps its system and its symmetries; leave them out")
        earlier = with_kinds(as_levels(resume))
        if isinstance(max_size, int) and max_size < earlier.size:
            raise InputError(f"a saved basis has {earlier.size} functions; ask for no fewer")
    elif system is None:
        raise InputError("the system is missing; give a name such as H2+, or masses and charges")
    else:
        system = as_system(system)
        earlier = Levels(system if screening is None else system.screened(screening), _DEFAULTS, ())
    selection = earlier.selection._replace(**asked).checked()
    if earlier.converged and earlier.ladders and selection.digits < earlier.selection.digits:
        selection = selection._replace(digits=earlier.selection.digits)
    _check(earlier.system, selection)
    with listening(progress):
        return Tabulation(earlier, selection, save).complete(scheduler, device, threads)
