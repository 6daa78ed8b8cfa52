"""Output says what was computed, and when that is less than was asked for."""

import json
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

import bipolar_gpu as bp
from bipolar_gpu.analysis.radiation.wavelengths import wavelengths
from bipolar_gpu.analysis.shifts import corrections
from bipolar_gpu.model.estimate import Estimate
from tests.support.compare import close_to
from tests.support.printed import in_one_line, numbers_after
from tests.support.references import value

WAVENUMBERS, MEGAHERTZ = 219474.63136314, 6579683920.4999


def solved(system, state, size=100):
    return bp.solve(system, state, size=size)


@pytest.mark.slow
def test_a_line_names_its_levels_and_lists_them_by_J(bipolar):
    for name, term in (("s", "2^3S"), ("p", "2^3P_0")):
        bipolar("solve", "4He", term, "--size", 150, "--save", f"{name}.json")
    run = bipolar("transition", "p.json", "s.json", "--corrected")
    assert run.returncode == 0 and "centroids" in run.stdout and "infinitely" not in run.stdout
    assert run.stdout.startswith("4He 2^3S - 2^3P, electric dipole")
    assert numbers_after(run.stdout, "Radius")[0] == Decimal("1.6785")
    assert all(f" S=1 J={J} F={J} " in run.stdout for J in range(3))


@pytest.mark.slow
def test_the_lines_by_J_differ_by_the_measured_intervals(quick_logarithm):
    line = bp.transition(solved("4He", "2^3S"), solved("4He", "2^3P", 200), corrected=True)
    assert [each[:2] for each in line.by_J] == [(1, 0), (1, 1), (1, 2)]
    frequencies = [float(each.MHz.value) for each in line.by_J]
    for J in (0, 1):
        measured = float(value(f"4He_2_3P_{J}-{J + 1}")[0]) / 1000
        assert frequencies[J] - frequencies[J + 1] == close_to(measured, abs=10)
    # Their wavelengths in air are recalled.
    air = [float(each.wavelengths["wavelength_air_nm"].value) for each in line.by_J]
    assert np.diff(air) == close_to(np.diff([1082.9091, 1083.0250, 1083.0340]), abs=2e-4)
    centroid = sum((2 * J + 1) * f for J, f in enumerate(frequencies)) / 9
    assert centroid == close_to(float(line["total_MHz"].value), abs=1e-3)


@pytest.mark.parametrize(("vacuum", "air"), [("1083.33064", 1083.03398), ("587.7249", 587.5621)])
def test_wavelengths_in_air(vacuum, air):
    """Two lines of helium, recalled from NIST's tables."""
    found = wavelengths(Estimate(Decimal("45.563352529") / Decimal(vacuum), Decimal(0)), "line")
    assert float(found["line_nm"].value) == close_to(float(vacuum), rel=1e-10)
    assert float(found["line_air_nm"].value) == close_to(air, abs=1e-4)


def test_the_ultraviolet_has_no_wavelength_in_air(small):
    line = bp.transition(solved("He", "1^1S"), small)
    assert "wavelength_air_nm" not in line
    assert float(line["wavelength_nm"].value) == close_to(59.13, abs=0.01)


def test_an_infinitely_heavy_nucleus_is_pointed_out(small, quick_logarithm):
    for found in (bp.transition(solved("He", "2^3S"), small), bp.corrections(small)):
        assert "infinitely heavy" in found.notes[0] and "such as 4He." in found.notes[0]
    assert "such as 7Li+." in bp.corrections(solved("Li+", "1^1S")).notes[0]


def test_lithium_s_field_shift_has_the_measured_radii(quick_logarithm):
    six, seven = (bp.corrections(solved(name, "1^1S")) for name in ("6Li+", "7Li+"))
    ratio = six["nuclear_size"].value / seven["nuclear_size"].value
    assert float(ratio) == close_to((2.589 / 2.444) ** 2, rel=2e-4)
    assert "Angeli" in six.nuclei[0].radius.source and not six.notes


def test_a_guess_is_called_one(bipolar, quick_logarithm):
    for masses, radius in (("1836.152673426,3670,1", 2.12778), ("2500,1836.152673426,1", 1.4988)):
        bp.save(solved(bp.System(masses, [1, 1, -1]), "v=0,L=0"), "a.json")
        record = json.loads(bipolar("corrections", "a.json", "--json").stdout)
        radii = [each["value"] for each in record["subject"]["radii_fm"]]
        assert sorted(radii) == close_to([0.84075, radius], abs=1e-4)
        assert (
            "guessed" in record["notes"][0] and "guessed" in bipolar("corrections", "a.json").stdout
        )


@pytest.mark.parametrize("state", ["v=0,L=0", "v=0,L=1"])
def test_a_molecule_s_radii_are_given_in_the_order_of_its_nuclei(state, quick_logarithm):
    result = solved(bp.System([1, "3670.482967655", "1836.152673426"], [-1, 1, 1]), state, 60)
    usual, given = (bp.corrections(result, radius=r) for r in (None, "2.12778fm, 0.84075"))
    assert given["nuclear_size"].value == usual["nuclear_size"].value
    assert (given.nuclei[0].name, given.nuclei[0].radius.source) == ("2H", "as given")
    with pytest.raises(bp.InputError, match="one for each nucleus, that is 2H and 1H"):
        bp.corrections(result, radius=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("system", "J", "name", "unit", "limit"),
    [
        ("14N5+", 0, "14N5+_2_3P_0-1", WAVENUMBERS, 1),
        ("4He", 0, "4He_2_3P_0-1", 1000 * MEGAHERTZ, 12000),
        ("4He", 1, "4He_2_3P_1-2", 1000 * MEGAHERTZ, 8000),
    ],
)
def test_the_fine_structure_says_what_it_leaves_out(system, J, name, unit, limit, quick_logarithm):
    found = bp.corrections(solved(system, "2^3P", 200))
    ends = str(J), str(J + 1)
    interval = abs(
        float(found["fine_structure"][ends[0]].value - found["fine_structure"][ends[1]].value)
    )
    omitted = float(sum(found["omitted_fine_structure"][end] for end in ends))
    assert abs(interval - float(value(name)[0]) / unit) < omitted < limit / unit
    assert set(found["omitted_terms"]) == {"relativistic", "nuclear_size", "qed"}


def test_a_bethe_logarithm_that_falls_short_exits_3(bipolar, monkeypatch):
    monkeypatch.setattr(corrections, "_bethe", lambda *_: (3.0, 0.018))
    bp.save(replace(solved("H2+", "v=0,L=0"), uncertainty=Decimal("1e-12")), "a.json")
    run = bipolar("corrections", "a.json")
    assert run.returncode == 3 and "The Bethe logarithm reached only" in in_one_line(run.stdout)


def test_the_tensor_polarisability_in_both_conventions(bipolar, small):
    """Atomic papers have 69.6 for 2^3P of helium; that value is recalled."""
    bp.save(small, "a.json")
    run = bipolar("polarisability", "a.json")
    assert run.returncode == 0 and "for molecules" in run.stdout and "for atoms" in run.stdout
    assert numbers_after(run.stdout, "Tensor, for atoms")[0] == close_to(69.6, abs=0.06)
    assert numbers_after(run.stdout, "Tensor, for molecules")[0] == close_to(1.5 * 69.6, abs=0.1)


def test_a_photon_may_have_a_unit():
    state = solved("He", "1^1S")
    plain, typed = (
        bp.polarisability(state, frequency=w, digits=5) for w in (45.563352529 / 633, "633nm")
    )
    assert float(typed.value) == close_to(float(plain.value), rel=1e-5) and typed.value > 1.39


@pytest.mark.parametrize(
    ("size", "line", "note"),
    [
        (45, "polarisability a.json --digits 18", "18 digits were not reached"),
        (20, "polarisability a.json", "no estimate of its error"),
        (20, "properties a.json --no-singular", "uncertainty is unknown"),
        (20, "transition a.json b.json", "uncertainty is unknown"),
        (20, "corrections a.json", "uncertainty is unknown"),
    ],
)
def test_a_shortfall_has_a_note_and_exits_3(bipolar, size, line, note, quick_logarithm):
    bp.save(solved("He", "1^1S", size), "a.json")
    bp.save(solved("He", "2^1P", size), "b.json")
    run, record = bipolar(*line.split()), json.loads(bipolar(*line.split(), "--json").stdout)
    assert run.returncode == 3 and note in in_one_line(run.stdout) and "1^1S" in run.stdout
    assert record["converged"] is False and note in record["notes"][-1]
    assert record["subject"]["system"]["name"] == "He"


@pytest.mark.long
def test_a_polarisability_whose_sum_does_not_converge_exits_3(bipolar):
    line = "solve H2+ --L 0 --exchange antisymmetric --digits 7 --max-size 600 --save a.json"
    bipolar(*line.split())
    assert bipolar("polarisability", "a.json", "--digits", 4).returncode == 3


@pytest.mark.long
def test_an_overtone_s_corrections_fall_short_only_with_a_note():
    found = bp.corrections(bp.solve("H2+", "v=8,L=0", digits=12))
    print("\n", found["bethe_logarithm"], found.notes)
    assert found.converged == (found["bethe_logarithm"].uncertainty < 1e-3)
