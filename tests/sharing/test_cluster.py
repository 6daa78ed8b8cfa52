"""On real clusters of local processes."""

import asyncio
import gc
import os
import signal
import subprocess
import time
from functools import partial

import pytest

import bipolar_gpu as bp
from bipolar_gpu.backends.cpu import limits
from bipolar_gpu.backends.dispatch import worker_rank
from bipolar_gpu.sharing import cluster as polling
from bipolar_gpu.sharing.workers import Resources, claim_resources, rank_to_claim, threads_per_job
from bipolar_gpu.storage import results
from tests.conftest import COMMAND
from tests.support.waiting import wait_until

distributed = pytest.importorskip("distributed")
OPTIONS = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}


@pytest.fixture(scope="module")
def cluster():
    before = os.environ.copy()  # a nanny sets OMP_NUM_THREADS in this process too
    with (
        distributed.LocalCluster(n_workers=0, memory_limit="1.5GB", **OPTIONS) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        cluster.client = client
        yield cluster
    os.environ.clear()
    os.environ.update(before)


@pytest.fixture
def scan(cluster, tmp_path):
    def run(lines, workers=None, **options):
        if workers:
            grow(cluster, workers)
        (tmp_path / "jobs.toml").write_text(f'system = "He"\nstate = "2^3P"\n{lines}')
        return bp.scan(tmp_path / "jobs.toml", scheduler=cluster.scheduler_address, **options)

    return run


def grow(cluster, workers):
    """Scale to exactly so many workers. One that is still leaving would break a broadcast."""
    cluster.scale(workers)
    if workers:
        cluster.client.wait_for_workers(workers, timeout=120)
    wait_until(lambda: len(cluster.client.nthreads()) == len(cluster.workers) == workers)


def claim_here():
    return claim_resources(), worker_rank.get()


def claims_of(client):
    return {
        a: client.submit(claim_here, workers=[a], pure=False).result() for a in client.nthreads()
    }


def test_a_scan_says_that_it_waits_for_a_worker(cluster, scan, monkeypatch):
    grow(cluster, 0)
    said = []
    monkeypatch.setattr(polling._log, "warning", lambda text: (said.append(text), cluster.scale(1)))
    assert scan("size = 20")[0]["status"] == "ok" and "no workers" in said[0]


def test_a_late_worker_takes_the_next_card_and_half_the_cores(cluster):
    grow(cluster, 1)
    cores = limits.thread_limit(["OMP_NUM_THREADS"])[0]
    ((first, each),) = claims_of(cluster.client).items()
    assert each == (cores, 0)
    grow(cluster, 2)
    everyone, half = claims_of(cluster.client), max(cores // 2, 1)
    assert everyone.pop(first) == (half, 0) and list(everyone.values()) == [(half, 1)]


def test_pinned_workers_keep_their_cores():
    def pinned(cores):
        return Resources("a", None, set(cores), (tuple(cores),), 1)

    left, right = pinned(range(8)), pinned(range(8, 16))
    assert threads_per_job(left, [left, right], 8) == 8
    assert threads_per_job(left, [left, left, right], 8) == 4
    assert threads_per_job(left, [left, left], 4) == 2


def test_workers_that_claim_a_card_at_once_get_different_ones():
    def claims(**ranks):
        everyone = {key: Resources("a", None, {0}, (), 1, rank) for key, rank in ranks.items()}
        everyone["with other cards"] = Resources("a", "7", {0}, (), 1, 0)
        return [rank_to_claim(key, everyone) for key in ranks]

    assert claims(a=None, b=None, c=1) == [0, 2, 1]
    assert claims(a=0, b=0) == [1, 2] and claims(a=None, b=0) == [1, 0]


def test_a_job_over_the_workers_memory_fails_alone(cluster, scan):
    grow(cluster, 2)
    pids = cluster.client.run(os.getpid)
    rows = scan("size = [20000, 20]")
    assert "the worker's memory limit leaves" in rows[0]["error"] and rows[1]["status"] == "ok"
    assert cluster.client.run(os.getpid) == pids


@pytest.mark.slow
def test_waiting_leaves_nothing_behind(cluster, scan, monkeypatch):
    """With no worker, every job waits through many polls."""
    grow(cluster, 0)
    monkeypatch.setattr(polling, "_POLL_SECONDS", 0.02)
    monkeypatch.setattr(polling, "_REMINDER_SECONDS", 0)
    counts = []

    def count_tasks(*_):
        counts.append(sum(type(each) is asyncio.Task for each in gc.get_objects()))
        if len(counts) == 8:
            raise KeyboardInterrupt

    monkeypatch.setattr(polling._log, "warning", count_tasks)
    with pytest.raises(KeyboardInterrupt):
        scan(f"size = {list(range(20, 120))}")
    assert counts[-1] - counts[2] < 100  # the number of jobs, which each poll used to add


def is_working(dask_worker):
    return bool(dask_worker.state.executing)


def state_of(scheduler):
    queues = scheduler.extensions["queues"].queues
    parts = queues, scheduler.extensions, scheduler.plugins, scheduler.handlers, scheduler.tasks
    return [set(part) for part in parts]


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="it sends signals")
@pytest.mark.parametrize(
    ("command", "ending"), [("levels", "SIGINT"), ("scan", "SIGINT"), ("scan", "SIGKILL")]
)
def test_a_run_that_ends_stops_its_job_and_leaves_nothing(cluster, tmp_path, command, ending):
    """Each job would take minutes, and so not end by itself within the test."""
    grow(cluster, 1)
    (tmp_path / "jobs.toml").write_text(
        'system = "HD+"\nstate = "v=9,L=9"\nsize = 1000\noptimise = true'
    )
    words = {"levels": ["T2+", "--L", "30", "--digits", "16"], "scan": ["jobs.toml"]}[command]
    line = [*COMMAND, command, *words, "--scheduler", cluster.scheduler_address]
    wait_until(lambda: not cluster.scheduler.tasks)
    before, heed = (
        state_of(cluster.scheduler),
        partial(signal.signal, signal.SIGINT, signal.SIG_DFL),
    )
    with subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.PIPE, preexec_fn=heed) as run:
        try:
            wait_until(lambda: any(cluster.client.run(is_working).values()))
            time.sleep(3)
            assert run.poll() is None
        finally:
            run.send_signal(getattr(signal, ending))
        assert b"Traceback" not in run.communicate(timeout=60)[1]
    wait_until(lambda: not any(cluster.client.run(is_working).values()))
    wait_until(lambda: state_of(cluster.scheduler) == before)


def hold_until(path):
    wait_until(path.exists)


def test_a_scan_says_that_the_workers_are_busy(cluster, scan, monkeypatch, tmp_path):
    grow(cluster, 1)
    holds = [
        cluster.client.submit(hold_until, tmp_path / "go", workers=[each], pure=False)
        for each in cluster.client.nthreads()
    ]
    wait_until(lambda: all(cluster.client.run(is_working).values()))
    monkeypatch.setattr(polling, "_PATIENCE_SECONDS", 0.1)
    monkeypatch.setattr(polling._log, "warning", (tmp_path / "go").write_text)
    assert scan("size = 20")[0]["status"] == "ok" and "busy" in (tmp_path / "go").read_text()
    cluster.client.gather(holds)


def set_checkpoint_seconds(seconds):
    from bipolar_gpu.sharing import workers

    workers.SENDING_SECONDS = seconds


def test_a_worker_s_checkpoints_reach_the_scan(cluster, scan, monkeypatch, tmp_path):
    grow(cluster, 1)
    cluster.client.run(set_checkpoint_seconds, 0.01)
    monkeypatch.setattr(polling, "_POLL_SECONDS", 0.05)
    save, kept = results.save, []

    def note(result, path):
        kept.append((path.name.endswith(".checkpoint.json"), result.size))
        save(result, path)

    monkeypatch.setattr(results, "save", note)
    assert scan("size = 1000")[0]["status"] == "ok"
    assert kept[0][0] and kept[0][1] < 1000 and kept[-1] == (False, 1000)
    assert len(list((tmp_path / "jobs.results").iterdir())) == 1


def claim(module, version):
    import importlib

    package = importlib.import_module(module)
    previous, package.__version__ = package.__version__, version
    return previous


@pytest.mark.parametrize("module", ["bipolar_gpu", "dask"])
def test_another_version_on_a_worker_is_named(cluster, scan, module):
    grow(cluster, 2)
    (previous,) = set(cluster.client.run(claim, module, "0.0.7").values())
    try:
        with pytest.raises(bp.InputError, match=r"the worker tcp.* 0\.0\.7"):
            scan("size = 20")
    finally:
        cluster.client.run(claim, module, previous)


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker(cluster, scan):
    grow(cluster, 2)
    pids, killed = cluster.client.run(os.getpid), []

    def kill_a_busy_worker(done, total):
        busy = [address for address, tasks in cluster.client.processing().items() if tasks]
        if done and not killed:
            killed.append(pids[busy[0]])
            os.kill(killed[0], signal.SIGKILL)

    rows = scan("size = 500\ncharge3 = [2, 3, 4, 5, 6, 7]", progress=kill_a_busy_worker)
    assert killed and [row["status"] for row in rows] == ["ok"] * 6
    assert rows[1]["energy"] == str(bp.solve("Li+", "2^3P", size=500).energy)


@pytest.mark.slow
def test_a_table_s_symmetries_go_to_the_workers_and_needless_ones_are_dropped(cluster):
    grow(cluster, 2)
    table = bp.levels("pdmu", digits=5, scheduler=cluster.scheduler_address)
    alone = bp.levels("pdmu", digits=5, threads=1)
    assert table.converged and [x.energy for x in table] == [x.energy for x in alone]
    assert [ladder.state.L for ladder in table.ladders] == [0, 1, 2]
