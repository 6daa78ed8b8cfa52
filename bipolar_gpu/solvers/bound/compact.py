"""A compact function: optimised exponents, with an uncertainty from growing them further."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial

from ...model.basis import Basis
from ...model.result import Result
from ...search.optimise import optimise
from ...search.proposals import Proposer
from ..estimate import remaining_error
from .outcome import Assessor, Grown


def compact(
    grown: Grown, proposer: Proposer, assessor: Assessor, probe: Callable[[Basis], Grown]
) -> Result:
    """`probe` grows a basis well beyond its size."""
    plain, monitor = assessor.result(grown), assessor.monitor
    if monitor.interrupted:
        return plain
    monitor.checkpoint(lambda: plain)
    report = partial(monitor.report, "optimising")
    basis = optimise(proposer, plain.basis, assessor.start.gap, report)
    optimised = Grown(basis, grown.history, notes=grown.notes)
    energy, history = Fraction(assessor.result(optimised).energy), probe(basis).history
    # Either estimate of the exact energy will do; the probe's is usually far sharper.
    lowest = Fraction(plain.energy) - Fraction(plain.uncertainty)
    if history and math.isfinite(error := remaining_error(history)):
        lowest = max(lowest, history[max(history)] - Fraction(error))
    return assessor.result(optimised, abs(float(energy - lowest)))
