"""What every command does around its one call: progress, early ends, and showing the answer."""

import contextlib
import functools
import inspect
from collections.abc import Callable, Iterator
from typing import Any

import typer

from ..model.errors import BipolarError
from ..model.numbers import printable
from .console import BAD_INPUT, FELL_SHORT, complain, showing_progress
from .options import All, Json, Output

_SHOWING = {"output": (Output, None), "everything": (All, False), "json": (Json, False)}


class EndedEarly(BipolarError):
    """A command failed, or was interrupted, after it had found this `result`."""

    def __init__(self, message: str, result: Any) -> None:
        super().__init__(message)
        self.result = result


@contextlib.contextmanager
def working() -> Iterator[None]:
    """Meanwhile, show the progress, and end with a message and the status 3 on Ctrl-C."""
    try:
        with showing_progress():
            yield
    except KeyboardInterrupt:
        complain(
            "interrupted before there was a result; no earlier file is lost, nor any "
            "checkpoint or cache that a second run can go on from"
        )
        raise typer.Exit(FELL_SHORT) from None


def print_written(*paths: object) -> None:
    for path in paths:
        print(f"Wrote {printable(path)}")


def show(found: Any, output: str | None, everything: bool, json: bool, spins: Any = None) -> None:
    """Print an answer or a report. Any file comes after that, so a failed write loses nothing."""
    from ..reports.report import Report
    from ..reports.views import as_text, report_of
    from ..reports.writing import as_json, write_report

    report = found if isinstance(found, Report) else report_of(found)
    print(as_json(report) if json else as_text(report, everything, "--all") + "\n", end="")
    if output is not None:
        names = write_report(report, output, spins)
        print_written(*(() if json else names))


def _status(found: Any, _: dict[str, Any]) -> int:
    return 0 if getattr(found, "converged", True) else FELL_SHORT


def _outcome(command: Callable[..., Any], arguments: dict[str, Any]) -> tuple[Any, int]:
    """Return a command's answer; or what it had found when it ended early, with an exit status."""
    from ..model.result import Interrupted, NotSaved

    try:
        return command(**arguments), 0
    except Interrupted as stop:
        return stop.result, FELL_SHORT
    except (NotSaved, EndedEarly) as error:
        complain(error)
        return error.result, BAD_INPUT if isinstance(error, NotSaved) else FELL_SHORT


def answering(status: Callable[[Any, dict[str, Any]], int] = _status) -> Callable:
    """Make a command of a function that returns an answer, with the options -o, --all and --json.

    `status` gives the exit status, from the answer and the arguments. A function that has an
    `output` of its own checks that itself.
    """

    def decorate(command: Callable[..., Any]) -> Callable[..., None]:
        own = inspect.signature(command).parameters

        @functools.wraps(command)
        def run(everything: bool, json: bool, **arguments: Any) -> None:
            output = arguments["output"] if "output" in own else arguments.pop("output")
            with working():
                if output is not None and "output" not in own:
                    from ..reports.writing import targets

                    targets(output, keep=[arguments.get("save")])
                found, early = _outcome(command, arguments)
            spins = arguments.get("spins") if "output" in own else None  # for ExoMol's files
            show(found, output, everything, json, spins)
            raise typer.Exit(early or status(found, arguments))

        added = [
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind
            )
            for name, (kind, default) in _SHOWING.items()
            if name not in own
        ]
        run.__signature__ = inspect.Signature([*own.values(), *added])  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in (*own.values(), *added)}
        return run

    return decorate
