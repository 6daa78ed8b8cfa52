"""A state's sublevels against the magnetic field."""

from collections import defaultdict
from typing import Any

import numpy as np

from ...model import constants
from ...model.table import label_text
from ..spin import zeeman
from ..spin.hyperfine import plain_labels
from ..spin.multiplet import Multiplet

_FIELDS = 81
_COLOURS = 10  # a legend is drawn for up to this many levels


def draw_sublevels(axes: Any, multiplet: Multiplet, tesla: float) -> None:
    """Draw each sublevel from no field up to this one, in the colour of its level."""
    zeeman.require_linear(tesla, zeeman.diamagnetic_factor(multiplet))
    moment, fields = multiplet.magnetic_moment(), np.linspace(0, tesla, _FIELDS)
    curves, centroid = defaultdict(list), multiplet.centroid.best
    for field in fields:
        for level, M, energy in zeeman.sublevels(multiplet, moment, field):
            curves[level, M].append((energy.best - centroid) * float(constants.MEGAHERTZ))
    for (level, M), curve in sorted(curves.items(), key=lambda x: -x[0][0].energy.best):
        name = label_text(plain_labels(level))
        colour = f"C{multiplet.levels.index(level)}"
        axes.plot(fields, curve, colour, linewidth=1, label=name if M == level.F else None)
    axes.set(xlabel="magnetic field (T)", ylabel="shift from the centroid (MHz)", xlim=(0, tesla))
    if len(multiplet.levels) <= _COLOURS:
        axes.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
