"""A quick solve is nearly all start-up, so it must import only what it needs."""

import json
import subprocess
import sys
from decimal import Decimal

import pytest

import bipolar_gpu as bp

SLOW_TO_IMPORT = (
    *("numba", "sympy", "mpmath", "matplotlib", "cupy", "distributed"),
    *("scipy.special", "scipy.optimize", "scipy.sparse", "numpy.f2py"),
)
NOT_FOR_A_SOLVE = "analysis", "solvers.resonance", "backends.cuda.backend"
COMMAND = """
import atexit, sys
atexit.register(lambda: print(*sys.modules, file=sys.stderr))
from bipolar_gpu.cli import main
main()
"""
POSTPONED = """
import sys, numpy
from bipolar_gpu.cli.startup import postpone_numpys_tools
postpone_numpys_tools()
early = numpy.testing
print("numpy.testing" in sys.modules, early.assert_equal is numpy.testing.assert_equal)
postpone_numpys_tools()
print(numpy.testing is sys.modules["numpy.testing"])
print(*sys.modules, file=sys.stderr)
"""
EVERYTHING = """
import importlib, pkgutil, sys, bipolar_gpu
for folder in "api", "analysis", "backends.cuda", "scans", "sharing":
    package = importlib.import_module(f"bipolar_gpu.{folder}")
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        importlib.import_module(module.name)
print(*sys.modules, file=sys.stderr)
"""


def run(program, *arguments):
    """Return what a fresh process prints, and the modules that it has imported."""
    command = [sys.executable, "-c", program, *arguments]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout, set(done.stderr.split())


@pytest.mark.parametrize(
    ("system", "state"),
    [
        ("He", "2^1P"),
        pytest.param("7Li+", "3^3D", marks=pytest.mark.slow),
        pytest.param("HD+", "v=0,L=1", marks=pytest.mark.slow),
    ],
)
def test_a_warm_solve_needs_no_compiler_and_no_analysis(system, state):
    here = bp.solve(system, state, digits=5, threads=1)  # which fills the cache
    printed, modules = run(COMMAND, "solve", system, state, "--digits=5", "--threads=1", "--json")
    assert "scipy.linalg" in modules and not modules.intersection(SLOW_TO_IMPORT)
    assert not modules.intersection(f"bipolar_gpu.{name}" for name in NOT_FOR_A_SOLVE)
    assert Decimal(json.loads(printed)["energy"]) == here.energy


def test_numpys_postponed_tools_still_work():
    printed, modules = run(POSTPONED)
    assert printed.split() == ["False", "True", "True"] and "numpy.f2py" not in modules


@pytest.mark.slow
def test_other_work_imports_the_slowest_libraries_only_when_it_needs_them():
    _, modules = run(EVERYTHING)
    assert "bipolar_gpu.analysis.shifts.corrections" in modules
    assert not modules & {"numba", "sympy", "scipy.optimize"}
