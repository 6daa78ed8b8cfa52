"""Run jobs here, or on a Dask cluster."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict
from urllib.parse import urlsplit

from ..api.solving import solve
from ..backends.cpu.threads import available_threads
from ..backends.dispatch import worker_rank
from ..model.errors import BipolarError, InputError
from ..model.numbers import shown
from ..model.result import Result
from .jobs import Job

Outcomes = Iterator[tuple[str, Result | str]]

_CONNECT_SECONDS = 10
_log = logging.getLogger("bipolar_gpu")


def _describe(error: BaseException) -> str:
    return str(error) if isinstance(error, BipolarError) else f"{type(error).__name__}: {error}"


def _attempt(job: Job, device: str | None, threads: int | None) -> Result | str:
    try:
        system, state, request = job.problem()
        return solve(system, state, **asdict(request), device=device, threads=threads)
    except Exception as error:  # whatever goes wrong must stop this job alone
        return _describe(error)


def run_locally(jobs: dict[str, Job], device: str | None, threads: int | None) -> Outcomes:
    for key, job in jobs.items():
        yield key, _attempt(job, device, threads)


def seats(slots: dict[str, int]) -> dict[str, tuple[int, int]]:
    """Worker address -> (its rank on its host, the jobs that the host runs at once)."""
    hosts = defaultdict(list)
    for address in sorted(slots):
        hosts[urlsplit(address).hostname].append(address)
    return {
        address: (rank, sum(slots[other] for other in workers))
        for workers in hosts.values()
        for rank, address in enumerate(workers)
    }


def _on_worker(
    job: Job, device: str | None, threads: int | None, places: dict[str, tuple[int, int]]
) -> Result | str:
    """Workers on one host share its cores, and take its cards in turn."""
    from distributed import get_worker

    rank, sharing = places.get(get_worker().address, (0, 1))
    worker_rank.set(rank)
    return _attempt(job, device, threads or max(1, available_threads() // sharing))


def run_on_cluster(
    jobs: dict[str, Job], device: str | None, threads: int | None, scheduler: str
) -> Outcomes:
    """The scheduler gives a dead worker's jobs to the others."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError(
            "a cluster needs Dask; install this package with the extra cluster"
        ) from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError):
        raise InputError(
            f"no Dask scheduler answers at {shown(scheduler)}; start one, and give tcp://HOST:PORT"
        ) from None
    with client:
        if not client.nthreads():
            _log.warning("The scheduler has no workers yet; waiting for one.")
            client.wait_for_workers(1)
        places = seats(client.nthreads())
        keys = {
            client.submit(_on_worker, job, device, threads, places, pure=False): key
            for key, job in jobs.items()
        }
        for future in as_completed(keys, loop=client.loop):
            try:
                outcome = future.result()
            except (
                Exception
            ) as error:  # it killed every worker that tried it, or the scheduler died
                outcome = _describe(error)
            yield keys.pop(future), outcome
