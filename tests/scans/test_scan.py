import csv
import json
import os
import signal
from pathlib import Path

import pytest

import bipolar_gpu as bp
from bipolar_gpu.scans.jobs import read_jobs
from bipolar_gpu.scans.workers import seats

JOBS = """digits = 6

[[job]]
label = "=1+1 & 50% μ"
system = ["He", "Li+"]
state = ["2^1P", "1^3S"]

[[job]]
masses = [1, 1, 7294.29954171000000000000001]
charges = [-1, -1, 2]
screening_length = [10, inf]
L = "0"
exchange = "symmetric"
"""


def test_a_grid_with_failures_and_a_second_run(bipolar, monkeypatch):
    Path("jobs.toml").write_text(JOBS)
    assert bipolar("scan", "jobs.toml").returncode == 3
    with open("jobs.csv", newline="") as table:
        rows = list(csv.DictReader(table))
    assert [row["status"] for row in rows] == ["ok", "failed", "ok", "failed", "ok", "ok"]
    assert rows[0]["label"].startswith("'=1+1") and "no state" in rows[1]["error"]
    assert (rows[4]["mass3"], rows[4]["screening"]) == ("7294.29954171000000000000001", "0.1")
    assert str(bp.load(rows[2]["file"]).energy) == rows[2]["energy"]
    assert r"=1+1 \& 50\% $\mu$" in Path("jobs.tex").read_text()

    monkeypatch.setattr("bipolar_gpu.scans.workers.solve", None)
    again = json.loads(bipolar("scan", "jobs.toml", "-o", "jobs.json", "--json").stdout)
    assert [row["energy"] or "" for row in again["jobs"]] == [row["energy"] for row in rows]
    assert json.loads(Path("jobs.json").read_text()) == again


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_files_as_windows_saves_them(tmp_path, encoding):
    (tmp_path / "a.toml").write_text(JOBS)
    (tmp_path / "b.toml").write_bytes(JOBS.replace("\n", "\r\n").encode(encoding))
    assert read_jobs(tmp_path / "b.toml") == read_jobs(tmp_path / "a.toml")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (JOBS.replace("charges", "chargse"), "'chargse'; did you mean charges"),
        (JOBS.replace("[[job]]", "[[jobs]]"), "did you mean job"),
        ("system = He", "not valid TOML"),
        ("", "no jobs"),
        ("state = []", "empty list"),
        (f"seed = {list(range(200))}\nroot = {list(range(200))}", "over 10000 jobs"),
    ],
)
def test_bad_job_files(bipolar, content, message):
    Path("jobs.toml").write_text(content)
    run = bipolar("scan", "jobs.toml")
    assert run.returncode == 2 and message in run.stderr and os.listdir() == ["jobs.toml"]


def test_workers_on_one_host_get_different_ranks():
    slots = {"tcp://a:1": 1, "tcp://a:2": 2, "tcp://b:1": 1}
    assert seats(slots) == {"tcp://a:1": (0, 3), "tcp://a:2": (1, 3), "tcp://b:1": (0, 1)}


def test_a_cluster_that_loses_a_worker(tmp_path):
    distributed = pytest.importorskip("distributed")
    jobs = tmp_path / "jobs.toml"
    jobs.write_text('system = "He"\nstate = "2^3P"\nsize = 500\ncharge3 = [2, 3, 4, 5, 6, 7]')
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        pids, killed = client.run(os.getpid), []

        def kill_a_busy_worker(done, total):
            busy = [address for address, tasks in client.processing().items() if tasks]
            if done and not killed:
                killed.append(pids[busy[0]])
                os.kill(killed[0], signal.SIGKILL)

        rows = bp.scan(jobs, scheduler=cluster.scheduler_address, progress=kill_a_busy_worker)
    assert killed and [row["status"] for row in rows] == ["ok"] * 6
    assert rows[1]["energy"] == str(bp.solve("Li+", "2^3P", size=500).energy)
