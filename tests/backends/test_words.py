"""Arithmetic in two and three words against exact rationals: on the host, and in the kernels."""

from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, strategies as st

import bipolar_gpu as bp
from bipolar_gpu.backends import linalg
from bipolar_gpu.backends.cpu.arithmetic import (
    add,
    inverse,
    multiply,
    multiply_add,
    normalise,
    square_root,
)
from bipolar_gpu.backends.cpu.backend import CpuBackend
from bipolar_gpu.backends.cpu.compiler import kernel

KINDS = pytest.mark.parametrize("kind", [bp.DoubleDouble, bp.TripleDouble])
numbers = st.builds(
    lambda digits, sign, power: sign * Fraction(digits, 3**110) * Fraction(2) ** power,
    st.integers(10**52, 10**53),
    st.sampled_from([-1, 1]),
    st.integers(-60, 60),
)
cancelled = st.integers(0, 170).map(lambda bits: Fraction(1, 2**bits) - 1)


def unit(kind):
    return Fraction(1, 2 ** (53 * kind.WORDS))


def held(kind, *values):
    array = kind.from_exact(values)
    return array, [array.fraction(i) for i in range(len(values))]


@kernel
def formulas(a, b, c):
    root = square_root(normalise(multiply(a, a)))
    return normalise(add(a, c)), multiply(a, b), normalise(multiply_add(a, b, c)), inverse(a), root


@KINDS
@given(a=numbers, b=numbers, near=cancelled)
def test_the_host(kind, a, b, near):
    x, (a, b, c) = held(kind, a, b, a * near)
    assert abs((x[:1] + x[2:]).fraction(0) - (a + c)) <= 8 * unit(kind) * abs(a)
    assert abs((x[:1] * x[1:2]).fraction(0) - a * b) <= 32 * unit(kind) * abs(a * b)
    assert abs(x[::2].dot(x[[1, 1]]) - (a + c) * b) <= 64 * unit(kind) * abs(a * b)
    words = (x[:1] + x[2:]).words
    assert all(abs(low) <= abs(high) * 2.0**-52 for high, low in pairwise(words))


@KINDS
@given(a=numbers, b=numbers, near=cancelled)
def test_the_kernels_formulas(kind, a, b, near):
    x, (a, b, c) = held(kind, a, b, a * b * near)
    found = [sum(map(Fraction, words)) for words in formulas(*zip(*x.words, strict=True))]
    exact = a + c, a * b, a * b + c, 1 / a, abs(a)
    scales = abs(a) + abs(c), a * b, a * b, 1 / a, a
    for value, expected, scale in zip(found, exact, scales, strict=True):
        assert abs(value - expected) <= 128 * unit(kind) * abs(scale)


@KINDS
@given(seed=st.integers(0, 999), depth=st.integers(1, 150), spread=st.sampled_from([0, 40]))
def test_anchored_products_that_cancel(kind, seed, depth, spread):
    rng, backend = np.random.default_rng(seed), CpuBackend(1, kind.WORDS)
    sizes = np.exp2(rng.integers(-spread, spread + 1, (depth, 3)))
    x = kind.from_floats(rng.normal(size=(depth, 3)) * sizes) * Fraction(1, 7)
    signs = np.where(np.arange(depth) < depth // 3, -1.0, 1.0)
    columns = [[x.fraction(k, i) for k in range(depth)] for i in range(3)]
    exact = [
        sum(int(s) * p * q for s, p, q in zip(signs, a, b, strict=True))
        for a in columns
        for b in columns
    ]
    start, rounded = held(kind, *exact)
    c, operand = (
        linalg.upload(backend, m, upper=False) for m in (start.each(np.reshape, (3, 3)), x)
    )
    backend.update(c, operand, operand, signs, range(depth), range(3), range(3))
    found, norms = linalg.download(backend, c), np.linalg.norm(x.hi, axis=0)
    for n, (i, j) in enumerate(np.ndindex(3, 3)):
        error = found.fraction(i, j) - (rounded[n] - exact[n])
        assert abs(error) <= {2: 2e-30, 3: 1e-43}[kind.WORDS] * norms[i] * norms[j]


@pytest.mark.parametrize("rows", [1, 4, 8])
def test_the_microkernels_shape_changes_no_bit(rows):
    noise = np.random.default_rng(0).normal(size=(77, 77))
    values = bp.DoubleDouble.from_floats(noise + noise.T + 60 * np.eye(77))
    usual, other, factors = CpuBackend(1), CpuBackend(1), []
    other._shape = other._real, (0.0,) * rows
    for backend in (usual, other):
        linalg.factor(backend, a := linalg.upload(backend, values, upper=True), 77)
        factors.append(linalg.download(backend, a).words)
    assert np.array_equal(*factors)
