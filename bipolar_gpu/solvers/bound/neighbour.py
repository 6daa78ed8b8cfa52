"""A test of whether the next root belongs below the wanted one.

It is needed when the start, the first small basis, could not tell the two apart. The doubt is how
far below the wanted root its neighbour may lie.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from ...model.errors import PrecisionError
from ...search.candidates.proposals import Proposer
from ...search.choice.room import Reach
from ...spectrum.eigen import solve_basis
from .outcome import Assessor, Grown
from .root import RootGrowth

_EXCHANGES = 2  # times that the two roots may change places, after which the doubt stands


def separated(
    grown: Grown, proposer: Proposer, assessor: Assessor, grow: Callable[[Grown], Grown]
) -> Grown:
    """Return the grown basis with its doubt, from a copy that is grown for the next root.

    The copy grows until that root is known to stay above. If the wanted root falls meanwhile, the
    two have changed places, and `grow` goes on from the copy.
    """
    monitor, start = assessor.monitor, assessor.start
    for _ in range(_EXCHANGES + 1):
        if len(grown.basis) <= proposer.problem.state.root + 1 or monitor.interrupted:
            break
        energy = grown.history[len(grown.basis)]
        tolerance = assessor.request.tolerance(float(energy))
        try:
            reach = Reach(assessor.limit)
            probe = RootGrowth(proposer, grown.basis, start.gap, {}, reach=reach, above=1)
            for error in probe.rounds(assessor.limit):
                doubt = float(energy - probe.factor.energy) + error
                proceed = monitor.report("testing the next root", len(probe.basis), float(energy))
                if doubt <= tolerance / 2 or error <= tolerance / 50 or not proceed:
                    break
            basis = probe.basis
            probe.selector.release()
            fall = float(energy - solve_basis(probe.problem, basis, probe.energy_scale).energy)
        except PrecisionError:
            break
        if math.isinf(doubt):
            break
        if fall <= tolerance / 2 or len(basis) >= assessor.limit:
            return replace(grown, doubt=max(doubt, 0.0) + max(fall, 0.0))
        grown = grow(Grown(basis, {}))
    return grown
