"""Time to digits, and to a small fixed size, beside an earlier commit."""

import statistics
from decimal import Decimal
from pathlib import Path

import bipolar_gpu as bp

from .earlier import both, installed, parser, ratio_table
from .report import table

CASES = (
    ("He", "1^1S", 21),
    ("Li+", "2^1P", 20),
    ("He", "5^1G", 23),
    ("H2+", "v=0,L=1", 18),
    ("HD+", "v=1,L=1", 14),
    ("ppmu", "v=0,L=0", 20),
    ("pdmu", "v=0,L=1", 17),
)
_SMALL = 400
_SOLVE = """
system, state, digits, seed = case
if digits > 21:  # loads the kernels for three words
    basis = bp.solve("He", "1^1S", size=300).basis
    bp.solve_matrices(*bp.build_matrices("He", "1^1S", basis, words=3))
took, r = timed(bp.solve, system, state, digits=digits, seed=seed)
print(json.dumps([took, r.size, str(r.energy), str(r.uncertainty), r.converged]))
"""
_TO_SIZE = """
system, state, size = case
runs = [timed(bp.solve, system, state, size=size, seed=seed) for seed in range(9)]
print(json.dumps([sorted(took for took, _ in runs)[4], str(sorted(r.energy for _, r in runs)[4])]))
"""
_STEPS = """
from bench import measure
bp.solve("Li+", "2^1P", size=2400)
peak = measure.peak_bytes()
steps = measure.steps(bp.load(case[0]), ("cpu", None), 5)
print(json.dumps([steps["build"] + steps["eigensolve"], peak / 1e9]))
"""


def compare(earlier: Path, cases: list[tuple[str, str, int]], seeds: int) -> str:
    """Return a table of the sizes and seconds that the earlier code and this checkout need."""
    rows = []
    for case in cases:
        runs = [both(earlier, _SOLVE, *case, seed) for seed in range(seeds)]
        for old, new in runs:
            apart = abs(Decimal(old[2]) - Decimal(new[2]))
            if not new[4] or apart > max(Decimal(old[3]), Decimal(new[3])):
                raise SystemExit(f"{case} did not converge, or the two energies disagree")
        seconds, sizes = (
            [statistics.mean(run[side][n] for run in runs) for side in (0, 1)] for n in (0, 1)
        )
        rows.append((" ".join(case[:2]), case[2], *map(round, sizes), *seconds))
    return ratio_table(("state", "digits", "N then", "N now"), rows)


def compare_small(earlier: Path) -> str:
    """Return a table of small solves: the medians of nine seeds, and how their energies differ."""
    rows = []
    for system, state, _ in CASES[:4]:
        old, new = both(earlier, _TO_SIZE, system, state, _SMALL)
        rows.append((f"{system} {state}", float(Decimal(new[1]) - Decimal(old[1])), old[0], new[0]))
    return ratio_table((f"N = {_SMALL}", "energy now less then"), rows)


def compare_steps(earlier: Path) -> str:
    """Return a table of both sides' seconds to build and eigensolve, and their peak memory.

    The timed basis has real exponents, so that any release can read it.
    """
    path = earlier / "basis.json"
    bp.solve("Li+", "2^1P", size=2800, save=path)
    old, new = both(earlier, _STEPS, str(path))
    names = "seconds to build and eigensolve, N = 2800", "peak GB of a solve, N = 2400"
    rows = ((name, a, b, a / b) for name, a, b in zip(names, old, new, strict=True))
    return table(("Li+ 2^1P", "then", "now", "ratio"), rows)


def main() -> None:
    options = parser("digits", __doc__)
    options.add_argument("--seeds", type=int, default=1, help="solves of each state, averaged")
    options.add_argument("--case", nargs=3, action="append", metavar=("SYSTEM", "STATE", "DIGITS"))
    arguments = options.parse_args()
    cases = [(system, state, int(digits)) for system, state, digits in arguments.case or CASES]
    with installed(arguments.commit) as earlier:
        print(compare(earlier, cases, max(arguments.seeds, 1)))
        if not arguments.case:
            print(f"\n{compare_small(earlier)}\n\n{compare_steps(earlier)}")


if __name__ == "__main__":
    main()
