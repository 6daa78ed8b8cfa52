"""The one pool of processes, with jobs that need no physics."""

import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil

from bipolar_gpu.sharing.pool import side_by_side
from tests.support.waiting import assert_end, wait_until

CALLER = """
import time
from bipolar_gpu.sharing.pool import side_by_side
from tests.sharing.test_pool import spin

def hear(key, pid):
    print(pid, flush=True)

list(side_by_side({0: 0, 1: 1}, lambda _: time.sleep(600), [spin], hear=hear))
"""


def spin(job, tell):
    tell(os.getpid())
    end = time.monotonic() + 600
    while time.monotonic() < end:
        pass


def square(job, tell):
    print("this must not reach the pipe", flush=True)
    tell(os.getpid())
    return job**2 if job else os._exit(1)


def test_a_helper_in_a_long_job_ends_when_its_caller_is_killed():
    line, root = [sys.executable, "-c", CALLER], Path(__file__).parents[2]
    with subprocess.Popen(line, cwd=root, stdout=subprocess.PIPE) as caller:
        try:
            helper = psutil.Process(int(caller.stdout.readline()))
        finally:
            caller.kill()
    assert_end([helper])


def test_outcomes_and_news_come_home_and_a_dead_helper_s_job_has_none():
    heard, has_died = {}, threading.Event()

    def hear(key, pid):
        heard[key] = pid
        if key == "fatal":
            has_died.set()

    def here(key):
        wait_until(has_died.is_set)
        return "here"

    jobs = {"first": 1, "a": 2, "needless": 3, "b": 4, "fatal": 0, "last": 5}
    found = dict(side_by_side(jobs, here, [square], lambda key: key != "needless", hear))
    assert found == dict(zip(jobs, ["here", 4, None, 16, None, "here"], strict=True))
    assert list(heard) == ["a", "b", "fatal"] and not psutil.pid_exists(heard["a"])
