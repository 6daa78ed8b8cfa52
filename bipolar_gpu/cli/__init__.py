"""The `bipolar` command. Commands import the numerical code only when they run."""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

from ..model.errors import BipolarError, PrecisionError
from ..model.version import __version__
from . import files, listings, questions, resonance, solve, spectra
from .console import BAD_INPUT, FELL_SHORT, as_command, complain, show_notices

app = typer.Typer(
    help="Bound states and resonances of any quantum three-body system, to 20 digits and more.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    solve.solve,
    resonance.resonance,
    spectra.levels,
    spectra.lines,
    spectra.take,
    questions.properties,
    questions.corrections,
    questions.hyperfine,
    questions.isotope_shift,
    questions.transition,
    questions.polarisability,
    questions.verify,
    questions.wavefunction,
    files.export,
    files.plot,
    files.scan,
    listings.systems,
    listings.devices,
):
    # Left to itself, the list of commands would cut each summary at the end of its line.
    summary = " ".join((command.__doc__ or "").split("\n\n")[0].split())
    app.command(short_help=summary)(command)


def _version(asked: bool) -> None:
    if asked:
        print(f"bipolar-gpu {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    show_notices()


def main() -> None:
    """Run the command, and turn an expected error into a message and an exit status."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its pool would only be started and parked
    # Loading NumPy and SciPy makes many objects and no garbage; scanning them slows short runs.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        with as_command():
            app(prog_name="bipolar")
    except BipolarError as error:
        complain(error)
        sys.exit(FELL_SHORT if isinstance(error, PrecisionError) else BAD_INPUT)
    except MemoryError:
        complain("out of memory; ask for a smaller size")
        sys.exit(BAD_INPUT)
    except OSError as error:
        complain(f"{error.strerror or error}; check the path and the free space")
        sys.exit(BAD_INPUT)
