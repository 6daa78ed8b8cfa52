"""What a resumed solve returns, so that a saved result is never replaced by a worse one."""

from dataclasses import replace
from fractions import Fraction

from ...model.result import Result
from .. import notes
from ..request import Request


def _judged(result: Result, request: Request) -> Result:
    """Return a result as an answer to this request."""
    converged = result.bound and result.uncertainty <= request.tolerance(float(result.energy))
    return replace(result, digits=request.digits, target_size=request.size, converged=converged)


def already_met(earlier: Result, request: Request) -> Result | None:
    """Return the earlier result, if it is all that the request asks for."""
    judged = _judged(earlier, request)
    met = earlier.size == request.size if request.size else earlier.converged and judged.converged
    fits = earlier.size <= (request.max_size or earlier.size)
    if not (met and fits and earlier.bound) or request.optimise:
        return None
    return replace(judged, notes=tuple(n for n in earlier.notes if n not in notes.UNFINISHED))


def at_least(earlier: Result, later: Result, request: Request) -> Result:
    """Return the later result, with no higher energy and no wider uncertainty than the earlier.

    A run that has only just begun knows less of its error than the saved one did. The energy has
    fallen since, so the saved uncertainty still covers it, unless the fall has disproved that.
    """
    fall = Fraction(earlier.energy) - Fraction(later.energy)
    reasons = tuple(note for note in later.notes if note in notes.UNFINISHED)
    if fall <= 0 or (earlier.bound and not later.bound):
        kept = _judged(earlier, request)
        if later.size == earlier.size and not reasons:
            return replace(kept, notes=later.notes if not kept.converged else ())
        return replace(kept, notes=reasons or (notes.NO_BETTER,))
    if later.uncertainty <= earlier.uncertainty or fall > earlier.uncertainty:
        return later
    capped = _judged(replace(later, uncertainty=earlier.uncertainty), request)
    return replace(capped, notes=reasons) if capped.converged or reasons else capped
