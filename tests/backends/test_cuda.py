"""The CUDA kernels against the CPU's: on the host harness, and with -m gpu on a real card."""

import os
import subprocess
import sys

import numpy as np
import pytest

import bipolar_gpu as bp
from bipolar_gpu.backends import linalg
from bipolar_gpu.backends.cpu.backend import CpuBackend
from bipolar_gpu.backends.cuda import backend as launchers
from bipolar_gpu.observables.orbit_orbit import orbit_orbit
from bipolar_gpu.search.choice import selection
from bipolar_gpu.spectrum.problem import Problem
from tests.algebra.test_elements import LIKE, UNLIKE, random_basis
from tests.backends import test_singular as singular
from tests.solvers.test_memory import use_strips
from tests.support.cuda_host import SANITIZED, needs_compiler

WORDS = [2] if SANITIZED else [2, 3]


def assert_close(found, expected, scale):
    assert (abs((found - expected).hi) <= {2: 1e-28, 3: 1e-41}[found.WORDS] * scale).all()


@pytest.mark.parametrize(
    ("system", "state", "frame", "waves"),
    [
        (UNLIKE.screened("0.2"), bp.State(3, "even"), "centred", 0),
        (LIKE, bp.State(1, exchange="antisymmetric"), "centred", 1),
        (LIKE, bp.State(2, exchange="symmetric"), "midpoint", 1),
    ],
)
@pytest.mark.parametrize("words", WORDS)
def test_elements(card, system, state, frame, waves, words, monkeypatch):
    monkeypatch.setattr(launchers, "LAUNCH_WORK", 200_000)  # so that the work is split
    basis = random_basis(state, 43, 0, waves)
    if waves:
        basis += bp.Basis(basis.channels[0], [[1, 2, 1 + 1j]] * 2, [False, True])
        basis += random_basis(state, 3, 1)
    basis = bp.Basis(basis.channels, basis.exponents, basis.imaginary, frame=frame)

    def answers(backend):
        problem = Problem.for_basis(system, state, backend, basis)
        plan = problem.hamiltonian
        return problem.magnitudes(basis, 2.0) ** 0.5, (
            linalg.download(backend, linalg.build(backend, plan, basis, -2.0)),
            linalg.download(backend, linalg.block(backend, plan, basis[:5], basis, -2.0)),
            linalg.paired(backend, plan, basis, basis, -2.0),
        )

    (sizes, expected), (_, found) = answers(CpuBackend(2, words)), answers(card.with_words(words))
    scale = np.outer(sizes, sizes)
    for arguments in zip(found, expected, (scale, scale[:5], scale.diagonal()), strict=True):
        assert_close(*arguments)


@pytest.mark.parametrize("name", ["1/r^3", "dipoles", "high L"])
@pytest.mark.parametrize("words", WORDS)
def test_singular_elements_against_arb(card, name, words):
    allowed = {2: 1e-25, 3: 1e-40}[words] * singular.INTEGRANDS[name][3]
    for waves, scaling in zip((0, 2), singular.SCALINGS, strict=True):
        assert max(singular.errors(card.with_words(words), name, scaling, waves)) < allowed


def test_a_singular_matrix(card):
    """Its pieces are mirrored, some are regular, and its bras are complex too."""
    state = bp.State(1, exchange="antisymmetric")
    basis = random_basis(state, 37, 0, 1.0)

    def answer(backend):
        problem = Problem.for_basis(LIKE, state, backend, basis)
        plan = problem.plan(orbit_orbit(1).component, symmetric=False)
        return linalg.download(backend, linalg.build(backend, plan, basis))

    found, expected = answer(card), answer(CpuBackend(2))
    assert_close(found, expected, 1e3 * abs(expected.hi).max(axis=0))


@pytest.mark.parametrize("size", [1, 67] if SANITIZED else [1, 67, 531])
@pytest.mark.parametrize("words", WORDS)
def test_linear_algebra(card, size, words, monkeypatch):
    monkeypatch.setattr(launchers, "LAUNCH_WORK", 1 << 20)
    rng = np.random.default_rng(size)
    noise = rng.normal(size=(size, size))
    values = bp.DoubleDouble.from_floats(noise + noise.T + np.diag(rng.choice([-99.0, 99.0], size)))
    right = bp.DoubleDouble.from_floats(rng.normal(size=(size, 37))) * (1 / 3)

    def answers(backend):
        a, s = (linalg.upload(backend, values, upper=True) for _ in range(2))
        backend.shifted(a, a, s, 0.1)
        backend.add_diagonal(a, right.hi[:, 0])
        yield backend.multiply(a, right[:, 1])
        signs = linalg.factor(backend, a, size)
        yield linalg.download(backend, a)
        yield linalg.apply_inverse(backend, a, signs, right[:, 2])
        w = linalg.upload(backend, right, upper=False)
        for rows in (range(size // 3), range(size // 3, size)):
            backend.solve(a, signs, w, 0, rows, range(37))
        yield linalg.download(backend, w)
        sums = backend.matrix(3, 37)
        backend.accumulate(sums, w, right[size // 3 :, 4], size // 3, signs)
        backend.accumulate(sums, w, right[size // 2 :, 3], size // 2)
        yield linalg.download(backend, sums)
        target = backend.matrix(size + 2, 3)
        backend.copy(target, np.array([2, 0]), w, np.array([36, 9]), size, 2)
        yield linalg.download(backend, target)
        rows = right.each(np.transpose)[:5]  # at the largest size, a launch takes only three
        yield backend.substitute_each(a, rows, True)
        yield backend.substitute_each(a, rows, False)
        yield backend.project_each(w, rows[:, size // 3 :], size // 3, 35)

    for found, expected in zip(
        answers(card.with_words(words)), answers(CpuBackend(2, words)), strict=True
    ):
        assert_close(found, expected, abs(expected.hi).max() / 10)


@pytest.mark.skipif(SANITIZED, reason="too slow there, and it uses no further kernel")
@pytest.mark.parametrize(("system", "state", "size"), [("He", "3^1P", 77), ("ppmu", "v=0,L=0", 53)])
def test_a_complete_solve(card, system, state, size):
    found, expected = (
        bp.solve(system, state, size=size, device=name) for name in (card.name, "cpu")
    )
    proof = bp.verify(found)  # its tolerance is the rounding of this function's energy
    assert found.device == card.name and proof.consistent
    assert abs(found.energy - expected.energy) <= proof.tolerance < 1e-17


@pytest.mark.slow
@pytest.mark.skipif(SANITIZED, reason="too slow there, and it uses no further kernel")
def test_a_screened_solve_in_strips(card, monkeypatch):
    monkeypatch.setattr(selection, "SCREENED_FROM", 40)
    use_strips(monkeypatch)
    found, expected = (bp.solve("He", "2^3P", size=110, device=name) for name in (card.name, "cpu"))
    assert found.device == card.name and abs(found.energy - expected.energy) < 1e-20


def test_all_pairs_integrals(card):
    first, second = np.random.default_rng(0).uniform(1, 2, (2, 3, 19))
    found, expected = (
        bp.integrals.two_harmonic_integral(
            2, 1, 1, 2, 2, *first, pairs_with=second, precision="double-double", device=name
        )
        for name in (card.name, "cpu")
    )
    assert_close(found, expected, abs(expected.hi))


@needs_compiler
@pytest.mark.skipif(SANITIZED or sys.platform != "linux", reason="needs Linux, and runs only once")
def test_under_address_sanitizer():
    import resource

    if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
        pytest.skip("the sanitizer reserves terabytes of addresses, which ulimit -v forbids")
    libraries = [
        subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    if not os.path.isabs(libraries[0]):
        pytest.skip("libasan is not installed")
    environment = {
        "LD_PRELOAD": " ".join(libraries),
        "ASAN_OPTIONS": "detect_leaks=0",
        "BIPOLAR_TEST_SANITIZED": "1",
    }
    command = [sys.executable, "-m", "pytest", "-q", "-s", "-n0", "-m", "not gpu", __file__]
    run = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert run.returncode == 0 and "10 passed" in run.stdout, (
        run.stdout[-2000:] + run.stderr[-4000:]
    )
