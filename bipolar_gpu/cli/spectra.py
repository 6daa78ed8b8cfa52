"""`bipolar levels`, `bipolar lines` and `bipolar take`: whole spectra."""

from typing import Annotated, Any

import typer

import bipolar_gpu as bp

from ..model.errors import InputError
from . import options
from .answering import answering, show, working
from .console import FELL_SHORT
from .options import All, Alpha, Device, Json, Radius, Threads, given, named


@answering()
def levels(
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="[SYSTEM]", help="H2+, HD+, He, 7Li+, dtmu, ..."),
    ] = None,
    masses: options.Masses = None,
    charges: options.Charges = None,
    screening: options.Screening = None,
    L: options.Ls = None,
    roots: options.Roots = None,
    n: options.Shell = None,
    parity: options.Parities = None,
    exchange: options.Exchanges = None,
    digits: Annotated[
        int | None, typer.Option(help="Digits of each |E| to reach; by default 12.")
    ] = None,
    max_size: Annotated[
        int | None, typer.Option(help="Give up at this many functions; by default 8000.")
    ] = None,
    corrected: options.Corrected = False,
    radius: Radius = None,
    alpha: Alpha = None,
    seed: options.Seed = None,
    scheduler: options.Scheduler = None,
    device: Device = None,
    threads: Threads = None,
    save: options.Save = None,
    resume: options.Resume = None,
) -> Any:
    """Compute a system's bound levels, with one basis for each symmetry.

    Exits with 3 if a level lacks its digits, if one may be missing, or if there is none.
    """
    chosen, system = given(locals()), None
    chosen.setdefault("save", resume)
    from ..notation.problems import read_system

    if words and words[0].lower().endswith(".json"):
        raise InputError("that is a file, and no system; to go on from a table, give --resume")
    if resume is None or words or masses or charges:
        system = read_system(" ".join(words or ()) or None, masses, charges)
    return bp.levels(system, **chosen)


@answering()
def lines(
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="FILE | SYSTEM", help="A table of levels --save, or a name as He."),
    ] = None,
    between: options.Window = None,
    masses: options.Masses = None,
    charges: options.Charges = None,
    L: options.Ls = None,
    roots: options.Roots = None,
    n: options.Shell = None,
    parity: options.Parities = None,
    exchange: options.Exchanges = None,
    digits: options.Digits = None,
    corrected: options.Corrected = False,
    radius: Radius = None,
    alpha: Alpha = None,
    save: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write a system's table, as levels does.")
    ] = None,
    spins: Annotated[
        str | None, typer.Option(help="For ExoMol's degeneracies, as 1/2,1,1/2; by default known.")
    ] = None,
    device: Device = None,
    threads: Threads = None,
    output: Annotated[
        str | None,
        typer.Option(
            "--output", "-o", metavar="PATH", help="A .csv, .tex or .json; or ExoMol's .states."
        ),
    ] = None,
) -> Any:
    """Compute every E1 and E2 line of a system, with lifetimes and branching ratios.

    Exits with 3 if the table fell short, or if a basis is too small to judge its rates.
    """
    chosen = given(locals(), "output", "spins")
    from ..api.naming import read_table
    from ..reports.writing import targets

    table = read_table(named(words or [], masses, charges))
    if output is not None or spins is not None:  # before any work
        system = table if isinstance(table, bp.System) else table.system
        targets(output or ".csv", system, spins, keep=[save])
    return bp.lines(table, **chosen)


def take(
    words: Annotated[
        list[str],
        typer.Argument(metavar="FILE LEVEL", help="A table; and 2^3P, v=1,L=2 or a number #."),
    ],
    save: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write the level as solve would.")
    ] = None,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="PATH", help="A .csv or .tex; or else as --save."),
    ] = None,
    everything: All = False,
    json: Json = False,
) -> None:
    """Take one level out of a table, as an ordinary result."""
    if len(words) < 2:
        raise InputError("the level is missing; give the table, and then a label or a number")
    is_table = output is not None and output.lower().endswith((".csv", ".tex"))
    with working():
        result = bp.take(words[0], " ".join(words[1:]))
        for path in {save, None if is_table else output} - {None}:
            bp.save(result, str(path))
    show(result, output if is_table else None, everything, json)
    raise typer.Exit(0 if result.converged else FELL_SHORT)
