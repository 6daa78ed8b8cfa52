"""Time whole commands, as a user waits for them, beside an earlier commit.

Both sides have their kernels and their bytecode cached, and they run in turns.
"""

import os
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from .earlier import CHECKOUT, environment, installed, parser, ratio_table

# The last command of a line is timed. Any before it, each ended by a semicolon, make its files.
COMMANDS = (
    "solve He 2^1P --digits 8 --seed {seed}",
    "solve 7Li+ 3^3D --digits 8 --seed {seed}",
    "solve H2+ v=0,L=0 --digits 8 --seed {seed}",
    "solve HD+ v=0,L=1 --digits 8 --seed {seed}",
)
_SECONDS = 10.0  # a quick command is repeated for so long with each seed, and its best run counts


class Times(NamedTuple):
    """The seconds of a command: on the clock, and of all its processes (which Windows omits)."""

    wall: float
    cpu: float


class Side(NamedTuple):
    """One of the two versions: the folder that has its package, and one for its files."""

    package: Path
    scratch: Path

    def _run(self, command: str, folder: Path) -> Times:
        variables = environment(self.package)
        variables["PYTHONPYCACHEPREFIX"] = str(self.scratch / "bytecode")
        variables.pop("PYTHONDONTWRITEBYTECODE", None)
        words = [sys.executable, "-m", "bipolar_gpu", *shlex.split(command)]
        start, before = time.perf_counter(), os.times()
        run = subprocess.run(words, cwd=folder, env=variables, capture_output=True, text=True)
        wall, after = time.perf_counter() - start, os.times()
        if run.returncode:
            raise SystemExit(f"bipolar {command} failed in {self.package}\n{run.stderr}")
        user = after.children_user - before.children_user
        return Times(wall, user + after.children_system - before.children_system)

    def prepare(self, commands: Sequence[str]) -> None:
        """Run the commands that make the files for a timed one."""
        shutil.rmtree(folder := self.scratch / "files", ignore_errors=True)
        folder.mkdir(parents=True)
        for command in commands:
            self._run(command, folder)

    def timed(self, command: str) -> Times:
        """Time a command on a copy of those files, since it may keep its findings in them."""
        with tempfile.TemporaryDirectory() as folder:
            shutil.copytree(self.scratch / "files", folder, dirs_exist_ok=True)
            return self._run(command, Path(folder))


def _best_times(sides: Sequence[Side], line: str, seed: int, seconds: float) -> list[Times]:
    """Return each side's best times for a line of `COMMANDS`. The first seed fills the caches."""
    *earlier, last = line.replace("{seed}", str(seed)).split(";")
    print(last.strip(), file=sys.stderr)
    for side in sides:
        side.prepare(earlier)
        if seed == 0:
            side.timed(last)
    turns, end = list[list[Times]](), time.perf_counter() + seconds
    while not turns or time.perf_counter() < end:
        turns.append([side.timed(last) for side in sides])
    return [Times(*map(min, zip(*runs, strict=True))) for runs in zip(*turns, strict=True)]


def compare(earlier: Path, lines: Sequence[str], seeds: int, seconds: float = _SECONDS) -> str:
    """Return a table of each line's seconds then and now, which are means over the seeds."""
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        sides = Side(earlier, Path(scratch, "then")), Side(CHECKOUT, Path(scratch, "now"))
        for line in lines:
            runs = [_best_times(sides, line, seed, seconds) for seed in range(seeds)]
            then, now = (
                Times(*map(statistics.mean, zip(*side, strict=True)))
                for side in zip(*runs, strict=True)
            )
            name = "; ".join(part.strip() for part in line.replace(" --seed {seed}", "").split(";"))
            rows.append((f"`{name}`", then.cpu, now.cpu, then.wall, now.wall))
    return ratio_table(("command", "CPU seconds then", "CPU seconds now"), rows)


def main() -> None:
    options = parser("commands", __doc__)
    options.add_argument("--seeds", type=int, default=3, help="of each command, averaged")
    options.add_argument("--command", action="append", help="a line to time, in place of the usual")
    arguments = options.parse_args()
    with installed(arguments.commit) as earlier:
        print(compare(earlier, arguments.command or COMMANDS, max(arguments.seeds, 1)))


if __name__ == "__main__":
    main()
