"""What the analysis takes: a bound state, or a narrow resonance."""

import contextlib
from collections.abc import Callable, Sequence
from typing import TypeVar

from ..backends.interface import Backend
from ..backends.session import on_device
from ..model.errors import InputError
from ..model.resonance import Resonance
from ..model.result import Result
from ..solvers.request import bytes_needed
from ..solvers.resonance.solved import require_narrow, solved_state
from ..solvers.solved import Solved
from ..storage.ledger import Ledger, Subject

T = TypeVar("T")

_ROTATED = 3  # a resonance needs this many times the memory of a bound state


def on_states(
    work: Callable[[list[Solved]], T],
    states: Sequence[tuple[Subject, Subject]],
    device: str | None,
    threads: int | None,
    least_size: int = 0,
) -> T:
    """Return what some work makes of states on one device, in one precision and at one angle.

    Each state comes as it is to be used, and as it was `opened`, which tells where its ledger is.
    The work may grow bases of `least_size` functions.
    """
    found = [state for state, _ in states]
    angles = [each.angle for each in found if isinstance(each, Resonance)]
    if 0 < len(angles) < len(found):
        raise InputError("one is a bound state and one a resonance; give two of one kind")
    for each in found:
        if isinstance(each, Resonance):
            require_narrow(each)
    size = max(least_size, *(each.size for each in found))
    words = max(each.words if isinstance(each, Result) else 2 for each in found)

    def run(backend: Backend) -> T:
        backend, angle = backend.with_words(words), min(angles, default=None)
        pairs = zip(found, ledgers, strict=True)
        return work([solved_state(each, backend, ledger, angle) for each, ledger in pairs])

    with contextlib.ExitStack() as stack:
        ledgers = [stack.enter_context(Ledger.of(opened)) for _, opened in states]
        memory = bytes_needed(size, words) * (_ROTATED if angles else 1)
        return on_device(run, device, threads, size, memory)
