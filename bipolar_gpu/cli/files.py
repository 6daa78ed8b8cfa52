"""`bipolar export`, `plot` and `scan`: the commands whose answer is a file."""

import json as json_text
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import typer

import bipolar_gpu as bp

from ..model.errors import InputError
from .answering import named, print_written, show, taking, working
from .console import FELL_SHORT, complain
from .options import MEANS, NAMED, SPINS, output, words

_TARGET = output("Where to write; a .csv, .tex or .json gets the numbers.")


def _write(call: Callable, suffix: str, json: bool, **options: Any) -> None:
    """Have a call write its file: to the output, or beside a saved result, or after the words."""
    from ..api.naming import is_file

    words = options.pop("words", [])
    first, rest = (
        Path(words[0] if words else "system"),
        (re.sub(r"[^\w+-]", "", word) for word in words[1:]),
    )
    stem = first.parent / first.stem if is_file(str(first)) else first
    target = options.pop("output", "-".join([str(stem), *rest]) + suffix)
    with working():
        call(named(words, options), target, **options)
    if json:
        print(json_text.dumps({"output": target}, indent=1))
    else:
        print_written(target)


@taking(f"words {NAMED} {MEANS} output json", output=_TARGET)
def export(**options: Any) -> None:
    """Write H, S and the coefficients, word by word, to a .npz file."""
    _write(bp.export_matrices, ".npz", **options)


@taking(
    f"words field {SPINS} L roots n between {NAMED} output json",
    words=words("FILE | SYSTEM [STATE]", "A saved result, or a name.", required=False),
    output=_TARGET,
)
def plot(**options: Any) -> None:
    """Draw the convergence and the pair distributions, the complex plane, or a whole spectrum.

    With --field, draw the state's sublevels up to that field.
    """
    _write(bp.plot, ".png", **options)


@taking(
    f"words scheduler {MEANS} output everything json",
    words=words("JOBS.toml", "The job file."),
    output=output("A .csv or .json, or the .tex that is written beside it."),
)
def scan(words: list[str], everything: bool, json: bool, **options: Any) -> None:
    """Run a list or grid of jobs into CSV or JSON, and LaTeX.

    Finished jobs are skipped. Exits with 3 if any job failed or fell short.
    """
    from ..scans.runner import files_of

    if len(words) > 1:
        raise InputError("a scan takes one job file; put all the jobs into that")
    counts: list[tuple[int, ...]] = []
    with working():
        try:
            rows = bp.scan(words[0], progress=lambda *count: counts.append(count), **options)
        except KeyboardInterrupt:
            if not counts:
                raise
            done = "{} of {} jobs done".format(*counts[-1])
            complain(f"interrupted with {done}, which are kept; run it again to go on")
            raise typer.Exit(FELL_SHORT) from None
    show(rows, None, everything, json)
    print_written(*(() if json else files_of(words[0], options.get("output"))))
    raise typer.Exit(0 if rows.converged else FELL_SHORT)
