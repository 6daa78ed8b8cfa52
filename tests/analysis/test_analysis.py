import json
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import bipolar_gpu as bp
from bipolar_gpu.integrals import bipolar_harmonic
from tests.support.compare import close_to
from tests.support.references import CASES, assert_covers, value

FREE = bp.System([1, 1, "inf"], [-1, -1, 2], potentials={"21": bp.Potential()})


def test_properties_of_helium(helium):
    found = bp.properties(helium, singular=False)
    names = {
        "r31^1": "r31",
        "r21^-1": "1/r21",
        "delta(r31)": "delta(r31)",
        "delta(r21)": "delta(r21)",
    }
    for key, name in names.items():
        exact, slack = value(f"He_1_1S_<{name}>")
        assert_covers(found[key], exact, 1e-6, slack)
        assert float(found[key].value) == close_to(float(exact), rel=1e-8)
    assert_covers(found["cusp(r31)"], -2, 1e-3)
    assert_covers(found["cusp(r21)"], 0.5, 1e-3)
    assert_covers(found["virial"], 2, 1e-14)
    assert_covers(found["kinetic"], -value("He_1_1S")[0], 1e-14)


def test_properties_of_two_free_electrons_in_a_d_state():
    found = bp.properties(bp.solve(FREE, "3^3D", digits=16), singular=False)
    assert_covers(found["r31^1"], Fraction(3), 1e-8)  # the mean of 3/4 for 1s and 21/4 for 3d
    assert_covers(found["r32^-1"], Fraction(10, 9), 1e-8)
    assert_covers(found["p2.p1"], 0, 1e-8)
    assert_covers(found["delta(r31)"], 4 / np.pi, 1e-5, 1e-15)
    assert "cusp(r21)" not in found and abs(found["delta(r21)"].value) < 1e-25


def test_momenta_give_the_slope_of_the_energy_with_the_nuclear_mass():
    first, second = (
        bp.solve(bp.System([1, 1, m], [-1, -1, 2]), "2^3P", digits=14) for m in ("inf", "1e7")
    )
    found = bp.properties(first, singular=False)
    slope = float(second.energy - first.energy) * 1e7
    assert slope == close_to(-float(found["p3.p1"].value), rel=1e-6)


@pytest.mark.slow
def test_properties_follow_the_order_in_which_particles_were_listed():
    first = bp.solve(bp.System([1, 5, 30], [-1, -1, 2]), bp.State(1), size=120)
    second = bp.solve(bp.System([30, 1, 5], [2, -1, -1]), bp.State(1), size=120)
    one, other = bp.properties(first), bp.properties(second)
    assert (one["r31^1"], one["p1^4"]) == (other["r21^1"], other["p2^4"])
    a, b = np.array([0.3, 0.2, 1.0]), np.array([0.1, -0.1, 0.05])
    assert bp.wavefunction(second, -b, a - b) == close_to(bp.wavefunction(first, a, b), rel=1e-6)


def test_the_helium_resonance_line(helium, helium_p):
    line = bp.transition(helium_p, helium)
    assert abs(line["f_length"].value / line["f_velocity"].value - 1) < 1e-10
    rate = float(CASES["He_A_2_1P-1_1S"]["value"])
    assert float(line["einstein_a"].value) == close_to(rate, rel=1e-3)


def test_the_helium_triplet_line():
    line = bp.transition(*(bp.solve("He", state, digits=13) for state in ("2^3S", "2^3P")))
    rate = float(CASES["He_A_2_3P-2_3S"]["value"])
    assert float(line["einstein_a"].value) == close_to(rate, rel=1e-3)


@pytest.mark.parametrize(
    ("system", "a", "b"),
    [
        ("He", "2^3P", "2^3Pe"),
        ("Li+", "3^1D", "2^1P"),
        ("He", "2^3Pe", "3^3Do"),
        ("pdmu", "v=0,L=0", "v=0,L=1"),
        (bp.System([9, 1, 2], [3, -1, -1]), bp.State(0), bp.State(1)),
    ],
)
def test_length_and_velocity_forms_agree(system, a, b):
    line = bp.transition(bp.solve(system, a), bp.solve(system, b))
    length, velocity = line["f_length"], line["f_velocity"]
    assert_covers(length, velocity.value, length.value / 10**4, Fraction(velocity.uncertainty))


def test_hydrogenic_line_strengths():
    line = bp.transition(bp.solve(FREE, "2^1P"), bp.solve(FREE, "3^1D"))
    assert_covers(line["f_length"], Fraction(2**22 * 3**4, 5**12) / 2, 1e-5)
    # 1s2p to 2p^2 moves the 1s electron to 2p: the squared radial integral is 2^15 / 3^9 / Z^2.
    line = bp.transition(bp.solve(FREE, "2^3P"), bp.solve(FREE, "2^3Pe"))
    assert_covers(line["line_strength"], 2 * Fraction(2**15, 4 * 3**9), 1e-5)


def test_forbidden_and_impossible_transitions(helium, small, small_complex):
    assert bp.transition(helium, small)["einstein_a"] == (0, 0)
    for other, message in ((small, "same state"), (small_complex, "different systems")):
        with pytest.raises(bp.InputError, match=message):
            bp.transition(small, other)


def test_polarisabilities(helium):
    exact, slack = value("He_1_1S_alpha")
    assert_covers(bp.polarisability(helium), exact, 1e-10, slack)
    assert_covers(bp.polarisability(bp.solve(FREE, "1^1S")), Fraction(9, 16), 1e-9)


def test_the_polarisability_of_a_state_above_a_p_state():
    """3^3S lies above 2^3P, so its sum has a negative term."""
    first, second = (bp.polarisability(bp.solve("He", "3^3S", digits=d, seed=d)) for d in (12, 15))
    assert_covers(first, second.value, 1)
    assert 7900 < first.value < 8000


def test_heavy_cancellation_is_not_taken_for_an_altered_file(small):
    """A second difference of three close functions adds nothing to the state but rounding."""
    close = bp.Basis((1, 0), [[2 + n * 2.0**-48, 1, 0.5] for n in range(3)])
    heavy = tuple(Decimal(n * 10**10) for n in (1, -2, 1))
    padded = replace(small, basis=small.basis + close, coefficients=small.coefficients + heavy)
    found, expected = (bp.properties(each, singular=False)["r21^2"] for each in (padded, small))
    assert abs(found.value / expected.value - 1) < 1e-9
    with pytest.raises(bp.InputError, match="altered"):
        bp.properties(replace(padded, coefficients=tuple(2 * c for c in padded.coefficients)))


def test_the_wave_function_is_the_documented_sum(tmp_path, small):
    bp.save(small, tmp_path / "a.json")
    a, b = np.array([0.3, -0.2, 0.5]), np.array([1.1, 2.0, -0.7])

    def half(r31, r32):
        sides = np.linalg.norm([r32, r31, r31 - r32], axis=1)
        return sum(
            float(f["coefficient"])
            * bipolar_harmonic(f["l1"], f["l2"], 1, 0, r31, r32)
            * np.exp(-sides @ [f["alpha"], f["beta"], f["gamma"]])
            for f in json.loads((tmp_path / "a.json").read_text())["basis"]
        )

    expected = (half(a, b) - half(b, a)) / np.sqrt(2)
    assert bp.wavefunction(small, a, b, M=0) == close_to(expected, rel=1e-10)


def test_the_wave_function_of_two_free_electrons():
    points = np.random.default_rng(0).normal(size=(2, 5, 3)) / 2
    expected = 8 / np.pi * np.exp(-2 * np.linalg.norm(points, axis=2).sum(axis=0))
    assert abs(bp.wavefunction(bp.solve(FREE, "1^1S"), *points)) == close_to(expected, rel=1e-6)


@pytest.mark.parametrize("pair", ["31", "21"])
def test_pair_distributions_have_the_right_norm_and_mean(small, small_complex, pair):
    for result in (small, small_complex):
        r, density = bp.pair_distribution(result, pair, np.linspace(0, 6, 200) ** 2)
        assert np.trapezoid(density, r) == close_to(1, abs=1e-3)
        mean = float(bp.properties(result, singular=False)[f"r{pair}^1"].value)
        assert np.trapezoid(r * density, r) == close_to(mean, rel=1e-3)


@pytest.mark.slow
def test_the_commands(bipolar, small, tmp_path):
    bp.save(small, "p.json")
    assert bipolar("solve", "He", "2^3S", "--size", 120, "--save", "s.json").returncode == 0
    lines = {
        "properties p.json": "virial",
        "transition s.json p.json": "einstein",
        "polarisability s.json": "polarisability",
        "verify p.json": "bound",
        "wavefunction p.json --at 1,0,0,0,1,0": "imag",
        "export p.json": "p.npz",
        "plot p.json": "p.png",
    }
    for line, word in lines.items():
        assert word in bipolar(*line.split()).stdout.lower()
        assert word in json.dumps(json.loads(bipolar(*line.split(), "--json").stdout))
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
    assert "overwrite" in bipolar("export", "p.json", "-o", "p.json").stderr
    with np.load("p.npz") as saved:
        h, s = (bp.DoubleDouble(saved[f"{name}_hi"], saved[f"{name}_lo"]) for name in "HS")
    assert abs(bp.solve_matrices(h, s).energy - small.energy) < 1e-19
