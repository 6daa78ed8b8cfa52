from itertools import product

import pytest

import bipolar_gpu as bp
from bipolar_gpu.notation.problems import read_resonant
from bipolar_gpu.notation.states import describe_state, other_reading, parse_state
from bipolar_gpu.notation.systems import named_system
from tests.support.compare import close_to
from tests.support.printed import in_one_line

HELIUM = named_system("He")
SINGLET, TRIPLET = "symmetric", "antisymmetric"
LABELS = {
    ("He", 1, "odd", SINGLET, 0): [
        *("2^1P", "2 1P", "21P", "2¹P", "2^1Po", "2^1p", "2 ¹P", "21p", "1P", "2^1P_1", "2¹P₁"),
        *("1s2p 1P", "2p 1P", "1s.2p 1P*", "1s 2p ^1P^o_1", "1s2p1P", "2p1s 1P", "1s2p 2^1P"),
        *("1s1 2p1 1P", "1s¹2p¹ ¹P", "2^{1}P_{1}", "1s2p ¹P°", "1s^1 2p^1 1P1"),
    ],
    ("He", 0, "even", SINGLET, 0): ["1s^2", "1s2 1S", "1s²", "1s² ¹S₀", "1S", "1s21S", "1s2"],
    ("He", 0, "even", TRIPLET, 0): ["2^3S", "3S", "1s2s 3S1", "^3S"],
    ("He", 1, "odd", TRIPLET, 0): ["2^3P_0", "2^3P_J", "2 3P2", "2^3P_{0,1,2}", "3P"],
    ("He", 0, "even", SINGLET, 2): ["3^1S", "1s3s 1S"],
    ("He", 1, "odd", SINGLET, 8): ["101P", "1s10p 1P"],
    ("He", 1, "odd", SINGLET, 19): ["1s21p 1P"],
    ("He", 1, "even", TRIPLET, 0): ["2^3Pe", "2p^2 3Pe", "2p2 3P", "2p^23P", "2p23p", "2p² ³P"],
    ("He", 1, "even", SINGLET, 0): ["3^1Pe", "2p3p 1P"],
    ("He", 1, "even", TRIPLET, 1): ["2p3p 3P"],
    ("He", 2, "odd", TRIPLET, 0): ["3^3Do", "2p3d 3D"],
    ("He", 7, "odd", SINGLET, 0): ["8^1K", "1s8k 1K"],
    ("H2+", 1, "odd", TRIPLET, 2): ["v=2,L=1", "(2,1)", "2, 1", "(v=2, N=1)", "v+=2,N+=1"],
    ("H2+", 1, "odd", TRIPLET, 0): ["N=1", "L=1", "J=1"],
    ("H2+", 0, "even", SINGLET, 3): ["v=3"],
    ("HD+", 1, "odd", None, 0): ["L=1, v=0", "(0,1)"],
}


@pytest.mark.parametrize(
    ("case", "label"), [(case, label) for case, labels in LABELS.items() for label in labels]
)
def test_labels(case, label):
    assert parse_state(label, named_system(case[0])) == bp.State(*case[1:])


@pytest.mark.parametrize(
    ("message", "labels"),
    [
        ("resonance", ["2p^2 1S", "2p^2 1D", "2p21S", "2s^2", "2s2p 3P", "2p3d 1P", "3p^2 3P"]),
        ("resonance", ["2p3p 3S", "3d4d 1P", "2s3s 3S", "2p2 1s"]),
        ("cannot form", ["2p^2 1P", "2p^2 3D", "2p^2 3Po", "1s2 3S", "1s2p 1D", "1s2p 1Pe"]),
        ("cannot have J", ["2^1P_0", "2^3S_0", "2^3P_3", "1s2p 3P_3/2"]),
        ("several terms", ["1s2p", "2p^2", "3p"]),
        ("does not exist", ["1s2d 1D", "1p 1P"]),
        ("3 electrons", ["1s2 2s 1S"]),
        ("two different shells", ["1s3p 2^1P"]),
        ("this is an atom", ["(0,1)", "L=2", "N=1"]),
        ("cannot read", ["n=2", "v=1,v=2", "1s12p1 1P", ""]),
    ],
)
def test_refusals(message, labels):
    for label in labels:
        with pytest.raises(bp.InputError, match=message):
            parse_state(label, HELIUM)


def test_solve_points_to_the_command_for_resonances():
    with pytest.raises(
        bp.InputError, match=r"bipolar resonance.*--L 2 --parity even --exchange sym"
    ):
        parse_state("2p^2 1D", HELIUM)
    with pytest.raises(bp.InputError, match="bipolar resonance"):
        parse_state("n=34,L=32", named_system("pbar4He"))


def test_a_molecule_has_no_atomic_configuration():
    with pytest.raises(bp.InputError, match="molecule"):
        parse_state("1s2s 1S", named_system("H2+"))


def test_a_configuration_gives_its_own_level():
    """Without repulsion the energy tells the shells: -2/n^2 for each electron."""
    free = bp.System([1, 1, "inf"], [-1, -1, 2], potentials={"21": bp.Potential()})
    for label, shells in (("1s3s 3S", (1, 3)), ("2p3p 1P", (2, 3)), ("2p4d 3D", (2, 4))):
        energy = float(bp.solve(free, label, digits=6).energy)
        assert energy == close_to(-sum(2 / n**2 for n in shells), rel=1e-6)


def test_what_the_output_calls_a_state_reads_back():
    for L, parity, exchange, root in product((1, 2), ("even", "odd"), (SINGLET, TRIPLET), (0, 9)):
        state = bp.State(L, parity, exchange, root)
        term, configuration = describe_state(state, HELIUM).split(",")[0].split()
        assert parse_state(f"{configuration[1:-1]} {term}", HELIUM) == state


def test_a_configuration_in_the_continuum_gives_a_resonance_its_symmetry():
    for label, L, exchange in (
        ("2s2p 1P", 1, SINGLET),
        ("2p^2 1D", 2, SINGLET),
        ("2s3s 3S", 0, TRIPLET),
    ):
        assert read_resonant("He", label)[1:] == (bp.State(L, exchange=exchange), None, None)


def test_a_bare_pair_of_a_muonic_molecule_points_out_its_other_reading(bipolar):
    run = bipolar("solve", "dtmu", "(2,0)", "--size", 30)
    assert "read as v=2,L=0" in run.stdout and "give v=0,L=2" in in_one_line(run.stdout)
    for system, label in (("dtmu", "v=2,L=0"), ("dtmu", "(1,1)"), ("H2+", "(2,0)")):
        assert not other_reading(label, named_system(system))
