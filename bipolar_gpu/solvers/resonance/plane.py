"""The surroundings of some resonances in the complex plane, for pictures."""

import numpy as np

from ...algebra.symmetry import Space
from ...backends.interface import Backend
from ...model.resonance import Resonance, Resonances
from ...search.landscape import survey
from ...search.ordering import frame_for, working_order
from ...search.shells import ShellProposer, thresholds
from ...spectrum.rotation import RotatedFactor

_SIZE = 500  # functions: enough to show the continua


def rotated_spectrum(
    found: Resonance | Resonances, ends: list[float], backend: Backend
) -> tuple[list[float], float, np.ndarray]:
    """The thresholds on both sides of the energies and between them, the angle, and the roots."""
    state, shell = found.state, getattr(found, "shell", None)
    system = found.system.permuted(working_order(found.system, state))
    levels = sorted({level.energy for level in thresholds(survey(system, state), state, max(ends))})
    first = max(int(np.searchsorted(levels, min(ends))) - 1, 0)
    edges = levels[first : max(int(np.searchsorted(levels, max(ends))) + 1, first + 2)]
    # One stretch between thresholds is drawn in full: that of the highest energy.
    top = min(max(max(ends), edges[-2]), edges[-1] - (edges[-1] - edges[-2]) / 50)
    space = Space(state, frame_for(system, state))
    proposer = ShellProposer(system, space, backend, (top if shell else edges[-2], top), 0, shell)
    basis = proposer.fresh(_SIZE)
    factor = RotatedFactor(proposer.problem, basis, proposer.shift, proposer.landscape.energy_scale)
    return (
        edges,
        proposer.angle,
        np.array([root.energy for root in factor.roots(proposer.angle, top)]),
    )
