"""A picture of the complex energy plane, with resonances at E - i width / 2."""

from typing import Any

import numpy as np

from ...backends.session import on_device
from ...model.resonance import Resonance, Resonances
from ...solvers.resonance.continua import rotated_spectrum


def draw_plane(axes: Any, found: Resonance | Resonances) -> None:
    """Draw the thresholds, the continua rotated about them, a basis's roots and the resonances."""
    members = [found] if isinstance(found, Resonance) else list(found)
    ends = [float(found.energy)] if isinstance(found, Resonance) else list(map(float, found.window))
    edges, (left, right), angle, roots = on_device(
        lambda backend: rotated_spectrum(found, ends, backend), "cpu", None, 0, 0
    )
    span = right - left
    depth = max([0.3 * span, *(float(each.width) for each in members)])
    for n, edge in enumerate(edges):
        ray = edge + 2 * span * np.array([0, np.exp(-2j * angle)])
        axes.plot(
            ray.real, ray.imag, color="0.6", linewidth=0.8, label=None if n else "rotated continua"
        )
    axes.plot(edges, np.zeros(len(edges)), "k|", markersize=14, label="thresholds")
    if len(roots):
        axes.plot(roots.real, roots.imag, ".", markersize=3, label="roots of the basis")
    poles = np.array([complex(each.energy, -each.width / 2) for each in members])
    axes.plot(poles.real, poles.imag, "o", color="C3", fillstyle="none", label="resonances")
    axes.axhline(0, color="k", linewidth=0.5)
    axes.set(xlim=(left - span / 20, right + span / 20), ylim=(-depth, depth / 12))
    axes.set(
        xlabel="Re E (hartree)", ylabel="Im E (hartree)", title=f"Rotated by {angle:.2f} radians"
    )
    axes.legend(frameon=False, loc="lower left")
