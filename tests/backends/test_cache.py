import ctypes
import errno
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

import pytest

import bipolar_gpu
from bipolar_gpu.backends.cpu import cache, compiler, linker, translation
from tests.conftest import COMMAND

SCRIPT = """
import sys
import numpy as np
from bipolar_gpu.backends.cpu.backend import CpuBackend
cpu = CpuBackend()
cpu.add_diagonal(a := cpu.triangle(1), np.array([7.0]))
print(a.data[0], "numba" in sys.modules)
"""


def triple(x):
    return 3 * x


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("BIPOLAR_CACHE_DIR", str(tmp_path))
    cache.cache_directory.cache_clear()
    yield cache.cache_directory()
    cache.cache_directory.cache_clear()


def was_cached(argument=2, function=triple):
    with mock.patch.object(translation, "translate", wraps=translation.translate) as translate:
        assert compiler.kernel(function)(argument) == 3 * argument
    return not translate.called


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[: len(data) // 2],
        lambda data: b"",
        lambda data: data[:900] + bytes(64) + data[964:],
    ],
)
def test_a_damaged_file_is_compiled_again(folder, damage):
    assert [was_cached(), was_cached()] == [False, True]
    (path,) = folder.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert [was_cached(), was_cached()] == [False, True]


def test_another_signatures_file_is_not_taken(folder):
    was_cached(2), was_cached(2.5)
    shutil.copy(*folder.iterdir())
    assert was_cached(2) != was_cached(2.5)


@pytest.mark.parametrize("part", range(3))
def test_another_platform_or_processor_has_files_of_its_own(folder, monkeypatch, part):
    was_cached()
    other = tuple(name + "x" * (n == part) for n, name in enumerate(linker.host()))
    monkeypatch.setattr(cache, "host", lambda: other)
    assert [was_cached(), was_cached()] == [False, True]


def test_numbas_settings_count_unless_they_leave_the_code_alone(folder, monkeypatch, tmp_path):
    def file():
        return cache.file_for(triple, ("int64",))

    monkeypatch.chdir(tmp_path)
    usual = file()
    monkeypatch.setenv("NUMBA_NUM_THREADS", "7")
    assert file() == usual
    Path(".numba_config.yaml").write_text("enable_avx: 0")
    configured = file()
    monkeypatch.setenv("NUMBA_OPT", "1")
    assert len({usual, configured, file()}) == 3


def test_another_compiler_has_a_folder_of_its_own(folder, monkeypatch):
    import numba

    assert numba.__version__.encode() in cache._numba_version()
    monkeypatch.setattr(cache, "_numba_version", lambda: b"later")
    cache.cache_directory.cache_clear()
    assert cache.cache_directory() != folder


def test_code_that_needs_what_the_process_lacks_is_compiled_again(folder):
    was_cached()
    (path,) = folder.iterdir()
    code = cache.read(path)
    assert "PyEval_SaveThread" in code.needs
    cache.write(path, code._replace(needs=(*code.needs, "a_function_of_no_library")))
    assert [was_cached(), was_cached()] == [False, True]


def test_code_that_holds_an_address_is_not_kept(folder):
    callback = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)(triple)
    assert not was_cached(2, lambda x: callback(x)) and not list(folder.iterdir())


def test_a_cache_that_cannot_be_written(folder, monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", full)
        assert not was_cached() and not list(folder.iterdir())
    folder.rmdir()
    assert [was_cached(), was_cached()] == [False, False]


def test_no_home_and_no_temporary_folder(folder, monkeypatch):
    def missing(*arguments):
        raise FileNotFoundError("No usable temporary directory found")

    (file := folder / "file").touch()
    monkeypatch.setenv("BIPOLAR_CACHE_DIR", str(file))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(cache.platformdirs, "user_cache_dir", lambda name: str(file))
    monkeypatch.setattr(tempfile, "gettempdir", missing)
    cache.cache_directory.cache_clear()
    assert cache.cache_directory() is None and not was_cached()


@pytest.mark.slow
def test_first_runs_together_and_on_different_cpus(folder):
    def together(*cpus):
        runs = [
            subprocess.Popen(
                [sys.executable, "-c", SCRIPT],
                env=os.environ | ({"NUMBA_CPU_NAME": cpu} if cpu else {}),
                stdout=subprocess.PIPE,
                text=True,
            )
            for cpu in cpus
        ]
        return [run.communicate()[0].split() for run in runs]

    assert [words[0] for words in together("", "", "generic")] == ["7.0"] * 3
    assert len(list(folder.glob("entries.*"))) == 2 and together("") == [["7.0", "False"]]


def test_the_cache_is_outside_the_install_and_named_by_the_sources(tmp_path):
    shutil.copytree(bipolar_gpu.__path__[0], tmp_path / "bipolar_gpu")
    script = "from bipolar_gpu.backends.cpu.cache import *; print(cache_directory())"

    def directory():
        environment = os.environ | {"BIPOLAR_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output(
            [sys.executable, "-c", script], cwd=tmp_path, env=environment, text=True
        )

    before = directory()
    with open(tmp_path / "bipolar_gpu/backends/cpu/arithmetic.py", "a") as source:
        source.write("# upgraded\n")
    assert Path(before).parent == tmp_path / "cache" and directory() != before


def test_a_disabled_compiler_is_named():
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    run = subprocess.run(
        [*COMMAND, "solve", "He", "1^1S"], env=environment, capture_output=True, text=True
    )
    assert run.returncode == 2 and "NUMBA_DISABLE_JIT" in run.stderr and run.stderr.count("\n") == 1


@pytest.mark.slow
def test_using_the_library_changes_nothing_for_other_code():
    program = """
import decimal, gc, os, signal, sys, warnings
import flint, numba, numba.core.event, numpy, sympy, threadpoolctl, scipy.linalg

def state():
    pools = {pool["filepath"]: pool["num_threads"] for pool in threadpoolctl.threadpool_info()}
    listeners = {kind: len(each) for kind, each in numba.core.event._registered.items() if each}
    handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    contexts = decimal.getcontext().prec, flint.ctx.prec, numpy.geterr(), gc.get_threshold()
    random = numpy.random.get_state()[1].tolist()
    return pools, listeners, handlers, contexts, random, dict(os.environ), sys.stdout

before = state()
import bipolar_gpu as bp
bp.verify(bp.solve("He", "2^1P", size=30))
changed = [(a, b) for a, b in zip(before, state()) if a != b]
assert not changed, changed
x = sympy.Symbol("x")
assert numba.njit(sympy.lambdify(x, x**3, "math"))(3.0) == 27
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr[-2000:]
