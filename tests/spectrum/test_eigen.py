from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, strategies as st

import bipolar_gpu as bp
from bipolar_gpu.backends import linalg
from bipolar_gpu.backends.cpu.backend import CpuBackend


def precise(matrix):
    return mpmath.matrix(matrix.hi.tolist()) + mpmath.matrix(matrix.lo.tolist())


def test_every_kind_of_root_against_mpmath():
    exponents = np.random.default_rng(0).uniform([1, 0.2, 0], [3, 2, 0.5], (36, 3))
    h, s = bp.build_matrices("He", "1^1S", bp.Basis((0, 0), exponents))
    with mpmath.workdps(70):
        frame = mpmath.cholesky(precise(s)) ** -1
        roots = mpmath.eigsy(frame * precise(h) * frame.T, eigvals_only=True)
        for index in (0, 1, 5, 35):
            found = bp.solve_matrices(h, s, index)
            error = mpmath.mpf(str(found.energy)) - roots[index]
            assert 0 <= error <= float(found.rounding) < 1e-17
            vector = precise(found.coefficients)
            assert abs((vector.T * precise(s) * vector)[0] - 1) < 1e-19


@pytest.mark.parametrize("root", [0, 1, 2, 3, 299])
def test_roots_that_the_start_cannot_see_or_that_coincide(root):
    levels = np.arange(300.0)
    levels[[201, 203, 250]] = -5, -5, -5 + 1e-11
    found = bp.solve_matrices(np.diag(levels), np.eye(300), root)
    assert abs(Fraction(found.energy) - Fraction(np.sort(levels)[root])) <= found.rounding < 1e-12


def test_a_dependent_basis_never_gives_an_energy_below_the_true_one():
    exponents = np.random.default_rng(1).uniform([1, 1, 0], [2.5, 2.5, 0.6], (900, 3))
    found = bp.solve_matrices(*bp.build_matrices("He", "1^1S", bp.Basis((0, 0), exponents)))
    assert 0 < Fraction(found.energy) + Fraction("2.9037243770341195983111592") < 1e-8


@given(size=st.integers(1, 330), threads=st.integers(1, 5))
def test_factor_and_solve_at_any_size_and_thread_count(size, threads):
    rng = np.random.default_rng(size)
    noise, diagonal = rng.normal(size=(size, size)), rng.choice([-99.0, 99.0], size)
    values = bp.DoubleDouble.from_floats(noise + noise.T + np.diag(diagonal))
    vector = bp.DoubleDouble.from_floats(rng.normal(size=size))
    image = bp.DoubleDouble.from_exact(values[i].dot(vector) for i in range(size))
    backend = CpuBackend(threads)
    matrix = linalg.upload(backend, values, upper=True)
    assert abs((backend.multiply(matrix, vector) - image).hi).max() < 1e-28
    signs = linalg.factor(backend, matrix, size)
    assert (signs == np.sign(diagonal)).all()
    assert abs((linalg.apply_inverse(backend, matrix, signs, image) - vector).hi).max() < 1e-29


@pytest.mark.parametrize(
    ("h", "s", "message"),
    [
        ([[1, 1], [1, 1]], [[1, 1], [1, 1]], "duplicates"),
        ([[1, 2], [0, 1]], np.eye(2), "not symmetric"),
        ([[np.nan]], [[1]], "NaN"),
        ([1, 2], np.eye(2), "square"),
        (np.eye(2), -np.eye(2), "positive diagonal"),
    ],
)
def test_bad_matrices(h, s, message):
    with pytest.raises(bp.InputError, match=message):
        bp.solve_matrices(h, s)
