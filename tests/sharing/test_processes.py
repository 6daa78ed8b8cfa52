"""Small jobs run side by side, with the results that one core gives."""

import subprocess
import sys
import threading

import psutil
import pytest

import bipolar_gpu as bp
from bipolar_gpu.scans.tasks import JobTask
from bipolar_gpu.sharing import local, pool, tasks

JOBS = """digits = 7
[[job]]
system = "He"
state = ["2^1P", "1^1S", "1^3S"]
charge3 = [1.8, 2, 2.2, 2.4, 2.6, 2.8]
"""


def numbers(rows):
    return [[row[key] for key in ("status", "energy", "uncertainty", "size")] for row in rows]


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    (jobs := tmp_path_factory.mktemp("alone") / "jobs.toml").write_text(JOBS)
    return numbers(bp.scan(jobs, threads=1))


@pytest.fixture
def jobs(tmp_path):
    (tmp_path / "jobs.toml").write_text(JOBS)
    before = set(psutil.Process().children())
    yield tmp_path / "jobs.toml"
    assert set(psutil.Process().children()) <= before


@pytest.fixture
def handed_over(monkeypatch):
    """An event that is set once a helper has a job. This process waits for it before its own."""
    event, send = threading.Event(), pool._send

    def sending(stream, message):
        send(stream, message)
        if isinstance(message, JobTask):
            event.set()

    monkeypatch.setattr(pool, "_send", sending)
    monkeypatch.setattr(local, "attempt", lambda *a: event.wait(300) and tasks.attempt(*a))
    return event


@pytest.mark.slow
def test_the_results_are_those_of_one_core(jobs, alone, handed_over, monkeypatch):
    threads, attempt = set(), local.attempt
    monkeypatch.setattr(local, "attempt", lambda *a: threads.add(a[-1]) or attempt(*a))
    assert numbers(bp.scan(jobs, threads=2)) == alone and handed_over.is_set()
    assert threads == {1}  # no job was left over for the end, where it would have had both
    assert [row[0] for row in alone].count("ok") == 12


@pytest.mark.slow
def test_a_dead_helper_s_job_is_done_again(jobs, alone, handed_over, monkeypatch):
    dying = (
        "import os, pickle, sys; sys.path[:] = sys.argv[1:]; pickle.load(sys.stdin.buffer); "
        "os.write(1, pickle.dumps((True, None))); os.read(0, 1)"
    )
    monkeypatch.setattr(pool, "_COMMAND", dying)
    assert numbers(bp.scan(jobs, threads=2)) == alone and handed_over.is_set()


@pytest.mark.slow
def test_a_job_that_outgrows_its_allotment_of_memory_gets_all_of_it(jobs, alone, monkeypatch):
    monkeypatch.setattr(local, "_LEAST_MEMORY", 1)
    monkeypatch.setattr(local, "memory_limit", lambda: (2, ""))
    assert numbers(bp.scan(jobs, threads=2)) == alone


class Calling:
    """A task that makes one call."""

    most_words = 2

    def __init__(self, call):
        self.call = call

    def run(self, checkpointer, device, threads):
        return self.call()


def test_only_a_want_of_memory_leaves_a_task_to_be_run_alone():
    def outcome(call):
        return local._attempt_within(local.Allotment(2, "cpu", 1, 1.0), Calling(call), None)

    assert outcome(lambda: bp.solve("He", "1^1S", size=200)) is None
    assert outcome(lambda: bp.solve_matrices([[1]], [[1]])) is None
    assert "unknown system" in outcome(lambda: bp.solve("the worker's memory limit", "1^1S"))


@pytest.mark.slow
def test_ctrl_c_ends_the_helpers_and_a_second_run_goes_on(jobs, alone, handed_over):
    def interrupt(done, total):
        if done > 9:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        bp.scan(jobs, threads=2, progress=interrupt)
    assert len(list(jobs.with_suffix(".results").iterdir())) >= 3
    assert numbers(bp.scan(jobs, threads=1)) == alone


@pytest.mark.slow
def test_a_script_needs_no_guard_and_is_run_once(jobs):
    (script := jobs.with_name("script.py")).write_text(
        "import bipolar_gpu as bp\n"
        "print('began', file=open('log', 'a'))\n"
        "print(len(bp.scan('jobs.toml', threads=2)))\n"
    )
    output = subprocess.check_output([sys.executable, script], cwd=jobs.parent, text=True)
    assert output == "18\n" and jobs.with_name("log").read_text() == "began\n"
