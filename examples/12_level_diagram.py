"""The bound levels of dt-mu, a muonic molecule: there are five. Needs the extra plot.

Give another system's name as an argument. H2+ has 423 levels, and takes hours.
"""

import sys
from itertools import count

from matplotlib.figure import Figure

import bipolar_gpu as bp


def ladder(system, L):
    """The binding energies of v = 0, 1, ... in eV, for as long as they are bound."""
    for v in count():
        level = bp.solve(system, f"v={v},L={L}", digits=5)
        if not level.bound:
            return
        yield 27.211386 * float(level.binding_energy)


def main(system="dtmu"):
    figure = Figure(layout="constrained")
    axes = figure.subplots()
    for L in count():
        if not (bindings := list(ladder(system, L))):
            break
        print(f"L = {L}:", ", ".join(f"{binding:.3g} eV" for binding in bindings))
        axes.hlines([-binding for binding in bindings], L - 0.4, L + 0.4)
    axes.axhline(0, color="0.5", linestyle="--", linewidth=0.8)
    axes.locator_params(axis="x", integer=True)
    axes.set(xlabel="L", ylabel="energy above the threshold (eV)", title=system)
    figure.savefig("levels.png", dpi=150)


if __name__ == "__main__":
    main(*sys.argv[1:2])
