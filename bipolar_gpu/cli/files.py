"""`bipolar export`, `plot` and `scan`: the commands whose answer is a file."""

import json as json_text
import re
from pathlib import Path
from typing import Annotated

import typer

import bipolar_gpu as bp

from . import options
from .answering import print_written, show, working
from .console import FELL_SHORT, complain
from .options import All, Charges, Device, Digits, Json, Masses, State, Threads, given, named

Target = Annotated[
    str | None, typer.Option("--output", "-o", metavar="PATH", help="Where to write.")
]


def _target(words: list[str], output: str | None, suffix: str) -> str:
    """Return where to write: the given path, or one beside a file or after the words of a name."""
    from ..api.naming import is_file

    if output is not None:
        return output
    first = Path(words[0] if words else "system")
    folder, stem = (first.parent, first.stem) if is_file(str(first)) else (Path(), first.name)
    rest = (re.sub(r"[^\w+-]", "", word) for word in words[1:])
    return str(folder / ("-".join([stem, *rest]) + suffix))


def _print_output(path: str, json: bool) -> None:
    if json:
        print(json_text.dumps({"output": path}, indent=1))
    else:
        print_written(path)


def export(
    words: State,
    digits: Digits = None,
    masses: Masses = None,
    charges: Charges = None,
    device: Device = None,
    threads: Threads = None,
    output: Target = None,
    json: Json = False,
) -> None:
    """Write H, S and the coefficients, word by word, to a .npz file."""
    chosen = given(locals(), "output", "json")
    with working():
        target = _target(words, output, ".npz")
        bp.export_matrices(named(words, masses, charges), target, **chosen)
    _print_output(target, json)


def plot(
    words: Annotated[
        list[str],
        typer.Argument(metavar="FILE | SYSTEM [STATE]", help="A saved result, or a name."),
    ],
    field: options.Field = None,
    spins: options.Spins = None,
    moments: options.Moments = None,
    quadrupoles: options.Quadrupoles = None,
    L: options.Ls = None,
    roots: options.Roots = None,
    n: options.Shell = None,
    between: options.Window = None,
    digits: Digits = None,
    masses: Masses = None,
    charges: Charges = None,
    output: Target = None,
    json: Json = False,
) -> None:
    """Draw the convergence and the pair distributions, the complex plane, or a whole spectrum.

    With --field, draw the state's sublevels up to that field.
    """
    chosen = given(locals(), "output", "json")
    with working():
        target = _target(words, output, ".png")
        bp.plot(named(words, masses, charges), target, **chosen)
    _print_output(target, json)


def scan(
    jobs: Annotated[str, typer.Argument(metavar="JOBS.toml", help="The job file.")],
    scheduler: options.Scheduler = None,
    device: Device = None,
    threads: Threads = None,
    output: Target = None,
    everything: All = False,
    json: Json = False,
) -> None:
    """Run a list or grid of jobs into CSV or JSON, and LaTeX.

    Finished jobs are skipped. Exits with 3 if any job failed or fell short.
    """
    chosen, counts = given(locals(), "everything", "json"), list[tuple[int, int]]()
    from ..scans.runner import files_of

    with working():
        try:
            rows = bp.scan(**chosen, progress=lambda *count: counts.append(count))  # type: ignore[arg-type]
        except KeyboardInterrupt:
            if not counts:
                raise
            done = "{} of {} jobs done".format(*counts[-1])
            complain(f"interrupted with {done}, which are kept; run it again to go on")
            raise typer.Exit(FELL_SHORT) from None
    show(rows, None, everything, json)
    print_written(*(() if json else files_of(jobs, output)))
    raise typer.Exit(0 if rows.converged else FELL_SHORT)
