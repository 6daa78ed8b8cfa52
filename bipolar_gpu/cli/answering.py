"""What every command has around its one call: options, progress, early ends, and its answer."""

import contextlib
import functools
import inspect
from collections.abc import Callable, Iterator
from typing import Any

import typer

from ..model.errors import BipolarError, InputError
from ..model.numbers import printable
from .console import BAD_INPUT, FELL_SHORT, complain, showing_progress
from .options import SHARED
from .startup import postpone_numpys_tools

Command = Callable[..., Any]


class EndedEarly(BipolarError):
    """A command failed, or was interrupted, after it had found this `result`."""

    def __init__(self, message: str, result: Any) -> None:
        super().__init__(message)
        self.result = result


@contextlib.contextmanager
def working() -> Iterator[None]:
    """Meanwhile, show the progress, and end with a message and the status 3 on Ctrl-C."""
    try:
        postpone_numpys_tools()
        with showing_progress():
            yield
    except KeyboardInterrupt:
        complain("interrupted before there was a result; any file or checkpoint so far is kept")
        raise typer.Exit(FELL_SHORT) from None


def print_written(*paths: object) -> None:
    for path in paths:
        print(f"Wrote {printable(path)}")


def show(
    found: Any,
    output: str | None = None,
    everything: bool = False,
    json: bool = False,
    spins: Any = None,
) -> None:
    """Print an answer or a report. Any file comes after that, so a failed write loses nothing."""
    from ..reports.report import Report
    from ..reports.views import as_text, report_of
    from ..reports.writing import as_json, write_report

    report = found if isinstance(found, Report) else report_of(found)
    print(as_json(report) if json else as_text(report, everything, "--all") + "\n", end="")
    if output is not None:
        names = write_report(report, output, spins)
        print_written(*(() if json else names))


def named(words: list[str], options: dict[str, Any]) -> list[Any]:
    """Return a question's words. Any masses and charges, which are taken out of the options,
    replace those of a name or stand for one."""
    particles = options.pop("masses", None), options.pop("charges", None)
    if particles == (None, None):
        return words
    from ..api.naming import is_file
    from ..notation.problems import read_system

    if any(map(is_file, words)):
        raise InputError("a saved result has its own masses and charges; leave them out")
    for count in range(1, len(words) + 1):
        with contextlib.suppress(InputError):
            read_system(name := " ".join(words[:count]), None, None)
            break
    else:
        return [read_system(None, *particles), *words]
    return [read_system(name, *particles), *words[count:]]


def taking(names: str, **own: inspect.Parameter) -> Callable[[Command], Command]:
    """Make a command with these options, each of which is a shared one unless it is its `own`.

    The function gets, as keywords, those that were given or have a default.
    """

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**arguments: Any) -> None:
            command(**{key: x for key, x in arguments.items() if x not in (None, [])})

        listed = [(SHARED | own)[name].replace(name=name) for name in names.split()]
        run.__signature__ = inspect.Signature(listed)  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in listed}
        return run

    return decorate


def _outcome(command: Command, arguments: dict[str, Any]) -> tuple[Any, int]:
    """Return a command's answer; or what it had found when it ended early, with an exit status."""
    from ..model.result import Interrupted, NotSaved

    try:
        return command(**arguments), 0
    except Interrupted as stop:
        return stop.result, FELL_SHORT
    except (NotSaved, EndedEarly) as error:
        complain(error)
        return error.result, BAD_INPUT if isinstance(error, NotSaved) else FELL_SHORT


def _status(found: Any, _: dict[str, Any]) -> int:
    return 0 if getattr(found, "converged", True) else FELL_SHORT


def answering(
    names: str, status: Callable[[Any, dict[str, Any]], int] = _status, **own: inspect.Parameter
) -> Callable[[Command], Command]:
    """Make a command, as `taking` does, of a function that returns an answer, and show that.

    It also has -o, --all and --json. `status` gives the exit status, from the answer and the
    arguments. A function with its own `output` is given that to check; it may be ExoMol's.
    """

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(everything: bool, json: bool, **arguments: Any) -> None:
            output, spins = arguments.get("output"), arguments.get("spins")
            with working():
                if "output" not in own and arguments.pop("output", None) is not None:
                    from ..reports.writing import targets

                    targets(str(output), keep=[arguments.get("save")])
                found, early = _outcome(command, arguments)
            show(found, output, everything, json, spins if "output" in own else None)
            raise typer.Exit(early or status(found, arguments))

        return taking(f"{names} output everything json", **own)(run)

    return decorate
