"""Run jobs in this process."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from ..api.resonances import resonance, resonances
from ..api.solving import solve
from ..model.errors import BipolarError
from ..storage.results import Saved
from .jobs import Job

Outcomes = Iterator[tuple[str, Saved | str]]


def describe_failure(error: BaseException) -> str:
    return str(error) if isinstance(error, BipolarError) else f"{type(error).__name__}: {error}"


def attempt(job: Job, device: str | None, threads: int | None) -> Saved | str:
    try:
        system, state, request = job.problem()
        options: dict[str, Any] = asdict(request) | {"device": device, "threads": threads}
        if not (asked := job.question):
            return solve(system, state, **options)
        for key in ("size", "optimise", *(() if "digits" in job.settings else ("digits",))):
            del options[key]
        if "between" in asked:
            return resonances(system, state, asked["between"], **options)
        return resonance(system, asked.get("level", state), asked.get("near"), **options)
    except KeyboardInterrupt:
        raise
    except Exception as error:  # whatever goes wrong must stop this job alone
        return describe_failure(error)


def run_locally(jobs: dict[str, Job], device: str | None, threads: int | None) -> Outcomes:
    for key, job in jobs.items():
        yield key, attempt(job, device, threads)
