"""A search finds what is there, and says what it did not search."""

import json
from decimal import Decimal
from fractions import Fraction

import pytest

import bipolar_gpu as bp
from bipolar_gpu.search.choice.selection import Selector
from tests.support.adiabatic import quasi_bound
from tests.support.compare import close_to
from tests.support.printed import in_one_line, numbers_after
from tests.support.references import CASES, assert_pole, value

WAVENUMBERS = 219474.63136314
HYDROGEN = -0.5 * 1836.152673426 / 1837.152673426  # the threshold of H2+


def without_repulsion(*masses):
    """Each particle is then hydrogen-like, with the levels -2 m / n^2, and nothing decays."""
    return bp.System([*masses, "inf"], [-1, -1, 2], potentials={"21": bp.Potential()})


def assert_exact(found, energies):
    assert found.converged and len(found) == len(energies)
    for each, exact in zip(found, energies, strict=True):
        assert abs(Fraction(each.energy) - exact) <= each.uncertainty and not each.resolved


def assert_shape_resonance(found):
    """The position is recalled, and so is its width of about 4.5e-4."""
    exact, slack = value("Psm_shape_1Po")
    assert found.converged and abs(Fraction(found.energy) - exact) < slack
    assert float(found.width) == close_to(4.5e-4, rel=0.06)


def assert_adiabatic(found, v, guess):
    """Non-adiabatic effects, which that route leaves out, are under 0.1% of the height."""
    pole = quasi_bound(found.state.L, guess / WAVENUMBERS)
    height, slack = float(found.energy) - HYDROGEN, float(found.uncertainty)
    assert found.converged and found.vibration == v
    assert height == close_to(pole.real, abs=1.5e-3 * pole.real + slack)
    assert float(found.width) == close_to(-2 * pole.imag, abs=-0.03 * pole.imag + 2 * slack)


@pytest.mark.slow
def test_a_separable_system_has_exactly_its_levels():
    found = bp.resonances(without_repulsion(1, 3), bp.State(0), (-5.9, -2.3), digits=7)
    assert_exact(found, [-2 - Fraction(6, n * n) for n in (2, 3, 4)])


@pytest.mark.slow
def test_degenerate_levels_are_each_listed():
    """2s2p, and then 2s3p, 2p3s and 2p3d."""
    found = bp.resonances(without_repulsion(1, 1), "1P", (-1.5, -0.7), digits=6)
    assert_exact(found, [-1, *[-Fraction(1, 2) - Fraction(2, 9)] * 3])


@pytest.mark.parametrize("seed", range(3))
def test_the_shape_resonance_of_the_positronium_ion(seed):
    (found,) = bp.resonances("Ps-", "1Po", (-0.0624, -0.0615), digits=4, seed=seed)
    assert_shape_resonance(found)


def test_a_window_far_narrower_than_a_first_basis_is_accurate():
    (found,) = bp.resonances("He", "1S", (-0.77787, -0.777865), digits=8)
    assert_pole(found, "He_2s2_1S")


@pytest.mark.slow
def test_the_nearest_may_lie_beyond_a_threshold():
    """H- 1Po has a Feshbach resonance 1e-3 below -1/8, and its shape resonance 6e-4 above."""
    found = bp.resonance("H-", "1Po", -0.12501, digits=4, max_size=700)
    assert -0.125 < found.energy < -0.1243 and not found.settled and not found.converged
    assert any("A nearer one may lie there" in note for note in found.notes)


@pytest.mark.slow
def test_a_quasi_bound_level_by_its_name(bipolar):
    run = bipolar("resonance", "H2+", "v=15,L=13", "--digits", 5, "--save", "a.json")
    found = bp.load("a.json")
    assert run.returncode == 0 and "v=15,L=13" in run.stdout
    assert_adiabatic(found, 15, guess=112)
    height, uncertainty = numbers_after(run.stdout, "Above threshold")[:2]
    assert abs(height - (float(found.energy) - HYDROGEN) * WAVENUMBERS) <= uncertainty
    assert bipolar("plot", "a.json").returncode == 0


@pytest.mark.slow
def test_a_quasi_bound_level_in_a_window():
    state = bp.State(7, exchange="antisymmetric")
    (found,) = bp.resonances("H2+", state, (-0.49972, -0.4996), digits=5)
    assert_adiabatic(found, 17, guess=11)


@pytest.mark.slow
def test_a_muonic_molecule_s_level_is_the_same_by_name_and_in_a_window():
    named = bp.resonance("ttmu", "v=0,L=4", digits=6)
    (listed,) = bp.resonances("ttmu", "L=4", (-99.6, -90), digits=6, seed=1)
    assert named.resolved and listed.vibration == 0
    assert abs(named.pole - listed.pole) <= named.uncertainty + listed.uncertainty


def test_solve_and_resonance_point_to_each_other(bipolar):
    run = bipolar("solve", "ttmu", "v=0,L=4", "--digits", 3)
    assert run.returncode == 3 and "`bipolar resonance` finds it as v=0,L=4" in in_one_line(
        run.stdout
    )
    with pytest.raises(bp.InputError, match="is bound; solve finds it"):
        bp.resonance("ttmu", "v=0,L=3")
    with pytest.raises(bp.PrecisionError, match="no barrier holds"):
        bp.resonance("ttmu", "v=2,L=4")


@pytest.mark.parametrize(
    ("line", "unsearched"),
    [
        ("H- 1S --between=-0.1252,-0.125", [-0.1252, -0.125]),  # a series piles up there
        ("Ps- 1Po --between=-0.0624,-0.0615 --max-size 120", [-0.0624, -0.0615]),
    ],
)
def test_what_was_not_searched_is_never_called_empty(bipolar, line, unsearched):
    run = bipolar("resonance", *line.split(), "--digits", 3, "--json")
    record = json.loads(run.stdout)
    assert run.returncode == 3 and not record["settled"] and not record["converged"]
    assert [list(map(float, ends)) for ends in record["unsearched"]] == [unsearched]
    text = bipolar("resonance", *line.split(), "--digits", 3).stdout
    assert "NOT searched" in text and "no resonances\n" not in text


@pytest.mark.slow
def test_energies_with_a_unit_count_from_the_ground_state(bipolar):
    electronvolts = (value("He_2s2p_1P")[0] - value("He_1_1S")[0]) * Fraction("27.211386245981")
    run = bipolar("resonance", "He", "2s2p", "1P", "--near=60.15eV", "--digits", 7)
    (line,) = [line for line in run.stdout.splitlines() if "eV above the ground state" in line]
    assert run.returncode == 0 and abs(numbers_after(line)[0] - electronvolts) < 1e-3
    assert "Only the symmetry of '2s2p 1P' was used" in run.stdout
    assert "Ground state" in bipolar("resonance", "He", "1P", "--between=40eV,41eV").stdout
    found = bp.resonances("He", "1P", "57eV,62.5eV", digits=5)
    (only,) = found
    assert_pole(only, "He_2s2p_1P")
    assert bp.resume(found, digits=6)[0].ground == found.ground == only.ground
    assert float(found.window[0]) == close_to(57 / 27.211386246 - 2.903724377, abs=1e-8)
    assert_pole(bp.resonance("He", "1P", "-18.9 eV", digits=5), "He_2s2p_1P")
    with pytest.raises(bp.InputError, match="no bound state of this"):
        bp.resonance(bp.System([1, 1, "inf"], [-1, -1, "0.8"]), "1S", "1eV")


@pytest.mark.parametrize("stage", ["scanning the window", "growing"])
def test_a_search_goes_on_when_its_device_fails(monkeypatch, stage):
    from bipolar_gpu.api import resonances
    from bipolar_gpu.backends.cpu.backend import CpuBackend
    from bipolar_gpu.backends.dispatch import Choice

    seen, advance = [], Selector.advance
    monkeypatch.setattr(resonances, "choose", lambda *_: Choice(CpuBackend(), "", CpuBackend()))

    def fail_once(selector, limit):
        if seen[-1].stage == stage and [each.stage for each in seen].count(stage) == 5:
            raise bp.DeviceError("the card fell off")
        return advance(selector, limit)

    monkeypatch.setattr(Selector, "advance", fail_once)
    found = bp.resonance("He", "1S", -0.78, digits=7, progress=seen.append)
    sizes = [each.size for each in seen if each.stage == stage]
    assert found.converged and "fell off" in found.notes[0] and sizes[5] == sizes[4] > sizes[0]
    assert [each.stage for each in seen] == sorted((each.stage for each in seen), reverse=True)
    assert_pole(found, "He_2s2_1S")


@pytest.mark.long
@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("system", ["Ps-", "H-"])
def test_shape_resonances_at_every_seed(system, seed):
    window = {"Ps-": (-0.0624, -0.0615), "H-": (-0.125, -0.12)}[system]
    (found,) = listed = bp.resonances(system, "1Po", window, digits=6, seed=seed)
    print(f"\n{system} seed {seed}: {found}, {found.seconds:.1f} s")
    assert listed.converged
    if system == "Ps-":
        assert_shape_resonance(found)
    else:  # recalled: 17 meV above the threshold, and about 20 meV wide
        assert 27211 * float(found.energy + Decimal("0.125")) == close_to(17, abs=1)
        assert 27211 * float(found.width) == close_to(20, abs=2)


@pytest.mark.long
@pytest.mark.parametrize(
    ("v", "L", "guess", "digits", "seed"),
    [
        (17, 7, 11, 9, 0),
        (17, 7, 11, 8, 1),
        (18, 4, 1.8, 8, 0),
        (16, 10, 42, 7, 0),
        (9, 25, 640, 7, 0),
    ],
)
def test_quasi_bound_levels(v, L, guess, digits, seed):
    found = bp.resonance("H2+", (v, L), digits=digits, seed=seed)
    height = (float(found.energy) - HYDROGEN) * WAVENUMBERS
    print(f"\n({v},{L}): {found}, {height:.5f} cm^-1, {found.seconds:.0f} s")
    assert_adiabatic(found, v, guess)
    assert found.resolved
    if (v, L) == (17, 7):
        assert float(found.uncertainty) * WAVENUMBERS < 0.01
        assert abs(height - float(CASES["H2p_17_7"]["value"])) < value("H2p_17_7")[1]


@pytest.mark.long
@pytest.mark.parametrize("seed", range(3))
def test_a_rydberg_window_has_three_series(seed):
    """He 1Po has the series 2snp, 2pns and 2pnd, so each unit of n* holds three levels."""
    window = [-0.5 - 0.5 / n**2 for n in (5.0, 7.0)]
    found = bp.resonances("He", "1Po", window, digits=6, seed=seed)
    assert found.converged and len(found) == 6
