"""Solve what a question names, far enough for its answer.

More digits are of no use once every numerical uncertainty is below the physics that is left out. So
the answer is computed from a quick solve, and again from a longer one for as long as that helps.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

from ..model.answer import Noted
from ..model.errors import InputError, PrecisionError
from ..model.estimate import Estimate
from ..model.findings import estimates_in
from ..model.notes import Kind, of_kind
from ..model.numbers import whole
from ..model.progress import Listener, listening, within
from ..model.result import Interrupted, Result
from ..reports.subject import name_of, title_of
from ..reports.views import report_of
from ..solvers.request import DEFAULT_DIGITS, MAX_DIGITS
from ..storage.ledger import Subject
from .naming import Named, read_states
from .solving import resume, solve

A = TypeVar("A", bound=Noted)

_STEPS = 2, 4  # the least and the most digits by which a solve goes on
_GAIN = 1.5  # an uncertainty that such a step shrinks by less is not the solve's
_STALLED = (
    "The numerical uncertainty of {} stays above what is left out. More digits do not narrow it, "
    "so it is that of the nuclear data or of the method."
)
_SHORT = "At {} digits, the numerical uncertainty of {} is still too wide; ask for more digits."
_STOPPED = "Interrupted, so this is the answer from {} digits."


def _with_omissions(answer: Noted) -> Iterable[tuple[str, Estimate]]:
    return estimates_in(report_of(answer).data)


class Goal(NamedTuple):
    """An answer suffices once none of the estimates that `matter` in it is less certain than its
    `omitted`. The solve begins at `first` digits, and ends at the `last`."""

    matter: Callable[[Any], Iterable[tuple[str, Estimate]]] = _with_omissions
    first: int = DEFAULT_DIGITS
    last: int = 20


_USUAL = Goal()


def _listed(names: Sequence[str]) -> str:
    return names[0] + f" and {len(names) - 1} other values" * (len(names) > 1)


def far_enough(answer_at: Callable[[int], A], goal: Goal) -> A:
    """Return the first answer that suffices, given what makes one from a solve to some digits."""
    digits, before = goal.first, dict[str, Estimate]()
    answer = answer_at(digits)
    while True:
        wide = {key: x for key, x in goal.matter(answer) if x.omitted and x.uncertainty > x.omitted}
        # An unknown uncertainty, which is infinite, counts as one that falls.
        falling = [
            key
            for key, x in wide.items()
            if key not in before or float(before[key].uncertainty) >= _GAIN * float(x.uncertainty)
        ]
        if not falling:
            return answer.noting([_STALLED.format(_listed(list(wide)))] if wide else ())
        if digits >= goal.last or not all(each.converged for each in answer.states):
            return answer.noting(shortfalls=[_SHORT.format(digits, _listed(falling))])
        # Most uncertainties fall a little faster than the square root of the energy's.
        excess = max(float(wide[key].uncertainty / (wide[key].omitted or 1)) for key in falling)
        step = math.ceil(min(max(1.5 * math.log10(excess) + 0.5, _STEPS[0]), _STEPS[1]))
        try:
            answer = answer_at(more := min(digits + step, goal.last))
        except KeyboardInterrupt:
            raise Interrupted(answer.noting(shortfalls=[_STOPPED.format(digits)])) from None
        digits, before = more, wide


def _solved(wanted: Subject | Named, digits: int | None, **means: Any) -> Subject:
    """Return a state with at least so many digits. A resonance has defaults of its own."""
    if not isinstance(wanted, Named):
        if not digits or wanted.uncertainty <= abs(float(wanted.energy)) * 10.0**-digits:
            return wanted
        with within(name_of(wanted)):
            return resume(wanted, digits=digits, **means)
    system, label, is_resonance = wanted
    with within(title_of(system, str(label))):
        if is_resonance:
            from .resonances import resonance

            return resonance(system, label, digits=digits, **means)  # type: ignore[arg-type]
        found = solve(system, label, digits=digits or DEFAULT_DIGITS, **means)  # type: ignore[arg-type]
    if not found.bound:
        raise PrecisionError(f"{title_of(system, name_of(found))}: {' '.join(found.notes)}")
    return found


def solved(wanted: Sequence[Subject | Named], digits: int | None, **means: Any) -> list[Subject]:
    """Return the states, each solved once. Ctrl-C leaves no answer, and so holds no result."""
    digits = None if digits is None else whole(digits, "digits", 1, MAX_DIGITS)
    try:
        found = {each: _solved(each, digits, **means) for each in dict.fromkeys(wanted)}
    except Interrupted:
        raise KeyboardInterrupt from None
    return [found[each] for each in wanted]


def answered(
    question: Callable[[list[Subject]], A],
    wanted: Sequence[Subject | Named],
    digits: int | None,
    device: str | None = None,
    threads: int | None = None,
    listener: Listener | None = None,
    goal: Goal = _USUAL,
) -> A:
    """Return the answer to a question about some states, whose energies get `digits` if given.

    Otherwise a result stays as it is, and a bound state that is only named is solved far enough.
    """
    states, means = list(wanted), {"device": device, "threads": threads}
    free = [n for n, each in enumerate(wanted) if isinstance(each, Named) and not each.is_resonance]

    def answer_at(own: int | None) -> A:
        if digits is None:
            for n, each in zip(free, solved([states[n] for n in free], own, **means), strict=True):
                states[n] = each
        found = states[:] = solved(states, digits, **means)  # type: ignore[assignment]
        answer = question(found)
        new = [each for each, given in zip(found, wanted, strict=True) if each is not given]
        answer.noting(note for each in new for note in of_kind(each.notes, Kind.REMARK))
        short = [x for x in new if not x.converged and (digits or not isinstance(x, Result))]
        answer.noting(shortfalls=(f"{name_of(x)} lacks its {x.digits} digits." for x in short))
        return answer if answer.states else answer.about(*found)

    with listening(listener):
        return far_enough(answer_at, goal) if free and digits is None else answer_at(digits)


def bound_state(source: Any) -> list[Subject | Named]:
    """Return the one state that a question names, and refuse a resonance before it is solved."""
    (found,) = wanted = read_states(source, 1)
    if found.is_resonance if isinstance(found, Named) else not isinstance(found, Result):
        raise InputError("that is a resonance, which this does not take; give a bound state")
    return wanted
