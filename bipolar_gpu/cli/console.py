"""The terminal: exit codes, messages, signals, and the line that shows progress."""

import contextlib
import errno
import logging
import os
import signal
import sys
from collections.abc import Callable, Iterator
from typing import Any, TextIO

from ..model.numbers import printable
from ..model.progress import listening

FAILED_CHECK, BAD_INPUT, FELL_SHORT = 1, 2, 3


def complain(message: object) -> None:
    """Print an error message on stderr."""
    print(f"Error: {printable(message)}", file=sys.stderr)


class _Notices(logging.Handler):
    """This handler prints the library's log messages on stderr."""

    def emit(self, record: logging.LogRecord) -> None:
        print(printable(record.getMessage()), file=sys.stderr, flush=True)


def show_notices() -> None:
    """Send the library's log messages, from the level INFO up, to stderr."""
    logger = logging.getLogger("bipolar_gpu")
    logger.setLevel(logging.INFO)
    logger.handlers = [_Notices()]


class _Forgiving:
    """This stream discards its output once the reader of a pipe, such as `head`, has gone."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _try(self, action: Callable, *arguments: str) -> Any:
        try:
            return action(*arguments)
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # the second is Windows's
                raise
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
            return 0

    def write(self, text: str) -> int:
        return self._try(self._stream.write, text)

    def flush(self) -> None:
        self._try(self._stream.flush)


@contextlib.contextmanager
def as_command() -> Iterator[None]:
    """While a command runs, SIGTERM acts as Ctrl-C, and a closed pipe is no error."""
    streams = sys.stdout, sys.stderr
    for stream in streams:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    sys.stdout, sys.stderr = map(_Forgiving, streams)  # type: ignore[assignment]
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        sys.stdout.flush()
        signal.signal(signal.SIGTERM, previous)
        sys.stdout, sys.stderr = streams


@contextlib.contextmanager
def showing_progress() -> Iterator[None]:
    """Meanwhile, rewrite one line on stderr with each report, if stderr is a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as display:
        task = display.add_task("starting", total=None)
        with listening(lambda progress: display.update(task, description=printable(progress))):
            yield
