"""Run one script on an earlier commit and on this checkout, each time in a fresh process."""

import argparse
import contextlib
import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from .report import table

CHECKOUT = Path(__file__).parents[1]
# A script gets its `case`, and prints one line of JSON. No side keeps exact algebra from an earlier
# case, and neither is timed while it compiles or loads its kernels.
_PRELUDE = """
import json, sys, time, bipolar_gpu as bp
case = json.loads(sys.argv[1])
bp.solve("He", "1^1S", size=70), bp.solve("ppmu", "v=0,L=0", size=70)
def timed(work, *arguments, **options):
    start = time.perf_counter()
    found = work(*arguments, **options)
    return time.perf_counter() - start, found
"""


def parser(name: str, description: str | None) -> argparse.ArgumentParser:
    """Return a parser of the arguments that every comparison takes."""
    found = argparse.ArgumentParser(prog=f"python -m bench.{name}", description=description)
    found.add_argument("commit", nargs="?", default="3348549", help="the earlier commit")
    return found


@contextlib.contextmanager
def installed(commit: str) -> Iterator[Path]:
    """Yield a temporary folder with a commit's files, to run on this environment's dependencies."""
    archive = subprocess.run(["git", "archive", commit], cwd=CHECKOUT, capture_output=True)
    if archive.returncode:
        raise SystemExit(f"git has no commit {commit!r} here; run this from a full clone")
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        yield Path(folder)


def environment(folder: Path) -> dict[str, str]:
    """Return the environment in which Python runs the package in this folder, on the CPU."""
    return os.environ | {"PYTHONPATH": str(folder), "BIPOLAR_DEVICE": "cpu"}


def run(folder: Path, script: str, *case: object) -> Any:
    """Return what a script prints, when it is run on the package in this folder."""
    command = [sys.executable, "-c", _PRELUDE + script, json.dumps(case)]
    return json.loads(subprocess.check_output(command, cwd=folder, env=environment(folder)))


def both(earlier: Path, script: str, *case: object) -> tuple[Any, Any]:
    """Return what a script prints then and now, in turns, so that a busy machine slows both."""
    print(*case, file=sys.stderr)
    return run(earlier, script, *case), run(CHECKOUT, script, *case)


def ratio_table(header: Sequence[str], rows: Iterable[Sequence]) -> str:
    """Return a table of rows that end with the seconds then and now, with their ratios."""
    rows = [(*row, row[-2] / row[-1]) for row in rows]
    mean = statistics.geometric_mean(row[-1] for row in rows)
    columns = *header, "seconds then", "seconds now", "ratio"
    return f"{table(columns, rows)}\n\nGeometric mean: {mean:.3g}"
