"""Bounds on a saved state's own root, and a check of its file, in ball arithmetic."""

from ...algebra.balls import TOO_WIDE, working_bits
from ...model.errors import InputError, PrecisionError
from ...model.findings import Certificate
from ...model.result import Result
from .lower import LowerBound
from .summing import summed
from .sums import BITS, matrices_of
from .upper import UpperBound


def _check(result: Result) -> None:
    """Refuse what the theorems do not cover. A file has passed this; a changed `Result` has not."""
    result.state.check(result.system)
    result.basis.check(result.state)
    if len(result.coefficients) != result.size:
        raise InputError("the coefficients do not fit the basis; give one for each function")


def proved(result: Result, lower: bool, lower_size: int | None, processes: int) -> Certificate:
    """Return an upper bound on a state's own root, and if asked a `lower` one."""
    _check(result)
    below, above = LowerBound(result, lower_size) if lower else None, UpperBound(result)
    trials = [above.trials, *(below.trials if below else ())]
    for bits in (BITS, 2 * BITS):
        totals = summed(trials, processes, bits)
        with working_bits(bits):
            first, *rest = map(matrices_of, totals)
        squared = rest[0] if rest else []
        if above.can_judge(*first) and (not below or below.can_judge(squared)):
            proof = above.certificate(*first)
            return below.added_to(proof, squared) if below else proof
    raise PrecisionError(TOO_WIDE)
