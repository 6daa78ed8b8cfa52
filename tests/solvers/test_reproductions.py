"""The long reproductions: pytest -m long -s."""

from fractions import Fraction

import pytest

import bipolar_gpu as bp
from tests.support.random_systems import random_problem
from tests.support.references import CASES, assert_brackets, problem, value

pytestmark = pytest.mark.long

TARGETS = {
    20: "He_1_1S He_2_3S He_2_1P He_2_3P He_3_1D He_3_3D He_2p2_3Pe Psm_1S_long Li+_2_1P",
    18: "ppmu_00 ttmu_00",
    17: "H2p_v0_L0 H2p_v0_L1",
    16: "He_3_1P_APS He_4_3S_APS He_4_1F He_5_1G He_8_1K",
    15: "H2p_v0_L3",
    14: "HDp_v0_L0 HDp_v1_L1 ddmu_11_2025",
}


def described(result):
    return f"{result.energy} +- {result.uncertainty}, N = {result.size}, {result.seconds:.1f} s"


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("name", "digits"),
    [(name, digits) for digits, names in TARGETS.items() for name in names.split()],
)
def test_published_energies(name, digits, seed):
    result = bp.solve(*problem(name), digits=digits, seed=seed)
    print(f"\n{name} seed {seed}: {described(result)}")
    assert result.converged
    if name.endswith("APS"):  # those values are unconverged upper bounds
        assert -1e-8 < Fraction(result.energy) - value(name)[0] < 0
    else:
        assert_brackets(result, name)


@pytest.mark.parametrize(("system", "state"), [("He", "10^1P"), ("H2+", "v=1,L=0")])
def test_excited_roots_against_a_tighter_run(system, state):
    result, tighter = bp.solve(system, state, digits=15), bp.solve(system, state, digits=17, seed=1)
    print(f"\n{system} {state}: {described(result)}")
    assert result.converged and 0 < result.energy - tighter.energy < result.uncertainty


@pytest.mark.parametrize("name", [name for name in CASES if name.startswith("table")])
def test_below_the_papers_tables(name):
    result = bp.solve(*problem(name), size=2400 if name.startswith("tableIII") else 400)
    assert result.energy < value(name)[0]


@pytest.mark.parametrize("index", range(48))
def test_random_sweep(index):
    system, state = random_problem(index)
    result = bp.solve(system, state, digits=10)
    tighter = bp.solve(system, state, digits=12, seed=1)
    share = (result.energy - tighter.energy) / result.uncertainty
    print(f"\nsweep {index}: bound {result.bound}, share {share:.3f}, {described(result)}")
    assert result.bound == tighter.bound
    if result.bound:
        assert result.converged
        assert -tighter.uncertainty <= result.energy - tighter.energy <= result.uncertainty
