"""`bipolar levels`, `bipolar lines` and `bipolar take`: whole spectra."""

from collections.abc import Sequence
from typing import Any

import typer

import bipolar_gpu as bp

from ..model.errors import InputError
from .answering import answering, named, print_written, show, taking, working
from .console import FELL_SHORT
from .options import MEANS, NAMED, option, output, words

_SELECTION = "L roots n parity exchange corrected radius alpha"


@answering(
    f"words {_SELECTION} {NAMED} screening max_size seed scheduler {MEANS} save resume",
    words=words("[SYSTEM]", "H2+, HD+, He, 7Li+, dtmu, ...", required=False),
    digits=option(int, "Digits of each |E| to reach; by default 12."),
    max_size=option(int, "Give up at this many functions; by default 8000."),
)
def levels(words: Sequence[str] = (), **options: Any) -> Any:
    """Compute a system's bound levels, with one basis for each symmetry.

    Exits with 3 if a level lacks its digits, if one may be missing, or if there is none.
    """
    from ..notation.problems import read_system

    if words and words[0].lower().endswith(".json"):
        raise InputError("that is a file, and no system; to go on from a table, give --resume")
    problem = " ".join(words) or None, options.pop("masses", None), options.pop("charges", None)
    options.setdefault("save", options.get("resume"))
    is_named = "resume" not in options or any(problem)
    return bp.levels(read_system(*problem) if is_named else None, **options)


@answering(
    f"words between {_SELECTION} {NAMED} save spins {MEANS}",
    words=words("FILE | SYSTEM", "A table of levels --save, or a name as He.", required=False),
    save=option(str, "Write the table that is solved, as levels does.", metavar="FILE"),
    spins=option(str, "For ExoMol's degeneracies, as 1/2,1,1/2; by default known."),
    output=output("A .csv, .tex or .json; or ExoMol's .states."),
)
def lines(
    words: Sequence[str] = (), output: str | None = None, spins: str | None = None, **options: Any
) -> Any:
    """Compute every E1 and E2 line of a system, with lifetimes and branching ratios.

    Exits with 3 if the table fell short, or if a basis is too small to judge its rates.
    """
    from ..api.naming import read_table
    from ..reports.writing import targets

    table = read_table(named(list(words), options))
    if output is not None or spins is not None:  # before any work
        system = table if isinstance(table, bp.System) else table.system
        targets(".csv" if output is None else output, system, spins, keep=[options.get("save")])
    return bp.lines(table, **options)


@taking(
    "words save output everything json",
    words=words("FILE LEVEL", "A table; and 2^3P, v=1,L=2 or a number #."),
    save=option(str, "Write the level as solve would.", metavar="FILE"),
    output=output("A .csv or .tex; any other ending is as for --save."),
)
def take(
    words: list[str], save: str | None = None, output: str | None = None, **shown: bool
) -> None:
    """Take one level out of a table, as an ordinary result."""
    if len(words) < 2:
        raise InputError("the level is missing; give the table, and then a label or a number")
    is_table = output is not None and output.lower().endswith((".csv", ".tex"))
    with working():
        result = bp.take(words[0], " ".join(words[1:]))
        for path in (paths := {save, None if is_table else output} - {None}):
            bp.save(result, str(path))
    show(result, output if is_table else None, **shown)
    print_written(*(() if shown["json"] else paths))
    raise typer.Exit(0 if result.converged else FELL_SHORT)
