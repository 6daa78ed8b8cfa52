"""Work out a cluster worker's allotment on its host: cores, memory and a graphics card.

That follows from the resources of all the workers on the host, and is worked out before each job,
since workers come and go.
"""

import contextlib
import contextvars
import os
import socket
from itertools import count, islice
from typing import Any, NamedTuple

import psutil

from ..backends.cpu import limits
from ..backends.dispatch import worker_rank
from ..model.errors import BipolarError
from ..model.progress import listening
from ..model.version import __version__
from ..storage.results import Saved, encoded
from .tasks import Checkpointer, Task, attempt

SENDING_SECONDS = 20.0  # between checkpoints, since each crosses the network twice
_RANK = "bipolar_gpu_rank"  # the attribute of a worker that holds its rank
_USABLE = 0.8  # of a worker's memory limit: Dask pauses it there, and soon kills it


class Resources(NamedTuple):
    """This is what a worker may use, and `slots` is how many jobs it runs at once.

    Workers with the same `limited_by` are under one limit. The `rank` tells which card is its own,
    once it has had a job.
    """

    host: str
    cards: str | None
    cores: set[int]
    limited_by: tuple
    slots: int
    rank: int | None = None


def _resources(dask_worker: Any) -> Resources:
    task = [os.environ.get(f"SLURM_{name}") for name in ("JOB_ID", "STEP_ID", "PROCID")]
    cores = limits.own_cores()
    return Resources(
        socket.gethostname(),
        os.environ.get("CUDA_VISIBLE_DEVICES"),
        cores,
        (limits.own_groups(), sorted(cores), *task),
        dask_worker.state.nthreads,
        getattr(dask_worker, _RANK, None),
    )


def threads_per_job(own: Resources, everyone: list[Resources], limit: int) -> int:
    """Return the threads for one job, of the cores and of the `limit` that its worker is under.

    A worker that is pinned to some cores divides them only with those that may use any of them.
    """
    near = [each for each in everyone if each.host == own.host and each.cores & own.cores]
    together = sum(each.slots for each in near if each.limited_by == own.limited_by)
    return max(1, min(len(own.cores) // sum(each.slots for each in near), limit // together))


def _neighbours(address: str, dask_scheduler: Any) -> list[str]:
    """Return the workers on the same host. A client's own copy of that list can be overwritten."""
    workers = dask_scheduler.workers
    return [key for key, each in workers.items() if each.host == workers[address].host]


def rank_to_claim(address: str, everyone: dict[str, Resources]) -> int:
    """Return a worker's rank if no rival for the same cards holds it too, and otherwise a free one.

    Workers that need a rank take the free ones in the order of their addresses.
    """
    own = everyone[address]
    ranks = {key: each.rank for key, each in everyone.items() if each[:2] == own[:2]}
    taken = {rank for key, rank in ranks.items() if key != address}
    if own.rank is not None and own.rank not in taken:
        return own.rank
    ahead = sum(key < address and rank in (None, own.rank) for key, rank in ranks.items())
    return next(islice((rank for rank in count() if rank not in taken), ahead, None))


def _settled_resources(worker: Any, client: Any) -> dict[str, Resources]:
    """Give the worker a rank, which it keeps while it lives, and return the resources on its host.

    A claim stands only if no rival is seen to have made the same one, since two may claim at once.
    """
    while True:
        own, neighbours = _resources(worker), client.run_on_scheduler(_neighbours, worker.address)
        everyone = client.run(_resources, workers=neighbours, on_error="ignore") | {
            worker.address: own
        }
        if (rank := rank_to_claim(worker.address, everyone)) == own.rank:
            return everyone
        setattr(worker, _RANK, rank)


def claim_resources() -> int:
    """Set this job's card and memory, and return its threads."""
    import dask
    from distributed import get_client, get_worker

    worker = get_worker()
    everyone = _settled_resources(worker, get_client())
    own = everyone[worker.address]
    worker_rank.set(own.rank)
    if allowed := worker.memory_manager.memory_limit:
        room = _USABLE * allowed - psutil.Process().memory_info().rss
        limits.memory_allowance.set(room / own.slots)
    # A nanny sets OMP_NUM_THREADS = 1 by itself, which is no limit of the site's.
    preset = dask.config.get("distributed.nanny.pre-spawn-environ", {}) if worker.nanny else {}
    ignored = [name for name, value in preset.items() if os.environ.get(name) == str(value)]
    return threads_per_job(own, list(everyone.values()), limits.thread_limit(ignored)[0])


def run_on_worker(
    task: Task, key: str, mailbox: str, device: str | None, threads: int | None, release: str
) -> Saved | str:
    """Run a job on a worker. Its checkpoints go, as text, to the `mailbox` of that name.

    Dask cannot stop a job that it has begun. So this one looks after each round whether it was
    cancelled, as it is when its run no longer needs it, is interrupted, or is killed.
    """
    if release != __version__:
        return f"a worker has bipolar-gpu {__version__}; install release {release} there"
    from distributed import get_client, get_worker

    from .mailbox import post

    worker = get_worker()
    job = worker.state.tasks[worker.get_current_task()]

    def send(checkpoint: Saved | None) -> None:
        with contextlib.suppress(OSError):  # a job goes on without its checkpoints
            letter = None if checkpoint is None else encoded(checkpoint)
            get_client().run_on_scheduler(post, mailbox, key, letter)

    def stop_if_cancelled(_: object) -> None:
        if job.state == "cancelled":
            raise BipolarError("the job was cancelled")

    def run() -> Saved | str:
        send(None)
        cores = claim_resources()
        with listening(stop_if_cancelled):
            return attempt(task, Checkpointer(send, SENDING_SECONDS), device, threads or cores)

    return contextvars.copy_context().run(run)
