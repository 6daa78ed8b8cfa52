import re

import numpy as np
import pytest
from hypothesis import given, strategies as st

import bipolar_gpu as bp
from bipolar_gpu.model.basis import from_pair_sums
from tests.support.exact_elements import elements

UNLIKE = bp.System(["1.3", "7.1", "2.9"], ["-1", "-0.7", "2"])
LIKE = bp.System(["1.7", "1.7", "4.1"], [-1, -1, 2])
STATES = [(L, parity) for L in range(7) for parity in ("even", "odd") if L or parity == "even"]


def random_basis(state, count, seed, waves=0.0):
    rng = np.random.default_rng(seed)
    exponents = from_pair_sums(np.exp(rng.uniform(-1, 1.5, (count, 3))))
    channels = [state.channels[i] for i in rng.integers(len(state.channels), size=count)]
    parts = rng.random(count) < 0.5 if waves else False
    return bp.Basis(channels, exponents + 1j * waves * rng.normal(size=(count, 3)), parts)


def assert_exact(system, state, basis, pairs):
    two, three = (bp.build_matrices(system, state, basis, words=words) for words in (2, 3))
    for i, j in pairs:
        for matrix, wide, exact in zip(
            two, three, elements(system, state, basis, i, j), strict=True
        ):
            scale = abs(matrix.hi[i, i] * matrix.hi[j, j]) ** 0.5
            assert abs(matrix.fraction(i, j) - exact) < 1e-28 * scale
            assert abs(wide.fraction(i, j) - exact) < 1e-43 * scale


@pytest.mark.parametrize(("L", "parity"), STATES)
def test_three_unequal_masses(L, parity):
    state = bp.State(L, parity)
    assert_exact(UNLIKE, state, random_basis(state, 11, L), [(0, 10), (3, 3)])


@pytest.mark.parametrize("exchange", ["symmetric", "antisymmetric"])
@pytest.mark.parametrize(("L", "parity"), [(0, "even"), (1, "even"), (2, "even"), (2, "odd")])
def test_exchange(L, parity, exchange):
    state = bp.State(L, parity, exchange)
    assert_exact(LIKE, state, random_basis(state, 4, 1), [(0, 1), (3, 2)])


def test_complex_exponents_beside_real_ones():
    state = bp.State(1, exchange="antisymmetric")
    twins = random_basis(state, 1, 2, waves=1)
    both = bp.Basis(twins.channels[[0, 0]], twins.exponents[[0, 0]], [False, True])
    basis = both + random_basis(state, 1, 3) + random_basis(state, 1, 4, waves=1)
    assert_exact(LIKE, state, basis, [(0, 1), (1, 1), (1, 2), (2, 3), (0, 3)])


def test_general_potentials_and_an_infinite_mass():
    potentials = {"31": bp.Potential.morse(3, "0.7", 1), "21": bp.Potential([("0.3", 2, "0.1")])}
    system = bp.System([2, "inf", 1], [1, 1, -1], screening="0.3", potentials=potentials)
    state = bp.State(2)
    assert_exact(system, state, random_basis(state, 3, 5), [(0, 1), (2, 2)])


@pytest.mark.slow
@given(L=st.integers(1, 12), natural=st.booleans(), seed=st.integers(0, 999))
def test_the_hamiltonian_is_symmetric_though_it_acts_on_the_ket(L, natural, seed):
    state = bp.State(L, "odd" if (L + natural) % 2 == 0 else "even")
    basis = random_basis(state, 2, seed)
    forwards = bp.build_matrices(UNLIKE, state, basis).H
    backwards = bp.build_matrices(UNLIKE, state, basis[::-1]).H[::-1, ::-1]
    assert abs((forwards - backwards).hi[0, 1]) < 1e-28 * abs(forwards.hi.diagonal().prod()) ** 0.5


@pytest.mark.parametrize(
    ("channels", "exponents", "message"),
    [
        ((0, 0), [[1, 2, -1]], "divergent"),
        ((0, 0), [[1, np.nan, 1]], "divergent"),
        ((0, 0), [[1, 2, 0], [1, 2, 0]], "duplicates"),
        ((0, 0), [[1, 2, 0], [2, 1, 0]], "duplicates"),
        ((0, 0), [[1, 2, 1j], [1, 2, -1j]], "duplicates"),
        ((0, 0), [[1, 1, 0.5]], "vanishes"),
        ((1, 0), [[1, 2, 0]], "give one of"),
        ((0, 0), [[1e-90, 1e90, 0]], "too wide a range"),
    ],
)
def test_bad_bases(channels, exponents, message):
    with pytest.raises(bp.InputError, match=message):
        bp.build_matrices("He", "2^3S", bp.Basis(channels, exponents))


def test_the_machine_code_is_vectorised_and_fused():
    from llvmlite import binding

    from bipolar_gpu.backends.cpu import elements, products, translation

    features = binding.get_host_cpu_features()
    if not (features.get("avx2") and features.get("fma")):
        pytest.skip("the patterns are those of x86 with AVX2")
    bp.solve_matrices(*bp.build_matrices("He", "1^1S", random_basis(bp.State(), 90, 0)))
    for kernel in (elements.evaluate, products.update):
        signature = next(iter(kernel.addresses))  # cached code cannot be inspected
        code = translation.compiled(kernel.source, signature).library.get_asm_str()
        assert len(re.findall(r"vfn?m(?:add|sub)\d+pd\s.*%[yz]mm", code)) > 15
        assert not re.search(r"vfn?m(?:add|sub)\d+sd", code)
