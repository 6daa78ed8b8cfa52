"""Calling a kernel from Python: each signature gets its own code, and no other takes it."""

import pickle
import sys

import numpy as np
import pytest

from bipolar_gpu.backends.cpu.compiler import helper, kernel


@helper
def weight(i, j):
    return 10 * i + j + 1


def weighted_sum(a):
    total = 0.0
    for i in range(a.shape[0]):
        for j in range(a.shape[1]):
            total += weight(i, j) * a[i, j]
    return total


def identity(x):
    return x


def test_arrays_of_every_order_and_type():
    compiled, a = kernel(weighted_sum), np.arange(12.0).reshape(3, 4)
    arrays = a, a.T, a[::-1, ::2], a.astype(np.int64), a.astype(np.int32)
    alike = a[:1].T, a[:0], pickle.loads(pickle.dumps(a)), a.view(type("Other", (np.ndarray,), {}))
    for array in 2 * (*arrays, *alike):
        assert compiled(array) == weighted_sum_by_numpy(array)
    assert len(compiled.addresses) == len(arrays)


def weighted_sum_by_numpy(a):
    i, j = np.indices(a.shape)
    return ((10 * i + j + 1) * np.asarray(a)).sum()


def test_what_a_kernel_cannot_take_is_refused_after_what_it_can():
    @kernel
    def clear(a):
        a[0] = 0

    a = np.ones(2)
    assert clear(a) is None and a.tolist() == [0, 1]
    for wrong in (a.astype(a.dtype.newbyteorder()), a.astype(object), [1.0], "a"):
        with pytest.raises(TypeError, match="a kernel cannot take"):
            clear(wrong)
    clear(square := np.ones((2, 2)))
    assert square.tolist() == [[0, 0], [1, 1]]
    a.flags.writeable = False
    with pytest.raises(Exception, match="readonly"):
        clear(a)


def test_numbers_and_tuples_come_back_as_they_went():
    compiled = kernel(identity)
    for value in 2 * (None, True, -(2**63), 0.1, (1, 2), (1, 2, 3), (1.0, 2), (False, (0.5, 7))):
        assert repr(compiled(value)) == repr(value)
    known = len(compiled.addresses)
    assert [compiled(x) for x in (np.int64(-3), np.float64(0.5), np.True_)] == [-3, 0.5, True]
    assert len(compiled.addresses) == known
    with pytest.raises(OverflowError):
        compiled(2**63)
    with pytest.raises(TypeError, match="a kernel cannot return"):
        compiled(np.ones(1))


def test_a_failure_inside_is_raised():
    @kernel
    def positive(x):
        if x <= 0:
            raise ValueError

    positive(1)
    with pytest.raises(RuntimeError, match="positive failed"):
        positive(0)


def test_calls_neither_leak_nor_lose_references():
    @kernel
    def nothing(x):
        pass

    held = np.ones(1), 10**10, 0.25
    watched = *held, held, NotImplemented, np.ndarray
    nothing(0), nothing(held)  # the first entry declines all later calls
    before, nones = [sys.getrefcount(x) for x in watched], sys.getrefcount(None)
    for _ in range(1000):
        nothing(held)
    assert abs(sys.getrefcount(None) - nones) < 100
    assert [sys.getrefcount(x) for x in watched] == before
