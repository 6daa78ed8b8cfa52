"""Every option of the commands, each declared once. A command lists those that it takes."""

from inspect import Parameter
from typing import Annotated, Any

import typer


def option(kind: type, text: str, *flags: str, default: Any = None, **more: Any) -> Parameter:
    """Return an option, given its type and its help. A switch is off unless it has a `default`."""
    info = typer.Option(*flags, help=text, **more)
    annotation: Any = Annotated[kind if kind is bool else kind | None, info]
    default = bool(default) if kind is bool else default
    return Parameter("option", Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def words(metavar: str, text: str, *, required: bool = True) -> Parameter:
    """Return the words of a command, which say what it is about."""
    annotation = Annotated[list[str] | None, typer.Argument(metavar=metavar, help=text)]
    default = Parameter.empty if required else None
    return Parameter("words", Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def output(text: str) -> Parameter:
    return option(str, text, "--output", "-o", metavar="PATH")


_EACH = "one for each nucleus, or three, where a blank keeps the known one"
SHARED = {
    "words": words("FILE | SYSTEM STATE", "A saved state, or a name as in 4He 2^3P."),
    "masses": option(str, "In electron masses: 1,1,inf."),
    "charges": option(str, "As in --charges=-1,-1,2."),
    "screening": option(str, "Multiply each potential by exp(-MU r).", metavar="MU"),
    "digits": option(int, "Digits of each |E| to solve to; by default what the answer needs."),
    "seed": option(int, "Of the random candidates; by default 0."),
    "save": option(str, "Write the result, and checkpoints before it.", metavar="FILE"),
    "resume": option(str, "Go on from a saved result, and update it.", metavar="FILE"),
    "corrected": option(bool, "Add the relativistic, size and QED shifts.", "--corrected"),
    "radius": option(str, "The nucleus's charge radius; a molecule's as 0.84,2.13.", metavar="FM"),
    "alpha": option(str, "The fine-structure constant, or its inverse."),
    "spins": option(str, f"As 3/2 or ,,3/2: {_EACH}."),
    "moments": option(str, "Magnetic ones in nuclear magnetons, likewise."),
    "quadrupoles": option(str, "Electric ones in barns, likewise."),
    "field": option(str, "In tesla, or as 5mT or 0.3G.", metavar="B"),
    # Which levels a table has, and which of its lines.
    "L": option(str, "As 0-5 or 0,2; by default all that are bound.", "--L"),
    "roots": option(str, "Of each symmetry, as 0-9; a molecule's v."),
    "n": option(int, "The last shell of a series.", "--n"),
    "parity": option(str, "natural, which is the default; unnatural, even, odd or all."),
    "exchange": option(str, "symmetric or antisymmetric; by default both."),
    "between": option(str, "Only the lines there, as in 400nm,700nm.", metavar="LOW,HIGH"),
    # Where the work is done, and how its answer is shown.
    "scheduler": option(str, "Run on this Dask cluster.", metavar="ADDRESS"),
    "device": option(str, "auto, cpu, cuda or cuda:N; by default $BIPOLAR_DEVICE or auto."),
    "threads": option(int, "CPU threads; by default all that are allowed."),
    "output": output("Also write a .csv, .tex or .json."),
    "everything": option(bool, "Print all of the answer.", "--all"),
    "json": option(bool, "Print one JSON object.", "--json"),
}
SYMMETRY = {  # of one state, in place of those of a table
    "L": option(int, "Total angular momentum.", "--L"),
    "parity": option(str, "even or odd; by default (-1)^L."),
    "exchange": option(str, "symmetric or antisymmetric, in space, for a like pair."),
}
NAMED, MEANS, SPINS = "digits masses charges", "device threads", "spins moments quadrupoles"
