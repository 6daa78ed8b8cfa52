"""Time to digits, beside any earlier commit: python -m bench.digits 285228f."""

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
from collections.abc import Callable, Iterator
from decimal import Decimal
from pathlib import Path

import bipolar_gpu as bp

from .report import table

CASES = (
    ("He", "1^1S", 20),
    ("Li+", "2^1P", 20),
    ("He", "5^1G", 18),
    ("H2+", "v=0,L=1", 14),
    ("HD+", "v=1,L=1", 14),
    ("ppmu", "v=0,L=0", 18),
)
_CHECKOUT = Path(__file__).parents[1]
# Each solve has a new process, so that neither side keeps exact algebra from the one before.
_SOLVE = """
import json, sys, time, bipolar_gpu as bp
system, state, digits, seed = json.loads(sys.argv[1])
bp.solve("He", "1^1S", size=70), bp.solve("ppmu", "v=0,L=0", size=70)  # loads the kernels
start = time.perf_counter()
r = bp.solve(system, state, digits=digits, seed=seed)
took = time.perf_counter() - start
print(json.dumps([took, r.size, str(r.energy), str(r.uncertainty), r.converged]))
"""
_STEPS = """
import json, sys, bipolar_gpu as bp
from bench import measure
bp.solve("Li+", "2^1P", size=2400)
peak = measure.peak_bytes()
steps = measure.steps(bp.load(json.loads(sys.argv[1])[0]), ("cpu", None), 5)
print(json.dumps([steps["build"] + steps["eigensolve"], peak / 1e9]))
"""


@contextlib.contextmanager
def installed(commit: str) -> Iterator[Path]:
    """Yield a temporary folder with a commit's files, to run on this environment's dependencies."""
    archive = subprocess.run(["git", "archive", commit], cwd=_CHECKOUT, capture_output=True)
    if archive.returncode:
        raise SystemExit(f"git has no commit {commit!r} here; run this from a full clone")
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        yield Path(folder)


def _solver(folder: Path, script: str = _SOLVE) -> Callable[..., list]:
    """Return a function that runs the script in a fresh process, on the package in this folder."""

    def solve(*case: object) -> list:
        command = [sys.executable, "-c", script, json.dumps(case)]
        environment = os.environ | {"PYTHONPATH": str(folder), "BIPOLAR_DEVICE": "cpu"}
        return json.loads(subprocess.check_output(command, cwd=folder, env=environment))

    return solve


def compare(earlier: Path, cases: list[tuple[str, str, int]], seeds: int) -> str:
    """Return a table of the sizes and seconds that the earlier code and this checkout need.

    The two sides take turns, so that a busy machine slows both.
    """
    rows, ratios, sides = [], [], (_solver(earlier), _solver(_CHECKOUT))
    for case in cases:
        runs = [[solve(*case, seed) for solve in sides] for seed in range(seeds)]
        for old, new in runs:
            apart = abs(Decimal(old[2]) - Decimal(new[2]))
            if not new[4] or apart > max(Decimal(old[3]), Decimal(new[3])):
                raise SystemExit(f"{case} did not converge, or the two energies disagree")
        seconds, sizes = (
            [statistics.mean(run[side][n] for run in runs) for side in (0, 1)] for n in (0, 1)
        )
        ratios.append(seconds[0] / seconds[1])
        rows.append((" ".join(case[:2]), case[2], *map(round, sizes), *seconds, ratios[-1]))
        print(rows[-1][0], file=sys.stderr)
    header = "state", "digits", "N then", "N now", "seconds then", "seconds now", "ratio"
    return f"{table(header, rows)}\n\nGeometric mean: {statistics.geometric_mean(ratios):.3g}"


def compare_steps(earlier: Path) -> str:
    """Return a table of both sides' seconds to build and eigensolve, and their peak memory.

    The timed basis has real exponents, so that any release can read it.
    """
    path = earlier / "basis.json"
    bp.solve("Li+", "2^1P", size=2800, save=path)
    old, new = (_solver(folder, _STEPS)(str(path)) for folder in (earlier, _CHECKOUT))
    names = "seconds to build and eigensolve, N = 2800", "peak GB of a solve, N = 2400"
    rows = ((name, a, b, a / b) for name, a, b in zip(names, old, new, strict=True))
    return table(("Li+ 2^1P", "then", "now", "ratio"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.digits", description=__doc__)
    parser.add_argument("commit", nargs="?", default="285228f")
    parser.add_argument("--seeds", type=int, default=1, help="solves of each state, averaged")
    parser.add_argument("--case", nargs=3, action="append", metavar=("SYSTEM", "STATE", "DIGITS"))
    arguments = parser.parse_args()
    cases = [(system, state, int(digits)) for system, state, digits in arguments.case or CASES]
    with installed(arguments.commit) as earlier:
        print(compare(earlier, cases, max(arguments.seeds, 1)))
        if not arguments.case:
            print(f"\n{compare_steps(earlier)}")


if __name__ == "__main__":
    main()
