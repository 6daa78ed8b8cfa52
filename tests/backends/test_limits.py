import os

import pytest

import bipolar_gpu as bp
from bipolar_gpu.backends.cpu import limits

GB = 1 << 30


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Sixteen cores, under the given files of /proc and /sys."""
    monkeypatch.setattr(limits, "ROOT", tmp_path)
    monkeypatch.setattr(limits, "own_cores", lambda: set(range(16)))
    for name in [*limits.THREAD_VARIABLES, *(key for key in os.environ if "SLURM" in key)]:
        monkeypatch.delenv(name, raising=False)

    def write(files):
        for name, content in files.items():
            path = tmp_path / (name if name.startswith("proc") else f"sys/fs/cgroup/{name}")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"{content}\n")

    return write


def test_nested_groups_of_version_2(machine):
    machine(
        {
            "proc/self/cgroup": "0::/job/step",
            "job/step/cpu.max": "max 100000",
            "job/step/memory.max": "max",
            "job/cpu.max": "250000 100000",
            "job/memory.max": GB,
            "job/memory.current": GB // 2,
            "job/memory.stat": f"anon 1\ninactive_file {GB // 4}",
        }
    )
    assert limits.thread_limit() == (3, "a CPU quota")
    assert limits.memory_limit() == (3 * GB // 4, "a control group")
    with pytest.raises(bp.InputError, match="GB of memory"):
        bp.solve("He", "1^1S", size=8000)


def test_version_1_in_a_container_that_mounts_its_own_group(machine):
    mount = "1 2 0:3 /docker/a /sys/fs/cgroup/{0} rw - cgroup cgroup rw,{0}\n"
    machine(
        {
            "proc/self/cgroup": "4:memory:/docker/a/b\n3:cpu,cpuacct:/docker/a/b",
            "proc/self/mountinfo": mount.format("memory") + mount.format("cpu,cpuacct"),
            "cpu,cpuacct/cpu.cfs_quota_us": 400000,
            "cpu,cpuacct/cpu.cfs_period_us": 100000,
            "cpu,cpuacct/b/cpu.cfs_quota_us": -1,
            "cpu,cpuacct/b/cpu.cfs_period_us": 100000,
            "memory/memory.limit_in_bytes": 9223372036854771712,
            "memory/b/memory.limit_in_bytes": GB,
            "memory/b/memory.usage_in_bytes": GB // 2,
        }
    )
    assert (limits.available_threads(), limits.memory_limit()[0]) == (4, GB // 2)


@pytest.mark.parametrize("name", ["SLURM_CPUS_PER_TASK", "OMP_NUM_THREADS", "NSLOTS"])
def test_variables_limit_the_threads(machine, monkeypatch, bipolar, name):
    for value, threads in (("3", 3), ("5,2", 5), ("64", 16), ("0", 16), ("many", 16), ("", 16)):
        monkeypatch.setenv(name, value)
        assert bp.devices()[0]["model"].endswith(f", {threads} threads")
    monkeypatch.setenv(name, "2")
    assert f"Threads are set by {name}" in bipolar("devices").stdout


def test_slurm_limits_the_memory(machine, monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "512")
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "2")
    room, source = limits.memory_limit()
    assert room < GB and source == "SLURM_MEM_PER_CPU"
