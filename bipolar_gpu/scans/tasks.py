"""A scan's job as a task, for whichever process is given it."""

from dataclasses import asdict
from typing import Any, NamedTuple

from ..api.resonances import resonance, resonances
from ..api.solving import resume, solve
from ..backends.dispatch import SMALL
from ..sharing.tasks import Checkpointer
from ..storage.results import Saved
from .jobs import Job


class JobTask(NamedTuple):
    """A job, with its checkpoint from an earlier run if it has one."""

    job: Job
    checkpoint: Saved | None = None
    most_words: int = 3

    @property
    def is_small(self) -> bool:
        """Return whether the job is a bound state, and too small for a card or for many threads."""
        return not self.job.question and self.job.problem()[2].expected_size < SMALL

    def run(self, checkpointer: Checkpointer, device: str | None, threads: int | None) -> Saved:
        (system, state, request), asked = self.job.problem(), self.job.question
        options: dict[str, Any] = asdict(request)
        if asked:
            del options["size"], options["optimise"]
            if "digits" not in self.job.settings:  # a resonance has defaults of its own
                del options["digits"]
        options |= {"device": device, "threads": threads, "save": checkpointer}
        if self.checkpoint is not None:
            return resume(self.checkpoint, **options)
        if not asked:
            return solve(system, state, **options)
        if "between" in asked:
            return resonances(system, state, asked["between"], **options)
        return resonance(system, asked.get("level", state), asked.get("near"), **options)
