"""Run jobs in this process."""

from collections.abc import Iterator
from dataclasses import asdict

from ..api.solving import solve
from ..model.errors import BipolarError
from ..model.result import Result
from .jobs import Job

Outcomes = Iterator[tuple[str, Result | str]]


def describe_failure(error: BaseException) -> str:
    return str(error) if isinstance(error, BipolarError) else f"{type(error).__name__}: {error}"


def attempt(job: Job, device: str | None, threads: int | None) -> Result | str:
    try:
        system, state, request = job.problem()
        return solve(system, state, **asdict(request), device=device, threads=threads)
    except KeyboardInterrupt:
        raise
    except Exception as error:  # whatever goes wrong must stop this job alone
        return describe_failure(error)


def run_locally(jobs: dict[str, Job], device: str | None, threads: int | None) -> Outcomes:
    for key, job in jobs.items():
        yield key, attempt(job, device, threads)
