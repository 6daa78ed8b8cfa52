"""A large solve holds one triangle, and no more memory than it asks for."""

import tracemalloc
from fractions import Fraction

import pytest
from hypothesis import given, strategies as st

import bipolar_gpu as bp
from bipolar_gpu.backends.cpu.backend import CpuBackend
from bipolar_gpu.search.choice import selection
from bipolar_gpu.search.choice.room import Reach
from bipolar_gpu.solvers.bound import run
from bipolar_gpu.solvers.bound.root import RootGrowth
from bipolar_gpu.solvers.request import bytes_for_root, bytes_needed, size_within
from bipolar_gpu.spectrum import eigen, expectation, strips
from bipolar_gpu.spectrum.problem import Problem
from tests.support.references import assert_brackets


def use_strips(patch):
    for module in (eigen, expectation):
        patch.setattr(module, "MOST_HELD", 40)
    for module in (strips, expectation):
        patch.setattr(module, "STRIP", 27)  # which divides twins, and panels


@pytest.mark.parametrize(("system", "state"), [("He", "3^1P"), ("H2+", "v=1,L=1")])
@pytest.mark.parametrize("words", [2, 3])
def test_strips_give_what_whole_matrices_give(system, state, words, monkeypatch):
    result = bp.solve(system, state, size=130)
    problem = Problem.for_basis(result.system, result.state, CpuBackend(1, words), result.basis)

    def energies():
        root = eigen.solve_basis(problem, result.basis, 1.0)
        return root, expectation.upper_bound(problem, result.basis, root.vector, 1.0)[0]

    whole, bound = energies()
    use_strips(monkeypatch)
    found, found_bound = energies()
    assert abs(found.energy - whole.energy) < whole.rounding / 10 < 10.0 ** (-10 * words + 2)
    assert abs(found_bound - bound) < whole.rounding / 10
    assert abs(found_bound - Fraction(result.energy)) < result.uncertainty / 1000


def test_a_resumed_solve_makes_one_large_triangle(small, monkeypatch):
    use_strips(monkeypatch)
    monkeypatch.setattr(selection, "SCREENED_FROM", 40)
    monkeypatch.setattr(eigen, "_SAMPLE", 40)
    sizes, triangle = [], CpuBackend.triangle
    monkeypatch.setattr(CpuBackend, "triangle", lambda b, n: sizes.append(n) or triangle(b, n))

    def growth(*arguments, **options):
        sizes.clear()  # those were the start's
        return RootGrowth(*arguments, **options)

    monkeypatch.setattr(run, "RootGrowth", growth)
    result = bp.resume(small, size=190)
    assert {size for size in sizes if size > 45} == {190}
    assert_brackets(result, "He_2_3P")


@given(st.integers(700, 30000), st.floats(1, 20), st.floats(1, 20), st.sampled_from([1.1, 1e3]))
def test_a_factor_can_always_be_copied(size, to_goal, to_limit, spare):
    """A factor is made for the limit, or else there is memory for it beside one that is."""
    limit, backend = int(to_limit * size), CpuBackend(1, 3)
    backend.free_bytes = lambda: spare * 12 * limit**2
    capacity = Reach(limit, to_goal * size).capacity(size, backend)
    assert size <= capacity <= limit
    assert capacity == limit or 12 * (capacity**2 + limit**2) <= 1.02 * backend.free_bytes()


@given(st.integers(1, 10**6), st.sampled_from([2, 3]))
def test_the_size_that_fits_is_the_largest(size, words):
    for need in (bytes_needed, bytes_for_root):
        assert size_within(need(size, words), words, need) == size
        assert size_within(need(size, words) - 1, words, need) == size - 1


@pytest.mark.long
def test_a_large_solve_keeps_within_what_it_asks_for():
    bp.solve("He", "1^1S", size=720, max_size=720)  # loads the kernels
    tracemalloc.start()
    try:
        result = bp.solve("He", "1^1S", size=5000)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    print(f"\n{peak / 5000**2:.1f} N^2 bytes, of {bytes_for_root(5000, 3) / 5000**2:.1f}")
    assert result.words == 3 and 0.55 < peak / bytes_for_root(5000, 3) < 1
    assert_brackets(result, "He_1_1S")
