"""The options that commands share, and the words that name what a question is about."""

import contextlib
from typing import Annotated, Any

import typer

from ..model.errors import InputError

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
All = Annotated[bool, typer.Option("--all", help="Print all of the answer.")]
Output = Annotated[
    str | None,
    typer.Option("--output", "-o", metavar="PATH", help="Also write a .csv, .tex or .json."),
]
Threads = Annotated[int | None, typer.Option(help="CPU threads; by default all that are allowed.")]
Device = Annotated[
    str | None, typer.Option(help="auto, cpu, cuda or cuda:N; by default $BIPOLAR_DEVICE or auto.")
]
Masses = Annotated[str | None, typer.Option(help="In electron masses: 1,1,inf.")]
Charges = Annotated[str | None, typer.Option(help="As in --charges=-1,-1,2.")]
Screening = Annotated[
    str | None, typer.Option(metavar="MU", help="Multiply each potential by exp(-MU r).")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
L = Annotated[int | None, typer.Option("--L", help="Total angular momentum.")]
Parity = Annotated[str | None, typer.Option(help="even or odd; by default (-1)^L.")]
Exchange = Annotated[
    str | None, typer.Option(help="symmetric or antisymmetric, in space, for a like pair.")
]
Seed = Annotated[int | None, typer.Option(help="Of the random candidates; by default 0.")]
Save = Annotated[
    str | None, typer.Option(metavar="FILE", help="Write the result, and checkpoints before it.")
]
Resume = Annotated[
    str | None, typer.Option(metavar="FILE", help="Go on from a saved result, and update it.")
]
Digits = Annotated[
    int | None,
    typer.Option(help="Digits of each |E| to solve to; by default as many as the answer needs."),
]
Radius = Annotated[
    str | None,
    typer.Option(
        metavar="FM", help="The nucleus's charge radius; for a molecule, as in 0.84,2.13."
    ),
]
Alpha = Annotated[str | None, typer.Option(help="The fine-structure constant, or its inverse.")]
_EACH = "one for each nucleus, or three, where a blank keeps the known one"
Spins = Annotated[str | None, typer.Option(help=f"As 3/2 or ,,3/2: {_EACH}.")]
Moments = Annotated[str | None, typer.Option(help="Magnetic ones in nuclear magnetons, likewise.")]
Quadrupoles = Annotated[str | None, typer.Option(help="Electric ones in barns, likewise.")]
Field = Annotated[str | None, typer.Option(metavar="B", help="In tesla, or as 5mT or 0.3G.")]

# Which levels a table has.
Ls = Annotated[
    str | None, typer.Option("--L", help="As 0-5 or 0,2; by default all that are bound.")
]
Roots = Annotated[str | None, typer.Option(help="Of each symmetry, as 0-9; a molecule's v.")]
Shell = Annotated[int | None, typer.Option("--n", help="The last shell of a series.")]
Parities = Annotated[
    str | None, typer.Option(help="natural, which is the default; unnatural, even, odd or all.")
]
Exchanges = Annotated[str | None, typer.Option(help="symmetric or antisymmetric; by default both.")]
Corrected = Annotated[
    bool, typer.Option("--corrected", help="Add the relativistic, size and QED shifts.")
]
Window = Annotated[
    str | None, typer.Option(metavar="LOW,HIGH", help="Only the lines there, as in 400nm,700nm.")
]

State = Annotated[
    list[str],
    typer.Argument(metavar="FILE | SYSTEM STATE", help="A saved state, or a name as in 4He 2^3P."),
]


def given(arguments: dict[str, Any], *apart: str) -> dict[str, Any]:
    """Return the options that were given, as the keywords of a call, but for those kept `apart`."""
    apart += "words", "masses", "charges"
    return {key: x for key, x in arguments.items() if x is not None and key not in apart}


def named(words: list[str], masses: str | None, charges: str | None) -> list[Any]:
    """Return a question's words. Masses and charges replace those of a name, or stand for one."""
    if masses is None and charges is None:
        return words
    from ..notation.problems import read_system

    for count in range(1, len(words) + 1):
        with contextlib.suppress(InputError):
            read_system(name := " ".join(words[:count]), None, None)
            break
    else:
        return [read_system(None, masses, charges), *words]
    return [read_system(name, masses, charges), *words[count:]]
