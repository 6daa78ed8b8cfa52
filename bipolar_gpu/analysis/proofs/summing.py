"""Add up the jobs of a proof, on several processes if that pays, and tell how long it will take."""

import contextlib
import logging
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...model.progress import report
from ...sharing.pool import side_by_side
from .sums import BITS, Places, Sums, Trials

Job = tuple[int, Places]  # which trial functions, and which block of their pairs

_STARTING, _WORTH_SHARING = 1.0, 3.0  # seconds: to start processes; the least work that repays it
_STAGE = "recomputing in ball arithmetic"
_log = logging.getLogger("bipolar_gpu")


class _Parts:
    """Called with a job, this returns its part. Balls cannot be pickled, so each process makes its
    own `sums`."""

    def __init__(self, trials: Sequence[Trials], bits: int) -> None:
        self._trials, self._bits = trials, bits

    @cached_property
    def sums(self) -> list[Sums]:
        return [Sums(each, self._bits) for each in self._trials]

    def __call__(self, job: Job, _: object = None) -> np.ndarray:
        return self.sums[job[0]].part(job[1])


def _duration(seconds: float) -> str:
    for unit, length in (("hours", 3600), ("minutes", 60), ("seconds", 1)):
        if seconds >= 1.5 * length:
            return f"about {seconds / length:.0f} {unit}"
    return "about 1 second"


def summed(trials: Sequence[Trials], processes: int, bits: int = BITS) -> list[np.ndarray]:
    """Return the sum of all the parts, for each set of trial functions.

    The parts are fractions, so the order in which they arrive changes nothing.
    """
    own = _Parts(trials, bits)
    algebra, rates = zip(*(each.forecast() for each in own.sums), strict=True)
    jobs = [(n, block) for n, each in enumerate(own.sums) for block in each.jobs()]
    costs = {(n, block): (rates[n] + 1e-9) * own.sums[n].pairs(block) for n, block in jobs}
    whole = sum(costs.values())
    count = min(processes, len(jobs)) if whole >= _WORTH_SHARING else 1
    seconds = sum(algebra) + whole / count + _STARTING * (count > 1)
    where = f"{count} processes" if count > 1 else "one process"
    _log.info("The proof will take %s in %s.", _duration(seconds), where)
    report(_STAGE, total=whole)
    totals: list = [0] * len(trials)
    helpers = [_Parts(trials, bits)] * (count - 1)
    with contextlib.closing(side_by_side({job: job for job in jobs}, own, helpers)) as parts:
        for job, part in parts:
            totals[job[0]] += own(job) if part is None else part  # its helper may have died
            del costs[job]
            report(_STAGE, done=whole - sum(costs.values()), total=whole)
    return totals
