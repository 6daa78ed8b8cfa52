"""Reproduce Tables II and III of Frolov and Wardlaw, beside the paper's figures."""

import argparse
import json
from fractions import Fraction
from pathlib import Path

import bipolar_gpu as bp

from .measure import peak_bytes

_REFERENCES = Path(__file__).parents[1] / "tests" / "data" / "references.json"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.paper_tables", description=__doc__)
    parser.add_argument(
        "--optimise",
        action="store_true",
        help="Table II with optimised exponents, and how many times nearer the true energy it is",
    )
    optimise = parser.parse_args().optimise
    bp.solve("He", "2^1P", size=100)  # so that no row pays for compiling
    extra = " times nearer |" if optimise else ""
    print(f"| table | state | N | paper | here | here less paper | seconds |{extra}")
    print("|---" * (7 + optimise) + "|")
    above = 0
    for case in json.loads(_REFERENCES.read_text())["cases"]:
        table, _, name = case["id"].partition("_")
        if table != "tableII" and (optimise or table != "tableIII"):
            continue
        system = bp.System(case["masses"], case["charges"])
        state = bp.State(case["L"], case["parity"], case["exchange"], case["root"])
        size, places = (400, 16) if table == "tableII" else (2400, 22)
        result = bp.solve(system, state, size=size, optimise=optimise)
        paper, ours = Fraction(case["value"]), Fraction(result.energy)
        above += ours >= paper
        cells = [table[5:], "{} {}^{}".format(*name.split("_")), size, case["value"]]
        cells += [
            f"{result.energy:.{places}f}",
            f"{float(ours - paper):.1e}",
            f"{result.seconds:.1f}",
        ]
        if optimise:
            tight = bp.solve(system, state, digits=17)
            lowest = Fraction(tight.energy) - Fraction(tight.uncertainty)
            cells.append(f"{float((paper - lowest) / (ours - lowest)):.0f}")
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
    print(f"\nPeak memory: {peak_bytes() / 1e9:.2f} GB")
    raise SystemExit(f"{above} energies are not below the paper's" if above else 0)


if __name__ == "__main__":
    main()
