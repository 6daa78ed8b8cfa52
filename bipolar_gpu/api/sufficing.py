"""Solve what a question names, far enough for its answer.

More digits are of no use once every numerical uncertainty is below the physics that is left out. So
the answer is computed from a quick solve, and again from a longer one for as long as that helps.
"""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

from ..model.answer import Noted
from ..model.errors import BipolarError, InputError, PrecisionError
from ..model.estimate import Estimate
from ..model.findings import estimates_in
from ..model.notes import Kind, Note, of_kind
from ..model.numbers import whole
from ..model.progress import Listener, listening, within
from ..model.resonance import Resonance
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
_SHORT = (
    "At {} digits, the numerical uncertainty of {} is still too wide. Ask for more digits, which "
    "also takes a saved state further."
)
_STOPPED = "Interrupted, so this is the answer from {} digits."
_FAILED = "This is the answer from {} digits, since a longer solve failed: {}."


def _with_omissions(answer: Noted) -> Iterable[tuple[str, Estimate]]:
    return estimates_in(report_of(answer).data)


class Goal(NamedTuple):
    """An answer suffices once none of the estimates that `matter` in it is less certain than its
    `omitted`. The solve begins at `first` digits, and ends at the `last`."""

    matter: Callable[[Any], Iterable[tuple[str, Estimate]]] = _with_omissions
    first: int = DEFAULT_DIGITS
    last: int = 20


_USUAL = Goal()


def _digits_of(state: Any) -> int:
    """Return the digits that a result's energy has, which may be more than were asked for."""
    if not isinstance(state, Result | Resonance) or not (state.uncertainty and state.energy):
        return 0
    return -(state.uncertainty / abs(state.energy)).adjusted() - 1


def _some(keys: Collection[str]) -> str:
    first = next(iter(keys))
    return first if len(keys) == 1 else f"{len(keys)} numbers, such as {first},"


def far_enough(answer_at: Callable[[int], A], goal: Goal) -> A:
    """Return the first answer that suffices, given what makes one from a solve to some digits."""
    digits, before = goal.first, dict[str, Estimate]()
    answer = answer_at(digits)

    def ended(sentence: str, kind: Kind = Kind.ENDING, cause: object = None) -> A:
        return answer.noting(shortfalls=[Note(sentence.format(digits, cause), kind)])

    while wide := {k: x for k, x in goal.matter(answer) if x.omitted and x.uncertainty > x.omitted}:
        # An unknown uncertainty, which is infinite, counts as one that falls.
        falling = [
            float(x.uncertainty) / float(x.omitted or 1)
            for key, x in wide.items()
            if key not in before or float(before[key].uncertainty) >= _GAIN * float(x.uncertainty)
        ]
        has_digits = all(each.converged or _digits_of(each) >= digits for each in answer.states)
        if has_digits and not falling:
            return answer.noting([_STALLED.format(_some(wide))])
        if digits >= goal.last or not has_digits:
            return ended(_SHORT, cause=_some(wide))
        # Most uncertainties fall a little faster than the square root of the energy's.
        step = math.ceil(min(max(1.5 * math.log10(max(falling)) + 0.5, _STEPS[0]), _STEPS[1]))
        reached = max(digits, min(map(_digits_of, answer.states), default=0))
        try:
            answer = answer_at(more := min(reached + step, goal.last))
        except KeyboardInterrupt:
            raise Interrupted(ended(_STOPPED, Kind.INTERRUPTED)) from None
        except (BipolarError, MemoryError) as error:
            return ended(_FAILED, cause=str(error) or "out of memory")
        digits, before = more, wide
    return answer


def _solved(wanted: Subject | Named, digits: int | None, **means: Any) -> Subject:
    """Return a state with at least so many digits. A resonance has defaults of its own."""
    if not isinstance(wanted, Named):
        if not digits or wanted.uncertainty <= abs(float(wanted.energy)) * 10.0**-digits:
            return wanted
        with within(name_of(wanted)):
            return resume(wanted, digits=digits, **means)
    system, _, label, is_resonance = wanted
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

    # A state that stays as it is sets the limit: no other is worth solving any further.
    kept = (_digits_of(each) for each in wanted if not isinstance(each, Named))
    goal = goal._replace(last=min([goal.last, *kept]))
    with listening(listener):
        return far_enough(answer_at, goal) if free and digits is None else answer_at(digits)


def bound_state(source: Any) -> list[Subject | Named]:
    """Return the one state that a question names, and refuse a resonance before it is solved."""
    (found,) = wanted = read_states(source, 1)
    if found.is_resonance if isinstance(found, Named) else not isinstance(found, Result):
        raise InputError("that is a resonance, which this does not take; give a bound state")
    return wanted
